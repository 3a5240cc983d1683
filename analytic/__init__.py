"""What mathematics predicts: the fluid optimum, the papers' own algorithms and exact expectations."""

from analytic.exact import expectation
from analytic.fluid import fluid_outcome
from analytic.papers import Coordination, coordination, paper_profit_rate, solve_by_paper
from analytic.solution import Solution
from analytic.solver import solve

__all__ = [
    "Coordination",
    "Solution",
    "coordination",
    "expectation",
    "fluid_outcome",
    "paper_profit_rate",
    "solve",
    "solve_by_paper",
]
