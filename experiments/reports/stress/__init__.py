"""The report and the plots of `stress`."""
