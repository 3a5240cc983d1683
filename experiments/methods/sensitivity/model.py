"""The fluid optimum as a function of relative changes in some parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import analytic
from experiments.common.parameters import Parameter
from scenario import Array, InputError, Scenario, bounds


class Solved(NamedTuple):
    statuses: list[str]
    values: Array
    """By point, then output; NaN without an optimum."""


@dataclass(frozen=True)
class Model:
    scenario: Scenario
    moving: Sequence[Parameter]
    outputs: Sequence[str]

    def __call__(self, points: Array) -> Solved:
        statuses, values = zip(*map(self.solve, points.tolist()), strict=True)
        return Solved(list(statuses), np.array(values))

    def ranges(self, spread: float) -> list[tuple[float, float]]:
        return [(parameter.allowed(-spread), parameter.allowed(spread)) for parameter in self.moving]

    def solve(self, changes: list[float]) -> tuple[str, list[float]]:
        settings: dict[str, object] = {}
        for parameter, change in zip(self.moving, changes, strict=True):
            settings |= parameter.setting(change)
        try:
            solution = analytic.solve(self.scenario.replace(settings), method="general")
        except InputError:
            return "invalid", [math.nan] * len(self.outputs)
        return solution.status, figures_of(solution, self.outputs)


def outputs_of(scenario: Scenario) -> list[str]:
    decisions = {"price": bounds(scenario.price), "preservation_spend": bounds(scenario.preservation.spend)}
    free = [name for name, (low, high) in decisions.items() if low < high]
    return ["profit_rate", "stock_time", "shortage_time", "cycle_time", "order_quantity", *free]


def figures_of(solution: analytic.Solution, outputs: Sequence[str]) -> list[float]:
    if solution.policy is None or solution.profit_rate is None:
        return [math.nan] * len(outputs)
    figures = vars(solution.policy) | {"profit_rate": solution.profit_rate}
    return [figures[output] for output in outputs]
