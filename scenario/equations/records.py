"""A model's results, which `analytic` and `sim` each fill in with their own arithmetic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from scenario.errors import InputError
from scenario.records import DETAIL, Record

Choice = Mapping[str, float | Sequence[float]]
"""A value for every decision; for a `per_cycle` one, a value for each cycle."""


class Infeasible(InputError):
    """These decisions give no cycle: a rate is negative, say, or an unknown has no solution."""


@dataclass(frozen=True)
class Cycle:
    """One cycle. Under random flows, expected values."""

    length: float
    values: dict[str, float]
    """Every scalar and measure, hidden ones included, by its name in the `Equations`."""
    money: dict[str, float]
    flows: dict[str, float]
    """What each flow or transfer moved."""
    closing: dict[str, float]
    """Each stock's level after all that happens in the cycle."""


@dataclass(frozen=True)
class ModelOutcome(Record):
    """What a policy does in a model. Under random flows, expected values.

    Attributes:
        objective: The value of `minimize` or `maximize`.
        decisions: As played. A `per_cycle` one has a list.
        unknowns: As solved. Where there is a `count`, each has a list with an entry for each cycle.
        money: Each line, summed over the cycles.
        flows: What each flow moved, summed over the cycles.
        cycles: Each cycle in full.
    """

    objective: float
    decisions: dict[str, float | list[float]]
    unknowns: dict[str, float | list[float]]
    money: dict[str, float]
    flows: dict[str, float]
    cycles: tuple[Cycle, ...] = field(metadata=DETAIL, repr=False, compare=False)
