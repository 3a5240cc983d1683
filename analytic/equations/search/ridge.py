"""A local minimum on a kink, a jump or an edge of feasibility that no switch describes.

One variable is searched on its own, by golden sections, which land on the ridge. What is left is smooth in
the other variables, or else has one ridge fewer.
"""

from contextlib import suppress

import numpy as np

from analytic.equations.search.smooth import Descent, Problem
from scenario import Array

_GOLDEN = (3 - 5**0.5) / 2
_MOST_VALUES = 40_000


class _Spent(Exception):
    """The search has had its share of evaluations."""


def _line_minima(problem: Problem, xs: Array, pivot: int) -> Array:
    """Each row with its pivot at the least loss nearby. The rows are searched in step."""
    low, high, rows = problem.low[pivot], problem.high[pivot], np.arange(len(xs))

    def losses(which: Array, places: Array) -> tuple[Array, Array]:
        trials = xs[which]
        trials[:, pivot] = places
        values, noise = problem.values(trials)
        return np.where(np.isnan(values[:, 0]), np.inf, values[:, 0]), noise[:, 0]

    size = min(abs(xs[0, pivot]), high - low) or 1e-3 * (high - low)
    rungs = size * np.array([1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.06, 0.3, 0.8, 3, 30, 1e3])
    ladder = np.clip(xs[:, [pivot]] + np.r_[-rungs[::-1], 0, rungs], low, high)
    found, noise = (
        each.reshape(ladder.shape) for each in losses(rows.repeat(ladder.shape[1]), ladder.ravel())
    )
    # Of equals, take the nearest.
    order = np.argsort(abs(np.arange(ladder.shape[1]) - len(rungs)), kind="stable")
    index = order[found[:, order].argmin(axis=1)]
    around = np.clip(index + np.array([[-1], [0], [1]]), 0, ladder.shape[1] - 1)
    places, values, noise = ladder[rows, around], found[rows, around], noise[rows, index]
    for _ in range(120):
        is_wide = places[2] - places[0] > 2e-15 * abs(places[1]) + 1e-20 * (high - low)
        which = np.flatnonzero(is_wide & (values.max(axis=0) - values[1] > 2e-3 * noise))
        if not len(which):
            break
        middle, least = places[1, which], values[1, which]
        side = np.where(places[2, which] - middle > middle - places[0, which], 2, 0)
        trial = middle + _GOLDEN * (places[side, which] - middle)
        loss = losses(which, trial)[0]
        is_better = loss < least
        end = np.where(is_better, 2 - side, side)
        for table, old, new in ((places, middle, trial), (values, least, loss)):
            table[end, which], table[1, which] = np.where(is_better, old, new), np.where(is_better, new, old)
    best = xs.copy()
    best[:, pivot] = places[1]
    return best


def _pivots(problem: Problem, x: Array) -> list[int]:
    """The variables, from the one that crosses the ridge most steeply."""
    span = problem.high - problem.low
    moves = np.diag(1e-5 * np.where(x != 0, np.minimum(abs(x), span), 1e-2 * span))
    values = problem.values(np.clip(np.r_[[x], x + moves, x - moves], problem.low, problem.high))[0][:, 0]
    up, down = np.split(values[1:] - values[0], 2)
    is_inside = (problem.low < x) & (x < problem.high)
    rough = np.where(np.isnan(up + down), np.inf, abs(up + down) * is_inside)
    return np.lexsort((-np.nan_to_num(np.fmax(abs(up), abs(down))), -rough)).tolist()


def _along(problem: Problem, x: Array, pivot: int, depth: int) -> tuple[Array, bool]:
    others = np.arange(len(x)) != pivot
    latest = x.copy()

    def completed(ys: Array) -> Array:
        xs = np.tile(latest, (len(ys), 1))
        xs[:, others] = ys
        return _line_minima(problem, xs, pivot)

    latest = completed(x[None, others])[0]
    if len(x) == 1:
        return latest, True
    rest = Problem(
        lambda ys: problem.values(completed(ys)),
        problem.low[others],
        problem.high[others],
        problem.is_equation,
    )
    descent = Descent(rest, x[others])
    y, is_minimum = descent.x, descent.is_minimum
    latest = completed(y[None])[0]
    if not is_minimum and depth:
        with suppress(_Spent):
            y, is_minimum = _along(rest, y, _pivots(rest, y)[0], depth - 1)
    return completed(y[None])[0] if (y != latest[others]).any() else latest, is_minimum


def follow_ridge(problem: Problem, x: Array) -> list[tuple[Array, bool]]:
    """Points that may be better than `x`, and whether each is known to be a minimum."""
    (here,), (noise,) = problem.values(x[None])
    if np.isnan(here[0]):
        return []
    prices, spent = 1e3 * noise[0] / np.where(noise[1:] > 0, noise[1:], 1e-13), 0

    def counted(xs: Array) -> tuple[Array, Array]:
        nonlocal spent
        # The last line search, for the answer itself, is always let through.
        spent += len(xs)
        if spent > _MOST_VALUES:
            spent = 0
            raise _Spent
        return problem.values(xs)

    def penalised(xs: Array) -> tuple[Array, Array]:
        values, noises = counted(xs)
        misses = np.where(problem.is_equation, abs(values[:, 1:]), np.maximum(-values[:, 1:], 0))
        return values[:, :1] + misses @ prices[:, None], noises[:, :1]

    # SLSQP deals with the constraints best. But a line search that ignores them may leave the ridge.
    attempts = [(problem._replace(values=counted), 0)] * (len(x) > 1 and len(here) > 1)
    attempts.append((problem._replace(values=penalised, is_equation=np.empty(0, bool)), 1))
    found = []
    for each, depth in attempts:
        with suppress(_Spent):
            end, is_minimum = _along(each, x, _pivots(problem, x)[0], depth)
            found.append((end, is_minimum))
            (there,) = penalised(end[None])[0]
            if (
                is_minimum
                and there[0] <= here[0] + noise[0]
                and there[0] <= problem.values(end[None])[0][0, 0] + 1e4 * noise[0]
            ):
                break
    return found
