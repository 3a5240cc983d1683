"""A candidate for the optimum, and the two ways to climb from one: freely, or along a cycle length."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analytic.climb import Axis, around, climb, pinned
from analytic.profit_tables import Objective
from scenario.laws.base import Array


@dataclass(frozen=True)
class Point:
    """A schedule, price and spend, with the objective's value there."""

    value: float
    stock_time: float = math.nan
    shortage_time: float = math.nan
    price: float = math.nan
    spend: float = math.nan
    line: float | None = None
    """The cycle time, where a limit fixes it."""


NO_POINT = Point(-math.inf)


def higher(*points: Point) -> Point:
    """The point of greatest value; the first, if they tie."""
    return max(points, key=lambda point: point.value)


def listed(objective: Objective, stock_time: float, shortage_time: float) -> Point:
    """A schedule at its best listed price, without any climb."""
    price = _price_axis(objective, stock_time, shortage_time).start
    value = objective.rate(np.array([stock_time]), np.array([shortage_time]), price)[0]
    return Point(float(value), stock_time, shortage_time, price, objective.spend)


def climb_freely(objective: Objective, stock: Axis, shortage: Axis) -> Point:
    """The local maximum over both times and the price."""
    price = _price_axis(objective, stock.start, shortage.start)
    value, place = climb(objective.rate, [stock, shortage, price])
    return Point(value, place[0], place[1], place[2], objective.spend)


def climb_line(objective: Objective, cycle_time: float, shortage: Axis) -> Point:
    """The local maximum over shortage time and price, at a fixed cycle time."""
    end = objective.stock.end
    price = _price_axis(objective, min(cycle_time - shortage.start, end), shortage.start)
    value, (short, best_price) = climb(partial(on_line, objective, cycle_time), [shortage, price])
    return Point(value, min(cycle_time - short, end), short, best_price, objective.spend, cycle_time)


def on_line(
    objective: Objective, cycle_time: float, shortage_time: Array, price: Array | None = None
) -> Array:
    """The objective at these shortage times, with stock for the rest of a fixed cycle."""
    return objective.rate(np.minimum(cycle_time - shortage_time, objective.stock.end), shortage_time, price)


def whole_line(objective: Objective, cycle_time: float) -> Axis | None:
    """The shortage times that a cycle of this length can have; None if there are none."""
    stock, shortage = objective.stock, objective.shortage
    low, high = max(cycle_time - stock.end, 0), min(cycle_time, shortage.end)
    if low - high > 1e-12 * cycle_time:
        return None
    low = min(low, high)
    return Axis(low, high - low, low, high, np.concatenate([shortage.kinks, cycle_time - stock.kinks]))


def follow(objective: Objective, point: Point, change: float) -> Point:
    """The peak that a nearby objective had at `point`, looked for within this share of its times."""

    def near(time: float, whole: Axis) -> Axis:
        start = min(max(time, whole.low), whole.high)
        return replace(whole, start=start, span=change * (start or point.stock_time + point.shortage_time))

    if point.line is not None:
        line = whole_line(objective, point.line)
        return climb_line(objective, point.line, near(point.shortage_time, line)) if line else NO_POINT
    stock, shortage = (
        Axis(0, 0, 0, phase.end, phase.kinks) for phase in (objective.stock, objective.shortage)
    )
    return climb_freely(objective, near(point.stock_time, stock), near(point.shortage_time, shortage))


def _price_axis(objective: Objective, stock_time: float, shortage_time: float) -> Axis:
    prices = objective.tables.prices
    if not prices.free:
        return pinned(prices.low)
    price = prices.best(*objective.per_customer(np.array([stock_time]), np.array([shortage_time])))[0]
    axis = around(prices.grid, int(np.searchsorted(prices.grid, price)), prices.kinks)
    return replace(axis, span=max(axis.span, 0.03 * axis.start))
