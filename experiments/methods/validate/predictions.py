"""The cycles that `accounting` plays: those that users are told of, and probes of what they leave at 0."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

import analytic
from analytic import Solution, best_schedule, matching_paper, paper_outcome, schedule_of
from experiments.common.policies import order_up_to, policy_of
from experiments.methods.validate.accounting import Prediction
from experiments.methods.validate.feasible import allowed_cycle
from experiments.methods.validate.surface import time_scales, usual_terms
from scenario import InputError, OrderUpTo, Outcome, Scenario, Schedule, bounds
from scenario.facts import selling_life

_HALVINGS = 40
# A probe's opening stock, in multiples of its demand. Beyond this, waste would drown every other line.
_MOST_COVER = 100


def outcome_of(solution: Solution) -> Outcome | None:
    """The optimum's cycle; None if there is no optimum."""
    plan, units, money = solution.policy, solution.units, solution.money
    if plan is None or units is None or money is None or solution.profit_rate is None:
        return None
    return Outcome(solution.profit_rate, solution.supplier_profit_rate, plan, units, money)


def _optimum(solution: Solution, *, reported: bool = True) -> Iterator[Prediction]:
    """The figures of the optimum as `solve` gives them, if there is one."""
    if outcome := outcome_of(solution):
        method = "the general solver" if solution.method == "general" else f"the {solution.method} paper"
        yield Prediction(f"the optimum by {method}", outcome, reported)


def own_outcome(scenario: Scenario) -> Outcome | None:
    """The fluid cycle of the scenario's `[policy]`."""
    policy = policy_of(scenario) if scenario.policy else None
    return analytic.fluid_outcome(scenario, policy) if isinstance(policy, Schedule | OrderUpTo) else None


def all_predictions(scenario: Scenario, solution: Solution) -> Iterator[Prediction]:
    """The optimum by each method, the scenario's own policy, and probes that bring every line into use."""
    yield from _optimum(solution)
    if solution.method != "general" and solution.policy:
        with suppress(InputError):
            quadrature = analytic.fluid_outcome(scenario, best_schedule(solution))
            yield Prediction("the optimum by quadrature", quadrature)
    elif matching_paper(scenario):
        # A paper whose formula understates profit loses to the general solver, and would go unseen.
        with suppress(InputError):
            yield from _optimum(analytic.solve(scenario, method="paper"), reported=False)
    if own := own_outcome(scenario):
        yield Prediction("the scenario's policy", own)
    if probe := short_cycle(scenario, solution):
        yield Prediction("a cycle with a shortage", probe, reported=False)
        if case := matching_paper(scenario):
            with suppress(InputError):
                by_paper = paper_outcome(scenario, schedule_of(probe.policy), case=case)
                yield Prediction("a cycle with a shortage, by the paper", by_paper, reported=False)
        yield from _overstocked(scenario, probe)


def short_cycle(scenario: Scenario, solution: Solution) -> Outcome | None:
    """A cycle of a usual length that has stock, a shortage and any spend, whatever the optimum has."""
    plan, (price, spend) = solution.policy, usual_terms(scenario, solution.policy)
    usual = plan.cycle_time if plan else float(np.median(time_scales(scenario, price)))
    cycle, preservation = allowed_cycle(scenario, usual), scenario.preservation
    spend = spend or min(bounds(preservation.spend)[1], 1 / (preservation.effectiveness or 1))
    for _ in range(_HALVINGS):
        shortage = 0.37 * min(cycle, scenario.schedule.multiple_of or cycle)
        stock_time = min(cycle - shortage, 0.97 * selling_life(scenario))
        with suppress(InputError):
            schedule = Schedule(
                stock_time=stock_time, shortage_time=shortage, price=price, preservation_spend=spend
            )
            outcome = analytic.fluid_outcome(scenario, schedule)
            if outcome.policy.max_stock <= _MOST_COVER * outcome.units.demanded:
                return outcome
        cycle /= 2
    return None


def _overstocked(scenario: Scenario, probe: Outcome) -> Iterator[Prediction]:
    """No schedule leaves stock over or lets it expire, and one may end before spoiling starts."""
    plan, rules = probe.policy, scenario.deterioration
    periods = {
        "a cycle with leftovers": min(plan.stock_time, rules.shelf_life / 2),
        "a cycle that outlasts the delay": 2 * rules.delay,
        "a cycle that outlasts the shelf life": 1.1 * rules.shelf_life,
    }
    for source, period in periods.items():
        if 0 < period < np.inf:
            with suppress(InputError):
                stock_time = min(period, selling_life(scenario))
                schedule = schedule_of(replace(plan, stock_time=stock_time, shortage_time=0.0))
                enough = order_up_to(analytic.fluid_outcome(scenario, schedule).policy)
                policy = enough.model_copy(update={"level": 1.3 * enough.level, "period": period})
                yield Prediction(source, analytic.fluid_outcome(scenario, policy), reported=False)
