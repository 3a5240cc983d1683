"""What mathematics predicts: the fluid optimum, the papers' own algorithms and exact expectations."""

from analytic.exact import expectation
from analytic.fluid import fluid_outcome
from analytic.solution import Solution
from analytic.solver import solve

__all__ = ["Solution", "expectation", "fluid_outcome", "solve"]
