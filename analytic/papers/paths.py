"""Every stationary point of profit along curves in the plane of the two times."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from analytic.papers.numerics import root_between


@dataclass(frozen=True)
class Point:
    """A stock time and a shortage time, with their profit rate."""

    t1: float
    t2: float
    profit: float
    slope: float
    """0 where profit is stationary."""


@dataclass(frozen=True)
class Path:
    """A curve with one parameter, and the values at which to sample it."""

    point: Callable[[float], Point]
    samples: Sequence[float]
    """Close enough for `slope` to change sign at most once between two."""

    def sampled(self, at: float) -> Point | None:
        """None off the curve, or beyond the range of numbers."""
        with suppress(OverflowError, FloatingPointError):
            point = self.point(at)
            if math.isfinite(point.t1 + point.profit + point.slope):
                return point
        return None

    def stationary(self, low: float, high: float) -> Point:
        """The point between two samples at which `slope` is 0."""
        return self.point(root_between(lambda at: self.point(at).slope, low, high))


def follow(paths: Iterable[Path]) -> tuple[list[Point], float]:
    """The stationary points, and the highest profit seen on the way."""
    stationary, highest = [], -math.inf
    for path in paths:
        points = [path.sampled(at) for at in path.samples]
        highest = max([highest, *(point.profit for point in points if point)])
        for (low, left), (high, right) in pairwise(zip(path.samples, points, strict=True)):
            if left and right and (left.slope > 0) != (right.slope > 0):
                stationary.append(path.stationary(low, high))
    return stationary, highest


def refined(t1: Callable[[float], float], samples: Sequence[float]) -> tuple[list[float], list[float]]:
    """Shortage times between which the cycle changes little, and those at which the curve t1(t2) ends."""
    kept, ends = [samples[0]], []
    waiting = list(reversed(samples[1:]))
    while waiting:
        low, high = kept[-1], waiting[-1]
        shorter, longer = sorted((t1(low) + low, t1(high) + high))
        if longer > 1.5 * shorter and high - low > 1e-13 * high:
            waiting.append((low + high) / 2)
            continue
        if shorter < longer == math.inf:
            ends.append(low)
        kept.append(waiting.pop())
    return kept, ends
