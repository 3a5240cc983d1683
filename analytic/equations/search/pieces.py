"""The best policy on one piece: where every switch has one result, so that the objective is smooth."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analytic.equations.program import is_limit
from analytic.equations.search.cliffs import require_bounded, rounded
from analytic.equations.search.ridge import follow_ridge
from analytic.equations.search.smooth import Descent, Problem, differences
from analytic.equations.search.space import ATOMS, COUNT, HORIZON, Candidate, Points, Space, best_of
from scenario import Array

Box = tuple[Array, Array]
_MOST_NEIGHBOURS = 12


def _edges(
    space: Space, at: Points, piece: Array, way: list[int] | None
) -> list[tuple[int, float, float, bool]]:
    """Each constraint on the piece: a column of the gaps, a sign, a level, and whether it is an equation."""
    atoms = space.program.atoms
    edges = [(HORIZON, 1.0, 0.0, True), (COUNT, 1.0, 0.0, True)]
    for cycle, slacks in enumerate(space.slacks(at)[0] if atoms else ()):
        nearest = space.alternatives[np.argmax([slacks[each].min() for each in space.alternatives])]
        for index in dict.fromkeys(nearest if way is None else way):
            if is_limit(atom := atoms[index]):
                edges.append(
                    (
                        ATOMS + cycle * len(atoms) + index,
                        -1.0 if "<" in atom.op else 1.0,
                        0.0,
                        atom.op == "==",
                    )
                )
    for column, (switch, result) in enumerate(zip(space.switches, piece, strict=True), space.first_switch):
        if switch.is_floor:
            edges += [(column, 1.0, result, False), (column, -1.0, result + 1, False)]
        else:
            edges.append((column, 1.0 if result else -1.0, 0.0, False))
    always = (COUNT,) * (space.model.equations.count is None) + (HORIZON,) * (
        space.model.equations.horizon is None
    )
    return [edge for edge in edges if np.isfinite(at.gaps[0, edge[0]] + edge[2]) and edge[0] not in always]


def descend(
    space: Space,
    x: Array,
    *,
    box: Box | None = None,
    piece: Array | None = None,
    way: list[int] | None = None,
    is_thorough: bool = False,
) -> Candidate:
    """The best that a local search from `x` finds, `x` included.

    Without a `box`, whole numbers stay as they are. The `piece` is by default that of `x`, and the `way` to
    meet the constraints the nearest. Only a thorough search follows ridges.
    """
    low, high = box or (np.where(space.whole, x, space.low), np.where(space.whole, x, space.high))
    at, free = space.evaluate(x[None]), low < high
    (start,) = space.candidates(x[None], at)
    if not free.any() or start.loss == np.inf:
        return start._replace(is_confirmed=True)
    held = at.pieces[0] if piece is None else piece
    edges = np.array(_edges(space, at, held, way)).reshape(-1, 4).T
    columns, signs, levels = edges[0].astype(int), edges[1], edges[2]

    def placed(ys: Array) -> Array:
        xs = np.repeat(x[None], len(ys), axis=0)
        xs[:, free] = ys
        return xs

    def values(ys: Array) -> tuple[Array, Array]:
        points = space.evaluate(placed(ys), held if len(held) else None)
        found = np.concatenate([points.loss[:, None], signs * (points.gaps[:, columns] - levels)], axis=1)
        found[~np.isfinite(found).all(axis=1)] = np.nan
        return found, np.concatenate([points.noise[:, None], points.gap_noise[:, columns]], axis=1)

    problem = Problem(values, low[free], high[free], edges[3] > 0)
    descent = Descent(problem, x[free])

    def landed(y: Array, is_minimum: bool) -> Candidate:
        landings = space.candidates(placed(_landings(problem, y, descent.steps)))
        best = best_of(landings)
        # The first that is as good, since it is the roundest.
        return next(each for each in landings if each.matches(best))._replace(is_confirmed=is_minimum)

    found = [landed(descent.x, descent.is_minimum)]
    # SLSQP may leap over a valley, and end somewhere worse.
    if is_thorough and not (descent.is_minimum and (piece is not None or found[0].matches(start))):
        for end in follow_ridge(problem, np.array([descent.x, x[free]])):
            found.append(landed(*end))
            require_bounded(space, found[-1])
    best = best_of(found)
    is_confirmed = any(
        each.is_confirmed and not each.violation and each.loss <= best.loss + 30 * best.noise
        for each in found
    )
    best = best._replace(is_confirmed=is_confirmed)
    # Rounding must not bring back a start that has fewer correct digits.
    return best if best.matches(start) else start


def _landings(problem: Problem, y: Array, steps: Array) -> Array:
    """Points on the edges that `y` has reached, or just inside. It may lie outside them by rounding."""
    if not len(problem.is_equation):
        return y[None]
    (here,), (noise,) = problem.values(y[None])
    slopes = np.nan_to_num(differences(problem, y, here, steps)[0][:, 1:] * steps[:, None]).T
    here, noise = here[1:], noise[1:] + 1e-14 * abs(slopes) @ abs(y / steps)
    is_near = problem.is_equation | (here < 100 * noise)
    if np.isnan(here).any() or not is_near.any():
        return y[None]
    sizes = abs(slopes[is_near]).max(axis=1) + 1e-300
    margins = np.outer([0, 0.1, 3], (noise * ~problem.is_equation)[is_near])
    landings = []
    # A variable on a bound stays there if the others can make the move.
    for may_move in ((problem.low < y) & (y < problem.high), 1.0):
        inverse = np.linalg.pinv(slopes[is_near] * may_move / sizes[:, None], rcond=1e-9)
        landings += [*(y + (margins - here[is_near]) / sizes @ inverse.T * steps)]
    short = rounded(landings[0], 9)
    short = np.where(abs(short - landings[0]) <= 1e-11 * abs(y), short, landings[0])
    return np.clip(np.array([short, *landings, y]), problem.low, problem.high)


def neighbours(space: Space, x: Array, is_live: Any) -> Iterator[tuple[Array, Array]]:
    """The piece of `x`, and changes of its live switches that give an adjacent one, from the nearest."""
    at = space.evaluate(x[None])
    piece, gaps, noise = at.pieces[0], at.gaps[0, space.first_switch :], at.gap_noise[0, space.first_switch :]
    changes = []
    for index in np.flatnonzero(is_live & np.isfinite(gaps)):
        gap, result = gaps[index], piece[index]
        sides = (
            [(gap - result, -1), (result + 1 - gap, 1)]
            if space.switches[index].is_floor
            else [(abs(gap), 1 - 2 * result)]
        )
        changes += [(distance / (noise[index] + 1e-20), index, change) for distance, change in sides]
    changes.sort()
    steps = [
        change * (np.arange(len(piece)) == index) for _, index, change in changes[: 4 * _MOST_NEIGHBOURS]
    ]
    # Edges that coincide must be crossed together.
    if len(reached := [step for step, change in zip(steps, changes, strict=False) if change[0] < 1e4]) > 1:
        yield piece, np.sum(reached, axis=0)
    most = max(_MOST_NEIGHBOURS, len(reached), 2 * space.cycles)
    yield from ((piece, step) for step in steps[:most])
    # Where cycles share a horizon or a budget, one may cross an edge only as the next crosses back.
    apart, units = len(space.program.switches), np.eye(len(piece))
    for index in np.flatnonzero(is_live[apart:] & (piece[apart:] != piece[: len(piece) - apart])):
        yield piece, np.sign(piece[index + apart] - piece[index]) * (units[index] - units[index + apart])
