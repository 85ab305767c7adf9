"""The search for a lightest solution, between an upper bound that is found and a lower bound that is proved."""
