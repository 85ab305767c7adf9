"""An error model as merged columns, and its sectors. Decoding and fault distance share it."""
