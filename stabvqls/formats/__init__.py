"""Files in and out. `loading` chooses the reader, and each format has a module."""
