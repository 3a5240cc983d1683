"""The loops over days, compiled so that a thousand items take seconds."""
