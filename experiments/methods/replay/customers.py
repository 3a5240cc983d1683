"""Who comes on the days played: as recorded, or as the fit expects. Times are in days from day 0."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from experiments.methods.fit.demand import LARGEST_CV, DemandFit
from experiments.methods.forecast.series import WEEK
from experiments.methods.replay.drift import Drift
from experiments.methods.replay.split import Parts
from scenario import Array

HOURS, SECONDS = 24, 86_400
# With fewer, a drawn variance would have no finite mean.
_FEWEST_DEGREES = 3


@dataclass(frozen=True)
class Customers:
    """Each one's time of arrival, and the units wanted."""

    times: Array
    units: NDArray[np.int64]

    def between(self, start: float, end: float) -> Self:
        """Those who come from `start` to just before `end`."""
        kept = (self.times >= start) & (self.times < end)
        return type(self)(self.times[kept], self.units[kept])

    def by_day(self, days: int) -> Array:
        """The units wanted on each of so many days."""
        return np.bincount(self.times.astype(int), self.units, days).astype(float)

    def followed_by(self, others: Self) -> Self:
        """These and then the others, who must come later."""
        return type(self)(
            np.concatenate([self.times, others.times]), np.concatenate([self.units, others.units])
        )


def recorded(parts: Parts, start: int, hours: Array, stream: np.random.Generator) -> Customers:
    """The record from day `start` on. A purchase with no time gets a random one, by `hours`."""
    purchases = parts.whole.purchases
    days = parts.numbers(purchases.date)
    purchases, days = purchases[days >= start], days[days >= start]
    # Rounding the running total keeps the sum of weights, where rounding each could lose them all.
    units = np.diff(np.rint(purchases.units.cumsum().to_numpy()), prepend=0).astype(np.int64)
    clock = purchases.second.to_numpy(float) / SECONDS
    if not parts.whole.by_customer:
        days, clock, units = np.repeat(days, units), np.repeat(clock, units), np.ones(units.sum(), np.int64)
    more = np.repeat(np.arange(start, len(parts.dates)), parts.turned_away[start:])
    days, clock, units = (
        np.append(days, more),
        np.append(clock, np.nan * more),
        np.append(units, np.ones_like(more)),
    )
    unknown = np.isnan(clock)
    clock[unknown] = _times_of_day(int(unknown.sum()), hours, stream)
    return Customers(days + clock, units)


def _times_of_day(count: int, hours: Array, stream: np.random.Generator) -> Array:
    return (stream.choice(HOURS, count, p=hours / hours.sum()) + stream.random(count)) / HOURS


@dataclass(frozen=True)
class Forecast:
    """Demand as fitted, with drift and the fit's errors: each sample path has parameters of its own."""

    demand: DemandFit
    drift: Drift
    hours: Array

    def customers(self, days: NDArray[np.int64], stream: np.random.Generator) -> Customers:
        """One possible sample path, in a shop that trades on these days."""
        levels, cv = self.drift.levels(days, stream), self._cv(stream)
        means = self._means(cv, stream)
        # The level's error is in the drift, so only the pattern's is taken here.
        expected = levels * means[days % WEEK] * self._fitted[0].sum() / means.sum()
        if cv:
            expected = expected * stream.gamma(cv**-2, cv**2, len(days))
        basket = self.demand.basket
        shares, size = (basket.shares, basket.mean.value) if basket else ((1.0,), 1.0)
        each = np.repeat(days, stream.poisson(expected / size))
        units = 1 + stream.choice(len(shares), len(each), p=shares)
        return Customers(each + _times_of_day(len(each), self.hours, stream), units)

    @property
    def _fitted(self) -> tuple[Array, Array]:
        """Each weekday's mean, and the days behind it."""
        means, counts = np.array([(day.mean, day.days) for day in self.demand.weekdays]).T
        return means, counts

    def _cv(self, stream: np.random.Generator) -> float:
        """Scales a day's whole variance as a sample variance errs, then takes out the Poisson part."""
        means, counts = self._fitted
        degrees = max(counts.sum() - np.count_nonzero(counts), _FEWEST_DEGREES)
        poisson = self.demand.clumping * (counts @ means) / (counts @ means**2)
        square = (self.drift.cv**2 + poisson) * degrees / stream.chisquare(degrees) - poisson
        return float(np.sqrt(np.clip(square, 0, LARGEST_CV**2)))

    def _means(self, cv: float, stream: np.random.Generator) -> Array:
        """Gammas with the fitted means and their standard errors."""
        means, counts = self._fitted
        scale = (self.demand.clumping + cv**2 * means) / counts.clip(1)
        # An open weekday with no sale yet may still have some demand: half a customer, as Jeffreys has it.
        drawn = stream.gamma(np.where(means > 0, means / scale, 0.5 * (counts > 0)), scale)
        trades = counts > 0
        drawn[trades] = _shrunk(means[trades], drawn[trades], float((means * scale)[trades].mean()), stream)
        return drawn


def _shrunk(fitted: Array, drawn: Array, variance: float, stream: np.random.Generator) -> Array:
    """Shrinks the weekdays toward their common mean, as far as their fitted differences may be noise.

    Fitted means already differ by their errors, of this `variance`, and a draw adds as much again. Such
    a week would be more uneven than the real one, and every policy would be predicted to earn too little.
    """
    pattern = fitted - fitted.mean()
    if not (spread := pattern @ pattern):
        return np.full_like(drawn, drawn.mean())
    real = max(float(1 - variance * stream.chisquare(len(fitted) - 1) / spread), 0.0)
    noise = drawn - drawn.mean() - pattern
    uneven = (drawn.mean() + real * pattern + np.sqrt(real) * noise).clip(0)
    return uneven * drawn.mean() / uneven.mean()
