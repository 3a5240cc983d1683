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
# Days of ordinary demand that are added to the evidence on the variance, for when hardly any day shows it.
_PRIOR_DAYS, _ORDINARY_CV = 2, 0.3
# The estimates would otherwise run away where hardly any day shows how far demand goes.
_MOST_HIDDEN_VARIANCE = 6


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
    free = max(1 - 1 / _DAYS_AROUND - np.count_nonzero(counts) / len(sold), 0.1)
    ordinary = 1.0 if is_whole else _ORDINARY_CV**2 * sold.mean()
    # A day that sold out with one unit tells nothing of the variance, so it counts as an ordinary one.
    prior_days = _PRIOR_DAYS + is_whole * np.count_nonzero(sold_out & (sold <= 1))
    most = max(_MOST_HIDDEN_VARIANCE * sold.var() / max(sold.mean(), 1e-9), ordinary)
    for _ in range(_MOST_ROUNDS * bool(sold_out.any())):
        factors = ((np.bincount(weekday, units, 7) + prior_units) / (np.bincount(weekday, level, 7) + prior))[
            weekday
        ]
        if len(sold) > _DAYS_AROUND:
            near = (uniform_filter1d(each, _DAYS_AROUND, mode="constant") for each in (units, factors))
            # A slow seller's level is mostly noise, so it is drawn towards 1.
            doubt = ordinary / _ORDINARY_CV**2 / _DAYS_AROUND + 1e-9
            level = (next(near) + doubt) / (next(near) + doubt)
        means = np.maximum(level * factors, 1e-3 * sold.mean())
        # Only the days that lasted lose degrees of freedom to the means.
        squares = ((units - means) ** 2 / np.where(sold_out, 1, free)).sum() + hidden.sum()
        ratio = min((squares / means.mean() + prior_days * ordinary) / (len(sold) + prior_days), most)
        chance = min(ratio, 1) * is_whole
        ratios = chance + (ratio - chance) * means * means.sum() / (means @ means)
        before = units.sum()
        # A slow seller's counts are too coarse for a gamma, so they are taken as at least Poisson.
        is_count = is_whole and (ratio > 1 or means.mean() < 3)
        beyond, ratios = (_negative_binomial, ratios.clip(1 + 1e-6)) if is_count else (_gamma, ratios)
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
