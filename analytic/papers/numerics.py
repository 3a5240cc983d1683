"""Integrals and roots that keep their digits as rates vanish or meet, in any units."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.optimize import brentq

Array = NDArray[np.float64]

_ORDER = 16
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_PARTIAL_WEIGHTS = np.linalg.solve(
    legendre.legvander(_NODES, _ORDER - 1).T,
    legendre.legval(_NODES, legendre.legint(np.eye(_ORDER), lbnd=-1)),
)


def convolved(time: float, *rates: float) -> float:
    """The convolution of the functions exp(rate·t), at `time`.

    Rates (0, r) give (exp(r·t) − 1)/r, and each further 0 integrates once more. The papers' closed forms
    are sums of these, printed as quotients that fail where two rates meet.

    >>> convolved(3.0, 0, 0, 0)
    4.5
    """
    return time ** (len(rates) - 1) * _divided_difference(sorted(rate * time for rate in rates))


def _divided_difference(points: list[float]) -> float:
    """Of exp, at two or more rising points."""
    order, spread = len(points) - 1, points[-1] - points[0]
    if order == 1:
        return math.exp(points[1]) * (-math.expm1(-spread) / spread if spread else 1.0)
    if spread > 1:
        return (_divided_difference(points[1:]) - _divided_difference(points[:-1])) / spread
    gaps = [point - points[0] for point in points[1:]]
    terms = [1 / math.factorial(order)] * order
    total = terms[-1]
    for degree in range(1, 20):
        term = 0.0
        for index, gap in enumerate(gaps):
            term = terms[index] = term + gap * terms[index] / (order + degree)
        total += term
    return math.exp(points[0]) * total


def time_to_reach(amount: float, rate: float) -> float:
    """The time at which `convolved(time, 0, rate)` equals `amount`; infinity if it never does."""
    if rate * amount <= -1:
        return math.inf
    return math.log1p(rate * amount) / rate if rate else amount


@cache
def graded_edges(depth: int) -> Array:
    """Panels of [0, 1] that halve `depth` times toward each end, where integrands are steep."""
    half = 0.5 ** np.arange(depth, 0, -1)
    return np.concatenate([[0.0], half, 1 - half[-2::-1], [1.0]])


class Panels:
    """Gauss–Legendre quadrature between `edges`. Integrands are given by their values at `points`."""

    def __init__(self, edges: Array) -> None:
        self._radius = (edges[1:] - edges[:-1]) / 2
        self.points = edges[:-1, None] + self._radius[:, None] * (1 + _NODES)

    def total(self, values: Array) -> float:
        """The integral from the first edge to the last."""
        return float(values @ _WEIGHTS @ self._radius)

    def running(self, values: Array) -> Array:
        """The integral from the first edge to each point."""
        before = np.concatenate([[0.0], np.cumsum(values @ _WEIGHTS * self._radius)[:-1]])
        return before[:, None] + self._radius[:, None] * (values @ _PARTIAL_WEIGHTS)


def root_between(function: Callable[[float], float], low: float, high: float) -> float:
    """A root to full precision, given opposite signs at the two ends."""
    return float(brentq(function, low, high, xtol=1e-300, rtol=1e-14, maxiter=200, disp=False))


def rising_root(function: Callable[[float], float], guess: float, limit: float = math.inf) -> float:
    """Where a function that rises from below 0 at 0 crosses 0; `limit` if it has not by then."""

    def value(at: float) -> float:
        try:
            return function(at)
        except (OverflowError, FloatingPointError):
            return math.inf

    low, high = 0.0, min(guess, limit)
    while (top := value(high)) < 0:
        if high >= limit:
            return limit
        if not 0 < high < 1e100:
            raise OverflowError
        low, high = high, min(3 * high, limit)
    # Brent's method needs finite ends, and crawls when they are many decades apart.
    while (top == math.inf or high > 4 * low) and high - low > 1e-15 * high > 1e-300:
        middle = (low + high) / 2 if low else high / 3
        if (found := value(middle)) < 0:
            low = middle
        else:
            high, top = middle, found
    # Unguarded, so that the edge of an overflow raises instead of passing for a root.
    return root_between(function, low, high) if low and (top < math.inf or function(high) < math.inf) else low
