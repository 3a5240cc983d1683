"""When each flow next moves a unit: by thinning, or for a steady flow by its running sum."""

import math
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from scenario import InputError
from sim.equations.envelope import FAULT, Envelope, envelope
from sim.equations.network import described
from sim.equations.quadrature import Cumulative
from sim.equations.terms import TIME, number_at, uses
from sim.equations.timetable import Stage, Timetable

MOST_CELLS_KEPT = 300_000
# NumPy's own jump between streams of one PCG64 generator.
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835


@lru_cache(maxsize=4096)
def band(level: int) -> tuple[int, int]:
    """The levels that share an envelope with this one, which are within a quarter of each other."""
    if level < 0:
        low, high = band(-level)
        return -high, -low
    dropped = max(level.bit_length() - 3, 0)
    low = level >> dropped << dropped
    return low, low + (1 << dropped) - 1


class Tables(dict[Hashable, Any]):
    """Envelopes and running sums by state. They are forgotten once they are many, which changes no result."""

    cells = 0

    def keep(self, key: Hashable, table: Envelope | Cumulative | None) -> Any:
        """Stores a table, and returns it."""
        if self.cells > MOST_CELLS_KEPT:
            self.clear()
            self.cells = 0
        self.cells += 5 + (len(table.edges) if table else 0)
        self[key] = table
        return table


class Draws:
    """One flow's uniform numbers. Each cycle has its own stretch of them, whatever the earlier ones used."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self._bits = np.random.PCG64(seed)
        self._random, self._used = np.random.Generator(self._bits).random, 0

    def for_next_cycle(self) -> Callable[[], float]:
        """The function that gives the next number."""
        self._bits.advance(_JUMP - self._used)
        self._used = 0
        return chain.from_iterable(self._batches()).__next__

    def _batches(self) -> Iterator[list[float]]:
        while True:
            count = min(max(self._used, 32), 1024)
            self._used += count
            yield self._random(count).tolist()


class _Clock:
    """`levels` are the cycle's own, in whole units.

    Attributes:
        reads: The stocks in the rate of this stage.
        exact: Whether it must be set anew at any change of those, and not only when one leaves its `band`.
    """

    def __init__(self, timetable: Timetable, flow: int, levels: list[int], tables: Tables) -> None:
        self.flow, self._timetable, self._levels, self._tables = flow, timetable, levels, tables
        self._size = timetable.size
        self._reads = [
            sorted(index - 1 for index in uses(stage.rates[flow]) - {TIME}) for stage in timetable.stages
        ]

    def enter(self, number: int, stage: Stage) -> None:
        """A stage begins."""
        self._stage, self._term, self.reads = stage, stage.rates[self.flow], self._reads[number]
        self._key = (self._timetable, number, self.flow)

    def _amounts(self, units: Any) -> list[float]:
        """Every stock's level, from the units of those that it reads."""
        amounts = [0.0] * len(self._levels)
        for stock, count in zip(self.reads, units, strict=True):
            amounts[stock] = count / self._size
        return amounts


