"""What `[schedule]` allows a policy under random customers."""

import math

from analytic.fluid import SUPPORT, scheduled
from scenario import InputError, Scenario
from scenario.facts import Terms, selling_life


class NoBestPolicy(InputError):
    """Ever longer periods, or ever larger displays, do ever better."""


def longest_period(scenario: Scenario) -> float:
    """The longest period that `[schedule]` allows."""
    return min(scenario.schedule.max_cycle, selling_life(scenario) + scenario.schedule.max_shortage)


def least_level(scenario: Scenario, period: float, terms: Terms) -> float:
    """The opening stock that a smooth flow uses up `schedule.max_shortage` before the period ends.

    Random customers can empty any shelf, so that key limits the shortage that a policy plans: the level
    is at least this figure, rounded to whole units.
    """
    stock_time = min(period - scenario.schedule.max_shortage, selling_life(scenario))
    return opening_stock(scenario, stock_time, terms)


def opening_stock(scenario: Scenario, stock_time: float, terms: Terms) -> float:
    """What a smooth flow uses up in this time; infinite where that is too much to compute."""
    if stock_time <= 0:
        return 0.0
    SUPPORT.require(scenario)
    try:
        return scheduled(scenario, terms, stock_time, 0.0).policy.max_stock
    except InputError:
        return math.inf
