"""A candidate for the optimum, and the two ways to climb from one: freely, or along a cycle length."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analytic.climb import Axis, around, climb, pinned
from analytic.landscape import Landscape
from scenario.laws.base import Array


@dataclass(frozen=True)
class Point:
    value: float
    stock_time: float = math.nan
    shortage_time: float = math.nan
    price: float = math.nan
    spend: float = math.nan
    line: float | None = None
    """The cycle time, where a limit fixes it."""


NOWHERE = Point(-math.inf)


def higher(*points: Point) -> Point:
    return max(points, key=lambda point: point.value)


def listed(landscape: Landscape, stock_time: float, shortage_time: float) -> Point:
    """A schedule at its best listed price, without any climb."""
    price = _price_axis(landscape, stock_time, shortage_time).start
    value = landscape.rate(np.array([stock_time]), np.array([shortage_time]), price)[0]
    return Point(float(value), stock_time, shortage_time, price, landscape.spend)


def climb_freely(landscape: Landscape, stock: Axis, shortage: Axis) -> Point:
    price = _price_axis(landscape, stock.start, shortage.start)
    value, place = climb(landscape.rate, [stock, shortage, price])
    return Point(value, place[0], place[1], place[2], landscape.spend)


def climb_line(landscape: Landscape, cycle_time: float, shortage: Axis) -> Point:
    end = landscape.stock.end
    price = _price_axis(landscape, min(cycle_time - shortage.start, end), shortage.start)
    value, (short, best_price) = climb(partial(on_line, landscape, cycle_time), [shortage, price])
    return Point(value, min(cycle_time - short, end), short, best_price, landscape.spend, cycle_time)


def on_line(
    landscape: Landscape, cycle_time: float, shortage_time: Array, price: Array | None = None
) -> Array:
    return landscape.rate(np.minimum(cycle_time - shortage_time, landscape.stock.end), shortage_time, price)


def whole_line(landscape: Landscape, cycle_time: float) -> Axis | None:
    """The shortage times that a cycle of this length can have; None if there are none."""
    stock, shortage = landscape.stock, landscape.shortage
    low, high = max(cycle_time - stock.end, 0), min(cycle_time, shortage.end)
    if low - high > 1e-12 * cycle_time:
        return None
    low = min(low, high)
    return Axis(low, high - low, low, high, np.concatenate([shortage.kinks, cycle_time - stock.kinks]))


def follow(landscape: Landscape, point: Point, change: float) -> Point:
    """The peak that a nearby landscape had at `point`, looked for within this share of its times."""

    def near(time: float, whole: Axis) -> Axis:
        start = min(max(time, whole.low), whole.high)
        return replace(whole, start=start, span=change * (start or point.stock_time + point.shortage_time))

    if point.line is not None:
        line = whole_line(landscape, point.line)
        return climb_line(landscape, point.line, near(point.shortage_time, line)) if line else NOWHERE
    stock, shortage = (
        Axis(0, 0, 0, phase.end, phase.kinks) for phase in (landscape.stock, landscape.shortage)
    )
    return climb_freely(landscape, near(point.stock_time, stock), near(point.shortage_time, shortage))


def _price_axis(landscape: Landscape, stock_time: float, shortage_time: float) -> Axis:
    prices = landscape.terrain.prices
    if not prices.free:
        return pinned(prices.low)
    price = prices.best(*landscape.per_customer(np.array([stock_time]), np.array([shortage_time])))[0]
    axis = around(prices.grid, int(np.searchsorted(prices.grid, price)), prices.kinks)
    return replace(axis, span=max(axis.span, 0.03 * axis.start))
