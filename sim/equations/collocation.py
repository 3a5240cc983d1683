"""One step of Radau collocation, which stays stable however stiff the flows are."""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg.lapack import dgesv
from scipy.optimize import brentq, minimize_scalar

from scenario import Array
from sim.equations.regime import Regime
from sim.equations.terms import ROUNDING, at, with_error
from sim.radau import Radau

DEGREE = 32
TOLERANCE = 1e-11
# A step from a singular start runs on a clock whose time is this power of its own.
GRADING = 8
# In one step a stock may decay or grow by this factor, so that its last digits still mean something.
MOST_CHANGE = 1e3
TRACE = 1e-230
"""A level so small that it needs no accuracy."""

RADAU = Radau(DEGREE)
_SUMS = np.vstack([np.zeros(DEGREE), RADAU.running_sum]).T
_FINE = (1 - np.cos(np.linspace(0, np.pi, 8 * DEGREE))) / 2
_TO_FINE = (legendre.legvander(2 * _FINE - 1, DEGREE) @ RADAU.series).T


class Step:
    """The cycle from offset `start` to `stop`, at the nodes.

    Attributes:
        solved: Whether the levels were found and every rate and integrand is finite.
        rows: Each flow and then each integrand, per unit of the step's own clock.
    """

    def __init__(self, regime: Regime, opening: Array, start: float, stop: float) -> None:
        self.regime, self.start, self.stop = regime, start, stop
        self.graded = regime.singular and not start
        self.geometric = min(start, stop) > 0 or max(start, stop) < 0
        self.geometric &= max(abs(start), abs(stop)) > 8 * min(abs(start), abs(stop))
        self.offsets, self.pace = self.clock(RADAU.nodes)
        self.offsets[0], self.offsets[-1] = start or regime.surfaces.point[0], stop
        self.levels = opening[:, None].repeat(DEGREE + 1, axis=1)
        self.growth = np.zeros(len(opening))
        self.solved = self._collocate(opening)
        if self.solved:
            moved = self.rates.moved
            self.point = [self.offsets, *self.levels, *moved, *self.rates.chances]
            self.rows = np.empty((len(moved) + len(regime.integrands), DEGREE + 1))
            self.rows[: len(moved)] = moved
            for row, term in enumerate(regime.integrands, len(moved)):
                self.rows[row] = at(term, self.point)
            self.rows = self.paced(self.rows)
            self.sizes = np.abs(self.rows) @ RADAU.weights
            self.solved = math.isfinite(self.sizes.sum())

    def clock(self, shares: Array) -> tuple[Array, Array | float]:
        """The offsets at these shares of the step, and how fast they pass."""
        if self.graded:
            return self.stop * shares**GRADING, self.stop * GRADING * shares ** (GRADING - 1)
        if self.geometric:
            span = math.log(self.stop / self.start)
            offsets = self.start * np.exp(span * shares)
            return offsets, span * offsets
        return self.start + (self.stop - self.start) * shares, self.stop - self.start

    def paced(self, rows: Array) -> Array:
        """Values per unit of time as values per unit of the step's clock."""
        rows = rows * self.pace
        if self.graded:
            rows[..., 0] = 0.0
        return rows

    def _collocate(self, opening: Array) -> bool:
        """Newton's method on the stocks that drive a rate. The others are sums of their flows."""
        regime, network = self.regime, self.regime.network
        driving, settled = regime.driving, False
        for trial in range(16):
            point = [self.offsets, *self.levels]
            self.rates = regime.rates(point)
            flows = (self.rates.moved * self.pace)[:, 1:]
            if not trial and driving and self.graded and not regime.linear:
                # The first guess keeps a stock at 0, where a rate such as I / (I + R) has no value.
                flows[~np.isfinite(flows)] = 0.0
            levels = opening[:, None] + network.flow_incidence @ flows @ _SUMS
            if not math.isfinite(levels.sum()):
                return False
            if regime.pinned:
                levels[regime.pinned] = self.levels[regime.pinned]
            if settled or not driving:
                levels[driving] = self.levels[driving]
                self.levels = levels
                return True
            own = self.levels[driving]
            change = self._newton(point, (levels[driving] - own)[:, 1:])
            own[:, 1:] += change
            self.levels[driving] = own
            if not (settled := regime.linear):
                gross = network.flow_ends[driving] @ np.abs(flows) @ RADAU.weights[1:]
                noise = 1e-13 * np.abs(own).max(axis=1) + 1e-15 * gross * np.exp(
                    np.minimum(self.growth[driving], 0)
                )
                settled = bool((np.abs(change).max(axis=1) <= noise + TRACE).all())
        return False

    def _newton(self, point: list[Array], residuals: Array) -> Array:
        regime, count = self.regime, len(residuals)
        slopes = np.zeros((len(self.rates.moved), count, DEGREE + 1))
        for flow, column, slope in regime.slopes:
            slopes[flow, column] = at(slope, point)
        paced = (slopes * self.pace)[:, :, 1:].reshape(len(slopes), -1)
        paced[~np.isfinite(paced)] = 0.0
        jacobian = (regime.network.flow_incidence[regime.driving] @ paced).reshape(count, count, DEGREE)
        self.growth[regime.driving] = RADAU.weights[1:] @ jacobian.diagonal()
        system = (jacobian[:, None] * -RADAU.running_sum[:, None]).reshape(count * DEGREE, -1)
        system.flat[:: count * DEGREE + 1] += 1
        return dgesv(system, residuals.ravel())[2].reshape(count, DEGREE)

    @cached_property
    def peaks(self) -> Array:
        """Of each level, in size."""
        return np.abs(self.levels).max(axis=1)

    @cached_property
    def rounding(self) -> Array:
        """In each level."""
        gross = self.regime.network.flow_ends @ self.sizes[: len(self.rates.moved)]
        return 4 * ROUNDING * (self.peaks + gross / np.maximum(-self.growth, 1)) + TRACE

    def scales(self, before: Array) -> Array:
        """What each level's error is a share of after the step: its peak, less what decay has since taken."""
        faded = np.maximum(before, self.peaks) * np.exp(np.minimum(self.growth, 0))
        return np.maximum(faded, np.abs(self.levels[:, -1]))

    def resolved(self, scales: Array, so_far: Array, ahead: Array | None) -> bool:
        """Whether each polynomial's last terms are small beside its total and what lies `ahead`."""
        after, count = self.scales(scales), len(self.rates.moved)
        if (
            (self.peaks > MOST_CHANGE * after + TRACE) | (self.growth > math.log(MOST_CHANGE)) & (after > 0)
        ).any():
            return False
        allowed = TOLERANCE * (so_far + self.sizes) + 1e-300
        if ahead is not None:
            after, allowed = (
                after + self.regime.network.flow_ends @ ahead[:count],
                allowed + TOLERANCE * ahead,
            )
        if (tails(self.levels) > TOLERANCE * after + self.rounding).any():
            return False
        errors = tails(self.rows)
        return bool((errors <= allowed).all() or (errors <= allowed + self._row_rounding(so_far)).all())

    def _row_rounding(self, so_far: Array) -> Array:
        """No step is short enough for a rate that is a small difference of large numbers."""
        errors, count = [0.0, *self.rounding], len(self.rates.moved)
        rows = np.zeros_like(self.rows)
        for index, term in enumerate(self.regime.terms):
            rows[index % count] += with_error(term, self.point, errors)[1]
        rows[:count] *= self.rates.moved != 0
        for row, term in enumerate(self.regime.integrands, count):
            rows[row] = with_error(
                term, self.point, [*errors, *rows[:count], *[ROUNDING] * len(self.rates.chances)]
            )[1]
        rows = np.abs(self.paced(rows))
        # At a pole, the rounding of one node must not excuse a wrong integral.
        return np.minimum(rows.max(axis=1), 1e3 * np.median(rows, axis=1) + 1e-9 * so_far)

    def crossing(self, margin: Array, noises: Array | float) -> float | None:
        """The offset at which a margin first passes 0 on its way below its `noises`.

        It is infinite if there is none, and None if the nodes are too few to tell.
        """
        if (np.abs(margin) <= noises).all() or (margin == math.inf).all():
            return math.inf
        noise = float(np.max(noises))
        share = _first_zero(margin, noise)
        if share is None and (self.graded or self.geometric):
            # The pace tames a singular margin, but may hide a fall where it is slow.
            share = _first_zero(self.paced(margin), noise * np.max(np.abs(self.pace)))
            share = None if share == math.inf and margin[1:].min() < -noise else share
        # Next to a pole, the noise of one node can drown all the others.
        if share == math.inf and noise > 1e-6 * np.abs(margin).min() and noise > 1e3 * np.median(noises):
            return None if doubtful(margin[None, 1:]) else share
        if share is None or math.isinf(share):
            return share
        return float(self.clock(np.array([share]))[0][0]) if share else self.start


