"""A model's equations, as `sim` and `analytic` take them. docs/reference/model-file.md says what they mean.

Definitions are already written out, so a tree has only these names:

    scalars     parameters, decisions, unknowns and `start`: one value each in a cycle
    the state   `t` and the stocks: only in rates, amounts and integrands
    measures    "#1", "#2", …: what `integral`, `at` and `runs_out` give. Never in a rate, an amount, an
                opening stock, a transfer's time or the length, where a hidden unknown "~1" stands for "#1".
    money       only in the objective and the constraints, where a line is its sum over all cycles
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from scenario.equations.tree import Node

MOST_CYCLES = 200


@dataclass(frozen=True)
class Stock:
    """Its `opening` level is in scalars."""

    name: str
    opening: Node
    negative: bool


@dataclass(frozen=True)
class Flow:
    """`source` and `target` name stocks, or are None. The `rate` is 0 wherever the file's `when` fails."""

    name: str
    source: str | None
    target: str | None
    rate: Node
    steady: bool


@dataclass(frozen=True)
class Transfer:
    """A flow at one instant. Its `time` is in scalars; its `amount` is 0 wherever the file's `when` fails."""

    name: str
    source: str | None
    target: str | None
    time: Node
    amount: Node


@dataclass(frozen=True)
class Integral:
    """∫ (density + Σ weight · flow) dt, over the part of the cycle from `low` to `high`.

    A weight's name is that of a flow or a transfer. Limits of None are the cycle's ends. The trees may use
    earlier measures.
    """

    name: str
    density: Node
    weights: tuple[tuple[str, Node], ...]
    low: Node | None
    high: Node | None


@dataclass(frozen=True)
class Level:
    """A stock's level at a `time`, which may use earlier measures."""

    name: str
    stock: str
    time: Node


@dataclass(frozen=True)
class RunOut:
    """When a stock, having been above 0, first reaches 0; infinity if it does not within the cycle."""

    name: str
    stock: str


Measure = Integral | Level | RunOut


@dataclass(frozen=True)
class Unknown:
    """Sought from `low` to `high` so that left = right. The limits use no unknown and no measure.

    A `low` of None means the positive numbers. Every unknown is solved together with the others.
    """

    name: str
    left: Node
    right: Node
    low: Node | None
    high: Node | None
    key: str
    """Of the file, for messages."""


@dataclass(frozen=True)
class Constraint:
    """A condition that each cycle must meet."""

    text: str
    condition: Node


@dataclass(frozen=True, eq=False)
class Equations:
    """All but a model's numbers. Models that differ only in those share one, so it may key a cache."""

    stocks: tuple[Stock, ...]
    flows: tuple[Flow, ...]
    transfers: tuple[Transfer, ...]
    measures: tuple[Measure, ...]
    """Each after any that it uses."""
    unknowns: tuple[Unknown, ...]
    money: Mapping[str, Node]
    """One cycle's lines, in scalars and measures."""
    definitions: Mapping[str, Node]
    """Those that have one value in a cycle, in scalars and measures."""
    length: Node
    count: Node | None
    """In parameters and in decisions that are the same in every cycle, as is `horizon`."""
    horizon: Node | None
    objective: Node
    """Its scalars and measures are the same in every cycle."""
    sign: int
    """1 to maximise the objective, and −1 to minimise it."""
    constraints: tuple[Constraint, ...]
    cycles_differ: bool
    """Whether anything uses `start` or a decision that each cycle makes anew."""

    def nodes(self) -> Iterator[Node]:
        """Those of the rates, amounts, integrands, money lines and objective."""
        trees = [*self.money.values(), self.objective, *(flow.rate for flow in self.flows)]
        trees += [each.amount for each in self.transfers]
        for measure in self.measures:
            if isinstance(measure, Integral):
                trees += [measure.density, *(weight for _, weight in measure.weights)]
        return (node for tree in trees for node in tree.walk())


@dataclass(frozen=True)
class Decision:
    """The values that a decision may take. It is fixed if `low` is `high`."""

    low: float
    high: float
    integer: bool = False
    per_cycle: bool = False
