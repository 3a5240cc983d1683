"""A stretch of time without a break, on a clock that keeps its rates finite."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analytic.forward.limits import INSTANT
from analytic.forward.process import Process, States, Total
from analytic.forward.trees import TIME, recentred
from scenario import Array
from scenario.equations.tree import Node
from scenario.equations.values import value, values

# The clock is logarithmic for this share of a stretch, down to exp(−depth) of that.
_NEAR, _DEPTHS = 1 / 8, np.arange(32.0, 341.0)


@dataclass(frozen=True)
class Stretch:
    """Its clock x runs from `low` to `high`.

    With a `side` of 0, x is the time. With ±1 the time is `origin` ± `width`·exp(±x), in which a power of
    the distance to the origin is smooth, and the `t` of the trees counts from the origin.
    """

    process: Process
    rates: Mapping[str, Node]
    totals: Mapping[str, Total]
    low: float
    high: float
    width: float
    origin: float = 0.0
    side: int = 0

    @classmethod
    def between(cls, process: Process, start: float, end: float) -> "Stretch":
        """One on the plain clock. No limit of an integral may lie inside."""
        active = {name: total for name, total in process.totals.items() if total.low <= start < total.high}
        return cls(process, {flow.name: flow.rate for flow in process.flows}, active, start, end, end - start)

    @property
    def instant(self) -> float:
        """The least difference on the clock that counts."""
        return INSTANT * (self.high - self.low if self.side else self.process.length)

    def trees(self) -> list[Node]:
        """All that is evaluated along the way."""
        parts = (tree for total in self.totals.values() for tree in (total.density, *total.weights.values()))
        return [*self.rates.values(), *parts]

    def t(self, x: Any) -> Any:
        """The `t` of the trees."""
        return self.side * self.width * np.exp(self.side * x) if self.side else x

    def point(self, states: States, x: Array) -> dict[str, Any]:
        """The values of all names, which broadcast to (times, states)."""
        return self.process.levels(states) | {"t": self.t(x)[:, None]}

    def probes(self) -> Array:
        """A few times that show how large things usually are."""
        shares = np.array([0.29, 0.83])
        return self.side * np.log(shares) if self.side else self.low + self.width * shares


def stretches(whole: Stretch) -> Iterator[Stretch]:
    """The time between two breaks, with a logarithmic clock at each end where a rate may be infinite."""
    start, end = whole.low, whole.high
    first, last = _near(whole, start, 1), _near(whole, end, -1)
    low, high = start + (first.width if first else 0), end - (last.width if last else 0)
    return filter(None, (first, replace(whole, low=low, high=high, width=high - low), last))


def _near(whole: Stretch, origin: float, side: int) -> Stretch | None:
    """The stretch next to an end, if a divisor, or what stands in a root or a logarithm, vanishes there."""
    if not _bases(whole):
        return None

    def moved(tree: Node) -> Node:
        return recentred(tree, origin, (whole.low + whole.high) / 2)

    rates = {name: moved(rate) for name, rate in whole.rates.items()}
    totals = {
        name: replace(
            total, density=moved(total.density), weights={k: moved(v) for k, v in total.weights.items()}
        )
        for name, total in whole.totals.items()
    }
    near = Stretch(whole.process, rates, totals, 0.0, 0.0, _NEAR * whole.width, origin, side)
    vanishing = [base for base in _bases(near) if _vanishes(base, side * near.width)]
    if not vanishing:
        return None
    # Some, such as 1 − exp(−t), round to 0 long before the deepest time.
    told = np.all([values(base, {"t": near.t(-side * _DEPTHS)}) != 0 for base in vanishing], axis=0)
    depth = float(_DEPTHS[max(told.sum() - 2, 0)])
    return replace(near, low=-depth) if side > 0 else replace(near, high=depth)


def _vanishes(base: Node, far: float) -> bool:
    """Or all but does, as the `t + 1e-12` that some write to keep clear of a pole."""
    return abs(value(base, {"t": 0})) <= 1e-6 * abs(value(base, {"t": far}))


def _bases(stretch: Stretch) -> set[Node]:
    """The parts in time alone whose zeros can make a tree or its slope infinite."""
    bases = (
        node.args[node.op == "/"]
        for tree in stretch.trees()
        for node in tree.walk()
        if node.op in ("/", "log", "sqrt") or (node.op == "^" and not _is_whole(node.args[1]))
    )
    return {part for base in bases for part in _in_time_alone(base)}


def _in_time_alone(node: Node) -> list[Node]:
    return [node] if node.names == TIME else [part for arg in node.args for part in _in_time_alone(arg)]


def _is_whole(exponent: Node) -> bool:
    return not exponent.names and exponent.number >= 0 and exponent.number % 1 == 0
