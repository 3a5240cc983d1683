"""How far a fault moves its own side's figures, and what the validator makes of it."""

from contextlib import nullcontext
from functools import partial
from typing import NamedTuple
from unittest import mock

import analytic
import sim
from analytic.papers.base import Paper
from analytic.solver import objective
from experiments import validate
from experiments.common.policies import order_up_to
from experiments.methods.validate.accounting import check_accounting
from experiments.methods.validate.checks import FALSE_ALARM, Check
from experiments.methods.validate.expectation import BIAS
from experiments.methods.validate.lines import named
from experiments.methods.validate.optimality import check_optimality
from experiments.methods.validate.predictions import all_predictions
from experiments.methods.validate.random_runs import OPTIMUM, RandomRuns
from experiments.methods.validate.results import ScenarioValidation
from experiments.methods.validate.search import Search
from scenario import Scenario
from tests.experiments.faults import catalogue
from tests.experiments.faults.catalogue import Fault
from tests.experiments.faults.planting import planted
from tests.experiments.faults.shops import optimum, shop

# Where the random runs have nothing to find, they are kept this short.
FEW_CYCLES = 64
# A change of less than this share is rounding, and no bite.
ROUNDING = 1e-9


class Size(NamedTuple):
    """Signed shares of the sound figures."""

    line: float
    profit: float


def size(fault: Fault, simpy_cycles: int = 500) -> Size:
    """With the fault against without, on the same side, policy and seed. The validator has no part in it."""
    if fault.side == catalogue.SEARCH:
        return _loss(fault)
    best = order_up_to(optimum(fault.shop).policy)
    # A line that the optimum leaves at 0 is measured with a shortage, with leftovers or with expiry.
    for stock, length in ((1, 1), (0.5, 1), (2, 1), (8, 4)):
        policy = best.model_copy(update={"level": stock * best.level, "period": length * best.period})
        sound, faulty = (
            _figures(fault, policy, simpy_cycles, context)
            for context in (nullcontext(), planted(fault.patch))
        )
        moved = Size(*(_share(sound[line], faulty[line]) for line in (fault.line, "money.profit")))
        if abs(moved.line) > ROUNDING:
            break
    return moved


def _share(sound, faulty):
    return (faulty - sound) / abs(sound) if sound else 0.0


def _figures(fault, policy, simpy_cycles, context):
    play = {
        catalogue.PAPER: _by_paper,
        catalogue.QUADRATURE: analytic.fluid_outcome,
        catalogue.EXACT: analytic.expectation,
        catalogue.SIMPY: partial(sim.run_random, engine="simpy", cycles=simpy_cycles),
        catalogue.COMPILED: partial(sim.run_random, engine="compiled", cycles=20_000),
    }.get(fault.side, sim.run_fluid)
    # The simulator's own balance checks would stop some faults before they could be measured.
    with mock.patch("sim.fluid._check_balances"), mock.patch("sim.summary.check_balance"), context:
        result = play(shop(fault.shop), policy)
    return named(result.units, result.money) | {"supplier_profit_rate": result.supplier_profit_rate}


def _by_paper(scenario, policy):
    plan = optimum(scenario.name).policy
    paper = next(paper for paper in Paper.__subclasses__() if paper.case == scenario.name)
    fixed = scenario.replace({"price": policy.price, "preservation.spend": policy.preservation_spend})
    return paper.read(fixed).outcome(plan.stock_time, plan.shortage_time)


def _loss(fault):
    scenario, best = shop(fault.shop), optimum(fault.shop)
    with planted(fault.patch):
        found = analytic.solve(scenario)
    lost = _share(*(objective(scenario, each) for each in (best, found)))
    return Size(lost, lost)


def validated(fault: Fault, cycles: int | None = FEW_CYCLES) -> ScenarioValidation:
    with planted(fault.patch):
        return validate(shop(fault.shop), workers=1, cycles=cycles).results[0]


def checked(fault: Fault, cycles: int | None = None) -> Check:
    """Only the check that must catch the fault, as `validate` calls it."""
    scenario, best = shop(fault.shop), optimum(fault.shop)
    with planted(fault.patch):
        if fault.check == "expectation":
            return RandomRuns(scenario, 0, 1, cycles, BIAS, FALSE_ALARM).check({OPTIMUM: best})[0]
        if fault.check == "accounting":
            return books(scenario)
        solution = analytic.solve(scenario)
        return check_optimality(Search(scenario, solution.policy), solution)


def books(scenario: Scenario) -> Check:
    return check_accounting(scenario, all_predictions(scenario, analytic.solve(scenario)))


def is_caught(fault: Fault, check: Check) -> bool:
    """Whether the check failed, with the fault's line in its words or else a better policy."""
    if fault.line is None:
        return check.status == "failed" and check.better is not None
    return check.status == "failed" and fault.line in check.lines and fault.line in check.summary
