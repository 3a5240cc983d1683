"""What mathematics predicts: the fluid optimum, the papers' own algorithms and exact expectations.

`__all__` is public. The other names here are all that `experiments` may use, and can change.
"""

from _perishlab_imports import refuse_shadowing

refuse_shadowing("scenario")

from analytic.equations.outcome import model_outcome as model_outcome
from analytic.equations.outcome import model_stocks as model_stocks
from analytic.equations.solution import ModelSolution
from analytic.equations.solution import solve_model as solve_model
from analytic.equations.uniqueness import check_unknowns as check_unknowns
from analytic.exact import expectation
from analytic.fluid import fluid_outcome
from analytic.fluid import net_stock as net_stock
from analytic.forward.expectation import model_expectation as model_expectation
from analytic.markov.demand import TooLarge as TooLarge
from analytic.markov.long_run import LongRun as LongRun
from analytic.markov.long_run import long_run as long_run
from analytic.markov.optimum import BestTable as BestTable
from analytic.markov.optimum import best_table as best_table
from analytic.markov.optimum import count_states as count_states
from analytic.markov.reorder_point import best_reorder_point as best_reorder_point
from analytic.papers import Coordination, coordination, paper_profit_rate, solve_by_paper
from analytic.papers import matching_paper as matching_paper
from analytic.papers import paper_outcome as paper_outcome
from analytic.solution import Solution
from analytic.solution import best_schedule as best_schedule
from analytic.solution import schedule_of as schedule_of
from analytic.solver import objective as objective
from analytic.solver import solve
from analytic.tuning.best import best_expected as best_expected
from analytic.tuning.limits import NoBestPolicy as NoBestPolicy
from analytic.tuning.limits import least_level as least_level
from analytic.tuning.limits import longest_period as longest_period
from analytic.tuning.limits import opening_stock as opening_stock

__all__ = [
    "Coordination",
    "ModelSolution",
    "Solution",
    "coordination",
    "expectation",
    "fluid_outcome",
    "paper_profit_rate",
    "solve",
    "solve_by_paper",
]
