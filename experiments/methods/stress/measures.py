"""Shares and tails with 95% intervals, from the spread between independent replications.

Cycles within a replication may depend on one another in any way.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from scenario.laws.base import Array
from sim import Estimate
from sim.intervals import RISK, critical_value, ratio

TAIL = 0.05


def share(counts: Array, sizes: Array, independent: float) -> Estimate | None:
    """`counts` as a share of `sizes`; None if there is nothing to take a share of.

    A rare event's estimate is skewed, so the interval is the exact binomial one for as many trials as
    would give the same error (Korn and Graubard's). If the event never or always happens there is no
    error to go by, and the trials are the run's `independent` stretches.
    """
    if not sizes.sum():
        return None
    found = ratio(counts, sizes)
    mean, trials = min(max(found.mean, 0.0), 1.0), independent
    if 0 < mean < 1:
        # The width of the t interval, not the bare error, since that error is itself estimated.
        error = (found.high - found.mean) / special.ndtri(0.975)
        trials = min(mean * (1 - mean) / error**2 if error else math.inf, float(sizes.sum()))
    hits, misses = trials * mean, trials * (1 - mean)
    low = special.betaincinv(hits, misses + 1, 0.025) if hits else 0.0
    high = special.betaincinv(hits + 1, misses, 0.975) if misses else 1.0
    return replace(found, mean=mean, low=float(low), high=float(high))


def tail_mean(replications: Sequence[Array]) -> Estimate:
    """The mean of the lowest 5% of all the values.

    It is the 5% quantile less the mean shortfall below it, over 5%. An error in the quantile cancels to
    first order, so the shortfall's error is the whole error.
    """
    edge = float(np.quantile(np.concatenate(replications), TAIL, method="inverted_cdf"))
    shortfalls = np.array([np.maximum(edge - values, 0).sum() for values in replications])
    below = ratio(shortfalls / TAIL, np.array([len(values) for values in replications], dtype=float))
    return Estimate(edge - below.mean, below.std_error, edge - below.high, edge - below.low)


def largest(estimates: Sequence[Estimate], replications: int) -> Estimate:
    """The largest of several means. Any of them may be high by luck, so the lower end is Bonferroni's."""
    stretch = critical_value(replications, RISK / len(estimates))
    return replace(
        max(estimates, key=lambda found: found.mean),
        low=max(found.mean - stretch * found.std_error for found in estimates),
        high=max(found.high for found in estimates),
    )
