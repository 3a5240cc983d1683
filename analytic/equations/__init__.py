"""The fluid answer for a model file. docs/background/solvers.md describes the method."""
