"""Where a chain spends its time in the long run, having started from the empty shop.

The distribution is pushed forward round by round, and a share of the old one is kept each time. That leaves
the limit as it is, and reaches it even where the orders alternate. Unlike a solution of the balance
equations, it also finds the right one where there are several.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import matmul

import numpy as np

from analytic.markov.chain import Phase
from analytic.markov.demand import TooLarge
from analytic.markov.shop import SUPPORT
from scenario import Array

_KEPT = 0.25
# The distribution has settled once a round moves less than this much of it.
_STILL = 2e-14
# A simulation may start counting once less than this much is yet to move.
_WARM = 1e-4
# After so many rounds, a chain this small takes ever longer strides, by squaring its matrix.
_PATIENCE, _MOST_SQUARED = 300, 2000
_MOST_WORK, _WORK_OF_ROUND = 2e10, 5e4


def stationary(phases: Sequence[Phase]) -> tuple[list[Array], int, float]:
    """The chances of each phase's states, the steps that it takes to come near them, and the work done."""
    forward = [phase.transitions.T for phase in phases]
    chances = np.zeros(len(phases[0].slots))
    chances[0] = 1.0
    rounds, moves = [0], [1.0]
    stride, leap, work = 1, None, 0.0
    while True:
        after = reduce(lambda now, step: step @ now, forward, chances)
        after /= after.sum()
        if np.abs(after - chances).sum() < _STILL:
            break
        after = _KEPT * chances + (1 - _KEPT) * after
        if rounds[-1] > _PATIENCE and len(chances) <= _MOST_SQUARED:
            leap = _round(phases) if leap is None else leap @ leap
            leap /= leap.sum(axis=1, keepdims=True)
            after, stride, work = after @ leap, 2 * stride, work + len(leap) ** 3 / 20
        moves.append(float(np.abs(after - chances).sum()))
        rounds.append(rounds[-1] + stride)
        chances, work = after, work + sum(step.nnz + _WORK_OF_ROUND for step in forward)
        if work > _MOST_WORK or stride > 2**40:
            raise TooLarge(
                f"the policy's {len(chances):,} states have not settled after {rounds[-1] * len(phases):,} "
                f"steps, so {SUPPORT.name} has no long-run figure"
            )
    warm = rounds[int(np.flatnonzero(np.cumsum(moves[::-1])[::-1] > _WARM)[-1])]
    by_phase = accumulate(forward[:-1], lambda now, step: step @ now, initial=chances)
    return list(by_phase), warm * len(phases), work


def _round(phases: Sequence[Phase]) -> Array:
    same = np.eye(len(phases[0].slots))
    return _KEPT * same + (1 - _KEPT) * reduce(matmul, (phase.transitions for phase in phases), same)
