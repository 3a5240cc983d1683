"""SimPy's clock, with a fixed order among the events of one instant."""

from collections.abc import Generator
from dataclasses import dataclass
from enum import IntEnum

import simpy

from sim.block import SAME_INSTANT

ProcessGenerator = Generator[simpy.Event, None, None]


class Turn(IntEnum):
    """The order of events within one instant."""

    EXPIRY = 0
    DELIVERY = 1
    REVIEW = 2
    EDGE = 3
    CUSTOMERS = 4


@dataclass(slots=True, eq=False)
class Lot:
    """Units that share a fate: a batch on the shelf, or what one customer waits for."""

    units: int
    since: float


class Timeline(simpy.Environment):
    """Schedules each `Turn` one `epsilon` later than the one before.

    A priority would order only times that are exactly equal, which 3 × 0.1 and 0.2 + 0.1 need not be.
    The offset never reaches the books, because each process passes on the time that it asked for.
    """

    def __init__(self, period: float) -> None:
        super().__init__()
        self.period = period

    def epsilon(self, time: float) -> float:
        """The gap within which two times near this one are the same instant."""
        return SAME_INSTANT * max(time, self.period)

    def until(self, time: float, turn: Turn = Turn.EXPIRY) -> simpy.Event:
        """A timeout to an absolute time, so that no sum of delays can drift."""
        delay = time - self.now + (turn * self.epsilon(time) if turn else 0.0)
        return simpy.Timeout(self, delay if delay > 0 else 0.0)

    def while_any(self, lot: Lot, time: float) -> ProcessGenerator:
        """Waits until `time`, or until some while after the lot is gone.

        SimPy cannot cancel a timeout, so far-off ones for lots long gone would pile up in memory.
        """
        step = self.period
        while time > self.now + step:
            yield self.timeout(step)
            if not lot.units:
                return
            step *= 2
        yield self.until(time)
