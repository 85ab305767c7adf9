"""Resumable studies of the VQLS over codes, noise, optimisers and seeds."""
