"""Decoding: a light solution of H x = s for each syndrome s."""
