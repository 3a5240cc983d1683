"""Where to start: a low-discrepancy sample of the box, and the points of it that beat their neighbours."""

from functools import lru_cache

import numpy as np

from analytic.equations.search.space import ATOMS, Candidate, Points, Space
from scenario import Array


def spread(count: int, dimensions: int) -> Array:
    """Points of the unit cube by Roberts' additive recurrence. A few lie beyond it, to fall on its faces."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    # With many dimensions, neighbouring powers are too alike.
    strides = (
        root ** -np.arange(1.0, dimensions + 1)
        if dimensions < 7
        else np.random.default_rng(0).random(dimensions)
    )
    return np.clip(1.06 * ((0.5 + np.outer(np.arange(count), strides)) % 1) - 0.03, 0, 1)


def stretched(shares: Array, low: float, high: float, is_whole: bool = False) -> Array:
    """From 0 to 1 onto a range, which is covered half evenly and half by orders of magnitude."""
    found = np.interp(shares, *_scale(low, high, is_whole))
    return np.clip(np.rint(found), low, high) + 0.0 if is_whole else found


@lru_cache(maxsize=64)
def _scale(low: float, high: float, is_whole: bool) -> tuple[Array, Array]:
    """Shares, and the places that they reach."""
    start, end = (low - 0.499, high + 0.499) if is_whole else (low, high)
    nearest = 0 if start <= 0 <= end else min(abs(start), abs(end))
    unit = nearest or (1.0 if is_whole else min(1e-3 * (end - start), 1e-2))
    first, last = np.arcsinh(start / unit), np.arcsinh(end / unit)
    knots = np.unique(
        np.clip([*np.linspace(start, end, 50), *unit * np.sinh(np.linspace(first, last, 200))], start, end)
    )
    evenly, by_order = (
        (knots - start) / (end - start),
        (np.arcsinh(knots / unit) - first) / (last - first or 1),
    )
    weight = 0.5 if last - first < 15 else 0.25
    reached = weight * evenly + (1 - weight) * by_order
    return reached / reached[-1], knots


def placed(space: Space, shares: Array) -> Array:
    """The policies at these points of the unit cube."""
    xs = np.empty_like(shares)
    for axis, bounds in enumerate(zip(space.low, space.high, space.whole, strict=True)):
        xs[:, axis] = stretched(shares[:, axis], *bounds)
    return xs


def _in_a_chain(shares: Array) -> Array:
    """Ordered to and fro through the cube, since each policy's unknowns are the guesses for the next."""
    cells = np.rint(shares * (len(shares) ** (1 / shares.shape[1]) - 1))
    turns = (-1) ** (np.cumsum(cells, axis=1) - cells)
    return shares[np.lexsort((np.c_[cells[:, :-1], shares[:, -1]] * turns).T[::-1])]


