"""A step function of time that lies above a rate for a whole range of levels, for thinning to draw from."""

import math
from typing import Any, NamedTuple

import numpy as np

from scenario import Array
from sim.equations.enclosure import UNDEFINED, enclose
from sim.equations.folding import NEAREST
from sim.equations.terms import TIME, Term, uses, with_error

CELLS, MOST_CELLS = 32, 4096
# A cell in which the rate may be negative or no number is split down to this share of its stage.
FINEST_DOUBT = 1e-7
# Beside a point at which the rate is infinite, a cell with fewer expected events than this is left out.
NEGLIGIBLE = 1e-12
FAULT = 1e300
"""The bound of a cell in which the rate is not allowed. It stops any cycle that gets there."""


class Envelope(NamedTuple):
    """Events per time lie from `lows` to `highs` between the `edges`. The highs add up to `sums`."""

    edges: list[float]
    lows: list[float]
    highs: list[float]
    sums: list[float]


def envelope(
    term: Term, start: float, stop: float, levels: tuple[list[float], list[float]], size: float
) -> Envelope | None:
    """For the least and the most `levels`; None if it needs the levels exactly.

    With a `size` of 0 it has no events, and only marks where the rate is not allowed.
    """
    least, most = levels
    edges = np.linspace(start, stop, CELLS + 1 if TIME in uses(term) else 2)
    while True:
        left, right = edges[:-1], edges[1:]
        widths, middles = right - left, (left + right) / 2
        if least != most and _varies_widely(
            *_bounds(term, [middles, *least], [middles, *most]), widths * size
        ):
            return None
        low, high, doubtful = _bounds(term, [left, *least], [right, *most])
        unbounded = (high == math.inf) & (size > 0)
        loose = (low < 0.4 * high) & ((high - low) * widths * size > 0.25) & ~unbounded
        if not (doubtful | unbounded | loose).any():
            return _finished(edges, low * size, high * size if size else np.zeros_like(high))
        rate, error = with_error(term, [middles, *np.array(most)], [0.0] * (len(most) + 1))
        faulty = ~(rate >= -100 * error + 0 * widths) | (unbounded & (rate == math.inf))
        at_anchor, events = (left == 0) | (right == 0), np.abs(rate) * widths * size
        # Of a run of faulty cells, only the ends need be placed.
        within = faulty & np.r_[True, faulty[:-1]] & np.r_[faulty[1:], True]
        split = loose | (unbounded & ~(at_anchor & (events < NEGLIGIBLE)))
        split = (split | (doubtful & (widths > FINEST_DOUBT * (stop - start)))) & ~within
        split &= (left < middles) & (middles < right) & (widths > NEAREST) & (TIME in uses(term))
        if not split.any() or len(edges) > MOST_CELLS:
            break
        edges = np.union1d(edges, np.r_[middles[split & ~at_anchor], _ladders(edges, split & at_anchor)])
    known = float(np.where(unbounded | faulty, 0.0, high * widths).sum()) * size
    faulty |= unbounded & ~(events <= 1e-7 * (known + 1))
    high = np.where(unbounded | (size == 0), 0.0, high * size)
    return _finished(edges, np.where(faulty, 0.0, low * size), np.where(faulty, FAULT, high))


def _bounds(term: Term, lows: list[Any], highs: list[Any]) -> tuple[Array, Array, Any]:
    """Both at least 0, and where the rate may not be allowed."""
    low, high, flags, _ = np.broadcast_arrays(*enclose(term, lows, highs), lows[TIME])
    doubtful = (flags & UNDEFINED > 0) | (low < -1e-12 * np.abs(high)) | (low == -math.inf)
    return np.maximum(low, 0.0), np.maximum(high, 0.0) * (1 + 1e-12), doubtful


def _varies_widely(low: Array, high: Array, doubtful: Any, weights: Array) -> bool:
    return bool(doubtful.any() or (weights.any() and not low @ weights >= 0.4 * high @ weights - 20))


def _ladders(edges: Array, cells: Any) -> Array:
    """Edges that close in on offset 0 from the far end of such a cell."""
    far = (edges[:-1] + edges[1:])[cells]
    rungs = 3 if (np.abs(far) > 1e-15 * (edges[-1] - edges[0])).any() else 24
    return np.outer(far, 0.25 ** np.arange(1, rungs + 1)).ravel()


def _finished(edges: Array, lows: Array, highs: Array) -> Envelope:
    events = np.where(highs == FAULT, 1e3, highs * np.diff(edges))
    return Envelope(edges.tolist(), lows.tolist(), highs.tolist(), [0.0, *np.cumsum(events).tolist()])
