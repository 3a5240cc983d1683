"""The fluid optimum, by a paper's algorithm or by the general solver."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, get_args

from analytic.general import SUPPORT, solve_general
from analytic.papers import matching_paper, solve_by_paper
from analytic.solution import Solution
from scenario import InputError, Outcome, Plan, Scenario
from scenario.errors import offer
from scenario.facts import joint_supplier, shop_features
from scenario.sections import bounds
from scenario.traps import traps

Method = Literal["auto", "general", "paper"]


def solve(scenario: Scenario, *, method: Method = "auto") -> Solution:
    """The schedule, price and spend that earn the most when demand is a smooth flow.

    "auto" takes a paper's own algorithm where one covers the scenario, unless the general solver
    finds more: some of those algorithms stop at the first peak.

    Args:
        scenario: The shop. Its `policy` is not used, and a real shop's keys are left out with a note.
        method: "general", "paper" or "auto".

    Returns:
        The optimum, or a status that says why there is none.

    Raises:
        InputError: The method does not support a key in force, or cannot settle the scenario.

    Examples:
        >>> from scenario import load
        >>> round(solve(load("freshness")).profit_rate, 5)
        39.10404
    """
    if method not in get_args(Method):
        raise InputError(f'method: found "{method}"; {offer(method, get_args(Method))}')
    if method == "paper" or (method == "auto" and SUPPORT.lacks(scenario) and matching_paper(scenario)):
        solution = solve_by_paper(scenario)
    else:
        solution = solve_general(scenario)
        if method == "auto" and solution.status == "optimal":
            solution = _paper_if_as_good(scenario, solution)
    return replace(solution, notes=(*solution.notes, *_notes(scenario, solution.policy)))


def objective(scenario: Scenario, result: Outcome | Solution) -> float:
    """What the solver maximises: the retailer's profit rate, plus the supplier's if that is joint.

    A solution without an optimum counts as −∞.
    """
    if result.profit_rate is None:
        return -math.inf
    return result.profit_rate + ((result.supplier_profit_rate or 0.0) if joint_supplier(scenario) else 0.0)


def _paper_if_as_good(scenario: Scenario, general: Solution) -> Solution:
    try:
        paper = solve_by_paper(scenario)
    except InputError:
        return general
    ours = objective(scenario, general)
    return paper if objective(scenario, paper) >= ours - 1e-9 * abs(ours) else general


def _notes(scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    yield from traps(scenario)
    if ignored := shop_features(scenario):
        yield f"The fluid model leaves out {', '.join(ignored)}. Use tune for the shop as it is described."
    if plan is None:
        return
    price, spend = bounds(scenario.price), bounds(scenario.preservation.spend)
    limits = {
        "schedule.max_cycle": (plan.cycle_time, scenario.schedule.max_cycle),
        "schedule.max_shortage": (plan.shortage_time, scenario.schedule.max_shortage or math.inf),
        "deterioration.shelf_life": (plan.stock_time, scenario.deterioration.shelf_life),
    }
    if price[0] < price[1]:
        limits |= {"price.min": (plan.price, price[0]), "price.max": (plan.price, price[1])}
    if spend[0] < spend[1]:
        limits["preservation.spend.max"] = (plan.preservation_spend, spend[1])
    if binding := [key for key, (value, limit) in limits.items() if math.isclose(value, limit)]:
        yield f"The optimum sits at {' and '.join(binding)}."
    if not plan.stock_time:
        yield "It is best to hold no stock, and to sell only to customers who wait."
