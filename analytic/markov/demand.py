"""The distribution of demand in one step of the chain."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad_vec
from scipy.special import betainc, gammainc, gammaincc

from scenario import Array, InputError
from scenario.per_period import GammaPerPeriod, NegativeBinomialPerPeriod, PerPeriod, TablePerPeriod

Counts = NDArray[np.int64]

NEGLIGIBLE = 1e-16
"""A tail with less chance than this is left out."""
MOST_UNITS = 200_000
# Below this, a gamma factor moves no chance by as much as rounding does.
_LEAST_CV = 1e-7


@dataclass(frozen=True, eq=False)
class Distribution:
    """Of a demand D. Its methods take whole numbers of units, which may be negative."""

    chances: Array
    """Of 0, 1, 2… units."""

    @cached_property
    def tails(self) -> Array:
        """P(D ≥ k), down to a last entry of 0."""
        return np.append(self.chances[::-1].cumsum()[::-1], 0.0)

    @cached_property
    def _shortfalls(self) -> Array:
        return np.append(self.tails[:0:-1].cumsum()[::-1], 0.0)

    @cached_property
    def _leftovers(self) -> Array:
        return np.append(0.0, self.chances.cumsum().cumsum())

    @cached_property
    def least(self) -> int:
        """The smallest demand that has a chance."""
        return int(np.flatnonzero(self.chances)[0])

    @property
    def most(self) -> int:
        """The largest."""
        return len(self.chances) - 1

    @property
    def mean(self) -> float:
        """E D."""
        return float(self._shortfalls[0])

    def at_least(self, units: Counts) -> Array:
        """P(D ≥ units)."""
        return self.tails.take(units, mode="clip")

    def left(self, stock: Counts) -> Array:
        """E (stock − D)⁺."""
        return self._leftovers.take(stock, mode="clip") + np.maximum(stock - self.most - 1, 0)

    def short(self, stock: Counts) -> Array:
        """E (D − stock)⁺."""
        return self._shortfalls.take(stock, mode="clip") + np.maximum(-stock, 0)

    def quantile(self, share: float) -> int:
        """The fewest units that are enough with this chance."""
        return int(np.argmax(self.tails[1:] <= 1 - share))

    def __add__(self, other: "Distribution") -> "Distribution":
        """The sum of two independent demands."""
        start = self.least + other.least
        _check_size(self.most + other.most)
        total = np.convolve(self.chances[self.least :], other.chances[other.least :])
        kept = total[::-1].cumsum()[::-1] >= NEGLIGIBLE
        return Distribution(np.append(np.zeros(start), total[kept]))


NO_DEMAND = Distribution(np.ones(1))


@dataclass(frozen=True)
class StepDemand:
    """The demand of one step."""

    whole: Distribution
    so_far: Distribution
    """Of the part that has come by a moment picked at random within the step."""


@lru_cache(maxsize=256)
def stream(edges: tuple[float, ...], expected: tuple[float, ...], cv: float) -> StepDemand:
    """Poisson customers under one gamma factor. By each of `edges`, from 0 to 1, so many are `expected`."""
    whole = _tabulated(partial(_poisson_tail, expected[-1], cv))
    units = np.arange(len(whole.chances))
    tails, _ = quad_vec(
        lambda time: _poisson_tail(float(np.interp(time, edges, expected)), cv, units),
        *(0, 1),
        epsabs=1e-12,
        epsrel=0,
        norm="max",
        points=edges[1:-1],
    )
    return StepDemand(whole, _from_tails(tails))


@lru_cache(maxsize=256)
def at_once(law: PerPeriod, mean: float, factor: float) -> StepDemand:
    """Customers who all come as the step starts. `mean` is for an average day, and `factor` this day's."""
    if isinstance(law, TablePerPeriod):
        whole = _scaled(np.array(law.shares) / math.fsum(law.shares), factor)
    elif not mean * factor:
        whole = NO_DEMAND
    elif isinstance(law, GammaPerPeriod):
        shape = law.cv**-2
        whole = _tabulated(lambda units: gammaincc(shape, (units + 0.5) * shape / (mean * factor)))
    else:
        cv = law.factor_cv(mean) if isinstance(law, NegativeBinomialPerPeriod) else 0.0
        whole = _tabulated(partial(_poisson_tail, mean * factor, cv))
    return StepDemand(whole, whole)


def poisson(mean: float) -> Distribution:
    """The customers of a steady stream."""
    return _tabulated(partial(_poisson_tail, mean, 0.0))


def _poisson_tail(mean: float, cv: float, units: Counts) -> Array:
    """P(D > units). Under a gamma factor, D is negative binomial."""
    if cv < _LEAST_CV:
        return gammainc(units + 1, mean)
    return betainc(units + 1, cv**-2, mean / (mean + cv**-2))


def _scaled(chances: Array, factor: float) -> Distribution:
    """A scaled demand goes to the whole numbers on each side of it, so that its mean is kept."""
    below, fraction = np.divmod(np.arange(len(chances)) * factor, 1)
    units = np.concatenate([below, below + 1]).astype(int)
    spread = np.bincount(units, np.concatenate([chances * (1 - fraction), chances * fraction]))
    return Distribution(np.trim_zeros(spread, "b").astype(float))


def _tabulated(tail: Callable[[Counts], Array]) -> Distribution:
    size = 32
    while tail(np.array([size - 1]))[0] >= NEGLIGIBLE:
        _check_size(size)
        size *= 2
    return _from_tails(tail(np.arange(size)))


def _from_tails(tails: Array) -> Distribution:
    edges = np.concatenate([[1.0], tails[tails >= NEGLIGIBLE], [0.0]])
    return Distribution(-np.diff(np.minimum.accumulate(edges)))


class TooLarge(InputError):
    """The exact answer exists, but is past a limit on time or memory."""


def _check_size(units: int) -> None:
    if units > MOST_UNITS:
        raise TooLarge(
            f"demand.rate: demand can pass {MOST_UNITS:,} units, which is the most that the Markov chain "
            "allows. Count in larger units"
        )
