"""The report and the plots of `sensitivity`."""
