"""The report and the plots of `fit`."""
