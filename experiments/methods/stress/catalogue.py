"""The worlds that suit a scenario and its policy."""

from collections.abc import Iterable

from experiments.common.parameters import Parameter, parameters, select
from experiments.methods.stress.habits import habit_worlds
from experiments.methods.stress.perturbation import World, misjudged
from experiments.methods.stress.shapes import hazard_worlds, patience_worlds
from scenario import Scenario, StockPolicy
from scenario.facts import terms
from sim import measure

# The shop sets these itself, so they belong to the fixed policy.
_CHOSEN = ("price", "preservation.spend")


def misjudgeable(scenario: Scenario) -> dict[str, Parameter]:
    return {found.key: found for found in parameters(scenario) if found.key not in _CHOSEN}


def worlds_for(
    scenario: Scenario, policy: StockPolicy, wanted: Iterable[str] | None, spread: float, steps: int
) -> list[World]:
    """A key's worlds run from its lowest change to its highest, and stop where the key allows no more."""
    (price, spend), cycle = terms(scenario, policy), measure(scenario, policy).period
    grid = [spread * step / steps for step in range(-steps, steps + 1)]
    worlds = [
        misjudged(parameter, change)
        for parameter in misjudgeable(scenario).values()
        for change in dict.fromkeys(map(parameter.allowed, grid))
        if change
    ]
    worlds += [*hazard_worlds(scenario, spend, cycle), *patience_worlds(scenario, cycle)]
    worlds += habit_worlds(scenario, price, cycle)
    threats = select("worlds", wanted, list(dict.fromkeys(world.threat for world in worlds)))
    return [world for world in worlds if world.threat in threats]
