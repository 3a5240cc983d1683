"""Each paper's own equations and algorithm. They use neither the shared laws nor the general solver."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from analytic.papers.base import Paper, assume
from analytic.papers.freshness import Freshness
from analytic.papers.inflation import Inflation
from analytic.papers.periodic import Coordination, Periodic
from analytic.papers.preservation import Preservation
from analytic.papers.pricing import Pricing
from analytic.solution import Solution
from scenario import InputError, Outcome, Scenario, Schedule
from scenario.facts import terms

_PAPERS: tuple[type[Paper], ...] = (Freshness, Preservation, Pricing, Inflation, Periodic)
_Answer = TypeVar("_Answer")


def matching_paper(scenario: Scenario) -> str | None:
    """The case name of the first paper whose model covers the scenario.

    Its algorithm may still refuse, for it assumes more than its formulas do.
    """
    return next((paper.case for paper in _PAPERS if not paper.obstacles(scenario)), None)


def solve_by_paper(scenario: Scenario, *, taylor: bool = False) -> Solution:
    """The optimum by the first paper that covers and settles the scenario.

    Args:
        scenario: The shop. A real shop's keys, such as a lead time, are left out.
        taylor: Use Hsu's paper alone, and cut its exponential after the square term as it does.

    Returns:
        The optimum, with the paper's case name as `method` and its algorithm's steps.

    Raises:
        InputError: No paper settles the scenario. The message gives each one's reason.

    Examples:
        >>> from scenario import load
        >>> round(solve_by_paper(load("pricing")).policy.price, 5)
        30.36569
    """
    return _first_answer(scenario, lambda model: _within_limits(model, scenario), taylor=taylor)


def paper_profit_rate(scenario: Scenario, schedule: Schedule, *, taylor: bool = False) -> float:
    """What a schedule earns by the closed form of the paper that covers the scenario.

    Args:
        scenario: The shop. A real shop's keys, such as a lead time, are left out.
        schedule: The cycle's two times, with its price and spend where the scenario leaves them free.
        taylor: Use Hsu's paper alone, and cut its exponential after the square term as it does.

    Returns:
        The retailer's profit per unit time.

    Raises:
        InputError: No paper covers the scenario and the schedule.
    """
    return paper_outcome(scenario, schedule, taylor=taylor).profit_rate


def paper_outcome(
    scenario: Scenario, schedule: Schedule, *, taylor: bool = False, case: str | None = None
) -> Outcome:
    """The whole cycle behind `paper_profit_rate`. With `case`, only that paper is asked."""
    price, spend = terms(scenario, schedule)
    fixed = scenario
    if (price, spend) != (scenario.price, scenario.preservation.spend):
        fixed = scenario.replace({"price": price, "preservation.spend": spend, "policy": None})
    times = schedule.stock_time, schedule.shortage_time
    papers = tuple(paper for paper in _PAPERS if case in (None, paper.case))

    def outcome(model: Paper) -> Outcome:
        model.support.require(scenario, schedule)
        return _finite(model.outcome(*times))

    return _first_answer(fixed, outcome, taylor=taylor, papers=papers)


def coordination(scenario: Scenario, *, taylor: bool = False) -> Coordination:
    """Hsu's optimum without and with coordination, and the payments that leave both sides better off.

    Args:
        scenario: A shop that the `periodic` paper covers, with a `[supplier]`.
        taylor: Cut the exponential after its square term, as the paper does.

    Returns:
        Both optima, the joint gain and the range of payments.

    Raises:
        InputError: The paper does not cover the scenario, or there is no supplier.
    """
    return _first_answer(scenario, Periodic.coordination, taylor=taylor, papers=(Periodic,))


def _first_answer(
    scenario: Scenario,
    ask: Callable[[Any], _Answer],
    *,
    taylor: bool,
    papers: tuple[type[Paper], ...] = _PAPERS,
) -> _Answer:
    reasons = []
    for paper in (Periodic,) if taylor else papers:
        if obstacles := paper.obstacles(scenario):
            reasons.append(f"{paper.case}: ruled out by {', '.join(obstacles)}")
            continue
        model: Any = paper.read(scenario)
        try:
            with np.errstate(all="raise", under="ignore"):
                return ask(dataclasses.replace(model, taylor=True) if taylor else model)
        except InputError as refusal:
            reasons.append(f"{paper.case}: {refusal}")
        except ArithmeticError:
            reasons.append(f"{paper.case}: its formulas leave the range of floating-point numbers")
    subject = (
        "the Taylor cut is Hsu's alone, and that paper does not settle" if taylor else "no paper settles"
    )
    raise InputError(f"{subject} this scenario; the general method takes any mix.\n  " + "\n  ".join(reasons))


def _within_limits(model: Paper, scenario: Scenario) -> Solution:
    """Only Hsu's search knows `[schedule]`. Another paper's optimum stands if it happens to obey it."""
    solution, limits = model.solve(), scenario.schedule
    plan = solution.policy
    if plan:
        _finite(solution)
    if not isinstance(model, Periodic):
        cycle, shortage = (plan.cycle_time, plan.shortage_time) if plan else (math.inf, math.inf)
        assume(
            {
                "that schedule.max_cycle does not bind": cycle <= limits.max_cycle,
                "that schedule.max_shortage does not bind": shortage <= limits.max_shortage,
            }
        )
    return solution


def _finite(result: Outcome | Solution) -> Any:
    if not all(map(math.isfinite, [*vars(result.units).values(), *vars(result.money).values()])):
        raise OverflowError
    return result
