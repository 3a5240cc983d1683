"""The search for a level for each weekday, whichever way a policy is valued."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from experiments.methods.tune.lattice import Point, climb
from experiments.methods.tune.space import Space
from experiments.methods.tune.starts import starting_point
from scenario import ByWeekday
from scenario.facts import selling_life
from scenario.shop import Calendar

_PEAKS = 4
_DAYS = np.eye(7, dtype=int)
# One day, one day against the next and with it, and all days.
_PAIRS = [_DAYS + sign * np.roll(_DAYS, 1, 0) for sign in (-1, 1)]
_DIRECTIONS = [tuple(way) for way in np.vstack([_DAYS, *_PAIRS, [1] * 7]).tolist()]


def best_levels(
    space: Space, value: Callable[[ByWeekday], float], start: ByWeekday | None = None
) -> ByWeekday:
    """At the space's price and spend. Without a `start`, it climbs from the demand that each order serves."""
    flat = starting_point(space, space.cycle, space.periods.longest)
    like, most = space.policy(flat), space.most_level(flat.period, flat.terms)

    def policy(levels: Point) -> ByWeekday:
        return ByWeekday(
            levels=levels, period=flat.period, price=like.price, preservation_spend=like.preservation_spend
        )

    @cache
    def profit(levels: Point) -> float:
        return value(policy(levels)) if 0 <= min(levels) <= max(levels) <= most else -math.inf

    def whole(levels: Iterable[float]) -> Point:
        return tuple(min(max(round(level), 0), round(most)) for level in levels)

    starts = [whole(each.levels) for each in (start or space.own,) if isinstance(each, ByWeekday)]
    if not start:
        # With a cost for each order, every choice of days has a peak of its own.
        choices = product((True, False) if space.scenario.costs.order else (True,), repeat=7)
        by_demand = [whole(_by_demand(space, flat.level, days)) for days in choices]
        starts += [by_demand[0], *heapq.nlargest(_PEAKS, by_demand, key=profit)]
    return policy(climb_weekdays(profit, starts))


def climb_weekdays(profit: Callable[[Point], float], starts: Iterable[Point]) -> Point:
    """The best seven levels that any of the starts leads to."""
    return climb(profit, starts, _DIRECTIONS, _other_days)


def _by_demand(space: Space, level: float, ordering: Sequence[bool]) -> Iterator[float]:
    """For orders on these days: the demand until the next one arrives, and `level`'s margin for chance."""
    weekdays, day = np.array((space.scenario.demand.calendar or Calendar()).weekdays), space.periods.longest
    lead, rate = round(space.lead_time / day), space.rate(space.terms) * day
    margin = (level - rate * (lead + 1)) / math.sqrt(lead + 1)
    for today, orders in enumerate(ordering):
        gap = next((ahead for ahead in range(1, 8) if ordering[(today + ahead) % 7]), 0)
        covered = lead + math.ceil(min(gap, selling_life(space.scenario) / day))
        served = weekdays.take(today + np.arange(covered), mode="wrap").sum() / weekdays.mean()
        yield orders * (rate * served + margin * math.sqrt(served))


def _other_days(levels: Point) -> Iterator[Point]:
    """A level too low to order anything has no slope, so days are also dropped, added and shifted whole."""
    for day in range(7):
        yield (*levels[:day], 0 if levels[day] else max(levels), *levels[day + 1 :])
        yield (*levels[day:], *levels[:day])
