"""A smooth local minimum under constraints: by SLSQP, and by Newton's method for the last digits.

Each variable's unit comes from the function's curvature, so neither wide bounds nor a large constant matter.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from scenario import Array

_UNIT = 1e3
"""A variable's unit, in steps of its finite differences. A step bends the function by 100 times its noise."""
_MOST_FOR_HESSIAN = 25
_ONE_SIDE, _BOTH_SIDES = np.array([[[1], [2]], [[1], [-1]]])


class Problem(NamedTuple):
    """`values` gives, for each row of variables, the loss and each constraint, and then their noise.

    A constraint is at least 0, or if `is_equation`, 0. A row is NaN where there is no cycle.
    """

    values: Callable[[Array], tuple[Array, Array]]
    low: Array
    high: Array
    is_equation: Any


class _Blocked(Exception):
    """SLSQP keeps running into infeasible policies."""


def differences(problem: Problem, x: Array, here: Array, steps: Array) -> tuple[Array, Array, Array]:
    """By variable and value, the slopes and second differences; and the side used, or 0 for both."""
    sides = np.where(x - steps < problem.low, 1.0, np.where(x + steps > problem.high, -1.0, 0.0))
    for attempt in range(2):
        moves = np.where(sides, sides * _ONE_SIDE, _BOTH_SIDES)[:, :, None] * np.diag(steps)
        xs = (x + moves.reshape(-1, len(x))).clip(problem.low, problem.high)
        near, far = (problem.values(xs)[0] - here).reshape(2, len(x), -1)
        blocked = np.isnan(near[:, 0]) * 1.0 - np.isnan(far[:, 0])
        if attempt or not blocked[sides == 0].any():
            break
        sides = np.where(sides, sides, -blocked)
    side = sides[:, None]
    slopes = np.where(side, side * (4 * near - far), near - far) / (2 * steps[:, None])
    return slopes, np.where(side, far - 2 * near, near + far), sides