def tails(rows: Array) -> Array:
    """The largest of the last terms in each row's polynomial."""
    return np.abs(rows @ RADAU.tail).max(axis=-1)


def doubtful(rows: Array) -> list[int]:
    """The rows that may fall below 0: all but those that run one way, from 0 or more to 0 or more."""
    changes = rows[:, 1:] - rows[:, :-1]
    safe = (changes.min(axis=1) * np.sign(changes.max(axis=1)) >= 0) & (rows.min(axis=1) >= 0)
    return (~safe).nonzero()[0].tolist()


def _first_zero(margin: Array, noise: float) -> float | None:
    size, tail = np.abs(margin).max(), tails(margin)
    if not tail <= 10 * TOLERANCE * size + noise < math.inf:
        return None
    noise += 4 * tail + 1e-14 * size

    def polynomial(share: float) -> float:
        return RADAU.interpolate(margin, share)

    fine = margin @ _TO_FINE
    below = (fine < -noise).nonzero()[0]
    first = int(below[0]) if len(below) else len(fine)
    stop = _FINE[first] if len(below) else math.inf
    # A dip between two samples is no deeper than the bend there.
    inner, bends = fine[1:-1], fine[:-2] + fine[2:] - 2 * fine[1:-1]
    for dip in ((inner < bends - noise) & (inner <= fine[:-2]) & (inner <= fine[2:]))[
        : max(first - 1, 0)
    ].nonzero()[0]:
        lowest = minimize_scalar(polynomial, bounds=_FINE[[dip, dip + 2]], options={"xatol": 1e-12})
        if lowest.fun < -noise:
            first, stop = int(np.searchsorted(_FINE, lowest.x)), lowest.x
            break
    if math.isinf(stop):
        return stop
    above = (fine[:first] > noise).nonzero()[0]
    if not len(above):
        return 0.0
    start = _FINE[above[-1]]
    return (
        brentq(polynomial, start, stop, xtol=1e-17, rtol=1e-15, disp=False)
        if polynomial(start) > 0 > polynomial(stop)
        else start
    )
