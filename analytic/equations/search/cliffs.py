"""Jumps, edges of feasibility and poles next to a policy, found by probing each decision."""

from collections.abc import Iterator

import numpy as np

from analytic.equations.search.space import Candidate, Points, Space
from scenario import Array, InputError

_MARGIN = 4e-11


def probes(space: Space, x: Array, axis: int, moves: Array) -> tuple[Array, Points]:
    """The policies that these moves of one variable give, within its bounds, and their results."""
    xs = x[None].repeat(len(moves), axis=0)
    xs[:, axis] = (x[axis] + moves).clip(space.low[axis], space.high[axis])
    return xs, space.evaluate(xs)


def _size(space: Space, best: Candidate, axis: int) -> float:
    """The variable's own, unless it is as good as 0."""
    value, span = abs(best.x[axis]), space.high[axis] - space.low[axis]
    if value < 1e-9 * span:
        (doubled,) = probes(space, best.x, axis, best.x[[axis]])[1].loss
        return span if abs(doubled - best.loss) < 1e3 * best.noise or not value else value
    return value


def cliffs(space: Space, best: Candidate, axis: int, share: float) -> Iterator[tuple[int, Array, Array]]:
    """Each side on which there is a jump or no cycle this near: with a policy there, and its fault."""
    xs, points = probes(space, best.x, axis, share * _size(space, best, axis) * np.array([-1, -10, 1, 10]))
    for side, row in ((-1, 0), (1, 2)):
        near, far = abs(points.loss[row : row + 2] - best.loss)
        if near == np.inf or (near > 1e3 * best.noise and near > far / 2):
            yield side, xs[row], points.faults[row]


def require_bounded(space: Space, best: Candidate) -> None:
    """Refuses a best policy that is only as near to a pole as the search could get."""
    for axis in () if best.violation else np.flatnonzero(~space.whole).tolist():
        value, span = best.x[axis], space.high[axis] - space.low[axis]
        for size, limit in ((value, value), (-value, value), (span, 0), (-span, 0))[
            : 4 if abs(value) < 1e-12 * span else 2
        ]:
            moves = size * np.array([1e-5, 1e-7, 1e-9, 1e-11])
            gains = -np.diff(losses := probes(space, best.x, axis, moves)[1].loss)
            is_steeper = (gains[1:] > 0.9 * gains[:-1]).all() and gains[0] > 1e-9 * abs(losses[0])
            if is_steeper and np.isfinite(losses).all() and best.loss <= losses[-1] + best.noise:
                way, key = ("grows", "maximize") if space.model.equations.sign > 0 else ("falls", "minimize")
                raise InputError(
                    f"cycle.{key}: has no optimum, for it {way} without limit as {space.names[axis]} "
                    f"nears {limit:.6g}. Keep decisions.{space.names[axis]} away from there"
                )


def onto_bounds(space: Space, best: Candidate) -> Candidate:
    """Where the slope at a bound is 0, a descent ends a rounding error short of it."""
    for axis in np.flatnonzero(~space.whole).tolist():
        low, high = space.low[axis], space.high[axis]
        for move in (low - best.x[axis], high - best.x[axis]):
            if 0 < abs(move) <= 1e-9 * (high - low):
                (each,) = space.candidates(*probes(space, best.x, axis, np.array([2 * move])))
                if not each.violation and not best.beats(each):
                    best = each._replace(is_confirmed=best.is_confirmed)
    return best


def clear_of_cliffs(space: Space, best: Candidate) -> Candidate:
    """On a round break itself, and otherwise so far from it that no other arithmetic falls over it."""
    for axis in np.flatnonzero(~space.whole).tolist():
        for side, _, _ in [*cliffs(space, best, axis, _MARGIN)][:1]:
            value, short = best.x[axis], rounded(best.x, 8)[axis]
            moves = [short - value] * bool(abs(short - value) <= 1e-9 * abs(value))
            xs, points = probes(space, best.x, axis, np.array([*moves, -side * _MARGIN * abs(value)]))
            for each in space.candidates(xs, points):
                if not each.violation and each.loss <= best.loss + 1e3 * best.noise:
                    best = each._replace(is_confirmed=best.is_confirmed)
                    break
    return best


def rounded(x: Array, digits: int) -> Array:
    """Each number with that many significant digits."""
    return np.array([float(f"{value:.{digits}g}") for value in x])
