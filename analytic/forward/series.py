"""Uniformization, for rates that are polynomials in time.

Let p′ = A(τ)·p with A = Σ A_j·τ^j, and let Λ be the fastest rate of leaving a state. Then
q = exp(Λ·(τ − 1))·p has the power series

    q_0 = exp(−Λ)·p(0),    (n + 1)·q_(n+1) = (A_0 + Λ)·q_n + Σ A_j·q_(n−j)  over j ≥ 1.

With constant rates no term is negative, so even tiny chances keep their digits. With others, the interval
is cut until what cancels is small. Cauchy's estimate says beforehand how many terms are enough.
"""

import math

import numpy as np
from scipy.sparse import csc_array
from scipy.special import hyp1f1

from analytic.forward.limits import NEGLIGIBLE, Work
from analytic.forward.process import States
from scenario import Array

# The terms may add up to exp of this times their sum.
_CANCELLATION = 8
_MOST_EVENTS, _MOST_NUMBERS = 400, 1e7
_RADII = np.geomspace(1.1, 1e4, 48)
_POWERS = np.arange(16)
_CHOOSE = np.array([[math.comb(n, k) for n in _POWERS] for k in _POWERS], dtype=float)


class Series:
    """Solves the forward equations on a window, in a time that runs from 0 to 1.

    `rates` has the shape (powers of time, jumps, states), and `targets` says where each jump leads. Chances
    have one more entry than there are states, for having left the window.

    Attributes:
        moments: ∫ τ^j·p dτ over all that has been solved, for each j up to `degree`.
    """

    def __init__(self, rates: Array, targets: States, degree: int, work: Work) -> None:
        self._work, (powers, jumps, count) = work, rates.shape
        # A column of the generator has an entry for each jump, and then its diagonal.
        self._entries = np.zeros((powers, count + 1, jumps + 1))
        self._entries[:, :count, :jumps] = rates.transpose(0, 2, 1)
        self._entries[:, :count, jumps] = -rates.sum(axis=1)
        rows = np.tile(np.arange(count + 1, dtype=np.int32)[:, None], (powers, 1, jumps + 1))
        rows[:, :count, :jumps] = targets.T
        starts = np.arange(0, rows.size + 1, jumps + 1, dtype=np.int32)
        shape = (count + 1, powers * (count + 1))
        self._matrix = csc_array((np.zeros(rows.size), rows.ravel(), starts), shape=shape)
        self._norms = 2 * np.abs(rates).sum(axis=1).max(axis=1)
        self.moments = np.zeros((max(degree + 1, powers), count + 1))
        events = min(_MOST_EVENTS, _MOST_NUMBERS / count / 4)
        bending = self._norms @ _POWERS[:powers] / (2 * _CANCELLATION)
        self._pieces = max(self._norms.sum() / 2 / events, math.sqrt(bending))
        work.spend(50, 12 * rows.size)

    def advance(self, chances: Array, start: float, end: float) -> Array:
        """The chances at `end`, from those at `start`."""
        pieces = max(math.ceil(self._pieces * (end - start)), int(end > start))
        for piece in range(pieces):
            width = (end - start) / pieces
            chances = self._summed(chances, start + piece * width, width)
        return chances

    def _summed(self, chances: Array, start: float, width: float) -> Array:
        powers, count, _ = self._entries.shape
        each = _POWERS[: len(self.moments)]
        # From a polynomial in the window's time to one in this piece's, times the ratio of the two.
        gaps = np.maximum(each - each[:, None], 0)
        shift = _CHOOSE[: len(each), : len(each)] * start**gaps * width ** (each[:, None] + 1)
        entries = self._matrix.data.reshape(powers, -1)
        np.matmul(shift[:powers, :powers][::-1], self._entries.reshape(powers, -1), out=entries)
        diagonal = entries[-1].reshape(count, -1)[:, -1]
        fastest = -diagonal.min()
        diagonal += fastest
        norms = np.append(fastest, shift[1:powers, :powers] @ self._norms)
        growth = _RADII[:, None] ** (each[:powers] + 1) @ (norms / (each[:powers] + 1)) - fastest
        length = math.ceil(((growth - np.log(NEGLIGIBLE * (1 - 1 / _RADII))) / np.log(_RADII)).min())
        self._work.spend(40 + 2.5 * length, (length + powers) * (1.3 * entries.size + 6 * count))

        terms = np.zeros((powers + length, count))
        terms[powers - 1] = math.exp(-fastest) * chances
        flat = terms.ravel()
        for n in range(length):
            np.divide(self._matrix @ flat[n * count : (n + powers) * count], n + 1, out=terms[n + powers])
        orders = np.arange(length + len(each))
        integrals = hyp1f1(1, orders + 2, fastest) / (orders + 1)  # of τ^n·exp(Λ·(1 − τ))
        terms = terms[powers - 1 :]
        self.moments += shift.T @ (integrals[each[:, None] + orders[: length + 1]] @ terms)
        return terms.sum(axis=0)
