"""Keys that are each fine, but contradict one another."""

import math

import numpy as np

from scenario.errors import InputError
from scenario.per_period import NegativeBinomialPerPeriod, TablePerPeriod
from scenario.policies import ByAge, ByWeekday, ReorderPoint, Schedule, StockPolicy
from scenario.sections import Demand, Range, ScheduleLimits, bounds
from scenario.shop import DAYS_PER_UNIT, Calendar, Store, length_of_day
from scenario.table import LARGEST, problem

# Products such as 3 × 0.1 overshoot the limit that they equal.
ROUNDING = 1 + 1e-12
# A table's mean, as somebody would round it by hand.
_TYPED_MEAN = 5e-3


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


def check_per_period(demand: Demand, price: float | Range, time_unit: str) -> None:
    """It says how many come and when, which leaves no room for the keys of a stream of customers."""
    if (law := demand.per_period) is None:
        return
    calendar, day = demand.calendar or Calendar(), length_of_day(demand.calendar, time_unit)
    clashes = {
        "growth": demand.growth,
        "basket": demand.basket,
        "variation": demand.variation,
        "calendar.hours": len(set(calendar.hours)) > 1,
    }
    for key in filter(clashes.get, clashes):
        raise problem(
            "found with demand.per_period, whose customers all come at once for one unit each; "
            "allowed: one or the other",
            f"demand.{key}",
        )
    if day and len(set(calendar.weekdays)) > 1 and not math.isclose(law.period, day):
        raise problem(
            f"found {law.period:g}; allowed with demand.calendar.weekdays: a day, which is {day:.15g}",
            "demand.per_period.period",
        )
    means = [float(demand.rate_at(np.float64(each))) * law.period for each in bounds(price)]
    if isinstance(law, NegativeBinomialPerPeriod):
        law.factor_cv(means[0])
    if isinstance(law, TablePerPeriod) and any(abs(mean / law.mean - 1) > _TYPED_MEAN for mean in means):
        raise problem(
            f"found {means[-1] / law.period:g}; allowed: {law.mean / law.period:g}, as the shares of "
            "demand.per_period have it, or leave it out",
            "demand.rate",
        )


def daily(policy: ByWeekday, day: float | None) -> ByWeekday:
    """The policy with a day as its period. One that names another is refused."""
    if day is None:
        return policy
    if "period" in policy.model_fields_set and not math.isclose(policy.period, day, rel_tol=1e-3):
        raise InputError(f"policy.period: found {policy.period:g}; allowed for by_weekday: a day, {day:.15g}")
    return policy.model_copy(update={"period": day})


def check_quantity(policy: Schedule | StockPolicy, limits: ScheduleLimits) -> None:
    """Other policies' orders are cut to `max_order`, but a fixed quantity would never be what it says."""
    quantity = getattr(policy, "quantity", 0)
    if limits.max_order and round(quantity) > limits.max_order:
        raise InputError(
            f"policy.quantity: found {quantity:g}; allowed: at most schedule.max_order, {limits.max_order}"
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
    if isinstance(policy, ByAge) and store.leftovers == "discard":
        raise problem('found "discard"; allowed with a by_age policy: "keep"', "store.leftovers")
    for key, own, source, decision in (
        ("price", policy.price, "price", price),
        ("preservation_spend", policy.preservation_spend, "preservation.spend", spend),
    ):
        low, high = bounds(decision)
        if own is not None and not low <= own <= high and not math.isclose(own, low):
            allowed = f"{low:g} to {high:g}" if low < high else f"{low:g}"
            raise problem(f"found {own:g}; allowed: {allowed}, as {source} says", f"policy.{key}")
