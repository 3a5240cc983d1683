"""The stock level's Markov chain, solved through its generating function.

From n > 0 units the chain steps down at rate purchases(t) + n·decay'(t). Put the S opening units in a
row, and let each buyer take the first that is still there. A unit is still there at time t with chance
q = exp(−decay), so a buyer passes along a geometric number of them. The units passed by time t, M, are
therefore compound Poisson, with

    log E[z^M] = ∫ purchases(u)·(g(z, u) − 1) du,    g = q·z / (1 − (1 − q)·z).

The stock is binomial, of the max(S − M, 0) units that nobody has reached and the chance q. So

    E[stock] = q·[z^S] E[z^M]·z/(1 − z)²    and    P(stock > 0) = [z^S] E[z^M]·g/(1 − z),

and Cauchy's integral on a circle just inside the unit circle picks those coefficients out. Only about
√S of its points matter, where stepping the chain's equations would cost S².
"""

import math
from typing import NamedTuple

import numpy as np

from analytic.mesh import Mesh
from analytic.shelf import Shelf
from scenario import InputError
from scenario.laws.base import Array

MOST_TERMS = 200_000_000
_NEGLIGIBLE = -37.0  # exp of this is below rounding
_ALIASING = 32.0


class StockLaw(NamedTuple):
    """The expected stock, and the chance that there is any, at each node."""

    mean: Array
    in_stock: Array


def z_score(shelf: Shelf, rate: float, level: int) -> Array:
    """How many standard deviations past the level M is, up to 8. The stock-out happens as this moves."""
    passed = np.exp(np.minimum(shelf.decay, 60))
    purchases = rate * shelf.arrivals * shelf.freshness
    mean = shelf.mesh.running(purchases * passed) + passed
    variance = np.abs(shelf.mesh.running(purchases * passed * (2 * passed - 1))) + passed**2
    return np.clip((mean - level) / np.sqrt(variance), -8, 8)


def stock_law(shelf: Shelf, rate: float, level: int) -> StockLaw:
    """The mean stock, and the chance that there is any, at the shelf's nodes."""
    mesh, left = shelf.mesh, np.exp(-shelf.decay)
    purchases = rate * shelf.arrivals * shelf.freshness
    unreached = level - mesh.running(purchases / left)
    in_stock = np.ones_like(left)
    safe = _safe_panels(mesh, purchases, left, level)
    if safe < len(left):
        unreached[safe:], in_stock[safe:] = _coefficients(mesh, purchases, left, level, safe)
    return StockLaw(left * np.maximum(unreached, 0), np.clip(in_stock, 0, 1))


def _safe_panels(mesh: Mesh, purchases: Array, left: Array, level: int) -> int:
    """How many of the first panels cannot see a stock-out, by Chernoff's bound."""
    slopes = np.geomspace(20 / level, 20, 2 + int(2 * math.log(level)))[:, None]
    over = np.expm1(slopes)[:, :, None]
    gap = left - (1 - left) * over
    finite = np.logical_and.accumulate((gap > 0.01 * left).all(axis=2), axis=1)
    jumps = over / np.where(finite[:, :, None], gap, 1.0)
    bound = (
        mesh.by_panel(purchases * jumps).cumsum(axis=1) + np.log1p(np.abs(jumps[:, :, -1])) - level * slopes
    )
    safe = (finite & (bound < _NEGLIGIBLE)).any(axis=0)
    return int(np.logical_and.accumulate(safe).sum())


def _coefficients(mesh: Mesh, purchases: Array, left: Array, level: int, first: int) -> tuple[Array, Array]:
    """E[max(S − M, 0)] and P(stock > 0), from panel `first` on."""
    points = 4 * level + 32
    unreached, in_stock = np.zeros((2, len(left) - first, left.shape[1]))
    start, last, terms = 0, len(left), 0
    while start <= points // 2 and last > first:
        turns = np.arange(start, min(start + (48 if start < 1000 else 256), points // 2 + 1))
        log_z = (2j * np.pi * turns - _ALIASING) / points
        z, below_one = np.exp(log_z), -np.expm1(log_z)
        near = Mesh(mesh.edges[: last + 1])
        kept = z[:, None, None] * left[:last]
        inverse = 1 / (below_one[:, None, None] + kept)
        exponent = near.running(purchases[:last] * inverse)[:, first:]
        exponent *= -below_one[:, None, None]
        exponent -= (level * log_z)[:, None, None]
        pgf = np.exp(exponent)
        # The circle's lower half mirrors the upper.
        weights = np.where((turns == 0) | (2 * turns == points), 1, 2) / (points * below_one)
        unreached[: last - first] += np.tensordot(weights * z / below_one, pgf, 1).real
        in_stock[: last - first] += np.tensordot(weights, pgf * (kept * inverse)[:, first:], 1).real
        # Its size falls with both time and angle, so panels that are done stay done.
        last = first + int((exponent[-1, :, 0].real > _NEGLIGIBLE).sum())
        start, terms = start + len(turns), terms + inverse.size
        if terms > MOST_TERMS:
            raise InputError(
                f"policy.level: found {level:,}, too many units for the exact solver at so few customers"
            )
    return unreached, in_stock
