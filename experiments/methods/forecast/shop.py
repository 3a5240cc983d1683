"""A scenario's shop, in the whole days in which orders are planned."""

import math

import numpy as np

from experiments.methods.forecast.compiled.ordering import DailyShop
from scenario import InputError, Scenario, bounds, shown
from scenario.consistency import ROUNDING
from scenario.facts import day_length, mean_lead_time, selling_life
from scenario.shop import DAYS_PER_UNIT, Calendar

LONGEST_LEAD, _LONGEST_COVER = 365, 28
# Spoilage and appeal are followed to this age, and then stay as they are.
_AGES, _POINTS = 60, 16
_FOR_EVER = 100_000


def one_day(scenario: Scenario) -> float:
    """A day in the scenario's unit of time; `InputError` if that unit is only a label."""
    if not (day := day_length(scenario)):
        raise InputError(
            f"time_unit: found {shown(scenario.time_unit)}, which does not say how long a day of the record "
            f"is; allowed: {', '.join(DAYS_PER_UNIT)}, or any with demand.calendar.day_length"
        )
    return day


def recorded_price(scenario: Scenario) -> float:
    """A record shows demand at the price that was charged, and at no other."""
    low, high = bounds(scenario.price)
    if low == high:
        return low
    if scenario.policy is None or scenario.policy.price is None:
        raise InputError(
            f"price: found the range {low:g} to {high:g}, but a record cannot show what would have sold at "
            "another price; allowed: the price that was charged, as in --set price=NUMBER or policy.price"
        )
    return scenario.policy.price


def daily_shop(scenario: Scenario) -> DailyShop:
    """A random lead time counts as its mean, and a free spend on preservation as its least."""
    day, costs, shortage, price = (
        one_day(scenario),
        scenario.costs,
        scenario.shortage,
        recorded_price(scenario),
    )
    ages = (np.arange(_AGES * _POINTS) + 0.5) / _POINTS * day
    spoiling, preservation = scenario.deterioration, scenario.preservation
    hazard = np.where(ages > spoiling.delay, spoiling.hazard((ages - spoiling.delay).clip(1e-9)), 0.0)
    hazard = hazard * math.exp(-preservation.effectiveness * bounds(preservation.spend)[0])
    review = _review(scenario, day)
    wait = review * day / 2
    return DailyShop(
        life=whole_life(selling_life(scenario) / day),
        lead=whole_lead(scenario, mean_lead_time(scenario) / day),
        review=review,
        longest=int(min(scenario.schedule.max_cycle / day * ROUNDING, _LONGEST_COVER)),
        discards=scenario.store.leftovers == "discard",
        newest_first=scenario.store.issue == "lifo",
        pack=1.0,
        most=float(scenario.schedule.max_order or math.inf),
        waits=shortage.share * float(shortage.patience(wait)) * math.exp(-shortage.renege_rate * wait),
        price=float(price),
        waited_price=float(price * shortage.price_fraction),
        unit=float(costs.unit),
        order=float(costs.order),
        holding=float(costs.holding * day),
        disposal=float(costs.disposal),
        lost_sale=float(costs.lost_sale),
        backlog=float(costs.backlog * day),
        lasting=np.exp(-day * hazard.reshape(_AGES, _POINTS).mean(axis=1)),
        appeal=(scenario.demand.freshness(ages) + 0 * ages).reshape(_AGES, _POINTS).mean(axis=1),
    )


def whole_life(days: float) -> int:
    """The days on most of which a unit can be sold, and at least one."""
    return max(math.floor(min(days, _FOR_EVER) + 0.5), 1)


def whole_lead(scenario: Scenario, days: float) -> int:
    """A delivery serves its own day if it comes before most of that day's demand."""
    if days > LONGEST_LEAD:
        raise InputError(f"store.lead_time: found {days:g} days; allowed: up to {LONGEST_LEAD}")
    hours = np.cumsum([0, *(scenario.demand.calendar or Calendar()).hours])
    return math.floor(days) + bool(np.interp(24 * (days % 1), range(25), hours) >= hours[-1] / 2)


def _review(scenario: Scenario, day: float) -> int:
    """The fewest whole days between orders that the schedule allows."""
    step, longest = (scenario.schedule.multiple_of or day) / day, scenario.schedule.max_cycle / day
    allowed = (days for days in range(1, _LONGEST_COVER + 1) if days <= longest * ROUNDING)
    if not (found := next((days for days in allowed if math.isclose(days / step, round(days / step))), 0)):
        raise InputError(
            f"schedule: allows no whole number of days, from 1 to {_LONGEST_COVER}, "
            "between deliveries; orders that follow sales are planned by the day. "
            "Change schedule.multiple_of or max_cycle"
        )
    return found
