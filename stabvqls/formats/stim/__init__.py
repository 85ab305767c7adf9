"""stim's own files: circuits, error models and samples."""
