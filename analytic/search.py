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

from analytic.climb import Axis, around, grid_peaks, hope, pinned
from analytic.extremes import Outlook, outlook
from analytic.landscape import Landscape, Phase, Terrain
from analytic.points import NOWHERE, Point, climb_freely, climb_line, listed, on_line, whole_line
from scenario.consistency import ROUNDING
from scenario.laws.base import Array

_PER_DECADE = 8
_FIRST_MULTIPLES = 12


@dataclass(frozen=True)
class _Lead:
    """A grid's peak that has not been climbed yet."""

    value: float
    hope: float
    climb: Callable[[], Point]


class Search:
    def __init__(self, terrain: Terrain, spend: float) -> None:
        self.landscape = landscape = Landscape(terrain, spend)
        self._limits = terrain.scenario.schedule
        self._stock_times, self._shortage_times = (
            _grid(terrain, landscape.stock),
            _grid(terrain, landscape.shortage),
        )
        self._values = landscape.rate(self._stock_times[:, None], self._shortage_times)
        self._lines_seen: set[float] = set()

    def best(self) -> Point:
        """The highest peak at a finite cycle that the scenario allows."""
        best, leads, step = NOWHERE, [*self._free_leads(), *self._first_lines()], self._limits.multiple_of
        while leads:
            leads.sort(key=lambda lead: lead.value)
            lead = leads.pop()
            if best is not NOWHERE and lead.hope <= best.value + 1e-13 * abs(best.value):
                continue
            point = lead.climb()
            cycle_time = point.stock_time + point.shortage_time
            if point.value <= best.value or not self.landscape.allows(point.stock_time, point.shortage_time):
                continue
            if step and point.line is None:
                leads += self._line_leads(math.floor(cycle_time / step) * step)
                leads += self._line_leads(math.ceil(cycle_time / step) * step)
            else:
                best = point
        return best

    def beyond(self, rival: float) -> Iterator[Outlook]:
        """The outlook from the best point of each far edge, unless it plainly cannot beat `rival`."""
        for index, phase in enumerate((self.landscape.stock, self.landscape.shortage)):
            if phase.end >= phase.limit:
                continue
            room = self._limits.max_cycle - phase.end
            others = self._stock_times if index else self._shortage_times
            edge = (self._values[:, -1] if index else self._values[-1])[others <= room]
            if math.isfinite(room):
                # Under max_cycle, this phase can go farthest where the other takes no time.
                corner = (0.0, phase.end) if index else (phase.end, 0.0)
                yield outlook(self.landscape, listed(self.landscape, *corner), bool(index))
            other = int(edge.argmax())
            axes = self._axes((other, 0) if index else (0, other))
            axes = [replace(axis, high=min(axis.high, room)) for axis in axes]
            axes[index] = pinned(phase.end)
            start = listed(self.landscape, axes[0].start, axes[1].start)
            allowance = hope(edge, (other,)) - edge[other]
            if outlook(self.landscape, start, bool(index)).limit + allowance >= rival - 1e-3 * abs(rival):
                yield outlook(self.landscape, climb_freely(self.landscape, *axes), bool(index))

    def _free_leads(self) -> Iterator[_Lead]:
        last = math.nan
        for place, top in grid_peaks(self._values):
            value, (stock, shortage) = self._values[place], self._axes(place)
            if stock.start - stock.span + shortage.start - shortage.span > self._limits.max_cycle:
                continue
            # Rounding turns a plateau into many peaks of one height.
            if not (
                self.landscape.is_far(stock.start, shortage.start) or math.isclose(value, last, rel_tol=1e-12)
            ):
                last = value
                yield _Lead(value, top, partial(climb_freely, self.landscape, stock, shortage))

    def _axes(self, place: tuple[int, ...]) -> list[Axis]:
        return [
            around(self._stock_times, place[0], self.landscape.stock.kinks),
            around(self._shortage_times, place[1], self.landscape.shortage.kinks),
        ]

    def _first_lines(self) -> Iterator[_Lead]:
        limits = self._limits
        longest = min(limits.max_cycle, self.landscape.stock.limit + self.landscape.shortage.limit)
        if step := limits.multiple_of:
            last = [math.floor(longest * ROUNDING / step)] if math.isfinite(longest) else []
            for count in [*range(1, _FIRST_MULTIPLES + 1), *last]:
                yield from self._line_leads(count * step)
        elif math.isfinite(limits.max_cycle):
            yield from self._line_leads(limits.max_cycle)

    def _line_leads(self, cycle_time: float) -> Iterator[_Lead]:
        """The peaks among cycles of one length, which differ in their shortage time."""
        if cycle_time in self._lines_seen or not 0 < cycle_time <= self._limits.max_cycle * ROUNDING:
            return
        self._lines_seen.add(cycle_time)
        if line := whole_line(self.landscape, cycle_time):
            marks = [
                self._shortage_times,
                cycle_time - self._stock_times,
                np.linspace(line.low, line.high, 9),
            ]
            grid = np.unique(np.concatenate(marks).clip(line.low, line.high))
            values = on_line(self.landscape, cycle_time, grid)
            for (index,), top in grid_peaks(values):
                axis = around(grid, index, line.kinks)
                yield _Lead(values[index], top, partial(climb_line, self.landscape, cycle_time, axis))


def _grid(terrain: Terrain, phase: Phase) -> Array:
    """Times spread evenly in their logarithm, more thinly far out, with every kink."""
    if phase.mesh is None or not phase.end:
        return np.zeros(1)
    start, turn = min(terrain.shortest, phase.end) / 30, min(30 * terrain.longest, phase.end)
    count = min(int(_PER_DECADE * math.log10(turn / start)) + 1, 400)
    edges, nodes = phase.mesh.edges, phase.mesh.nodes[:, 1:-1]
    marks, closest = edges[edges > turn][::2], 0.03
    if phase.own_law:
        # The mesh is finer wherever a user's law does something, yet one panel can hold a whole wave.
        marks, closest = np.concatenate([edges, nodes[nodes < turn]]), 0.005
    times = np.concatenate([start * (turn / start) ** (np.arange(count) / count), marks[marks > start]])
    _, distinct = np.unique(np.floor(np.log(times / start) / closest), return_index=True)
    times = np.concatenate([times[distinct], phase.kinks])
    return np.unique(np.concatenate([[0.0], times[times < phase.end * (1 - 1e-9)], [phase.end]]))
