"""The report and the plots of `reproduce`."""
