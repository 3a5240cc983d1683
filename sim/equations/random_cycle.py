"""Random cycles as a SimPy process, which writes down what happens and leaves the money to `books`."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field

import simpy

from scenario import InputError
from sim.equations.clocks import Draws, PoissonClock, SteadyClock, Tables, band
from sim.equations.timetable import Stage, Timetable

MOST_EVENTS = 2_000_000
"""That a cycle may be expected to have. It is stopped at three times as many."""
# A log is handed over once it has this many rows.
ROWS = 30_000
OPENING = -1
TIED = 1e-9
"""Steady units whose times differ by this share are due together, and follow the order of the file."""

Process = Generator[simpy.Event, None, None]


@dataclass
class Log:
    """Some cycles, with a row for each opening, transfer, start of a stage, and unit that a flow moves.

    Attributes:
        codes: `OPENING`, the move's number, or the stage's number after those of the moves.
        offsets: From the stage's anchor.
        amounts: The units of each transfer.
        closing: Each cycle's levels at its end, as the run itself kept them.
    """

    codes: list[int] = field(default_factory=list)
    offsets: list[float] = field(default_factory=list)
    amounts: list[int] = field(default_factory=list)
    closing: list[list[int]] = field(default_factory=list)

    def add(self, code: int, offset: float = 0.0) -> None:
        """Writes a row."""
        self.codes.append(code)
        self.offsets.append(offset)


class RandomCycle:
    """Plays one cycle of a model again and again, each time from its opening stocks."""

    def __init__(self, timetable: Timetable, tables: Tables, draws: Sequence[Draws]) -> None:
        self._timetable, self._network = timetable, timetable.network
        self._levels = levels = list(timetable.opening)
        self._clocks: list[PoissonClock | SteadyClock] = []
        for number, flow in enumerate(self._network.equations.flows):
            if flow.steady:
                self._clocks.append(SteadyClock(timetable, number, levels, tables))
            if not flow.steady or not all(_is_plain(stage.rates[number]) for stage in timetable.stages):
                self._clocks.append(PoissonClock(timetable, number, levels, tables, draws[number]))

    def play(self, cycles: int) -> Log:
        """So many cycles, or as many as fill a log."""
        environment, log = simpy.Environment(), Log()
        environment.run(environment.process(self._cycles(environment, log, cycles)))
        return log

    def _cycles(self, environment: simpy.Environment, log: Log, cycles: int) -> Process:
        timetable = self._timetable
        while len(log.closing) < cycles and len(log.codes) < ROWS:
            self._levels[:], self._patience = timetable.opening, 3 * MOST_EVENTS
            log.add(OPENING)
            for clock in self._clocks:
                clock.restart()
            for number, stage in enumerate(timetable.stages):
                self._transfer(stage.transfers, log)
                log.add(len(self._network.moves) + number, stage.start)
                yield from self._flow(environment, number, stage, log)
            self._transfer(timetable.last_transfers, log)
            log.closing.append(list(self._levels))

    def _flow(self, environment: simpy.Environment, number: int, stage: Stage, log: Log) -> Process:
        """Waits for whichever flow is next, and moves its unit, until the stage is over."""
        levels, network, now = self._levels, self._network, stage.start
        sources, targets, floored = network.sources, network.targets, network.floored
        clocks, due, least, most = self._enter(number, stage)
        steady = [turn for turn, clock in enumerate(clocks) if isinstance(clock, SteadyClock)]
        later = steady[1:]
        for count in range(self._patience):
            if (when := min(due)) == math.inf:
                self._patience -= count
                yield environment.timeout(max(stage.stop - now, 0.0))
                return
            turn = due.index(when)
            if turn in later:
                tied = when + TIED * (stage.anchor + when)
                turn = next(each for each in steady if due[each] <= tied)
            clock = clocks[turn]
            fires = clock.fires(when)
            due[turn] = clock.after(when)
            source, target = sources[clock.flow], targets[clock.flow]
            if not fires or (source is not None and floored[source] and not levels[source]):
                continue
            yield environment.timeout(max(when - now, 0.0))
            log.add(clock.flow, now := when)
            if source is not None:
                levels[source] -= 1
            if target is not None:
                levels[target] += 1
                if levels[target] > most[target]:
                    self._reset(target, now)
            if source is not None and levels[source] < least[source]:
                self._reset(source, now)
        raise InputError(f"flows: a random cycle passed {3 * MOST_EVENTS:,} events; allowed: a smaller size")

    def _enter(
        self, number: int, stage: Stage
    ) -> tuple[list[PoissonClock | SteadyClock], list[float], list[int], list[int]]:
        """The stage's clocks, when each is due, and each stock's levels for which they hold."""
        self._running = [clock for clock in self._clocks if stage.rates[clock.flow] != 0]
        bands = [band(level) for level in self._levels]
        self._least, self._most = [low for low, _ in bands], [high for _, high in bands]
        self._due = [math.inf] * (len(self._running) + 1)
        for turn, clock in enumerate(self._running):
            clock.enter(number, stage)
            self._set(turn, stage.start)
        return self._running, self._due, self._least, self._most

    def _reset(self, stock: int, now: float) -> None:
        self._least[stock], self._most[stock] = band(self._levels[stock])
        for turn, clock in enumerate(self._running):
            if stock == clock.source or stock in clock.reads:
                self._set(turn, now)

    def _set(self, turn: int, now: float) -> None:
        clock = self._running[turn]
        self._due[turn] = clock.set(now, self._due[turn])
        if clock.exact:
            for stock in clock.reads:
                self._least[stock] = self._most[stock] = self._levels[stock]

    def _transfer(self, moves: list[int], log: Log) -> None:
        timetable, network, levels = self._timetable, self._network, self._levels
        for move in moves:
            transfer = network.equations.transfers[move - len(network.equations.flows)]
            source, target = network.sources[move], network.targets[move]
            here = {name: levels[stock] / timetable.size for name, stock in network.stocks.items()}
            here |= {**timetable.scalars, "t": timetable.transfer_times[move]}
            most = levels[source] if source is not None and network.floored[source] else math.inf
            units = timetable.units(f"flows.{transfer.name}: its amount", transfer.amount, here, most=most)
            if source is not None:
                levels[source] -= units
            if target is not None:
                levels[target] += units
            log.add(move)
            log.amounts.append(units)


def _is_plain(rate: object) -> bool:
    return isinstance(rate, float) and 0 <= rate < math.inf