class Sample:
    """Policies all over a space, with the best first."""

    def __init__(self, space: Space, size: int, may_grow: bool) -> None:
        self.space, spent = space, space.tally.steps
        while True:
            shares = spread(size, len(space.names))
            # Most keep a per-cycle decision the same in every cycle, as a good policy nearly does.
            is_level = np.arange(size) % 4 > 0
            shares[is_level] = shares[is_level][:, [space.names.index(name) for name in space.names]]
            if (may_hold := space.may_hold(placed(space, shares))).mean() > 0.3 and not self._equations():
                shares = shares[may_hold]
            shares = _in_a_chain(shares)
            points = self._onto_equations(shares, space.evaluate(placed(space, shares)))
            is_enough = np.isfinite(points.loss).sum() >= min(size // 8, 24) or not space.names
            if is_enough or not may_grow or size > 8000 or space.tally.steps - spent > 300_000:
                break
            size *= 4
        space.survey(xs := placed(space, shares), points)
        # An equation is met only roughly as yet.
        misses = space.violation(points)
        order = np.lexsort((points.loss, np.where(misses < 1e-3 * bool(self._equations()), 0, misses)))
        order = order[np.isfinite(points.loss[order])]
        # Whole numbers and the faces of the box repeat policies.
        firsts = {xs[index].tobytes(): index for index in order[::-1].tolist()}
        order = order[np.isin(order, [*firsts.values()])]
        self.candidates = space.candidates(xs[order], Points(*(each[order] for each in points)))
        self._shares, self._pieces = shares[order], points.pieces[order]
        gaps = points.gaps[order, space.first_switch :]
        self.is_live = (gaps != gaps[:1]).any(axis=0)
        """By switch, whether the decisions move it."""

    def _equations(self) -> list[int]:
        space, atoms = self.space, self.space.program.atoms
        always = [
            k
            for k, atom in enumerate(atoms)
            if atom.op == "==" and all(k in way for way in space.alternatives)
        ]
        count = space.model.equations.count
        given = [
            space.model.equations.horizon is not None,
            count is not None and not count.names.isdisjoint(space.names),
        ]
        return [
            *np.flatnonzero(given),
            *(ATOMS + cycle * len(atoms) + k for cycle in range(space.cycles) for k in always),
        ]

    def _onto_equations(self, shares: Array, points: Points) -> Points:
        """Moves the `shares` towards where the equations hold, by Broyden's method from one Jacobian."""
        space, columns = self.space, self._equations()
        if not columns or space.whole.all() or not np.isfinite(points.loss).any():
            return points
        row = np.where(np.isfinite(points.loss), abs(shares - 0.5).max(axis=1), np.inf).argmin()
        moves = np.diag(np.where(shares[row] < 0.5, 1e-4, -1e-4))
        rises = (
            space.evaluate(placed(space, shares[row] + moves)).gaps[:, columns] - points.gaps[row, columns]
        )
        jacobian = np.nan_to_num(
            rises / moves.sum(axis=1)[:, None] * ~space.whole[:, None], posinf=0, neginf=0
        )
        inverses = np.tile(np.linalg.pinv(jacobian.T), (len(shares), 1, 1))
        for _ in range(8):
            misses = np.nan_to_num(points.gaps[:, columns], posinf=0, neginf=0)
            wanted = -np.einsum("rij,rj->ri", inverses, misses)
            moved = np.clip(
                shares + wanted / np.maximum(abs(wanted).max(axis=1, keepdims=True) / 0.3, 1), 0, 1
            )
            found = space.evaluate(placed(space, moved))
            rise, is_good = (
                np.nan_to_num(found.gaps[:, columns] - misses, posinf=0, neginf=0),
                np.isfinite(found.loss),
            )
            error = moved - shares - np.einsum("rij,rj->ri", inverses, rise)
            inverses += np.nan_to_num(
                error[:, :, None] * (rise / (rise**2).sum(axis=1, keepdims=True))[:, None]
            )
            inverses[~is_good] /= 3
            for old, new in zip((shares, *points), (moved, *found), strict=True):
                old[is_good] = new[is_good]
            if (abs(wanted[is_good]) < 1e-4).all():
                break
        return points

    def starts(self, count: int) -> list[Candidate]:
        """The best that beat all their neighbours; then the best of further pieces, and of near misses."""
        shares = self._shares[:600]
        if not shares.size:
            return self.candidates[:1]
        squares = (shares**2).sum(axis=1)
        distances = squares[:, None] + squares - 2 * shares @ shares.T
        # In the order of merit, a point's betters come before it.
        nearest = min(1 + 2 * shares.shape[1], 10, len(shares) - 1)
        reach = np.partition(distances, nearest, axis=1)[:, [nearest]]
        peaks = np.flatnonzero(~np.tril(distances <= reach, -1).any(axis=1)).tolist()
        firsts = {piece.tobytes(): index for index, piece in reversed([*enumerate(self._pieces)])}
        misses = [index for index in peaks if self.candidates[index].violation]
        chosen = dict.fromkeys(peaks[:count] + sorted(firsts.values())[:count] + misses[: count // 2])
        return [self.candidates[index] for index in chosen]
