"""The exact expectation of a model's random run. docs/background/forward-equations.md has the method."""
