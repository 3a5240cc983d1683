"""The search for a level for each weekday, whichever way a policy is valued."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from experiments.methods.tune.lattice import Point, climb
from experiments.methods.tune.space import Space
from experiments.methods.tune.starts import starting_point
from scenario import ByWeekday
from scenario.shop import Calendar

_DAYS = np.eye(7, dtype=int)
# One day, one day against the next, and all days.
_DIRECTIONS = [tuple(way) for way in (*_DAYS.tolist(), *(_DAYS - np.roll(_DAYS, 1, 0)).tolist(), [1] * 7)]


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

    own = [each.levels for each in (start or space.own,) if isinstance(each, ByWeekday)]
    starts = own if start else [*_by_demand(space, flat.level), *own]
    return policy(
        climb(
            lambda levels: value(policy(levels)) if 0 <= min(levels) <= max(levels) <= most else -math.inf,
            (tuple(min(round(level), round(most)) for level in each) for each in starts),
            _DIRECTIONS,
            _other_days,
        )
    )


def _by_demand(space: Space, level: float) -> Iterator[tuple[float, ...]]:
    """Orders every day, and then as seldom as the natural cycle suggests."""
    weekdays = np.array((space.scenario.demand.calendar or Calendar()).weekdays)
    lead = round(space.lead_time / space.periods.longest)
    for days in {1, min(max(round(space.cycle / space.periods.longest), 1), 7)}:
        served = sum(np.roll(weekdays, -ahead) for ahead in range(lead + days)) / weekdays.mean()
        yield tuple(level * served / (lead + 1) * (np.arange(7) % days == 0))


def _other_days(levels: Point) -> Iterator[Point]:
    """A level too low to order anything has no slope, so days are also dropped, added and shifted whole."""
    for day in range(7):
        yield (*levels[:day], 0 if levels[day] else max(levels), *levels[day + 1 :])
        yield (*levels[day:], *levels[:day])
