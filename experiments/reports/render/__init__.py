"""Showing and saving results: one description serves the terminal and the HTML page."""
