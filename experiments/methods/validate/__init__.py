"""Holding analysis and simulation to each other, and judging what others claim."""
