"""The search in both papers by Dye and Hsieh: the best times for a decision, then the reverse, in turn.

It climbs to a local peak. Both papers suggest other starts to find the highest; here a scan picks them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from analytic.papers.numerics import root_between

_MOST_STEPS = 60
_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Trial:
    """The best times at one price or spend. Where there are none, `profit` is −infinity."""

    decision: float
    t1: float
    t2: float
    profit: float
    slope: float
    """Has the sign of the slope of profit in the decision, and the same roots."""


@dataclass(frozen=True)
class Alternation:
    """Coordinate ascent between the two times and one other decision."""

    name: str
    """The decision's key in the iterations."""
    trial: Callable[[float], Trial]
    respond: Callable[[Trial], float]
    """The best decision at a trial's times."""

    def run(
        self, start: float, scan: Sequence[float]
    ) -> tuple[Trial, list[dict[str, float]], tuple[str, ...]]:
        """The best trial, the iterations, and a note on each restart."""
        iterations: list[dict[str, float]] = []
        notes = []
        best, settled = self._climb(start, iterations)
        for peak in self._peaks(scan, best.decision if settled else None):
            if peak.profit - 1e-13 * abs(peak.profit) > best.profit:
                notes.append(f"The algorithm was restarted at {peak.decision:.6g}, which earns more.")
                best, _ = self._climb(peak.decision, iterations)
        return best, iterations, tuple(notes)

    def _climb(self, decision: float, iterations: list[dict[str, float]]) -> tuple[Trial, bool]:
        for _ in range(_MOST_STEPS):
            trial = self.trial(decision)
            decision = self.respond(trial)
            iterations.append(
                {
                    self.name: trial.decision,
                    "stock_time": trial.t1,
                    "shortage_time": trial.t2,
                    "profit_rate": trial.profit,
                    f"next_{self.name}": decision,
                }
            )
            if abs(decision - trial.decision) <= _TOLERANCE * decision:
                return trial, True
        return trial, False

    def _peaks(self, scan: Sequence[float], known: float | None) -> Iterator[Trial]:
        if scan[0] == scan[-1]:
            return
        trials = [self.trial(decision) for decision in scan]
        for left, right in pairwise(trials):
            if left.slope > 0 >= right.slope and not (known and left.decision < known < right.decision):
                yield self.trial(root_between(lambda at: self.trial(at).slope, left.decision, right.decision))
        yield from (trials[0], trials[-1])
