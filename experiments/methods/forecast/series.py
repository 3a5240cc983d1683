"""One item's sales by day, and the forecast that each morning had."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from experiments.methods.forecast.compiled.smoothing import (
    ERRORS_KEPT,
    SPEEDS,
    Known,
    Observed,
    Sums,
    last_quantiles,
    smooth,
)
from scenario import Array

WEEK = 7
# Every weekday must be seen twice, or nothing tells how much days vary.
FEWEST_DAYS = 2 * WEEK
FEWEST_TRADING_DAYS = 8


@dataclass(frozen=True)
class Series:
    """Day 0 is a Monday."""

    units: Array
    """Sold; NaN on a day with no figure."""
    sold_out: NDArray[np.bool_]

    def until(self, day: int) -> "Series":
        """The days before this one."""
        return Series(self.units[:day], self.sold_out[:day])

    def followed_by(self, units: Array) -> "Series":
        """With more days, none of them sold out."""
        return Series(np.append(self.units, units), np.append(self.sold_out, np.zeros(len(units), bool)))

    def first_days(self) -> range | None:
        """From its first sale until there are days enough to begin a forecast; None if there never are."""
        seen = np.flatnonzero(~np.isnan(self.units))
        seen = seen[np.argmax(self.units[seen] > 0) :] if (self.units > 0).any() else seen[:0]
        if len(seen) < FEWEST_TRADING_DAYS:
            return None
        end = max(seen[0] + FEWEST_DAYS, seen[FEWEST_TRADING_DAYS - 1] + 1)
        return range(seen[0], end) if end <= len(self.units) else None


@dataclass(frozen=True)
class Smoothed:
    """A series with its forecasts. That of a morning after the `first` days is from earlier days alone."""

    series: Series
    first: range
    known: Known
    demand: Array
    """As sold, and 0 where there is no figure. A sold-out day has a draw of what it may have been."""
    usual: Array
    """The same, but with one-off spikes cut down."""

    def errors(self, chances: Array) -> Array:
        """These quantiles of the latest errors, in the units of `Known.errors`."""
        errors = np.empty(len(chances))
        last_quantiles(self.known, logit(chances), errors)
        return errors


@cache
def _even_draws(count: int) -> Array:
    return (np.random.default_rng(0).permutation(count) + 0.5) / count


def draws(count: int) -> Array:
    """Evenly spread from 0 to 1 and shuffled, but always the same, so that a plan needs no seed."""
    return np.resize(_even_draws(26 * WEEK), count)


def smoothed(series: Series, first: range, start: int) -> Smoothed:
    """Keeps the forecasts of the mornings from `start` on."""
    units, rows = series.units, len(series.units) + 1 - start
    whole = int(np.append(units % 1 > 0, True).argmax())
    days = Observed(
        units, series.sold_out & ~np.isnan(units), draws(len(units)), int(first.start), int(first.stop), whole
    )
    shapes: tuple[tuple[int, ...], ...] = (
        (len(SPEEDS), 3),
        (WEEK, 2),
        (WEEK, 3),
        (ERRORS_KEPT,),
        (len(units) + ERRORS_KEPT,),
    )
    means, variances = np.empty((2, rows, WEEK))
    known = Known(
        int(start), means, variances, np.empty((rows, ERRORS_KEPT)), np.empty(rows, np.int64), np.empty(rows)
    )
    demands = np.array([units, units])
    smooth(days, Sums(*map(np.empty, shapes)), known, *demands)
    demands[:, :whole], demands[:, np.isnan(units)] = np.rint(demands[:, :whole]), 0
    return Smoothed(series, first, known, *demands)
