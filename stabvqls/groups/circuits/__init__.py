"""The group that a stim circuit measures or prepares. Noise is ignored."""
