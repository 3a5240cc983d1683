"""Demand on sold-out days, of which the sales show only a lower bound.

Expectation and maximisation alternate. A day's mean is its weekday's factor times the level of the weeks
around it, since a shop that follows the seasons sells out as often in the quiet ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.ndimage import uniform_filter1d

from scenario import Array

_DAYS_AROUND, _MOST_ROUNDS = 57, 300
# Days of Poisson demand that are added to the evidence on the variance, for when hardly any day shows it.
_PRIOR_DAYS = 2


class Completed(NamedTuple):
    """By day, demand's expectation and its variance, given the sales. Both are plain where stock lasted."""

    units: Array
    variances: Array


def completed(sold: Array, weekday: NDArray, sold_out: NDArray[np.bool_]) -> Completed:
    """A weekday that always sold out has no estimate, so half a day on which its sales sufficed is added."""
    units, hidden, is_whole = sold.copy(), np.zeros(len(sold)), not (sold % 1).any()
    counts = np.bincount(weekday, minlength=7)
    prior = 0.5 * (np.bincount(weekday, ~sold_out, 7) == 0)
    prior_units = prior * np.bincount(weekday, sold, 7) / counts.clip(1)
    level = np.ones(len(sold))
    free = max(len(sold) * (1 - 1 / _DAYS_AROUND) - np.count_nonzero(counts), 0)
    for _ in range(_MOST_ROUNDS * bool(sold_out.any())):
        factors = ((np.bincount(weekday, units, 7) + prior_units) / (np.bincount(weekday, level, 7) + prior))[
            weekday
        ]
        if len(sold) > _DAYS_AROUND:
            near = (uniform_filter1d(each, _DAYS_AROUND, mode="constant") for each in (units, factors))
            level = next(near).clip(1e-9) / next(near).clip(1e-9)
        means = np.maximum(level * factors, 1e-3 * sold.mean())
        # A day that sold out had its variance added whole, so only the others lose degrees of freedom.
        squares = ((units - means) ** 2).sum() + hidden.sum() * free / len(sold)
        ratio = (squares / means.mean() + _PRIOR_DAYS) / (free + _PRIOR_DAYS)
        ratios = (
            1 + (ratio - 1) * means * means.sum() / (means @ means)
            if ratio > 1
            else np.full(len(sold), ratio)
        )
        before = units.sum()
        beyond = _negative_binomial if is_whole and ratio > 1 + 1e-6 else _gamma
        least = sold[sold_out] - 0.5 * (is_whole and beyond is _gamma)
        mean, square = beyond(means[sold_out], ratios[sold_out], least)
        units[sold_out] = np.fmax(mean, sold[sold_out])
        hidden[sold_out] = np.nan_to_num(square - mean**2).clip(0)
        if abs(units.sum() - before) < 1e-6 * before:
            break
    return Completed(units, hidden)


def _negative_binomial(means: Array, ratios: Array, least: Array) -> tuple[Array, Array]:
    """The first two moments from `least` up, for these means and variance-to-mean ratios."""
    size = means / (ratios - 1)

    def tail(more: int) -> Array:
        return np.where(
            least > more, special.betainc((least - more).clip(1), size + more, 1 - 1 / ratios), 1.0
        )

    with np.errstate(all="ignore"):
        mean = means * tail(1) / tail(0)
        return mean, mean + means**2 * (1 + 1 / size) * tail(2) / tail(0)


def _gamma(means: Array, ratios: Array, least: Array) -> tuple[Array, Array]:
    """Likewise, for weights, and for counts that vary less than Poisson's."""
    shape = means / ratios
    tails = [special.gammaincc(shape + more, least.clip(0) / ratios) for more in range(3)]
    with np.errstate(all="ignore"):
        return means * tails[1] / tails[0], means * (means + ratios) * tails[2] / tails[0]
