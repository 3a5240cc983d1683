"""Where an expression may jump, bend or peak in time.

Its parts are searched from the inside out, each up to the first break of those before. So a pulse of any
width is found: `abs(t - c) < w` by way of the zero of `t - c`.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from analytic.forward.limits import Work
from analytic.forward.trees import TIME, rounding
from scenario import Array
from scenario.equations.tree import COMPARISONS, CONDITIONS, Node, operation
from scenario.equations.values import values

Point = Callable[[Array], Mapping[str, Any]]
"""From times to the values of `t` and the stocks, which broadcast to (times, states)."""
_Sample = Callable[[Node, Array], Array]

_ENDS = 10.0 ** np.arange(-9, -4)
_GRID = np.sort([*(1 - np.cos(np.linspace(0, np.pi, 129))) / 2, *_ENDS, *(1 - _ENDS)])
_ZOOM = 65


def time_guards(trees: Iterable[Node]) -> list[Node]:
    """The parts to watch among those in time alone: all of them, since any can make a smooth pulse."""
    return _guards(node for tree in trees for node in tree.walk() if node.names == TIME and node.args)


def state_guards(trees: Iterable[Node]) -> list[Node]:
    """The parts to watch among those in time and stocks: all but plain sums and products at the top."""

    def bent(node: Node) -> list[Node]:
        if not node.names > TIME:
            return []
        if node.op == "if":
            return [*node.args[0].walk(), *bent(node.args[1]), *bent(node.args[2])]
        if node.op in ("+", "-", "*", "neg") or (node.op == "/" and not node.args[1].names > TIME):
            return [part for arg in node.args for part in bent(arg)]
        return list(node.walk())

    return _guards(node for tree in trees for node in bent(tree) if node.names > TIME)


def _guards(nodes: Iterable[Node]) -> list[Node]:
    return list(
        dict.fromkeys(
            operation("-", *node.args) if node.op in (*COMPARISONS, "min", "max") else node
            for node in nodes
            if node.op in COMPARISONS or node.op not in (*CONDITIONS, "if", "neg", "abs", "sqrt", "exp")
        )
    )


def first_break(
    guards: list[Node], point: Point, low: float, high: float, instant: float, work: Work
) -> float:
    """The first time after `low` at which a guard changes its sign or turns, or else `high`."""

    def sample(tree: Node, times: Array) -> Array:
        found, nodes = values(tree, point(times)), sum(1 for _ in tree.walk())
        work.spend(15 + 2 * nodes, (10 + nodes) * found.size)
        return found

    for guard in guards:
        for search in (_turn, _crossing):
            if high - low > 2 * instant:
                found = search(sample, guard, low + instant + (high - low - 2 * instant) * _GRID)
                high = high if found is None else found
    return high


def _crossing(sample: _Sample, guard: Node, times: Array) -> float | None:
    def changes(found: Array, noise: Array | float = 0.0) -> Any:
        sides = found + 0.5 if guard.op in ("floor", "ceil") else np.sign(found) * ~(np.abs(found) < noise)
        sides = np.where(np.isnan(sides), 2, sides)
        # To leave 0 is no news: either the arrival there was a break, or an inner part has one.
        return np.flatnonzero(((sides[1:] != sides[:-1]) & (sides[:-1] != 0)).any(axis=1))

    found, latest = sample(guard, times), None
    cells = changes(found)
    if len(cells):
        cells = changes(found, sample(rounding(guard), times))
    for _ in range(11):
        if len(cells):
            before, latest = times[cells[0] : cells[0] + 2].tolist()
            times = np.linspace(before, latest, _ZOOM)
            cells = changes(sample(guard, times))
    return latest


def _turn(sample: _Sample, guard: Node, times: Array) -> float | None:
    rises = np.diff(sample(guard, times), axis=0)
    slopes = np.sign(rises)
    if not (slopes[1:] * slopes[:-1] < 0).any():
        return None
    slopes *= ~(np.abs(rises) < 10 * sample(rounding(guard), times)[1:])
    cells, states = np.nonzero(slopes[1:] * slopes[:-1] < 0)
    if not len(cells):
        return None
    best, state, sign = cells[0] + 1, states[0], slopes[cells[0], states[0]]
    for _ in range(9):
        times = np.linspace(times[best - 1], times[best + 1], _ZOOM)
        best = 1 + (sign * sample(guard, times)[1:-1, state]).argmax()
    return float(times[best])