class PoissonClock(_Clock):
    """Proposes events at the rate of an envelope, and accepts each by the share that the true rate has of it.

    For a steady flow, it only watches for a rate that is not allowed.
    """

    def __init__(
        self, timetable: Timetable, flow: int, levels: list[int], tables: Tables, draws: Draws
    ) -> None:
        super().__init__(timetable, flow, levels, tables)
        network, self._draws, self.exact = timetable.network, draws, False
        self._is_steady, source = network.equations.flows[flow].steady, network.sources[flow]
        self.source = source if source is not None and network.floored[source] else None

    def restart(self) -> None:
        """A cycle begins."""
        self._draw = self._draws.for_next_cycle()

    def enter(self, number: int, stage: Stage) -> None:
        super().enter(number, stage)
        self._state: Hashable = None

    def set(self, now: float, due: float) -> float:
        """Its next proposal, now that the levels have changed. That stays `due` if the envelope does."""
        levels = self._levels
        if self.source is not None and not levels[self.source] and not self._is_steady:
            self._state, self.exact = None, False
            return math.inf
        state = (self._key, *[band(levels[stock]) for stock in self.reads])
        if state == self._state:
            return due
        found = self._tables[state] if state in self._tables else self._envelope(state)
        self.exact = found is None
        if found is None:
            state = (self._key, *[(levels[stock],) * 2 for stock in self.reads])
            found = self._tables.get(state) or self._envelope(state)
        self._state, (self._edges, self._lows, self._highs, self._sums) = state, found
        self._cell = bisect_right(self._edges, now, 1, len(self._highs)) - 1
        return self.after(now) if self._sums[-1] else math.inf

    def _envelope(self, state: Any) -> Any:
        _, *bands = state
        least, most = (self._amounts(ends[side] for ends in bands) for side in (0, 1))
        found = envelope(
            self._term,
            self._stage.start,
            self._stage.stop,
            (least, most),
            0.0 if self._is_steady else self._size,
        )
        return self._tables.keep(state, found)

    def after(self, now: float) -> float:
        """The next proposal."""
        wait, cell = -math.log(1.0 - self._draw()), self._cell
        high = self._highs[cell]
        room = (self._edges[cell + 1] - now) * high
        if wait < room:
            return now + wait / high
        total = self._sums[cell + 1] + (wait - room)
        self._cell = cell = bisect_right(self._sums, total) - 1
        if cell == len(self._highs):
            return math.inf
        return min(self._edges[cell] + (total - self._sums[cell]) / self._highs[cell], self._edges[cell + 1])

    def fires(self, now: float) -> bool:
        """Whether the proposal is an event."""
        high = self._highs[self._cell]
        height = self._draw() * high
        if height < self._lows[self._cell]:
            return True
        if high == FAULT:
            self._refuse(now)
        return height < self._size * self._rate(now)

    def _rate(self, offset: float) -> float:
        return number_at(self._term, [offset, *[level / self._size for level in self._levels]])

    def _refuse(self, now: float) -> None:
        network = self._timetable.network
        rate = self._rate((self._edges[self._cell] + self._edges[self._cell + 1]) / 2)
        where = [
            f"{list(network.stocks)[stock]} = {self._levels[stock] / self._size:g}" for stock in self.reads
        ]
        raise InputError(
            f"flows.{network.equations.flows[self.flow].name}: its rate {described(rate)} at "
            f"{', '.join([f't = {self._stage.anchor + now:.5g}', *where])}, which the random run reaches"
        )


class SteadyClock(_Clock):
    """Moves a unit each time that its rate has added up to ½, 1½, 2½ and so on."""

    exact, source = True, None
    _sum: Cumulative | None
    _next: float

    def restart(self) -> None:
        """A cycle begins."""
        self._sum, self._next = None, 0.5

    def enter(self, number: int, stage: Stage) -> None:
        super().enter(number, stage)
        self._next -= self._sum.sums[-1] if self._sum else 0.0
        self._sum = None

    def set(self, now: float, due: float) -> float:
        """Its next unit, now that the levels have changed."""
        units = [self._levels[stock] for stock in self.reads]
        if not (found := self._tables.get(state := (self._key, "sum", *units))):
            stage = self._stage
            found = self._tables.keep(
                state, Cumulative(self._term, self._amounts(units), stage.start, stage.stop, self._size)
            )
        owed = self._next - (self._sum.by(now) if self._sum else 0.0)
        self._sum, self._next = found, found.by(now) + owed
        return self.after(now) if owed > 1e-9 else now

    def after(self, now: float) -> float:
        """The next unit."""
        assert self._sum
        return max(self._sum.reaches(self._next), now)

    def fires(self, now: float) -> bool:
        """It always does."""
        self._next += 1
        return True
