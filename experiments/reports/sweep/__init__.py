"""The report and the plots of `sweep`."""
