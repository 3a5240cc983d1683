"""The numbers of a scenario that could be misjudged, and how to scale each."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from scenario import InputError, Model, Problem, Scenario, UserLaw, bounds, offer, shown
from scenario.overrides import plain_key
from scenario.sections import Range
from scenario.table import Table

# Rules, choices and counts, which nobody estimates.
_NOT_ESTIMATED = (
    "schedule",
    "policy",
    "claim",
    "demand.calendar",
    "demand.variation.period",
    "demand.per_period.period",
)
_PROBABILITIES = ("demand.freshness", "shortage.patience")


@dataclass(frozen=True)
class Parameter:
    """A number that is switched on. For a user's function it is a factor on the function, so 1."""

    key: str
    value: float
    least: float = -math.inf
    most: float = math.inf
    law: UserLaw | None = None

    def allowed(self, change: float) -> float:
        """The relative change nearest to this one that the key allows."""
        moved = self.value * (1 + change)
        return change if self.least <= moved <= self.most else self.at(change) / self.value - 1

    def at(self, change: float) -> float:
        """The value after a relative change, kept within the key's limits."""
        return min(max(self.value * (1 + change), self.least), self.most)

    def setting(self, change: float) -> dict[str, Any]:
        """The change as `Scenario.replace` takes it."""
        value, law = self.at(change), self.law
        if law is None:
            return {self.key: value}
        if self.key in _PROBABILITIES:
            # A probability cannot be multiplied past 1, so it lasts longer instead.
            return {self.key: UserLaw(lambda at: law(at / value), tuple(value * kink for kink in law.kinks))}
        return {self.key: UserLaw(lambda at: value * law(at), law.kinks)}


def parameters(scenario: Problem) -> list[Parameter]:
    """Every number that is finite, not 0 and not at its default, and every user's function."""
    if isinstance(scenario, Model):
        counting = scenario.equations.count.names if scenario.equations.count else ()
        moving = {
            name: value for name, value in scenario.parameters.items() if value and name not in counting
        }
        return [Parameter(f"parameters.{name}", value) for name, value in moving.items()]
    spends = bounds(scenario.preservation.spend)[1] > 0
    idle = {"preservation.effectiveness": not spends, "deterioration.delay": not spoils(scenario)}
    return [found for found in _within(scenario, "") if not idle.get(found.key)]


def spoils(scenario: Scenario) -> bool:
    """Whether the hazard is switched on."""
    hazard = scenario.deterioration.hazard
    return isinstance(hazard, UserLaw) or bool(hazard.scales)


def _within(table: Table, path: str) -> Iterator[Parameter]:
    for name, field in type(table).model_fields.items():
        key, value = path + name, getattr(table, name)
        if key in _NOT_ESTIMATED or isinstance(value, Range):
            continue
        if isinstance(value, Table):
            yield from _within(value, f"{key}.")
        elif isinstance(value, UserLaw):
            yield Parameter(key, 1.0, law=value)
        elif isinstance(value, float) and value not in (0, math.inf, field.default):
            least = max((rule.ge for rule in field.metadata if hasattr(rule, "ge")), default=-math.inf)
            most = min((rule.le for rule in field.metadata if hasattr(rule, "le")), default=math.inf)
            yield Parameter(key, value, float(least), float(most))


def select(option: str, wanted: Iterable[str] | None, names: list[str]) -> list[str]:
    """The names asked for, in their own order. A table's name stands for all that it holds."""
    if wanted is None and names:
        return names
    if wanted is None:
        raise InputError(f"{option}: there is no parameter other than 0 to move")
    chosen: set[str] = set()
    for word in [wanted] if isinstance(wanted, str) else wanted:
        plain = f"parameters.{word}" if f"parameters.{word}" in names else plain_key(word)
        found = [name for name in names if f"{name}.".startswith(f"{plain}.")]
        if not found:
            raise InputError(
                f"{option}: found {shown(word)}, which is unknown, or cannot vary in this scenario; "
                + offer(plain, names)
            )
        chosen.update(found)
    if not chosen:
        raise InputError(f"{option}: found an empty list; allowed: {', '.join(names)}")
    return [name for name in names if name in chosen]
