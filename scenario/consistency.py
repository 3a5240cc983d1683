"""Keys that are each fine, but contradict one another."""

import math

import numpy as np

from scenario.policies import ReorderPoint, Schedule, StockPolicy
from scenario.sections import Demand, Range, ScheduleLimits, bounds
from scenario.shop import DAYS_PER_UNIT, Calendar, Store, length_of_day
from scenario.table import LARGEST, problem

# Products such as 3 × 0.1 overshoot the limit that they equal.
ROUNDING = 1 + 1e-12


def check_calendar(calendar: Calendar | None, time_unit: str) -> None:
    """A calendar needs to know how long a day is."""
    if calendar and not length_of_day(calendar, time_unit):
        raise problem(
            f'is required, because time_unit is "{time_unit}" and not one of {", ".join(DAYS_PER_UNIT)}',
            "demand.calendar.day_length",
        )


def check_demand(demand: Demand, price: float | Range) -> None:
    """Demand at the lowest price must be finite and above 0."""
    lowest, highest = bounds(price)
    with np.errstate(all="ignore"):
        rate = float(demand.rate_at(np.float64(lowest)))
    if not 0 < rate <= LARGEST:
        raise problem(
            f"found {lowest:g}, at which demand.rate is {rate:g}; "
            "allowed: a price at which demand is finite and above 0",
            "price.min" if lowest < highest else "price",
        )


def check_limits(limits: ScheduleLimits, life: float) -> None:
    """The limits and the selling life must leave room for one cycle."""
    longest = {
        "schedule.max_cycle": limits.max_cycle,
        "the selling life plus schedule.max_shortage": life + limits.max_shortage,
    }
    for name, length in longest.items():
        if limits.multiple_of and limits.multiple_of > length * ROUNDING:
            raise problem(
                f"found {limits.multiple_of:g}; allowed: at most {name}, {length:g}", "schedule.multiple_of"
            )


def check_policy(
    policy: Schedule | StockPolicy, life: float, store: Store, price: float | Range, spend: float | Range
) -> None:
    """A policy must suit the selling life, the store, and the price and spend allowed."""
    if isinstance(policy, Schedule) and policy.stock_time > life * ROUNDING:
        raise problem(
            f"found {policy.stock_time:g}; allowed: at most {life:g}, where deterioration.shelf_life or "
            "demand.freshness ends all sales",
            "policy.stock_time",
        )
    if isinstance(policy, ReorderPoint) and store.leftovers == "discard":
        raise problem(
            'found "discard", under which stock never counts, so a reorder_point policy would order '
            'without end; allowed: "keep"',
            "store.leftovers",
        )
    for key, own, source, decision in (
        ("price", policy.price, "price", price),
        ("preservation_spend", policy.preservation_spend, "preservation.spend", spend),
    ):
        low, high = bounds(decision)
        if own is not None and not low <= own <= high and not math.isclose(own, low):
            allowed = f"{low:g} to {high:g}" if low < high else f"{low:g}"
            raise problem(f"found {own:g}; allowed: {allowed}, as {source} says", f"policy.{key}")
