"""The public functions that take `out`. Each checks its arguments, runs a method and saves its report."""
