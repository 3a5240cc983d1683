"""Model files: one inventory cycle, written as its own equations."""
