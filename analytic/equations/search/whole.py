"""Whole-number decisions: each combination if they are few, and else branch and bound."""

import heapq
import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from analytic.equations.search.pieces import descend
from analytic.equations.search.space import Candidate, Space, best_of
from scenario import Array

_MOST_BRANCHES = 80


def combinations_of(space: Space, most: float) -> Array | None:
    """Every combination of the whole numbers, unless there are more than `most`."""
    ranges = [
        range(int(low), int(high) + 1)
        for low, high in zip(space.low[space.whole], space.high[space.whole], strict=True)
    ]
    return (
        np.array([*product(*ranges)], float)
        if math.prod(each.stop - each.start for each in ranges) <= most
        else None
    )


def enumerated(space: Space, wholes: Array, starts: list[Candidate]) -> Iterator[Candidate]:
    """The best for each combination, from the best of the `starts` and of the last one's end."""
    xs = np.array([each.x for each in starts] + [starts[0].x])
    for whole in wholes:
        xs[:, space.whole] = whole
        yield (found := descend(space, best_of(space.candidates(xs.copy())).x))
        xs[-1] = found.x


def branched(space: Space, x: Array) -> Candidate:
    """Branch and bound, with a local search for each bound."""
    best, made = descend(space, x), 0
    waiting = [(-math.inf, made, x, space.low, space.high)]
    for _ in range(_MOST_BRANCHES):
        if not waiting:
            break
        bound, _, x, low, high = heapq.heappop(waiting)
        if not best.violation and bound >= best.loss:
            break
        relaxed = descend(space, np.clip(x, low, high), box=(low, high))
        if relaxed.violation > 1e-6 or (not best.violation and relaxed.loss >= best.loss):
            continue
        x = relaxed.x
        whole = np.where(space.whole, np.rint(x), x)
        index = abs(x - whole).argmax()
        if (is_whole := abs(x - whole)[index] < 1e-7) or not made:
            best = best_of([best, descend(space, whole)])
        if not is_whole:
            below, above = high.copy(), low.copy()
            below[index], above[index] = np.floor(x[index]), np.ceil(x[index])
            for box in ((low, below), (above, high)):
                heapq.heappush(waiting, (relaxed.loss, made := made + 1, x, *box))
    return best


def stepped(space: Space, best: Candidate, is_thorough: bool) -> Candidate:
    """The best after steps in one or two of the whole numbers. A step that gains is doubled."""
    axes = np.eye(len(best.x))[space.whole]
    steps = [sign * axis for axis in axes for sign in (1, -1)]
    if len(axes) <= (30 if space.whole.all() else 4):
        steps += [
            a * first + b * second
            for first, second in combinations(axes, 2)
            for a in (1, -1)
            for b in (1, -1)
        ]
    if space.whole.all():
        xs = np.clip(
            best.x + np.concatenate([size * np.array(steps) for size in (1, 2, 3, 8, 64)]),
            space.low,
            space.high,
        )
        return best_of([best, *space.candidates(xs)])
    for step in steps:
        while ((x := np.clip(best.x + step, space.low, space.high)) != best.x).any():
            if not (found := descend(space, x, is_thorough=is_thorough)).beats(best):
                break
            best, step = found, 2 * step
    return best
