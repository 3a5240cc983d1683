"""Works out the measures and the money of many random cycles at once, from their log."""

from functools import cached_property
from typing import Any

import numpy as np

from scenario import Array
from scenario.equations.system import Integral, Level
from scenario.equations.tree import Node
from scenario.equations.values import values
from sim.equations.folding import SAME_INSTANT
from sim.equations.quadrature import integrate
from sim.equations.random_cycle import OPENING, Log
from sim.equations.terms import TIME, uses
from sim.equations.timetable import Timetable


class Books:
    """Each array has an entry for each row of the log, or for each cycle.

    Attributes:
        moved: By each move (column) in each cycle.
    """

    def __init__(self, timetable: Timetable, log: Log) -> None:
        self._timetable, self._network = timetable, (network := timetable.network)
        self._codes, self._offsets = (codes := np.array(log.codes)), np.array(log.offsets)
        flows, moves, self.count = len(network.equations.flows), len(network.moves), len(log.closing)
        self._cycles = np.cumsum(codes == OPENING) - 1
        self._is_event, is_stage = (codes >= 0) & (codes < flows), codes >= moves
        self._units = self._is_event.astype(np.int64)
        self._units[(codes >= flows) & ~is_stage] = log.amounts
        self._moves = np.where(self._units != 0, codes, moves)
        sums = np.bincount(self._cycles * (moves + 1) + self._moves, self._units, self.count * (moves + 1))
        totals = sums.reshape(self.count, -1)[:, :moves].astype(float)
        network.check_balance(np.array([timetable.opening], float), totals, np.array(log.closing, float))
        self.moved = totals / timetable.size
        self._changes = np.c_[network.incidence, np.zeros(len(network.stocks))].astype(np.int64)
        self._known: dict[int, Array] = {}

        # The rows that `at` and `runs_out` see: not those before an instant's last transfer.
        self._seen = np.flatnonzero(self._is_event | is_stage)
        self._stages = codes[np.maximum.accumulate(np.where(is_stage, np.arange(len(codes)), 0))] - moves
        self._stages = np.maximum(self._stages, 0)
        self._anchors, self._starts, self._stops = np.array([stage[:3] for stage in timetable.stages]).T
        self._times = self._anchors[self._stages] + self._offsets
        steady = [number for number, flow in enumerate(network.equations.flows) if flow.steady]
        self._is_timed = is_stage | np.isin(codes, steady)
        self._measures: dict[str, Array] = {}

    def lines(self) -> dict[str, Array]:
        """Each measure and each line of money, by cycle."""
        equations, found = self._network.equations, self._measures
        for measure in equations.measures:
            if isinstance(measure, Integral):
                found[measure.name] = self._integral(measure)
            elif isinstance(measure, Level):
                found[measure.name] = self.level_at(
                    self._network.stocks[measure.stock], self._each(measure.time)
                )
            else:
                found[measure.name] = self._runs_out(self._network.stocks[measure.stock])
        return found | {name: self._each(line) for name, line in equations.money.items()}

    def _each(self, tree: Node) -> Array:
        return np.broadcast_to(values(tree, {**self._timetable.scalars, **self._measures}), self.count)

    def _levels(self, stock: int) -> Array:
        """After each row."""
        if stock not in self._known:
            sums = np.cumsum(self._changes[stock][self._moves] * self._units)
            units = sums - sums[self._codes == OPENING][self._cycles] + self._timetable.opening[stock]
            self._known[stock] = units / self._timetable.size
        return self._known[stock]

    def _offsets_of(self, times: Array, rows: Any) -> Array:
        """Each cycle's time, from the anchor of each of these rows."""
        anchors = self._anchors[self._stages[rows]]
        offsets = times[self._cycles[rows]] - anchors
        return np.where(np.abs(offsets) <= SAME_INSTANT * anchors, 0.0, offsets)

    def _happen_by(self, times: Array, rows: Any) -> Any:
        """Whether each row comes at or before its cycle's time, which may be that of the row itself."""
        offsets, own = self._offsets_of(times, rows), self._times[rows]
        is_then = (own == times[self._cycles[rows]]) & (offsets != 0)
        return (self._offsets[rows] <= offsets + SAME_INSTANT * own * self._is_timed[rows]) | is_then

    @cached_property
    def _first_seen(self) -> Any:
        return np.searchsorted(self._cycles[self._seen], np.arange(self.count))

    def level_at(self, stock: int, times: Array) -> Array:
        """A stock's level in each cycle at its time; NaN if that lies outside it."""
        passed = np.add.reduceat(self._happen_by(times, self._seen), self._first_seen, dtype=np.int64)
        levels = self._levels(stock)[self._seen[self._first_seen + np.maximum(passed - 1, 0)]]
        length = self._timetable.length
        return np.where(np.abs(times - length / 2) <= length * (0.5 + SAME_INSTANT), levels, np.nan)

    def _runs_out(self, stock: int) -> Array:
        # Of the steady units and transfers at one instant, only the outcome counts.
        earlier, later = self._seen[:-1], self._seen[1:]
        is_tied = np.abs(self._times[later] - self._times[earlier]) <= SAME_INSTANT * self._times[later]
        is_tied &= (
            self._is_timed[earlier] & self._is_timed[later] & (self._cycles[earlier] == self._cycles[later])
        )
        rows = self._seen[np.r_[~is_tied, True]]
        levels, cycles = self._levels(stock)[rows], self._cycles[rows]
        falls = 1 + np.flatnonzero((levels[1:] <= 0) & (levels[:-1] > 0) & (cycles[1:] == cycles[:-1]))
        times = np.full(self.count, np.inf)
        np.minimum.at(times, cycles[falls], self._times[rows[falls]])
        return times

    def _integral(self, integral: Integral) -> Array:
        low = np.zeros(self.count) if integral.low is None else self._each(integral.low)
        high = np.full(self.count, np.inf) if integral.high is None else self._each(integral.high)
        total = self._over_time(integral.name, low, high)
        for name, weight in integral.weights:
            total += self._over_events(self._network.moves[name], weight, low, high)
        return np.where(np.isnan(low) | np.isnan(high), np.nan, total)

    def _over_events(self, move: int, weight: Node, low: Array, high: Array) -> Array:
        timetable, rows = self._timetable, np.flatnonzero(self._moves == move)
        if (time := timetable.transfer_times.get(move)) is None:
            # The sale that empties a stock belongs to the time until it runs out.
            rows = rows[self._happen_by(high, rows) & ~self._happen_by(low, rows)]
            # A unit moves within its stage, even where its time has too few digits to show it.
            stages = self._stages[rows]
            ends = (self._anchors[stages] + edges[stages] for edges in (self._starts, self._stops))
            times: Any = np.clip(self._times[rows], next(ends) * (1 + 1e-15), next(ends) * (1 - 1e-15))
            # A steady unit that is due just as its weight switches comes before.
            times *= 1 - SAME_INSTANT * self._is_timed[rows]
        else:
            slack = SAME_INSTANT * time
            counts = (low <= time + slack) & (
                (time + slack < high) | (high >= timetable.length * (1 - SAME_INSTANT))
            )
            rows, times = rows[counts[self._cycles[rows]]], time
        cycles, stocks = self._cycles[rows], self._network.stocks
        before = {name: self._levels(stocks[name])[rows - 1] for name in weight.names & stocks.keys()}
        earlier = {name: self._measures[name][cycles] for name in weight.names & self._measures.keys()}
        weights = values(weight, {**timetable.scalars, **before, **earlier, "t": times})
        return np.bincount(cycles, weights * self._units[rows], self.count) / timetable.size

    def _over_time(self, name: str, low: Array, high: Array) -> Array:
        stages, total, count = self._timetable.stages, np.zeros(self.count), len(self._network.stocks)
        if all(stage.densities[name] == 0 for stage in stages):
            return total
        read = frozenset().union(*(uses(stage.densities[name]) for stage in stages))
        matters = self._changes[[index - 1 for index in read if TIME < index <= count]].any(axis=0)
        rows = self._seen[~self._is_event[self._seen] | matters[self._moves[self._seen]]]
        ends = np.where(
            np.r_[self._is_event[rows[1:]], False],
            np.roll(self._offsets[rows], -1),
            self._stops[self._stages[rows]],
        )
        left = np.maximum(self._offsets[rows], self._offsets_of(low, rows))
        right = np.minimum(ends, self._offsets_of(high, rows))
        spans = np.flatnonzero(left < right)
        spans = spans[np.argsort(self._stages[rows[spans]], kind="stable")]
        cuts = np.searchsorted(self._stages[rows[spans]], np.arange(1, len(stages)))
        measures = list(self._measures.values())
        for stage, own in zip(stages, np.split(spans, cuts), strict=True):
            term, cycles = stage.densities[name], self._cycles[rows[own]]
            fixed = {
                index: self._levels(index - 1)[rows[own]]
                if index <= count
                else measures[index - 1 - count][cycles]
                for index in uses(term) - {TIME}
            }
            total += np.bincount(cycles, integrate(term, fixed, left[own], right[own]), self.count)
        return total
