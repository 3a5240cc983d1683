"""Integrates one pool of a fluid run, the shelf or the queue, forward between two events.

Both pools obey the linear equation  amount' = ±takers − (decay + drain)·amount.  It is stepped by Radau
collocation, which stays stable however fast the decay. A step is halved until polynomials describe every
flow on it. Both ends of a step are sampled, so halving also closes in on a jump that nobody declared.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.optimize import brentq

from scenario import InputError
from scenario.laws.base import Array
from sim.radau import Radau

DEGREE = 24
TOLERANCE = 1e-11
MOST_STEPS = 50_000
LARGEST_AMOUNT = 1e200
# An opening stock that was computed to last until an event misses it by rounding, up to this share.
RESIDUE = 1e-10
# Decay alone never empties a shelf, but this share of the opening stock counts as nothing.
TRACE = 1e-100
# Where the steps from a singular start end, as shares of the stretch. Nothing happens before the first.
GRADES = (1e-200, 1e-50, 1e-17, 1e-7, 1e-3)

_RADAU = Radau(DEGREE)
_NODES, _TAIL, _RUNNING_SUM, _WEIGHTS = _RADAU.nodes, _RADAU.tail, _RADAU.running_sum, _RADAU.weights
_IDENTITY = np.eye(DEGREE)


class Rates(NamedTuple):
    """The laws at the nodes of a step."""

    arrivals: Array
    accepting: Array
    """The share of arrivals who buy, or who join the queue."""
    decay: Array
    discount: Array


class Sums(NamedTuple):
    """Flows added up over time. Those named `present_` are discounted."""

    arrived: float
    taken: float
    decayed: float
    present_arrived: float
    present_decayed: float
    """Without growth, which is negative decay."""
    present_held: float
    held: float
    refused: float
    present_taken: float
    present_refused: float
    exponent: float
    """The decay and drain that one unit has been through."""


# The leading sums steer the steps; the others are products of the same factors.
_STEERING = 6

Laws = Callable[[float, Array], Rates]
"""The rates at a step's start plus each offset. The two come apart so that no digits are lost."""


class _Step(NamedTuple):
    offsets: Array
    amounts: Array
    sums: Array
    resolved: bool
    last_rate: float
    """Of takers, at its end."""


