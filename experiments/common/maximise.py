"""Local search without derivatives. `analytic` keeps its own, so that each side checks the other."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from scenario import Array, InputError

_PENALTY = 1e300
# What a step outside the box costs, as a share of the value at its edge.
_SLOPE = 1e-3


def maximise(
    function: Callable[[Array], float],
    box: tuple[ArrayLike, ArrayLike],
    start: ArrayLike,
    *,
    steps: Array | float,
    evaluations: int,
    precision: float = 0.0,
) -> tuple[Array, float]:
    """The best point that Nelder–Mead finds within the box, and its value.

    `box` holds the lowest and the highest corner, and `steps` the first move along each axis. The search ends
    after so many `evaluations`, or once it is within `precision` of a step. A point that is refused with
    `InputError`, or has no finite value, counts as −∞.

    >>> point, _ = maximise(lambda x: -((x - [1, 5]) ** 2).sum(), (0, 3), [2, 2], steps=0.5, evaluations=200)
    >>> point.round(4).tolist()
    [1.0, 3.0]
    """
    origin = np.asarray(start, dtype=float)
    best = np.clip(origin, *box), -math.inf

    def loss(moves: Array) -> float:
        nonlocal best
        wanted = origin + np.multiply(steps, moves)
        point = np.clip(wanted, *box)
        try:
            value = function(point)
        except InputError:
            return _PENALTY
        if not math.isfinite(value):
            return _PENALTY
        best = (point, value) if value > best[1] else best
        # Were it level outside the box, a simplex that overshot a peak near the edge would stay there.
        return _SLOPE * (abs(value) or 1) * float(np.abs((wanted - point) / steps).sum()) - value

    simplex = np.eye(len(origin) + 1, len(origin), -1)
    options = {"initial_simplex": simplex, "maxfev": evaluations, "xatol": precision, "fatol": math.inf}
    minimize(loss, simplex[0], method="Nelder-Mead", options=options)
    return best
