"""Intervals from the spread between independent replications."""

import math

import numpy as np

from scenario.laws.base import Array
from sim.results import Estimate, RandomRun

RISK = 0.05
"""The chance that an interval misses."""


def ratio(totals: Array, sizes: Array) -> Estimate:
    """The sum of `totals` per unit of `sizes`, with one entry of each from every replication."""
    return _estimate(totals.sum() / sizes.sum(), _residuals(totals, sizes))


def paired_difference(first: RandomRun, second: RandomRun) -> Estimate:
    """How much more profit per unit time the first run earns than the second.

    The interval is valid for any two runs. It is narrowest when they share a seed, an engine, a horizon
    and a warm-up, because their replications then use common random numbers.

    Args:
        first: The run whose gain is wanted.
        second: The run that it is compared with.

    Returns:
        The first profit rate less the second, with its 95% interval.
    """
    residuals = np.zeros(max(first.replications, second.replications))
    for sign, run in ((1, first), (-1, second)):
        profits = run.block_profit_rates * run.block_horizons
        residuals[: run.replications] += sign * _residuals(profits, run.block_horizons)
    return _estimate(first.profit_rate.mean - second.profit_rate.mean, residuals)


def exactly(value: float) -> Estimate:
    """A figure without error, whose interval is a point."""
    return Estimate(value, 0.0, value, value)


def with_interval(mean: float, error: float, count: int) -> Estimate:
    """A mean with Student's interval, where its standard error comes from `count` values."""
    half_width = critical_value(count) * error
    return Estimate(mean, error, mean - half_width, mean + half_width)


def critical_value(count: int, risk: float = RISK) -> float:
    """How many standard errors a two-sided interval reaches, where they come from `count` values."""
    from scipy.special import stdtrit  # Slow to import, and the fluid run does without.

    return float(stdtrit(count - 1, 1 - risk / 2))


def _residuals(totals: Array, sizes: Array) -> Array:
    """How far each replication moves the ratio from where the others put it."""
    return (totals - sizes * (totals.sum() / sizes.sum())) / sizes.sum()


def _estimate(mean: float, residuals: Array) -> Estimate:
    count = len(residuals)
    return with_interval(float(mean), math.hypot(*residuals.tolist()) * math.sqrt(count / (count - 1)), count)
