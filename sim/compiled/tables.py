"""Laws as piecewise cubics, which a kernel reads in constant time.

Cells start as octaves, cut at the law's kinks, and are halved until the cubic is within `TOLERANCE` at
points that it was not fitted to. Halving also corners a jump that nobody declared. A guide finds the cell
from the leading bits of the argument, so a table is equally good in any unit of time.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from scenario import InputError, UserLaw
from scenario.laws.base import Array, Law
from sim.compiled.jit import inlined

TOLERANCE = 1e-8
"""The error in a chance. Ten million cycles can see about 1e-5."""
MOST_CELLS = 200_000
OCTAVES = 64
# No unit outlives this much cumulative hazard: its chance is 2e-22.
FATAL_CUM_HAZARD = 50.0
LEAST_CUM_HAZARD = 1e-12
# A user's law starts with this many cells an octave, so that a brief spell in it is seen.
USER_CELLS = 16

# Keeps a float's exponent and the first seven bits of its mantissa.
_SHIFT = 45
_POINTS = -np.cos(np.linspace(0, np.pi, 7))
_NODES = (_POINTS + 1) / 2
_RUNNING_SUM = chebyshev.chebval(
    _POINTS, chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(_POINTS, 6)), lbnd=-1, scl=0.5)
)


class Table(NamedTuple):
    """A row of `cells` holds its start, its end, and a cubic in the distance from its start."""

    cells: Array
    guide: NDArray[np.uint32]
    first_bucket: int


@inlined
def look_up(table: Table, at: float) -> float:
    """The last cell has no end; `at` must be finite."""
    cells, guide = table.cells, table.guide
    bucket = int(np.float64(at).view(np.int64) >> _SHIFT) - table.first_bucket
    row = np.uint64(guide[np.uint64(min(max(bucket, 0), len(guide) - 1))])
    while at >= cells[row, 1]:
        row += np.uint64(1)
    offset = at - cells[row, 0]
    return cells[row, 2] + offset * (cells[row, 3] + offset * (cells[row, 4] + offset * cells[row, 5]))


def chances(law: Law, span: float, key: str) -> Table:
    """Freshness or patience from 0 to `span`, and level beyond."""
    span = min(span, law.end)
    if not span:
        return level(float(law(0.0)))

    def fit(starts: Array, ends: Array) -> tuple[Array, NDArray[np.bool_]]:
        points = _points(starts, ends)
        values = law(points)
        cubics, error = _cubics(points - starts[:, None], values)
        corner = ends - starts <= 1e-11 * ends
        corner |= ends <= span * 2.0**-OCTAVES
        cubics[corner & ~(error <= TOLERANCE), 1:] = 0.0
        return np.column_stack([starts, cubics]), (error <= TOLERANCE) | corner

    rows = _refined(fit, _edges(law, span * 2.0**-OCTAVES, span, (0.0,)), key)
    beyond = 0.0 if span == law.end else float(law(np.nextafter(span, 0)))
    return _table(rows[:, 0], rows[:, 1:], span, beyond)


def lifetimes(hazard: Law, slowing: float, span: float, usual: float) -> Table:
    """The clock at which the cumulative hazard reaches a given value; infinity if that is past `span`.

    Beyond the `usual` clock, the hazard is asked an octave at a time and only while units survive.
    """

    def rate(clock: Array) -> Array:
        values = hazard(clock)
        if (values < 0).any():
            raise InputError(
                "deterioration.hazard: found a negative rate, which is amelioration; allowed in the random "
                "run: 0 or more"
            )
        return slowing * values

    def fit(starts: Array, ends: Array) -> tuple[Array, NDArray[np.bool_]]:
        points = _points(starts, ends)
        cum_hazard = (rate(points) @ _RUNNING_SUM) * (ends - starts)[:, None]
        cum_hazard[:, 0] = 0.0
        cubics, error = _cubics(cum_hazard, points)
        added, widths = np.maximum(cum_hazard[:, -1], 0.0), ends - starts
        smooth = (np.diff(cum_hazard) > 0).all(axis=1) & (
            error * np.clip(added, 1e-6, 1.0) <= TOLERANCE * widths
        )
        slight = (added <= LEAST_CUM_HAZARD) | (widths <= 1e-13 * ends)
        cubics[slight, 1:] = 0.0
        return np.column_stack([starts, added, cubics]), smooth | slight

    high = min(usual, span)
    low, cumulative = _first_clock(rate, high), 0.0
    parts: list[Array] = []
    while low < span and cumulative < FATAL_CUM_HAZARD:
        high = min(2 * low, span) if parts else _surely_alive(rate, low, high)
        parts.append(_refined(fit, _edges(hazard, low, high, ()), "deterioration.hazard"))
        low, cumulative = high, cumulative + parts[-1][:, 1].sum()
    rows = np.concatenate(parts)
    rows = rows[rows[:, 1] > 1e-200]
    if not len(rows):
        return level(math.inf)
    knots = np.concatenate([[0.0], np.cumsum(rows[:, 1])])
    return _table(knots[:-1], rows[:, 2:], knots[-1], math.inf)


def longest_life(lifetimes: Table) -> float:
    """A clock that no unit outlives, or infinity. No cell is wider than an octave."""
    cum_hazards, clocks = lifetimes.cells[:, 0], lifetimes.cells[:, 2]
    return 2 * float(clocks[cum_hazards < FATAL_CUM_HAZARD][-1])


def _first_clock(rate: Callable[[Array], Array], high: float) -> float:
    """A clock before which the cumulative hazard is negligible, though the hazard be infinite at 0."""
    low = high * 2.0**-50
    while low > 1e-280 and low * rate(np.array([low]))[0] > LEAST_CUM_HAZARD / 10:
        low *= 2.0**-20
    return low


def _surely_alive(rate: Callable[[Array], Array], low: float, high: float) -> float:
    """Stops short of `high` where a steep hazard would fill the table with cells that no unit reaches."""
    clocks = np.geomspace(2 * low, high, math.ceil(math.log2(high / low)))
    steep = clocks * rate(clocks) > FATAL_CUM_HAZARD
    return float(clocks[steep.argmax()]) if steep.any() else high


def _edges(law: Law, low: float, high: float, more: Iterable[float]) -> Array:
    """Cells that line up with the guide's buckets, so that a look-up seldom has to walk."""
    cells = USER_CELLS if isinstance(law, UserLaw) else 1
    octaves = 2.0 ** np.arange(math.floor(math.log2(low)), math.ceil(math.log2(high)))
    inner = np.concatenate([np.outer(octaves, 1 + np.arange(cells) / cells).ravel(), law.kinks])
    return np.unique([low, high, *more, *inner[(low < inner) & (inner < high)]])


