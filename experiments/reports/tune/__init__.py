"""The report and the plots of `tune`."""
