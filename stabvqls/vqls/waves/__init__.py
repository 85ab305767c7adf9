"""The descent to a light solution of H x = s: the mod-2 cost, in a pit whose floor slopes with the weight."""
