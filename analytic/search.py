"""The best schedule and price at one spend.

A coarse grid covers every scale of time that the scenario has, and each of its peaks that could be
the highest is climbed. Cycles of a fixed length, which `multiple_of` and `max_cycle` bring, are
searched as lines. The best whole multiple always lies next to a peak of the free problem, or at an end.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analytic.climb import Axis, around, climb, grid_peaks, hope, pinned
from analytic.landscape import Landscape, Phase
from scenario.consistency import ROUNDING
from scenario.laws.base import Array

_PER_DECADE = 8
_MOST_CLIMBS = 8
_FIRST_MULTIPLES = 12


@dataclass(frozen=True)
class Point:
    value: float
    stock_time: float = math.nan
    shortage_time: float = math.nan
    price: float = math.nan
    spend: float = math.nan


NOWHERE = Point(-math.inf)


def higher(*points: Point) -> Point:
    return max(points, key=lambda point: point.value)


@dataclass(frozen=True)
class _Lead:
    """A grid's peak that has not been climbed yet."""

    value: float
    hope: float
    follow: Callable[[], Point]


class Search:
    def __init__(self, landscape: Landscape) -> None:
        self._landscape, self._terrain = landscape, landscape.terrain
        self._limits = landscape.terrain.scenario.schedule
        self._stock_times, self._shortage_times = self._grid(landscape.stock), self._grid(landscape.shortage)
        self._values = landscape.rate(self._stock_times[:, None], self._shortage_times)
        self._lines_seen: set[float] = set()

    def _grid(self, phase: Phase) -> Array:
        if phase.mesh is None or not phase.end:
            return np.zeros(1)
        start = min(self._terrain.shortest, phase.end) / 30
        turn = min(30 * self._terrain.longest, phase.end)
        count = min(int(_PER_DECADE * math.log10(turn / start)) + 2, 400)
        times = start * (turn / start) ** (np.arange(count - 1) / (count - 1))
        # The mesh is finer wherever a user's law does something; a few of its edges show that.
        edges = phase.mesh.edges[phase.mesh.edges > start]
        times = np.concatenate(
            [times, edges[: 200 if self._terrain.own_laws else 0], edges[edges > turn][::2]]
        )
        _, distinct = np.unique(np.floor(np.log(times) / 0.03), return_index=True)
        times = np.concatenate([times[distinct], phase.kinks])
        return np.unique(np.concatenate([[0.0], times[times < phase.end * (1 - 1e-9)], [phase.end]]))

    def best(self) -> Point:
        """The highest peak at a finite cycle that the scenario allows."""
        best, leads = NOWHERE, [*self._free_leads(), *self._first_lines()]
        for round_ in range(3 * _MOST_CLIMBS):
            leads = [
                lead for lead in leads if lead.hope > best.value + 1e-13 * abs(best.value) or best is NOWHERE
            ]
            if not leads or (round_ >= _MOST_CLIMBS and best is not NOWHERE and not self._limits.multiple_of):
                break
            # By turns, lest many peaks of one sort crowd out the other.
            lead = max(leads, key=(lambda lead: lead.hope) if round_ % 2 else (lambda lead: lead.value))
            leads.remove(lead)
            point = lead.follow()
            if point.value <= best.value or self._is_far(point):
                continue
            cycle_time, step = point.stock_time + point.shortage_time, self._limits.multiple_of
            if cycle_time > self._limits.max_cycle * ROUNDING:
                continue
            if not step or math.isclose(cycle_time, max(round(cycle_time / step), 1) * step, rel_tol=1e-14):
                best = point
            else:
                for count in (math.floor(cycle_time / step), math.ceil(cycle_time / step)):
                    leads += self._line_leads(count * step)
        return best

    def beyond(self, rival: float) -> tuple[Point, float]:
        """The best point at the tables' far edges, and what still longer cycles tend to from there.

        Edges that cannot beat `rival` are not climbed.
        """
        best, best_limit = NOWHERE, -math.inf
        for index, phase in enumerate((self._landscape.stock, self._landscape.shortage)):
            if phase.end >= phase.limit:
                continue
            edge = self._values[-1] if index == 0 else self._values[:, -1]
            other = int(edge.argmax())
            place = (
                (len(self._stock_times) - 1, other) if index == 0 else (other, len(self._shortage_times) - 1)
            )
            axes = self._axes(place)
            axes[index] = pinned(phase.end)
            start = Point(edge[other], *(axis.start for axis in axes))
            allowance = hope(edge, (other,)) - edge[other]
            if self._limit_from(start, index) + allowance < rival - 1e-3 * abs(rival):
                continue
            point = self._climb(axes)
            if (limit := self._limit_from(point, index)) > best_limit:
                best, best_limit = point, limit
        return best, best_limit

    def at_once(self) -> float:
        """The best value of a cycle far shorter than anything in the scenario."""
        instant = 1e-13 * self._terrain.shortest
        ways = [(instant, 0.0)] * bool(self._landscape.stock.end) + [(0.0, instant)] * bool(
            self._landscape.shortage.end
        )
        climbs = (
            self._climb([pinned(stock), pinned(short), self._price_axis(stock, short)])
            for stock, short in ways
        )
        return higher(NOWHERE, *climbs).value

    def _limit_from(self, point: Point, index: int) -> float:
        """Far out, a cycle's value grows along a straight line, so its rate tends to that line's slope."""
        times = np.array([[point.stock_time] * 2, [point.shortage_time] * 2])
        times[index, 0] *= 0.99
        lengths = times.sum(axis=0)
        if lengths[0] == lengths[1]:
            return point.value
        values = self._landscape.rate(times[0], times[1], point.price) * lengths
        slope = float((values[1] - values[0]) / (lengths[1] - lengths[0]))
        phase = (self._landscape.stock, self._landscape.shortage)[index]
        # Where a limit cuts the line off, the rate gets only part of the way.
        reached = lengths[1] / (lengths[1] - phase.end + phase.limit)
        return max(point.value, float(reached * point.value + (1 - reached) * slope))

    def _is_far(self, point: Point) -> bool:
        stock, shortage = self._landscape.stock, self._landscape.shortage
        return (
            point.stock_time >= stock.end < stock.limit
            or point.shortage_time >= shortage.end < shortage.limit
        )

    def _free_leads(self) -> Iterator[_Lead]:
        last = math.nan
        for place, top in grid_peaks(self._values):
            start = Point(self._values[place], self._stock_times[place[0]], self._shortage_times[place[1]])
            # Rounding turns a plateau into many peaks of one height.
            if not (self._is_far(start) or math.isclose(start.value, last, rel_tol=1e-12)):
                last = start.value
                yield _Lead(start.value, top, partial(self._climb_from, place))

    def _climb_from(self, place: tuple[int, ...]) -> Point:
        return self._climb(self._axes(place))

    def _axes(self, place: tuple[int, ...]) -> list[Axis]:
        stock = around(self._stock_times, place[0], self._landscape.stock.kinks)
        shortage = around(self._shortage_times, place[1], self._landscape.shortage.kinks)
        return [stock, shortage, self._price_axis(stock.start, shortage.start)]

    def _price_axis(self, stock_time: float, shortage_time: float) -> Axis:
        prices = self._terrain.prices
        if not prices.free:
            return pinned(prices.low)
        price = prices.best(*self._landscape.per_customer(np.array([stock_time]), np.array([shortage_time])))[
            0
        ]
        axis = around(prices.grid, int(np.searchsorted(prices.grid, price)), prices.kinks)
        return replace(axis, span=max(axis.span, 0.03 * axis.start))

    def _climb(self, axes: list[Axis]) -> Point:
        value, place = climb(self._landscape.rate, axes)
        return Point(value, place[0], place[1], place[2], self._landscape.spend)

    def _first_lines(self) -> Iterator[_Lead]:
        limits = self._limits
        longest = min(limits.max_cycle, self._landscape.stock.limit + self._landscape.shortage.limit)
        if step := limits.multiple_of:
            last = [math.floor(longest * ROUNDING / step)] if math.isfinite(longest) else []
            for count in [*range(1, _FIRST_MULTIPLES + 1), *last]:
                yield from self._line_leads(count * step)
        elif math.isfinite(limits.max_cycle):
            yield from self._line_leads(limits.max_cycle)

    def _line_leads(self, cycle_time: float) -> Iterator[_Lead]:
        """The peaks among cycles of one length, which differ in their shortage time."""
        stock, shortage = self._landscape.stock, self._landscape.shortage
        low, high = max(cycle_time - stock.end, 0), min(cycle_time, shortage.end)
        allowed = 0 < cycle_time <= self._limits.max_cycle * ROUNDING and low - high <= 1e-12 * cycle_time
        if cycle_time in self._lines_seen or not allowed:
            return
        self._lines_seen.add(cycle_time)
        low = min(low, high)
        grid = np.concatenate(
            [self._shortage_times, cycle_time - self._stock_times, np.linspace(low, high, 9)]
        )
        grid = np.unique(grid.clip(low, high))
        kinks = np.concatenate([shortage.kinks, cycle_time - stock.kinks])
        values = self._on_line(cycle_time, grid)
        for (index,), top in grid_peaks(values):
            yield _Lead(values[index], top, partial(self._climb_line, cycle_time, around(grid, index, kinks)))

    def _on_line(self, cycle_time: float, shortage_time: Array, price: Array | None = None) -> Array:
        stock_time = np.minimum(cycle_time - shortage_time, self._landscape.stock.end)
        return self._landscape.rate(stock_time, shortage_time, price)

    def _climb_line(self, cycle_time: float, axis: Axis) -> Point:
        end = self._landscape.stock.end
        axes = [axis, self._price_axis(min(cycle_time - axis.start, end), axis.start)]
        value, (shortage_time, price) = climb(partial(self._on_line, cycle_time), axes)
        return Point(value, min(cycle_time - shortage_time, end), shortage_time, price, self._landscape.spend)
