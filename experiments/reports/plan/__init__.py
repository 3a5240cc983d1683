"""The reports of `plan`."""
