"""Keys that are each fine, but contradict one another."""

import math
from typing import TYPE_CHECKING

import numpy as np

from scenario.facts import day_length, selling_life
from scenario.policies import ReorderPoint, Schedule
from scenario.sections import bounds
from scenario.shop import DAYS_PER_UNIT
from scenario.table import LARGEST, problem

if TYPE_CHECKING:
    from scenario.model import Scenario

# Products such as 3 × 0.1 overshoot the limit that they equal.
ROUNDING = 1 + 1e-12


def check(scenario: "Scenario") -> None:
    _customers_come(scenario)
    _a_cycle_fits(scenario)
    _policy_fits(scenario)
    if scenario.demand.calendar and not day_length(scenario):
        raise problem(
            f'is required, because time_unit is "{scenario.time_unit}" '
            f"and not one of {', '.join(DAYS_PER_UNIT)}",
            "demand.calendar.day_length",
        )


def _customers_come(scenario: "Scenario") -> None:
    lowest, highest = bounds(scenario.price)
    with np.errstate(all="ignore"):
        rate = float(scenario.demand.rate_at(np.float64(lowest)))
    if not 0 < rate <= LARGEST:
        raise problem(
            f"found {lowest:g}, at which demand.rate is {rate:g}; "
            "allowed: a price at which demand is finite and above 0",
            "price.min" if lowest < highest else "price",
        )


def _a_cycle_fits(scenario: "Scenario") -> None:
    limits = scenario.schedule
    longest = {
        "schedule.max_cycle": limits.max_cycle,
        "the selling life plus schedule.max_shortage": selling_life(scenario) + limits.max_shortage,
    }
    for name, length in longest.items():
        if limits.multiple_of and limits.multiple_of > length * ROUNDING:
            raise problem(
                f"found {limits.multiple_of:g}; allowed: at most {name}, {length:g}", "schedule.multiple_of"
            )


def _policy_fits(scenario: "Scenario") -> None:
    policy, life = scenario.policy, selling_life(scenario)
    if policy is None:
        return
    if isinstance(policy, Schedule) and policy.stock_time > life * ROUNDING:
        raise problem(
            f"found {policy.stock_time:g}; allowed: at most {life:g}, where deterioration.shelf_life or "
            "demand.freshness ends all sales",
            "policy.stock_time",
        )
    if isinstance(policy, ReorderPoint) and scenario.store.leftovers == "discard":
        raise problem(
            'found "discard", under which stock never counts, so a reorder_point policy would order '
            'without end; allowed: "keep"',
            "store.leftovers",
        )
    for key, own, source, decision in (
        ("price", policy.price, "price", scenario.price),
        ("preservation_spend", policy.preservation_spend, "preservation.spend", scenario.preservation.spend),
    ):
        low, high = bounds(decision)
        if own is not None and not low <= own <= high and not math.isclose(own, low):
            allowed = f"{low:g} to {high:g}" if low < high else f"{low:g}"
            raise problem(f"found {own:g}; allowed: {allowed}, as {source} says", f"policy.{key}")
