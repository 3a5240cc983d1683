"""Orders that follow a forecast of each day's demand, which `plan` gives and `replay` scores."""
