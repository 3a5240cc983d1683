"""Local searches. `analytic` keeps its own, so that each side checks the other."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize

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


def minimax(
    errors: Callable[[Array], Array],
    box: tuple[Array, Array],
    start: Array,
    *,
    steps: Array,
    room: Callable[[Array], Array] = lambda _: np.zeros(0),
) -> Array:
    """A point of the box at which the largest of some smooth `errors` is locally least, by SLSQP.

    `steps` holds a usual move along each axis, and no entry of `room` may fall below 0. A point that is
    refused with `InputError` counts as far worse than the start, which must not be one.

    >>> errors = lambda x: np.array([x[0] - 1, 3 - x[0], x[1]])
    >>> minimax(errors, (np.zeros(2), np.array([1.5, 0])), np.zeros(2), steps=np.ones(2)).round(6).tolist()
    [1.5, 0.0]
    """
    free = np.flatnonzero(box[0] < box[1])

    def at(moves: Array) -> Array:
        return np.clip(start + steps * np.bincount(free, moves[:-1], len(start)), *box)

    best = start
    # Each round starts from errors of size 1, so together they gain more digits than one could.
    for _ in range(3 if free.size else 0):
        first = errors(start)
        size = max(float(first.max()), 1.0)

        def margins(moves: Array, first: Array = first, size: float = size) -> Array:
            try:
                found = errors(at(moves)) / size
            except InputError:
                found = np.full(len(first), 1e3)
            return np.concatenate([moves[-1] - found, room(at(moves))])

        low, high = (
            np.append(((side - start) / steps)[free], end) for side, end in zip(box, (0, np.inf), strict=True)
        )
        found = minimize(
            lambda moves: moves[-1],
            np.eye(free.size + 1)[-1],
            method="SLSQP",
            bounds=Bounds(low, high),
            constraints={"type": "ineq", "fun": margins},
            options={"maxiter": 30, "ftol": 1e-5, "eps": 1e-6},
        )
        if not np.isfinite(found.x).all() or margins(found.x).min() < -1e-3:
            break
        best = start = at(found.x)
        if found.x[-1] > 0.5 or found.x[-1] * size < 0.5:
            break
    return best
