"""The report and the plots of `validate`."""
