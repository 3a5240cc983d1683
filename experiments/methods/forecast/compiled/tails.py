"""Demand's mean from `least` up, and its quantile there at `draw`. `ratio` is variance to mean.

Both laws are skewed, since a symmetric one would find too little demand beyond the stock.
"""

import math

from scenario.jit import inlined, part


@part
def negative_binomial_tail(mean: float, ratio: float, least: float, draw: float) -> tuple[float, float]:
    """For counts that are small enough to be summed."""
    count, weight, total, units = least, 1.0, 0.0, 0.0
    while weight > 1e-7 * total:
        total, units = total + weight, units + weight * count
        count, weight = count + 1, weight * (mean + count * (ratio - 1)) / (ratio * (count + 1))
    count, weight, below = least, 1.0, 1.0
    while below < draw * total:
        count, weight = count + 1, weight * (mean + count * (ratio - 1)) / (ratio * (count + 1))
        below += weight
    return units / total, count


@inlined
def _normal_tail(edge: float) -> tuple[float, float]:
    """The chance that a standard normal is above `edge`, and its mean there."""
    chance = 0.5 * math.erfc(edge / math.sqrt(2))
    return chance, math.exp(-(edge**2) / 2) / math.sqrt(2 * math.pi) / chance


@part
def gamma_tail(mean: float, ratio: float, least: float, draw: float) -> tuple[float, float]:
    """The cube root of a gamma is close to normal (Wilson and Hilferty)."""
    width = min(math.sqrt(ratio / mean) / 3, 0.5)
    centre = 1 - width**2
    edge = min(((max(least, 0.0) / mean) ** (1 / 3) - centre) / width, 20.0)
    chance, above = _normal_tail(edge)
    likely = centre**3 + 3 * centre**2 * width * above + 3 * centre * width**2 * (1 + edge * above)
    likely += width**3 * (2 + edge**2) * above
    drawn = max(edge, 0.0) + 1
    for _ in range(8):  # Newton's method, on the logarithm of the tail.
        beyond, slope = _normal_tail(drawn)
        drawn += math.log(beyond / (chance * (1 - draw))) / slope
    return mean * likely, mean * (centre + width * drawn) ** 3