def _points(starts: Array, ends: Array) -> Array:
    """Where each cell is sampled. At a jump a law has its later value, so the end is just left out."""
    return np.minimum(starts[:, None] + np.outer(ends - starts, _NODES), np.nextafter(ends, 0)[:, None])


def _cubics(offsets: Array, values: Array) -> tuple[Array, Array]:
    """Each row's cubic through its even points, lowest power first, and its worst miss at the odd ones."""
    x, y = offsets[:, ::2].T, values[:, ::2].T
    slopes = np.diff(y, axis=0) / np.diff(x, axis=0)
    bends = np.diff(slopes, axis=0) / (x[2:] - x[:2])
    cubic = (bends[1] - bends[0]) / x[3]
    square = bends[0] - cubic * (x[1] + x[2])
    linear = slopes[0] - x[1] * (bends[0] - cubic * x[2])
    at = offsets[:, 1::2].T
    error = np.abs(y[0] + at * (linear + at * (square + at * cubic)) - values[:, 1::2].T).max(axis=0)
    return np.column_stack([y[0], linear, square, cubic]), error


def _refined(fit: Callable[[Array, Array], tuple[Array, NDArray[np.bool_]]], edges: Array, key: str) -> Array:
    """The rows that `fit` makes once it accepts every cell, ordered by their first column."""
    starts, ends, accepted, count = edges[:-1], edges[1:], [], 0
    while len(starts):
        count += len(starts)
        if count > MOST_CELLS:
            raise InputError(f"{key}: is too rough to tabulate in {MOST_CELLS:,} cells")
        # A fit that divides by 0 or overflows is not accepted.
        with np.errstate(all="ignore"):
            rows, good = fit(starts, ends)
        accepted.append(rows[good])
        starts, ends = starts[~good], ends[~good]
        middles = (starts + ends) / 2
        starts, ends = np.concatenate([starts, middles]), np.concatenate([middles, ends])
    rows = np.concatenate(accepted)
    return rows[rows[:, 0].argsort()]


def _table(starts: Array, cubics: Array, end: float, beyond: float) -> Table:
    starts = np.append(starts, end)
    cubics = np.vstack([cubics, [beyond, 0.0, 0.0, 0.0]])
    cells = np.column_stack([starts, np.append(starts[1:], math.inf), cubics])
    first, last = np.array([end * 2.0**-OCTAVES, end]).view(np.int64) >> _SHIFT
    buckets = (np.arange(first, last + 2) << _SHIFT).view(np.float64)
    guide = np.searchsorted(starts, buckets, side="right") - 1
    guide[0] = 0
    return Table(cells, guide.astype(np.uint32), int(first))


def level(value: float) -> Table:
    """The same value everywhere."""
    return Table(np.array([[0.0, math.inf, value, 0.0, 0.0, 0.0]]), np.zeros(1, np.uint32), 0)
