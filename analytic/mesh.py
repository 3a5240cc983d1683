"""Quadrature on panels: integrals, running integrals and a test of whether a panel is fine enough.

Each panel holds a polynomial through Gauss–Lobatto nodes. Those include the panel's ends, so no
jump in a user's law can hide between a last node and an edge.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from scenario import InputError
from scenario.laws.base import Array

NODES = 17
MOST_PANELS = 20_000
_TOLERANCE = 1e-11

_TOP = legendre.Legendre.basis(NODES - 1)
_POINTS = np.concatenate([[-1.0], np.sort(_TOP.deriv().roots().real), [1.0]])
_WEIGHTS = 2 / (NODES * (NODES - 1) * _TOP(_POINTS) ** 2)
_TO_SERIES = np.linalg.inv(legendre.legvander(_POINTS, NODES - 1))
_TO_TAIL = _TO_SERIES[-2:].T.copy()
_TO_RUNNING = (legendre.legvander(_POINTS, NODES) @ legendre.legint(_TO_SERIES, lbnd=-1)).T
_TO_RUNNING[:, 0] = 0
_TO_REMAINING = _TO_RUNNING[::-1, ::-1].copy()
_BARYCENTRIC = 1 / _TOP(_POINTS)
# The end nodes sit a rounding error inside, so that a jump on an edge is read from the panel's side.
_INSIDE = np.concatenate([[1 + 1e-15], np.ones(NODES - 2), [1 - 1e-15]])


class Mesh:
    """Panels between sorted edges. Values on it have the shape (..., panels, nodes)."""

    def __init__(self, edges: Array) -> None:
        if len(edges) > MOST_PANELS:
            raise InputError(
                f"a law is too rough to integrate in {MOST_PANELS:,} pieces; allowed: a smoother one, or, "
                "for one that waves for ever, a schedule.max_cycle"
            )
        self.edges = edges
        self.halves = np.diff(edges)[:, None] / 2
        self.nodes = self.since(0.0)

    def since(self, origin: float) -> Array:
        """The nodes less `origin`, to full precision even just after it."""
        return ((self.edges[:-1, None] - origin) + self.halves * (_POINTS + 1)) * _INSIDE

    def by_panel(self, values: Array) -> Array:
        """The integral over each panel."""
        return (values @ _WEIGHTS) * self.halves[:, 0]

    def total(self, values: Array) -> float:
        """The integral from the first edge to the last."""
        return float(self.by_panel(values).sum())

    def running(self, values: Array) -> Array:
        """The integral from the first edge to each node."""
        within = (values @ _TO_RUNNING) * self.halves
        within[..., 1:, :] += within[..., :-1, -1:].cumsum(axis=-2)
        return within

    def remaining(self, values: Array) -> Array:
        """The integral from each node to the last edge. Summed from that end, it loses no digits."""
        within = (values @ _TO_REMAINING) * self.halves
        within[:-1] += within[:0:-1, :1].cumsum(axis=0)[::-1]
        return within

    def read(self, values: Array, at: Array) -> Array:
        """The panels' polynomials at any points. The result has the shape (..., len(at))."""
        panel = np.searchsorted(self.edges[1:-1], at)
        gaps = (at - self.edges[panel])[:, None] / self.halves[panel] - (_POINTS + 1)
        weights = _BARYCENTRIC / (gaps + 1e-150)  # On a node, that node's weight swamps the rest.
        weights /= weights.sum(axis=1, keepdims=True)
        return np.einsum("...ij,ij->...i", values[..., panel, :], weights)

    def tail(self, values: Array) -> Array:
        """About how far each panel's polynomial strays from the function."""
        return np.abs(values @ _TO_TAIL).sum(axis=-1)

    def rough(self, values: Array, floor: float | Array) -> NDArray[np.bool_]:
        """Which panels spoil the running integral by more than its tolerance, plus `floor`."""
        allowed = _TOLERANCE * self.by_panel(np.abs(values)).cumsum(axis=-1) + floor
        return self.tail(values) * self.halves[:, 0] > allowed

    def split(self, pieces: NDArray[np.number]) -> "Mesh | None":
        """Each panel cut into so many equal pieces; None if that would change nothing."""
        divisible = self.halves[:, 0] > 1e-13 * self.edges[1:]
        counts = np.where(divisible, np.clip(np.ceil(pieces), 1, 64), 1).astype(int)
        if counts.max() == 1:
            return None
        panel = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(panel)) - np.repeat(counts.cumsum() - counts, counts)
        starts = self.edges[panel] + 2 * self.halves[panel, 0] * (place / counts[panel])
        return Mesh(np.append(starts, self.edges[-1]))


def doubling(start: float, end: float) -> Array:
    """`start`, twice that, and so on while below `end`."""
    return start * 2.0 ** np.arange(math.ceil(math.log2(end / start)) if start < end else 0)


def edges_to(end: float, *marks: Iterable[float]) -> Array:
    """0, those marks that lie between, and `end`."""
    inner = np.concatenate([np.asarray(group, dtype=float) for group in marks])
    return np.concatenate([[0.0], np.unique(inner[(inner > 0) & (inner < end)]), [end]])
