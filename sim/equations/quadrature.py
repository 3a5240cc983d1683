"""Integrates a term over many spans of time at once, with the stocks fixed in each."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from scenario import Array, InputError
from sim.equations.enclosure import SWITCHES, enclose
from sim.equations.folding import NEAREST
from sim.equations.terms import TIME, Curve, Term, at, uses, with_error

TOLERANCE = 1e-10
CHUNK, MOST_SPANS = 4096, 1_000_000
# Gauss's rule of seven points is judged by that of four.
(_FINE, _FINE_WEIGHTS), (_ROUGH, _ROUGH_WEIGHTS) = legendre.leggauss(7), legendre.leggauss(4)
_NODES = (np.r_[_FINE, _ROUGH][:, None] + 1) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES[:7, 0], increasing=True))


def integrate(term: Term, fixed: Mapping[int, Array], lows: Array, highs: Array) -> Array:
    """Over each span, whose other entries of a point are `fixed`. NaN where it has no finite value."""
    if TIME not in uses(term):
        return at(term, fixed) * (highs - lows)  # type: ignore[arg-type]
    totals = np.zeros(len(lows))
    for first in range(0, len(lows), CHUNK):
        part = slice(first, first + CHUNK)
        own = {index: column[part] for index, column in fixed.items()}
        for spans, left, right, samples in _pieces(term, own, lows[part], highs[part]):
            np.add.at(totals, first + spans, _FINE_WEIGHTS @ samples * (right - left) / 2)
    return totals


def _pieces(
    term: Term, fixed: Mapping[int, Array], left: Array, right: Array
) -> Iterator[tuple[Any, Array, Array, Array]]:
    """Splits the spans until a polynomial fits each piece. Gives its span, its ends and its values."""
    spans, sizes, whole = np.arange(len(left)), np.zeros(len(left)), right - left
    while len(spans):
        if len(spans) > MOST_SPANS:
            raise InputError("an integrand or a steady rate switches too often for the random run to follow")
        widths, point = right - left, {index: column[spans] for index, column in fixed.items()}
        samples = at(term, point | {TIME: left + widths * _NODES})  # type: ignore[arg-type]
        size = _FINE_WEIGHTS @ np.abs(samples[:7]) / 2
        error = np.abs(_FINE_WEIGHTS @ samples[:7] - _ROUGH_WEIGHTS @ samples[7:]) / 2
        # The bounds show a switch or a pulse that lies between the nodes.
        low, high, flags = enclose(term, point | {TIME: left}, point | {TIME: right})  # type: ignore[arg-type]
        unseen = (high - low > 10 * np.ptp(samples, axis=0) + 0.01 * size) & (size > 0) | (size == 0) & (
            high > low
        )
        hidden = (flags & SWITCHES > 0) | unseen
        scale = (sizes + np.bincount(spans, size * widths, len(sizes)))[spans]
        allowed = TOLERANCE * (10 * size + scale / widths) + 1e-290
        done = np.where(hidden, high - low, error) <= allowed
        if not (done | hidden).all():
            noise = with_error(term, point | {TIME: left + widths / 2}, dict.fromkeys([TIME, *point], 0.0))[1]  # type: ignore[arg-type]
            done |= ~hidden & (error <= allowed + 10 * noise)
        middles = np.where(left == 0, right / 8, np.where(right == 0, left / 8, left + widths / 2))
        shortest = (widths <= 1e-15 * np.abs(middles)) | (widths <= NEAREST)
        shortest |= (size == 0) & (widths <= 1e-15 * whole[spans])
        samples[:, shortest & ~done & (error * widths > 1e-7 * scale) & ~np.isfinite(high - low)] = np.nan
        done |= shortest | ~np.isfinite(size)
        sizes += np.bincount(spans[done], (size * widths)[done], len(sizes))
        yield spans[done], left[done], right[done], samples[:7, done]
        rest = ~done
        spans, left, right = (
            np.tile(spans[rest], 2),
            np.r_[left[rest], middles[rest]],
            np.r_[middles[rest], right[rest]],
        )


class Cumulative:
    """The running sum of `size` times a rate at fixed levels. A rate that is not allowed counts as 0."""

    def __init__(self, term: Term, levels: list[float], start: float, stop: float, size: float) -> None:
        if TIME in uses(term):
            fixed = {index: np.full(16, levels[index - 1]) for index in uses(term) - {TIME}}
            edges = np.linspace(start, stop, 17)
            parts = zip(
                *_pieces(Curve("if", Curve(">=", term, 0.0), term, 0.0), fixed, edges[:-1], edges[1:]),
                strict=True,
            )
            _, left, right, samples = (np.concatenate(part, axis=-1) for part in parts)
            order = np.argsort(left)
            left, right, powers = left[order], right[order], _TO_POWERS @ samples[:, order]
            powers /= np.arange(1, 8)[:, None]
        else:
            left, right = np.array([start]), np.array([stop])
            powers = np.full((1, 1), max(at(term, [0.0, *np.array(levels)]), 0.0))
        powers = np.nan_to_num(powers * (right - left) * size, posinf=1e290, neginf=0.0)
        self.edges: list[float] = [*left.tolist(), stop]
        self.sums: list[float] = [0.0, *np.cumsum(powers.sum(axis=0)).tolist()]
        self._powers: list[list[float]] = powers[::-1].T.tolist()

    def _within(self, piece: int, share: float) -> tuple[float, float]:
        """The sum within a piece, and its slope."""
        total = slope = 0.0
        for coefficient in self._powers[piece]:
            total, slope = total * share + coefficient, slope * share + total
        return total * share, slope * share + total

    def by(self, offset: float) -> float:
        """The sum until then."""
        piece = bisect_right(self.edges, offset, 1, len(self._powers)) - 1
        left, right = self.edges[piece : piece + 2]
        return self.sums[piece] + self._within(piece, (offset - left) / (right - left))[0]

    def reaches(self, total: float) -> float:
        """When the sum first comes within rounding of a total above 0; infinity if it does not."""
        piece = bisect_left(self.sums, total - 1e-9 - 1e-13 * total, 1) - 1
        if piece == len(self._powers):
            return np.inf
        wanted, whole = total - self.sums[piece], self.sums[piece + 1] - self.sums[piece]
        left, right = self.edges[piece : piece + 2]
        # Where the rate fades to 0, rounding in the sum would move the time by much.
        if wanted >= whole - 1e-9:
            return right
        low, share, high = 0.0, wanted / whole, 1.0
        for _ in range(60 if len(self._powers[piece]) > 1 else 0):
            found, slope = self._within(piece, share)
            if abs(found - wanted) <= 1e-13 * whole:
                break
            low, high = (share, high) if found < wanted else (low, share)
            share -= (found - wanted) / (slope or 1e-300)
            share = share if low < share < high else (low + high) / 2
        return left + share * (right - left)
