"""The scenario as it could have been known at the cut: its own shop, with the earlier part's demand."""

from typing import Any

from experiments.methods.fit.demand import DemandFit
from experiments.methods.fit.scenario_file import demand_keys
from experiments.methods.replay.split import Parts
from scenario import InputError, Scenario, bounds, shown
from scenario.facts import day_length
from scenario.shop import DAYS_PER_UNIT
from sim import refuse_amelioration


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


def check_replayable(scenario: Scenario) -> None:
    """Refuses a scenario that no record could be played in, before any file is read."""
    one_day(scenario)
    recorded_price(scenario)
    refuse_amelioration(scenario)


def refitted(scenario: Scenario, parts: Parts, demand: DemandFit) -> Scenario:
    """The scenario with the fitted demand in place of its own, at the price that was charged."""
    day, calendar = one_day(scenario), scenario.demand.calendar
    keys: dict[str, Any] = dict.fromkeys(
        ("demand.basket", "demand.variation", "demand.calendar", "demand.per_period", "claim")
    )
    keys |= {"price": recorded_price(scenario), "demand.growth": 0}
    fitted = demand_keys(demand, day) | {"demand.calendar.day_length": day}
    # Hours that no row of the file shows are the user's own knowledge, and cannot be a leak.
    if calendar and parts.whole.purchases.second.isna().all():
        fitted["demand.calendar.hours"] = calendar.hours
    return scenario.replace(keys | fitted)