class Descent:
    """The state of one descent. `is_minimum` says whether Newton's method confirmed its end."""

    def __init__(self, problem: Problem, x: Array) -> None:
        self.problem, self.x, self.is_minimum = problem, x, False
        span = problem.high - problem.low
        self.steps = 1e-5 * np.where(x != 0, np.minimum(abs(x), span), 1e-2 * span)
        for _ in range(6):
            if not self._calibrate():
                return
            start, loss = self.x, self.here[0]
            is_free = self._slsqp()
            # The units were right only near the start.
            is_far = (abs(self.x - start) > 30 * _UNIT * self.steps).any()
            if (is_far or not is_free) and not self._calibrate():
                return
            self.is_minimum = self._newton()
            if (
                self.is_minimum
                or not abs(self.here[0] - loss) > 1e3 * self.noise[0]
                or not (is_free or is_far)
            ):
                return

    def _look(self) -> bool:
        (self.here,), (self.noise,) = self.problem.values(self.x[None])
        return not np.isnan(self.here[0])

    def _calibrate(self) -> bool:
        if not self._look():
            return False
        problem, span = self.problem, self.problem.high - self.problem.low
        least, most = np.minimum(1e-11 * abs(self.x) + 1e-24 * span, span / 200), span / 200
        target = 100 * self.noise + 1e-300
        for attempt in range(7):
            self.slopes, bends, _ = differences(problem, self.x, self.here, self.steps)
            # A constraint without noise is a bare variable, and so straight.
            bend = (abs(bends) / target)[:, (self.noise > 0) | (np.arange(len(target)) == 0)].max(axis=1)
            factors = np.where(np.isnan(bend), 0.01, np.clip(1 / np.sqrt(bend), 1e-3, 100))
            wanted = np.clip(self.steps * factors, least, most)
            is_settled = (abs(np.log(wanted / self.steps)) < 1.2).all() and not np.isnan(bend).any()
            if is_settled or attempt == 6:
                self.steps = wanted if is_settled else self.steps
                break
            # Where a longer step meets an infeasible policy, do not try it again.
            self.steps, most = wanted, np.where(np.isnan(bend), np.maximum(wanted, least), most)
        self.units = _UNIT * self.steps
        # The loss has a curvature of about 1 in these units, and each constraint a gradient of 1.
        sizes = np.linalg.norm(np.nan_to_num(self.slopes) * self.units[:, None], axis=0)
        self.moved = np.flatnonzero(sizes[1:] > 10 * self.noise[1:]) + 1
        sizes[0] = max(target[0] * _UNIT**2, 1e-2 * sizes[0])
        self.sizes = np.where(sizes > 0, sizes, 1.0)
        self.equations = _independent(
            self._scaled(self.slopes), self.moved[problem.is_equation[self.moved - 1]]
        )
        self.limits = self.moved[~problem.is_equation[self.moved - 1]]
        return True

    def _scaled(self, slopes: Array) -> Array:
        return np.where(np.isnan(slopes), 0.0, slopes * self.units[:, None] / self.sizes).T

    def _slsqp(self) -> bool:
        """Moves `x`. False if infeasible policies stopped it."""
        from scipy.optimize import Bounds, minimize

        problem, start, origin = self.problem, self.x, np.zeros(len(self.here))
        origin[0], zero = self.here[0], np.zeros(len(start))
        seen, slopes = {zero.tobytes(): self.here}, {zero.tobytes(): self._scaled(self.slopes)}
        low, high = (problem.low - start) / self.units, (problem.high - start) / self.units
        blocks = 0

        def place(z: Array) -> Array:
            x = start + z * self.units
            near = 1e-10 * np.minimum(high - low, 1)
            return np.where(z < low + near, problem.low, np.where(z > high - near, problem.high, x))

        def values(z: Array) -> Array:
            nonlocal blocks
            if (key := z.tobytes()) not in seen:
                seen[key] = problem.values(place(z)[None])[0][0] if np.isfinite(z).all() else origin * np.nan
                blocks += np.isnan(seen[key][0])
                if blocks > 30:
                    raise _Blocked
            return (
                np.where(origin == origin[0], 1e12, 0.0)
                if np.isnan(seen[key][0])
                else (seen[key] - origin) / self.sizes
            )

        def gradients(z: Array) -> Array:
            if (key := z.tobytes()) not in slopes:
                values(z)
                if np.isnan(seen[key][0]):
                    raise _Blocked
                self.x = place(z)
                slopes[key] = self._scaled(differences(problem, self.x, seen[key], self.steps)[0])
            return slopes[key]

        constraints = [
            {
                "type": kind,
                "fun": lambda z, rows=rows: values(z)[rows],
                "jac": lambda z, rows=rows: gradients(z)[rows],
            }
            for kind, rows in (("eq", self.equations), ("ineq", self.limits))
            if len(rows)
        ]
        with suppress(_Blocked), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                lambda z: values(z)[0],
                zero,
                jac=lambda z: gradients(z)[0].copy(),
                method="SLSQP",
                bounds=Bounds(low, high),
                constraints=constraints,
                options={"ftol": 1e-8, "maxiter": 40 + 5 * len(start)},
            )
            if values(found.x)[0] < 1e12:
                self.x = place(found.x)
            return blocks < 10
        return False

    def _newton(self) -> bool:
        """Whether it comes to a point from which a further step promises nothing."""
        from scipy.optimize import nnls

        problem, count = self.problem, len(self.x)
        if not self._look():
            return False
        for _ in range(4):
            x, here = self.x, self.here
            slopes, bends, sides = differences(problem, x, here, self.steps)
            wider, _, wider_sides = differences(problem, x, here, 2 * self.steps)
            if np.isnan(slopes).any():
                return False
            is_alike = ((sides == wider_sides) & ~np.isnan(wider[:, 0]))[:, None]
            jacobian, scaled = (
                self._scaled(np.where(is_alike, (4 * slopes - wider) / 3, slopes)),
                here / self.sizes,
            )
            # Every limit that is reached, with the bounds first; an equation counts as two.
            reached = np.concatenate([self.limits[scaled[self.limits] < 1e-5], self.equations])
            at_low, at_high = x <= problem.low + 1e-7 * self.steps, x >= problem.high - 1e-7 * self.steps
            bounds = np.eye(count)[at_low | at_high] * np.where(at_low, 1, -1)[at_low | at_high, None]
            normals = np.concatenate([bounds, jacobian[reached], -jacobian[self.equations]])
            prices = (
                nnls(normals.T, jacobian[0], maxiter=50 * len(normals))[0] if len(normals) else np.empty(0)
            )
            is_free = ~(at_low | at_high)
            is_free[~is_free] = prices[: len(bounds)] == 0
            weights = np.eye(len(here))[0]
            weights[reached] = -prices[len(bounds) : len(bounds) + len(reached)]
            weights[self.equations] += prices[len(bounds) + len(reached) :]
            binding = np.union1d(reached[(weights[reached] != 0) | (scaled[reached] < 0)], self.equations)
            hessian = self._hessian(weights / self.sizes, slopes, bends, sides, is_free)
            move = np.zeros(count)
            move[is_free], gain = _newton_step(
                hessian, (weights @ jacobian)[is_free], jacobian[binding][:, is_free], scaled[binding]
            )
            if not np.isfinite(move).all():
                return False
            is_flat = gain * self.sizes[0] < 0.1 * self.noise[0] + 1e-290
            self.x = np.clip(x + move * self.units, problem.low, problem.high)
            is_better = (
                self._look()
                and weights @ ((self.here - here) / self.sizes) <= 0.01 * self.noise[0] / self.sizes[0]
            )
            if not is_better or (self.here / self.sizes < np.minimum(scaled, 0) - 1e-6)[self.limits].any():
                self.x, self.here = x, here
                self._look()
                return bool(is_flat)
            if is_flat and abs(move).max() < 1e-3:
                return True
        return bool(is_flat)

    def _hessian(self, weights: Array, slopes: Array, bends: Array, sides: Array, is_free: Any) -> Array:
        """That of the Lagrangian, in the free variables."""
        free = np.flatnonzero(is_free)
        hessian = np.diag(bends[free] @ weights)
        if 1 < len(free) <= _MOST_FOR_HESSIAN:
            signs = np.where(sides, sides, 1.0)[free]
            moves = np.diag(self.steps)[free] * signs[:, None]
            rises = (moves @ slopes + bends[free] / 2) @ weights
            i, j = np.triu_indices(len(free), 1)
            corners = (self.problem.values(self.x + moves[i] + moves[j])[0] - self.here) @ weights
            hessian[i, j] = hessian[j, i] = np.nan_to_num(corners - rises[i] - rises[j]) * signs[i] * signs[j]
        return hessian * _UNIT**2


def _independent(jacobian: Array, rows: Any) -> Any:
    kept: list[int] = []
    for row in rows:
        if not kept or np.linalg.matrix_rank(jacobian[[*kept, row]], tol=1e-7) > len(kept):
            kept.append(row)
    return np.array(kept, int)


def _newton_step(hessian: Array, gradient: Array, normals: Array, misses: Array) -> tuple[Array, float]:
    """The move onto the binding constraints and along them, and what the latter should gain."""
    onto, along = np.zeros(len(gradient)), np.eye(len(gradient))
    if normals.size:
        left, sizes, right = np.linalg.svd(normals)
        rank = int((sizes > 1e-7).sum())
        onto, along = -right[:rank].T @ (left[:, :rank].T @ misses / sizes[:rank]), right[rank:].T
    curvatures, axes = np.linalg.eigh(along.T @ hessian @ along)
    slopes = axes.T @ along.T @ (gradient + hessian @ onto)
    moves = -slopes / np.maximum(abs(curvatures), 1e-5)
    return onto + along @ axes @ moves, float(-slopes @ moves / 2)
