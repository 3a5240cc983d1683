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

from analytic.asymptotes import Asymptote, asymptote
from analytic.climb import Axis, around, grid_peaks, peak_bound, pinned
from analytic.points import NO_POINT, Point, climb_freely, climb_line, listed, on_line, whole_line
from analytic.profit_tables import Objective, Phase, ProfitTables
from scenario.consistency import ROUNDING
from scenario.laws.base import Array

_PER_DECADE = 8
_FIRST_MULTIPLES = 12


@dataclass(frozen=True)
class _GridPeak:
    """A grid's peak that has not been climbed yet."""

    value: float
    peak_bound: float
    climb: Callable[[], Point]


class Search:
    """A global search at one spend: a coarse grid, then a local search from each promising peak."""

    def __init__(self, tables: ProfitTables, spend: float) -> None:
        self.objective = objective = Objective(tables, spend)
        self._limits = tables.scenario.schedule
        self._stock_times, self._shortage_times = (
            _grid(tables, objective.stock),
            _grid(tables, objective.shortage),
        )
        self._values = objective.rate(self._stock_times[:, None], self._shortage_times)
        self._lines_seen: set[float] = set()

    def best(self) -> Point:
        """The highest peak at a finite cycle that the scenario allows."""
        best, peaks, step = NO_POINT, [*self._free_peaks(), *self._first_lines()], self._limits.multiple_of
        while peaks:
            peaks.sort(key=lambda peak: peak.value)
            peak = peaks.pop()
            if best is not NO_POINT and peak.peak_bound <= best.value + 1e-13 * abs(best.value):
                continue
            point = peak.climb()
            cycle_time = point.stock_time + point.shortage_time
            if point.value <= best.value or not self.objective.allows(point.stock_time, point.shortage_time):
                continue
            if step and point.line is None:
                peaks += self._line_peaks(math.floor(cycle_time / step) * step)
                peaks += self._line_peaks(math.ceil(cycle_time / step) * step)
            else:
                best = point
        return best

    def beyond(self, rival: float) -> Iterator[Asymptote]:
        """The asymptote from the best point of each far edge, unless it plainly cannot beat `rival`."""
        for index, phase in enumerate((self.objective.stock, self.objective.shortage)):
            if phase.end >= phase.limit:
                continue
            room = self._limits.max_cycle - phase.end
            others = self._stock_times if index else self._shortage_times
            edge = (self._values[:, -1] if index else self._values[-1])[others <= room]
            if math.isfinite(room):
                # Under max_cycle, this phase can go farthest where the other takes no time.
                corner = (0.0, phase.end) if index else (phase.end, 0.0)
                yield asymptote(self.objective, listed(self.objective, *corner), bool(index))
            other = int(edge.argmax())
            axes = self._axes((other, 0) if index else (0, other))
            axes = [replace(axis, high=min(axis.high, room)) for axis in axes]
            axes[index] = pinned(phase.end)
            start = listed(self.objective, axes[0].start, axes[1].start)
            allowance = peak_bound(edge, (other,)) - edge[other]
            if asymptote(self.objective, start, bool(index)).limit + allowance >= rival - 1e-3 * abs(rival):
                yield asymptote(self.objective, climb_freely(self.objective, *axes), bool(index))

    def _free_peaks(self) -> Iterator[_GridPeak]:
        last = math.nan
        for place, top in grid_peaks(self._values):
            value, (stock, shortage) = self._values[place], self._axes(place)
            if stock.start - stock.span + shortage.start - shortage.span > self._limits.max_cycle:
                continue
            # Rounding turns a plateau into many peaks of one height.
            if not (
                self.objective.is_far(stock.start, shortage.start) or math.isclose(value, last, rel_tol=1e-12)
            ):
                last = value
                yield _GridPeak(value, top, partial(climb_freely, self.objective, stock, shortage))

    def _axes(self, place: tuple[int, ...]) -> list[Axis]:
        return [
            around(self._stock_times, place[0], self.objective.stock.kinks),
            around(self._shortage_times, place[1], self.objective.shortage.kinks),
        ]

    def _first_lines(self) -> Iterator[_GridPeak]:
        limits = self._limits
        longest = min(limits.max_cycle, self.objective.stock.limit + self.objective.shortage.limit)
        if step := limits.multiple_of:
            last = [math.floor(longest * ROUNDING / step)] if math.isfinite(longest) else []
            for count in [*range(1, _FIRST_MULTIPLES + 1), *last]:
                yield from self._line_peaks(count * step)
        elif math.isfinite(limits.max_cycle):
            yield from self._line_peaks(limits.max_cycle)

    def _line_peaks(self, cycle_time: float) -> Iterator[_GridPeak]:
        """The peaks among cycles of one length, which differ in their shortage time."""
        if cycle_time in self._lines_seen or not 0 < cycle_time <= self._limits.max_cycle * ROUNDING:
            return
        self._lines_seen.add(cycle_time)
        if line := whole_line(self.objective, cycle_time):
            marks = [
                self._shortage_times,
                cycle_time - self._stock_times,
                np.linspace(line.low, line.high, 9),
            ]
            grid = np.unique(np.concatenate(marks).clip(line.low, line.high))
            values = on_line(self.objective, cycle_time, grid)
            for (index,), top in grid_peaks(values):
                axis = around(grid, index, line.kinks)
                yield _GridPeak(values[index], top, partial(climb_line, self.objective, cycle_time, axis))


def _grid(tables: ProfitTables, phase: Phase) -> Array:
    """Times spread evenly in their logarithm, more thinly far out, with every kink."""
    if phase.mesh is None or not phase.end:
        return np.zeros(1)
    start, turn = min(tables.shortest, phase.end) / 30, min(30 * tables.longest, phase.end)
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
