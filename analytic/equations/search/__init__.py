"""The global optimum: a sample, descents on each smooth piece, and then whatever lies next to the best."""
