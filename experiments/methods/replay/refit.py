"""The scenario as it could have been known at the cut: its own shop, with the earlier part's demand."""

from typing import Any

from experiments.methods.fit.demand import DemandFit
from experiments.methods.fit.scenario_file import demand_keys
from experiments.methods.forecast.shop import one_day, recorded_price
from experiments.methods.replay.split import Parts
from scenario import Scenario
from sim import refuse_amelioration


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
