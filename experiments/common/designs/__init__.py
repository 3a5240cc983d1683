"""Designs of experiment: which scenarios a study holds."""
