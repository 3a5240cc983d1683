"""The report and the plots of `replay`."""
