"""Shares and tails with 95% intervals, from the spread between independent replications.

Cycles within a replication may depend on one another in any way.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scenario.laws.base import Array
from sim.intervals import ratio
from sim.results import Estimate

TAIL = 0.05


def risks(lines: Mapping[str, Array], rates: Sequence[Array], warm_up: float) -> dict[str, Estimate | None]:
    """Fill rate, waste, the chance of a losing period and the mean of the worst periods.

    `lines` has each replication's totals, and `rates` its periods' profit rates. `warm_up` is in periods.
    """
    periods = np.array([len(rate) for rate in rates], dtype=float)
    # A warm-up is long enough to forget in, so stretches of that length are as good as independent.
    stretches = max(periods.sum() / max(warm_up, 1), len(rates))
    losing = np.array([(rate < 0).sum() for rate in rates], dtype=float)
    served, wanted = lines["sold"] - lines["display_sold"], lines["demanded"] - lines["balked"]
    return {
        "fill_rate": share(served, wanted, stretches),
        "waste_share": share(lines["spoiled"] + lines["written_off"], lines["bought"], stretches),
        "losing_chance": share(losing, periods, stretches),
        "worst_profit_rate": tail_mean(rates),
    }


def share(counts: Array, sizes: Array, independent: float) -> Estimate | None:
    """`counts` as a share of `sizes`; None if there is nothing to take a share of.

    A rare event's estimate is skewed, so the interval is the exact binomial one for as many trials as
    would give the same error (Korn and Graubard's). If the event never or always happens there is no
    error to go by, and the trials are the run's `independent` stretches.
    """
    from scipy import special  # Slow to import, and the fluid run does without.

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
