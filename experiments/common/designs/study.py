"""A study: a scenario, the values that its keys take, and the points that follow from them."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, Literal

from experiments.common.designs.values import Value, cell, tidy, value_in
from scenario import Problem, Record
from scenario.arguments import is_number

Design = Literal["grid", "one_at_a_time", "latin_hypercube"]
Factor = dict[str, list[Value]]
"""Keys that move together, with as many values each. The first key names the factor."""

MOST_POINTS = 100_000
MOST_KEYS = 50


@dataclass(frozen=True)
class Study(Record):
    """All that decides a sweep's table."""

    name: str
    """The study file's, or else the scenario's."""
    scenario: Problem
    """Before any key is varied."""
    design: Design
    """How the factors' values are combined into points."""
    factors: tuple[Factor, ...]
    """Each a group of keys that move together, with their values."""
    seed: int
    """With a point's own parameters, it decides that point's random numbers."""
    cycles: int | None
    """At each point; None leaves it to the point."""

    @cached_property
    def sizes(self) -> list[int]:
        """How many values each factor takes."""
        return [len(next(iter(factor.values()))) for factor in self.factors]

    @cached_property
    def points(self) -> int:
        """How many scenarios it holds, and so rows in its table."""
        return count_points(self.design, self.sizes)

    @property
    def keys(self) -> list[str]:
        """Each varied key once, in the order of the table's columns."""
        return list(dict.fromkeys(key for factor in self.factors for key in factor))

    @property
    def leading_keys(self) -> list[str]:
        """The first key of each factor, which names it."""
        return [next(iter(factor)) for factor in self.factors]

    def levels(self, point: int) -> dict[int, int]:
        """For each factor that a point changes, which of its values it takes."""
        if self.design == "latin_hypercube":
            return dict.fromkeys(range(len(self.factors)), point)
        if self.design == "one_at_a_time":
            # Point 0 is the scenario as it stands.
            starts = list(accumulate(self.sizes, initial=1))
            factor = bisect_right(starts, point) - 1
            return {factor: point - starts[factor]} if point else {}
        return {
            factor: point // math.prod(self.sizes[factor + 1 :]) % size
            for factor, size in enumerate(self.sizes)
        }

    def changes(self, point: int) -> dict[str, Value]:
        """A point's keys, a table before its kind and a kind before its numbers, however they were listed."""
        changes = {
            key: values[level]
            for factor, level in self.levels(point).items()
            for key, values in self.factors[factor].items()
        }
        order = sorted(changes, key=lambda key: (key.count("."), not key.endswith(".kind"), key))
        return {key: changes[key] for key in order}

    @cached_property
    def base(self) -> dict[str, Value]:
        """What the scenario itself holds at each varied key."""
        return {key: value_in(self.scenario, key) for key in self.keys}

    def cells(self, point: int) -> dict[str, Any]:
        """The columns that say which point a row is."""
        values = self.base | self.changes(point)
        cells: dict[str, Any] = {key: cell(value) for key, value in values.items()}
        if self.design == "one_at_a_time":
            key = next((self.leading_keys[factor] for factor in self.levels(point)), None)
            cells |= {"varied": key, "change_percent": _change(values[key], self.base[key]) if key else 0.0}
        return cells


def count_points(design: Design, sizes: list[int]) -> int:
    """How many scenarios factors of these sizes make. One at a time, the unchanged one counts too."""
    if design == "latin_hypercube":
        return sizes[0]
    return math.prod(sizes) if design == "grid" else 1 + sum(sizes)


def _change(value: Any, base: Any) -> float | None:
    if not (is_number(value) and is_number(base) and base):
        return None
    return tidy(round(100 * (value / base - 1), 8)) + 0.0
