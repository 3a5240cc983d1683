"""Which flow joins which stocks, and the balance that each stock must keep."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from scenario import Array
from scenario.equations.system import Equations, Flow, Transfer
from scenario.equations.tree import COMPARISONS, Node, constant
from scenario.equations.values import value
from sim.balance import BalanceError


class Network:
    """Stocks and moves by number. The moves are the flows and then the transfers.

    Attributes:
        sources: Each move's stock, or None; `targets` likewise.
        incidence: What a unit of each move (column) adds to each stock (row).
    """

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.stocks = {stock.name: index for index, stock in enumerate(equations.stocks)}
        moves: list[Flow | Transfer] = [*equations.flows, *equations.transfers]
        self.moves = {move.name: index for index, move in enumerate(moves)}
        self.sources = [self.stocks.get(move.source or "") for move in moves]
        self.targets = [self.stocks.get(move.target or "") for move in moves]
        self.floored = [not stock.negative for stock in equations.stocks]
        self.incidence = np.array(
            [[(move.target == name) - (move.source == name) for move in moves] for name in self.stocks], float
        ).reshape(len(self.stocks), len(moves))
        self.flow_incidence = np.ascontiguousarray(self.incidence[:, : len(equations.flows)])
        self.flow_ends = np.abs(self.flow_incidence)

    def check_balance(self, opening: Array, moved: Array, closing: Array, tolerance: float = 0.0) -> None:
        """Raises `BalanceError` unless opening + in − out = closing. A row is a cycle."""
        surplus = opening + moved @ self.incidence.T - closing
        turnover = np.abs(opening) + moved @ np.abs(self.incidence.T)
        for cycle, stock in np.argwhere(~(np.abs(surplus) <= tolerance * np.abs(turnover) + 1e-190)):
            raise BalanceError(
                f"the balance of stocks.{list(self.stocks)[stock]} is broken: "
                f"{surplus[cycle, stock]:g} units are unaccounted for",
                tuple(name for name, move in self.moves.items() if self.incidence[stock, move]),
            )


network_of = lru_cache(maxsize=64)(Network)


def magnitude(node: Node, scalars: Mapping[str, float], sizes: Mapping[str, float]) -> float:
    """How large a value would be if nothing in it cancelled. `sizes` has that of some names."""
    if node.op in ("+", "-", "neg"):
        return sum(magnitude(arg, scalars, sizes) for arg in node.args)
    if node.op == "*":
        return magnitude(node.args[0], scalars, sizes) * magnitude(node.args[1], scalars, sizes)
    if node.op == "/":
        return magnitude(node.args[0], scalars, sizes) / (abs(value(node.args[1], scalars)) or 1.0)
    if node.op == "if":
        return magnitude(node.args[1 if value(node.args[0], scalars) else 2], scalars, sizes)
    return max(abs(value(node, scalars) if node.op != "number" else node.number), sizes.get(node.name, 0.0))


def quantity(node: Node, scalars: Mapping[str, float], sizes: Mapping[str, float]) -> float:
    """The value of an amount or an opening stock, which is 0 where only rounding puts it below."""
    found = value(node, scalars)
    return 0.0 if found < 0 and -found < 1e-11 * magnitude(node, scalars, sizes) else found


def on_limits(tree: Node, scalars: Mapping[str, float], sizes: Mapping[str, float]) -> Node:
    """The tree in which a switch on the names in `sizes` is on its limit, if only rounding keeps it off."""

    def settled(node: Node) -> Node | None:
        if node.op not in (*COMPARISONS, "floor", "ceil") or node.names.isdisjoint(sizes):
            return None
        args = tuple(arg.replaced(settled) for arg in node.args)
        found = value(args[0], scalars)
        limit = value(args[1], scalars) if args[1:] else float(np.rint(found))
        noise = 1e-12 * sum(magnitude(arg, scalars, sizes) for arg in args)
        return Node(node.op, (constant(limit),) * len(args) if abs(found - limit) < noise < np.inf else args)

    return tree.replaced(settled)


def tidy(found: float) -> float:
    """The short decimal that this is but for rounding, so that an order of 1000 gets its discount."""
    short = float(f"{found:.7g}")
    return short if abs(short - found) <= 1e-12 * abs(found) else found


def described(found: float) -> str:
    """What is wrong with a rate or an amount."""
    return "is negative" if found < 0 else "is infinite" if found > 0 else "is not a number"
