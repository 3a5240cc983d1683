"""Where the level of demand may go in the weeks ahead, judged by how it moved in the weeks so far.

The root of a week's level is an unknown mean, plus a first-order autoregression, plus a shock of its own.
Each choice of sizes and memory on a grid counts by its likelihood, so a record with no drift predicts little.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from experiments.methods.forecast.series import WEEK
from scenario import Array

# The autoregression's standard deviation, its memory from week to week, and the shock's standard deviation.
_SIZES, _MEMORIES, _SHOCKS = (
    (0.0, 0.02, 0.04, 0.08, 0.15, 0.3),
    (0.6, 0.85, 0.95, 0.99),
    (0.0, 0.03, 0.08, 0.2),
)
_GRID = list(product(_SIZES, _MEMORIES, _SHOCKS))
# So wide a prior on the mean leaves it to the record.
_MEAN_VARIANCE = 1.0
_MOST_WEEKS = 156


@dataclass(frozen=True)
class Drift:
    """Levels are multiples of the fitted demand."""

    weeks: NDArray[np.int64]
    roots: Array
    """Of each week's level, less 1."""
    noise: Array
    """Their variances by the chance of single days."""
    chances: Array
    """Of each entry of the grid."""
    cv: float
    """Of days within a week, beyond chance, baskets and weekdays."""

    @classmethod
    def fitted(cls, days: NDArray, units: Array, means: Array, clumping: float) -> Self:
        """From each trading day's number, its units and its weekday's fitted mean."""
        kept = (means > 0) & (days // WEEK > days[-1] // WEEK - _MOST_WEEKS)
        (weeks, week), units, means = (
            np.unique(days[kept] // WEEK, return_inverse=True),
            units[kept],
            means[kept],
        )
        expected = np.bincount(week, means)
        levels = np.bincount(week, units) / expected
        own = means * levels[week]
        free = max(len(units) - len(weeks) - len(np.unique(days[kept] % WEEK)) + 1, 1)
        excess = ((units - own) ** 2).sum() * len(units) / free - clumping * own.sum()
        square = max(excess / max(own @ own, 1e-9), 0.0)
        noise = np.bincount(week, clumping * means + square * means * own) / (4 * expected**2)
        # Noise lowers the mean of a root by about as much as this lifts it.
        drift = cls(weeks, np.sqrt(levels + noise) - 1, noise, np.empty(0), float(np.sqrt(square)))
        return cls(
            weeks, drift.roots, noise, special.softmax(list(map(drift._log_likelihood, _GRID))), drift.cv
        )

    def _log_likelihood(self, law: tuple[float, float, float]) -> float:
        lower = linalg.cholesky(_covariance(self.weeks, *law) + np.diag(self.noise), lower=True)
        white = linalg.solve_triangular(lower, self.roots, lower=True)
        return float(-white @ white / 2 - np.log(np.diag(lower)).sum())

    def levels(self, days: NDArray[np.int64], stream: np.random.Generator) -> Array:
        """A possible level for each of these days: a draw from the prior, moved to agree with the record."""
        weeks, week = np.unique(np.append(self.weeks, days // WEEK), return_inverse=True)
        past, ahead = week[: len(self.weeks)], week[len(self.weeks) :]
        covariance = _covariance(weeks, *_GRID[stream.choice(len(_GRID), p=self.chances)])
        drawn = linalg.cholesky(covariance, lower=True) @ stream.standard_normal(len(weeks))
        gaps = self.roots - drawn[past] - np.sqrt(self.noise) * stream.standard_normal(len(past))
        drawn += covariance[:, past] @ np.linalg.solve(
            covariance[np.ix_(past, past)] + np.diag(self.noise), gaps
        )
        return (1 + drawn[ahead]).clip(0) ** 2


def _covariance(weeks: NDArray, size: float, memory: float, shock: float) -> Array:
    apart = abs(np.subtract.outer(weeks, weeks))
    return _MEAN_VARIANCE + size**2 * memory**apart + (shock**2 + 1e-9) * (apart == 0)
