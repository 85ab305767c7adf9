"""Simulated optics: wave plates, the two devices, their noise, and the protocol that hides them."""
