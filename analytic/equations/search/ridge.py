"""A local minimum on a kink, a jump or an edge of feasibility that no switch describes.

One variable is searched on its own, by golden sections, which land on the ridge. What is left is smooth in
the other variables, unless several ridges meet. Then differential evolution takes over.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analytic.equations.search.smooth import Descent, Problem
from scenario import Array

_GOLDEN = (3 - 5**0.5) / 2
_MOST_LINES, _MOST_VALUES = 400, 30_000


class _Spent(Exception):
    """The search has had its share of evaluations."""


def _line_minima(problem: Problem, xs: Array, pivot: int) -> Array:
    """Each row with its pivot at the least loss nearby. The rows are searched in step."""
    low, high, rows = problem.low[pivot], problem.high[pivot], np.arange(len(xs))

    def losses(which: Any, places: Array) -> tuple[Array, Array]:
        trials = xs[which]
        trials[:, pivot] = places
        values, noise = problem.values(trials)
        return np.where(np.isnan(values[:, 0]), np.inf, values[:, 0]), noise[:, 0]

    size = _sizes(problem, xs[0])[pivot]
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


def _sizes(problem: Problem, x: Array) -> Array:
    span = problem.high - problem.low
    return np.where(x != 0, np.minimum(abs(x), span), 1e-2 * span)


def _pivot(problem: Problem, x: Array) -> int:
    """The variable that crosses the ridge most steeply."""
    moves = np.diag(1e-5 * _sizes(problem, x))
    values = problem.values(np.clip(np.r_[[x], x + moves, x - moves], problem.low, problem.high))[0][:, 0]
    up, down = np.split(values[1:] - values[0], 2)
    is_inside = (problem.low < x) & (x < problem.high)
    rough = np.where(np.isnan(up + down), np.inf, abs(up + down) * is_inside)
    return int(np.lexsort((-np.nan_to_num(np.fmax(abs(up), abs(down))), -rough))[0])


def _along(problem: Problem, x: Array) -> tuple[Array, bool]:
    pivot = _pivot(problem, x)
    others, first, spent = np.arange(len(x)) != pivot, _line_minima(problem, x[None], pivot)[0], 0

    def completed(ys: Array) -> Array:
        nonlocal spent
        if (spent := spent + len(ys)) > _MOST_LINES:
            raise _Spent
        xs = np.tile(first, (len(ys), 1))
        xs[:, others] = ys
        return _line_minima(problem, xs, pivot)

    if len(x) == 1:
        return first, True
    rest = problem._replace(
        values=lambda ys: problem.values(completed(ys)), low=problem.low[others], high=problem.high[others]
    )
    try:
        descent = Descent(rest, x[others])
        return completed(descent.x[None])[0], descent.is_minimum
    except _Spent:
        return first, False


def _evolved(problem: Problem, x: Array) -> tuple[Array, bool]:
    """Differential evolution, from a population round `x` that is spread over several scales."""
    from scipy.optimize import differential_evolution

    rng, count = np.random.default_rng(0), min(10 + 10 * len(x), 80)
    offsets = rng.normal(size=(count, len(x))) * np.geomspace(1e-3, 0.5, count)[:, None] * _sizes(problem, x)
    (here,), (noise,) = problem.values(x[None])
    found = differential_evolution(
        lambda xs: np.nan_to_num(problem.values(xs.T)[0][:, 0] - here[0], nan=np.inf),
        np.c_[problem.low, problem.high],
        strategy="randtobest1bin",
        maxiter=_MOST_VALUES // count,
        tol=0,
        atol=noise[0],
        mutation=(0.6, 1),
        recombination=0.95,
        rng=rng,
        polish=False,
        init=np.clip(x + offsets, problem.low, problem.high),
        x0=x,
        updating="deferred",
        vectorized=True,
    )
    return found.x, bool(found.success)


def follow_ridge(problem: Problem, starts: Array) -> Iterator[tuple[Array, bool]]:
    """Points that may be better than the best of the `starts`, and whether each is known to be a minimum."""
    (here,), (noise,) = problem.values(starts[:1])
    if np.isnan(here[0]):
        return
    # Breaking a constraint by its own size costs a thousand times the objective's.
    prices = 1e3 * noise[0] / np.where(noise[1:] > 0, noise[1:], 1e-13)

    def penalised(xs: Array) -> tuple[Array, Array]:
        values, noises = problem.values(xs)
        misses = np.where(problem.is_equation, abs(values[:, 1:]), np.maximum(-values[:, 1:], 0))
        return values[:, :1] + np.maximum(misses - noises[:, 1:], 0) @ prices[:, None], noises[:, :1]

    x = starts[np.nanargmin(penalised(starts)[0][:, 0])]
    free = problem._replace(values=penalised, is_equation=np.empty(0, bool))
    end, is_minimum = _along(free if len(x) == 1 else problem, x)
    before, after = np.nan_to_num(penalised(np.array([x, end]))[0][:, 0], nan=np.inf)
    # A line search that ignores the constraints may have broken them.
    is_kept = after <= min(before, problem.values(end[None])[0][0, 0] + 1e4 * noise[0]) + noise[0]
    yield end, (is_minimum := len(x) == 1 or bool(is_minimum and is_kept))
    if not is_minimum:
        yield _evolved(free, end if after < before else x)
