"""One cycle's random run as a Markov process in whole units, and the totals that are wanted of it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic.forward.limits import INSTANT
from analytic.forward.trees import folded
from scenario import Array, InputError
from scenario.equations.system import Equations, Flow, Integral, Transfer
from scenario.equations.tree import ONE, ZERO, Node
from scenario.equations.values import value

States = NDArray[np.int64]
"""Whole units, with a row for each stock and a column for each state."""


@dataclass(frozen=True)
class Total:
    """∫ (density + Σ weight · flow) dt from `low` to `high`. Its `subject` names it in messages."""

    subject: str
    density: Node
    weights: Mapping[str, Node]
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Reading:
    """A function of the stocks at one time."""

    subject: str
    tree: Node
    time: float


@dataclass
class Process:
    """The trees of its `flows`, `transfers`, `totals` and `readings` have no names but `t` and the stocks."""

    equations: Equations
    known: dict[str, float]
    length: float
    size: float
    flows: list[Flow] = field(default_factory=list)
    transfers: list[Transfer] = field(default_factory=list)
    totals: dict[str, Total] = field(default_factory=dict)
    readings: dict[str, Reading] = field(default_factory=dict)
    instants: list[float] = field(default_factory=list)

    def add_moves(self, moves: Iterable[Flow | Transfer]) -> None:
        """Lets these flows and transfers happen, each with a total of its own name."""
        for move in moves:
            self.totals[move.name] = Total(f"flows.{move.name}", ZERO, {move.name: ONE})
            if isinstance(move, Transfer):
                self.transfers.append(replace(move, amount=folded(move.amount, self.known)))
                continue
            self.flows.append(flow := replace(move, rate=folded(move.rate, self.known)))
            if flow.steady and flow.rate.names - {"t"}:
                raise InputError(
                    f"The steady flow flows.{flow.name} depends on a stock, so the stocks alone do not say "
                    "when its next unit is due"
                )

    def add_integral(self, integral: Integral, subject: str) -> None:
        """Asks for the expected value of an integral whose parts are known."""
        low = -math.inf if integral.low is None else self.when(integral.low)
        high = math.inf if integral.high is None else self.when(integral.high)
        weights = {name: folded(weight, self.known) for name, weight in integral.weights}
        self.totals[integral.name] = Total(subject, folded(integral.density, self.known), weights, low, high)

    def when(self, tree: Node) -> float:
        """A time. Those that differ only by rounding come out the same."""
        time = value(tree, self.known)
        if -INSTANT * self.length <= time <= 0:
            return 0.0
        for other in (self.length, *self.instants):
            if abs(time - other) <= INSTANT * other < math.inf:
                return other
        self.instants.append(time)
        return time

    def opening(self) -> States:
        """The one state in which the cycle begins."""
        levels = np.array([value(stock.opening, self.known) for stock in self.equations.stocks])
        return self.whole(levels)[:, None]

    def whole(self, amounts: Array) -> States:
        """In whole units, halves up. 0.7 · 45 is a half, although its float falls short."""
        units = amounts * self.size
        if not (np.abs(units) < 1e13).all():
            raise InputError("A stock or a transfer has more than 1e13 units, too many to count one by one")
        return np.floor(units + 0.5 + np.minimum(1e-11 * np.abs(units), 1e-6)).astype(np.int64)

    def levels(self, states: States) -> dict[str, Any]:
        """The stocks as expressions see them."""
        return {stock.name: row / self.size for stock, row in zip(self.equations.stocks, states, strict=True)}

    def jump(self, move: Flow | Transfer) -> States:
        """What one unit does to a state."""
        signs = [(stock.name == move.target) - (stock.name == move.source) for stock in self.equations.stocks]
        return np.array(signs, dtype=np.int64)[:, None]

    def available(self, move: Flow | Transfer, states: States) -> Any:
        """How many units the source can give in each state."""
        for stock, row in zip(self.equations.stocks, states, strict=True):
            if stock.name == move.source and not stock.negative:
                return row
        return math.inf
