"""The same checks for a model file, and that of a paper's closed forms."""
