"""The five papers' printed figures beside ours, each with a status given by rule."""