@dataclass
class Pool:
    """Stock that takers empty (`direction` −1), or a queue that they fill (+1)."""

    amount: float
    direction: int
    drain: float = 0.0
    totals: Array = field(default_factory=lambda: np.zeros(len(Sums._fields)))
    steps: int = 0
    ill_conditioned: bool = False
    """Stock ran out where so little was selling that a rounding error more would last to the next event."""

    def __post_init__(self) -> None:
        self.opening = self.peak = self.amount

    @property
    def sums(self) -> Sums:
        """The flows so far, by name."""
        return Sums(*self.totals.tolist())

    def advance(self, laws: Laws, start: float, end: float, *, pieces: int, singular: bool = False) -> float:
        """Moves from `start` towards `end` in at least `pieces` steps. Returns where it stopped.

        That is `end`, unless stock runs out first. With `singular`, decay may be infinite at 0.
        """
        length = end - start
        ends = [end] + [start + length * piece / pieces for piece in range(pieces - 1, 0, -1)]
        if singular and not start:
            start, *graded = (max(ends[-1] * grade, 1e-300) for grade in GRADES)
            ends += reversed(graded)
        while ends:
            stop = ends[-1]
            geometric = singular and stop > 8 * start
            step = self._try(laws, start, stop, geometric, length)
            middle = math.sqrt(start) * math.sqrt(stop) if geometric else (start + stop) / 2
            left = step.amounts[-1]
            # Far below 0, the polynomial is too coarse to place the stock-out.
            overshot = self.direction < 0 and left < -4 * self.amount
            if (overshot or not step.resolved) and start < middle < stop:
                ends.append(middle)
                continue
            if self.direction < 0:
                # A law that needs several pieces may also end all sales at a point that nobody declared.
                residue = self._residue(step) if stop == end or (pieces > 1 and not step.last_rate) else 0.0
                if left < -residue:
                    stop = start + _stock_out(step, start, geometric)
                    step = self._try(laws, start, stop, geometric, length)
                    self.ill_conditioned = step.last_rate * length < self._residue(step)
                if left <= max(residue, TRACE * self.opening):
                    self._take(step, 0.0)
                    return stop
            self._take(step, left)
            start = ends.pop()
        return end

    def _residue(self, step: _Step) -> float:
        return RESIDUE * self.opening * math.exp(-max(self.totals[-1] + step.sums[-1], 0.0))

    def _take(self, step: _Step, left: float) -> None:
        self.amount = float(left)
        self.peak = max(self.peak, self.amount)
        self.totals += step.sums
        if not abs(self.amount) + abs(self.totals[0]) < LARGEST_AMOUNT:
            raise InputError(
                f"policy.period: stock or demand grows past {LARGEST_AMOUNT:g} units within the cycle; "
                "allowed: a shorter cycle, or less demand.growth or amelioration"
            )

    def _try(self, laws: Laws, start: float, stop: float, geometric: bool, length: float) -> _Step:
        self._count_step()
        pace: Array | float
        if geometric:
            span = math.log(stop / start)
            offsets = start * np.expm1(span * _NODES)
            pace = span * (start + offsets)
        else:
            pace = stop - start
            offsets = pace * _NODES
        arrivals, accepting, decay, discount = laws(start, offsets)
        arrived, decay, drain = arrivals * pace, decay * pace, self.drain * pace
        taken, refused, loss = arrived * accepting, arrived * (1 - accepting), decay + drain
        amounts = self._collocate(taken, loss)
        held, decayed = amounts * pace, amounts * decay
        flows = np.array(
            [
                *(arrived, taken, decayed),
                *(arrived * discount, np.maximum(decay, 0.0) * amounts * discount, held * discount),
                *(held, refused, taken * discount, refused * discount, loss),
            ]
        )
        sums = flows @ _WEIGHTS
        resolved = self._resolved(flows, sums, amounts, discount[0], length)
        return _Step(offsets, amounts, sums, resolved, float(arrivals[-1] * accepting[-1]))

    def _collocate(self, taken: Array, loss: Array) -> Array:
        known = self.amount + self.direction * (_RUNNING_SUM @ taken[1:])
        return np.concatenate(([self.amount], dgesv(_IDENTITY + _RUNNING_SUM * loss[1:], known)[2]))

    def _resolved(self, flows: Array, sums: Array, amounts: Array, discount: float, length: float) -> bool:
        """Whether the highest terms of each polynomial are small beside the pool and its flows so far."""
        so_far = np.abs(self.totals[:_STEERING]) + np.abs(sums[:_STEERING])
        # A queue may be nothing beside the customers who pass it by.
        floor = 1e-6 * so_far[0] if self.direction > 0 else 0.0
        units = abs(self.amount) + floor
        present = units * discount
        scale = so_far + np.array([units, units, units, present, present, 1e-4 * present * length])
        return bool(
            (np.abs(flows[:_STEERING] @ _TAIL).max(axis=1) <= TOLERANCE * scale + 1e-290).all()
            and np.abs(amounts @ _TAIL).max() <= TOLERANCE * (np.abs(amounts).max() + floor) + 1e-290
            and math.isfinite(sums.sum())
        )

    def _count_step(self) -> None:
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise InputError(
                f"a law is too rough for the fluid run, which gave up after {MOST_STEPS:,} steps; "
                "allowed: a function that is smooth between the kinks that its UserLaw declares"
            )


def _stock_out(step: _Step, start: float, geometric: bool) -> float:
    """The offset at which the step's polynomial reaches 0."""
    after = int(np.argmax(step.amounts <= 0))
    amount = partial(_RADAU.interpolate, step.amounts)
    share = brentq(amount, _NODES[after - 1], _NODES[after], xtol=1e-17, rtol=1e-15, disp=False)
    width = float(step.offsets[-1])
    return start * math.expm1(share * math.log1p(width / start)) if geometric else share * width
