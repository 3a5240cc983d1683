"""Finds the root of one equation that may jump, be flat, or have no value at some trials."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from scipy.optimize import brentq

EXACT, CLOSE = 2e-13, 1e-10
"""Shares of an equation's sides: a search ends at the first, and settles for the second if it must."""
# An equation must no longer hold once its unknown has moved by this share.
NEIGHBOUR = 1e-4
# The powers of 2 by which trials move away from the guess.
REACH = (1, 2, 3, 5, 7, 10, 14, 19, 25, 32, 40, 50, 64, 100, 200)


class Gap(NamedTuple):
    """Left side less right, which is NaN at an infeasible trial."""

    residual: float
    size: float = math.nan
    true: bool = False
    """Not so where a guess stands for an infinite `runs_out`."""

    def within(self, share: float) -> bool:
        """Whether the equation holds that closely."""
        return self.true and abs(self.residual) <= share * self.size


class Range(NamedTuple):
    """Where an unknown is sought. With `positive`, `low` is 0 and is not itself allowed."""

    low: float
    high: float
    positive: bool

    def __contains__(self, trial: object) -> bool:
        return (
            isinstance(trial, float)
            and self.low <= trial <= self.high
            and math.isfinite(trial)
            and (trial > 0 or not self.positive)
        )

    def inside(self, guess: float) -> float:
        """The guess if it is allowed, and else something that is."""
        if guess in self:
            return guess
        if math.isfinite(self.high - self.low):
            return (self.low + self.high) / 2
        return (
            self.low + (abs(self.low) or 1.0)
            if math.isfinite(self.low)
            else self.high - (abs(self.high) or 1.0)
        )


class _Stop(Exception):
    pass


class Search:
    """Remembers every trial of one equation."""

    def __init__(self, gap: Callable[[float], Gap], allowed: Range) -> None:
        self._gap, self._allowed = gap, allowed
        self.tried: dict[float, Gap] = {}
        self._jumps: list[tuple[float, float]] = []

    def gap(self, trial: float) -> Gap:
        """The equation there."""
        if trial not in self.tried:
            self.tried[trial] = self._gap(trial) if trial in self._allowed else Gap(math.nan)
        return self.tried[trial]

    def root(self, guess: float, *, patience: int = 55) -> float | None:
        """Looks near the guess first. Each edge of feasibility is bisected `patience` times."""
        if (found := self._interpolated(guess)) is not None:
            return found
        for trials in self._outwards(guess, REACH):
            for trial in trials:
                self.gap(trial)
            if (found := self._among_tried(4)) is not None:
                return found
        found = self._among_tried(patience)
        return found if found is not None else self._best(-math.inf, math.inf)

    def other_root(self, root: float) -> float | None:
        """Another, if a coarse scan around this one shows it."""
        self._jumps.append((root, root))
        for side in (1, -1):
            self.gap(root + side * NEIGHBOUR * (abs(root) or 1.0))
        for trials in self._outwards(root, REACH[:5]):
            for trial in trials:
                self.gap(trial)
        apart = 1e-5 * abs(root)
        self.tried = {
            trial: gap for trial, gap in self.tried.items() if trial == root or abs(trial - root) > apart
        }
        for low, high in pairwise(sorted(self.tried)):
            if self._changes_sign(low, high) and (found := self._between(low, high)) is not None:
                return found
        signs = [gap.residual for _, gap in sorted(self.tried.items())]
        for place, trial in enumerate(sorted(self.tried)[1:-1], 1):
            if trial != root and self.tried[trial].within(EXACT) and signs[place - 1] * signs[place + 1] < 0:
                return trial
        return None

    def _interpolated(self, guess: float) -> float | None:
        """Inverse interpolation through the last three trials, for as long as it gets on well."""
        points: list[tuple[float, float]] = []
        trial = guess
        for _ in range(10):
            gap = self.gap(trial)
            if gap.within(EXACT):
                return trial
            if not math.isfinite(gap.residual) or any(gap.residual == other for _, other in points):
                return None
            if len(points) > 2 and abs(gap.residual) > abs(points[-1][1]):
                return None
            points = [*points[-2:], (trial, gap.residual)]
            if len(points) == 1:
                trial += (1e-3 * abs(trial) or 1e-3) * (1 if trial * 1.001 in self._allowed else -1)
                continue
            trial += sum(
                (x - trial) * math.prod(other / (other - y) for _, other in points if other != y)
                for x, y in points
            )
        return None

    def _outwards(self, guess: float, powers: tuple[int, ...]) -> Iterator[list[float]]:
        low, high, _ = self._allowed
        size, finite = abs(guess) or 1.0, math.isfinite(high - low)
        yield []
        yield [
            low,
            high,
            0.0,
            size,
            -size,
            *(low + (high - low) * part / 8 for part in range(1, 8) if finite),
        ]
        for power in powers:
            sizes = [size * 2.0**power, size / 2.0**power]
            yield [trial for each in sizes for trial in (each, -each) if trial in self._allowed]

    def _changes_sign(self, low: float, high: float) -> bool:
        first, second = self.tried[low].residual, self.tried[high].residual
        is_known = any(
            start <= low <= stop or start <= high <= stop for start, stop in self._jumps if start == stop
        )
        is_known |= any(start <= low and high <= stop for start, stop in self._jumps)
        return (first < 0 <= second or second < 0 <= first) and not is_known

    def _among_tried(self, bisections: int) -> float | None:
        for left in range(bisections, -1, -1):
            trials = [trial for trial in sorted(self.tried) if trial in self._allowed]
            for trial in trials:
                if self.tried[trial].within(EXACT):
                    return trial
            for low, high in pairwise(trials):
                if self._changes_sign(low, high) and (found := self._between(low, high)) is not None:
                    return found
            trials = [trial for trial in sorted(self.tried) if trial in self._allowed]
            edges = [
                _middle(low, high)
                for low, high in pairwise(trials)
                if math.isnan(self.tried[low].residual) != math.isnan(self.tried[high].residual)
                and (bisections > 4 or high - low > 0.02 * abs(high))
            ]
            if not left or all(edge in self.tried for edge in edges):
                break
            for edge in edges[:4]:
                self.gap(edge)
        return None

    def _between(self, low: float, high: float) -> float | None:
        """A root where the sign changes, unless that is by a jump or across infeasible trials."""

        def residual(trial: float) -> float:
            gap = self.gap(trial)
            if math.isnan(gap.residual) or gap.within(EXACT):
                raise _Stop
            return max(min(gap.residual, 1e300), -1e300) or 1e-300

        start, stop = low, high
        with suppress(_Stop):
            while (middle := _middle(start, stop)) != (start + stop) / 2 and start < middle < stop:
                start, stop = (
                    (middle, stop) if (residual(middle) < 0) == (residual(start) < 0) else (start, middle)
                )
            brentq(
                residual,
                start,
                stop,
                xtol=1e-30 * (stop - start) + 1e-300,
                rtol=1e-15,
                maxiter=120,
                disp=False,
            )
            self._jumps.append((low, high))
        return self._best(low, high)

    def _best(self, low: float, high: float) -> float | None:
        close = [trial for trial, gap in self.tried.items() if low <= trial <= high and gap.within(CLOSE)]
        return min(close, key=lambda trial: abs(self.tried[trial].residual), default=None)


def _middle(low: float, high: float) -> float:
    """On a scale of logarithms, where the two differ much in size."""
    small, large = sorted((abs(low), abs(high)))
    if (low > 0 or high < 0) and large > 4 * small:
        return math.copysign(math.sqrt(small) * math.sqrt(large), low)
    return (low + high) / 2
