"""The fluid optimum as a function of relative changes in some parameters, and each output's response."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import analytic
from analytic import ModelSolution, Solution
from experiments.common.models.policies import free
from experiments.common.parameters import Parameter
from experiments.common.words import percent
from experiments.methods.sensitivity import sobol
from experiments.methods.sensitivity.results import Effect, Response
from scenario import Array, InputError, Model, Problem, bounds
from scenario.equations.records import Choice

# Leaving samples out makes the inputs depend on one another, which the indices assume they do not.
MOST_LEFT_OUT = 0.1
DIFFERENCE_STEP = 0.005
# The solver places a decision to about this share of its size.
SOLVER_NOISE = 1e-6
HAS_OPTIMUM = "has_optimum"
_EFFORT = 0.25


class Solved(NamedTuple):
    """The solver's answers at several points."""

    statuses: list[str]
    values: Array
    """By point, then output; NaN without an optimum."""


@dataclass(frozen=True)
class Optimum:
    """Solves the scenario at points, each of which holds a relative change for every varied parameter."""

    scenario: Problem
    varied: Sequence[Parameter]
    outputs: Sequence[str]
    near: Choice | None = None
    """A model's nominal optimum, from which a thinner search will do."""

    def __call__(self, points: Array) -> Solved:
        statuses, values = zip(*map(self.solve, points.tolist()), strict=True)
        return Solved(list(statuses), np.array(values))

    def ranges(self, spread: float) -> list[tuple[float, float]]:
        """Each parameter's lowest and highest change, as far as its key allows."""
        return [(parameter.allowed(-spread), parameter.allowed(spread)) for parameter in self.varied]

    def solve(self, changes: list[float]) -> tuple[str, list[float]]:
        """The solver's status, or "invalid", and the outputs at one point."""
        settings: dict[str, object] = {}
        for parameter, change in zip(self.varied, changes, strict=True):
            settings |= parameter.setting(change)
        try:
            solution = solved(self.scenario.replace(settings), self.near)
        except InputError:
            return "invalid", [math.nan] * len(self.outputs)
        return solution.status, figures_of(solution, self.outputs)


def solved(problem: Problem, near: Choice | None = None) -> Solution | ModelSolution:
    """The optimum, by the solver that covers every point alike."""
    if isinstance(problem, Model):
        return analytic.solve_model(problem, near=near, effort=_EFFORT if near else 1.0)
    return analytic.solve(problem, method="general")


def outputs_of(scenario: Problem) -> list[str]:
    """The names of the objective and the decisions; of price and spend only where they are free."""
    if isinstance(scenario, Model):
        once = [name for name in free(scenario) if not scenario.decisions[name].per_cycle]
        return ["objective", *once, *[*scenario.file.unknowns] * (scenario.equations.count is None)]
    decisions = {"price": bounds(scenario.price), "preservation_spend": bounds(scenario.preservation.spend)}
    chosen = [name for name, (low, high) in decisions.items() if low < high]
    return ["profit_rate", "stock_time", "shortage_time", "cycle_time", "order_quantity", *chosen]


def figures_of(solution: Solution | ModelSolution, outputs: Sequence[str]) -> list[float]:
    """The outputs' values; NaN without an optimum."""
    if isinstance(solution, ModelSolution):
        return [(solution.cycles[0].values | {"objective": solution.objective})[output] for output in outputs]
    if solution.policy is None or solution.profit_rate is None:
        return [math.nan] * len(outputs)
    figures = vars(solution.policy) | {"profit_rate": solution.profit_rate}
    return [figures[output] for output in outputs]


def responses(
    model: Optimum, nominal: Sequence[float], alone: Sequence[Solved], together: Sequence[Solved], seed: int
) -> tuple[dict[str, Response], int]:
    """Each output's response, and the number of base samples whose every solve had an optimum."""
    shape = len(together), len(model.varied) + 2, len(model.outputs)
    sampled = np.array([each.values for each in together]).reshape(shape)
    swings = np.array([each.values for each in alone]).reshape(len(alone), 4, len(model.outputs))
    complete, outputs = ~np.isnan(sampled).any(axis=(1, 2)), {}

    def add(output: str, nominal: float, steps: Array, samples: Array) -> None:
        found, note = _indices_from(samples, len(together), seed)
        outputs[output] = Response(output, nominal, _effects(model.varied, nominal, steps, found), note)

    for place, output in enumerate(model.outputs):
        add(output, nominal[place], swings[:, :, place], sampled[complete, :, place])
    if not complete.all():
        # Whether there is an optimum is itself an output, defined everywhere, which shows the keys to blame.
        add(HAS_OPTIMUM, 1.0, 1.0 - np.isnan(swings[:, :, 0]), 1.0 - np.isnan(sampled[:, :, 0]))
    return outputs, int(complete.sum())


def _indices_from(values: Array, samples: int, seed: int) -> tuple[list[sobol.Indices] | None, str | None]:
    """The indices of one output from the samples that are complete, or else why there are none."""
    if not samples:
        return None, "No Sobol samples were asked for."
    if (left_out := 1 - len(values) / samples) > MOST_LEFT_OUT:
        return None, (
            f"No Sobol indices: {percent(left_out)} of the samples hold a point that is invalid or has no "
            "optimum, and the rest would mislead. Narrow the spread, or choose fewer keys."
        )
    # The first and last variants are the independent ones, and give the variance.
    if np.ptp(values[:, [0, -1]]) <= SOLVER_NOISE * np.abs(values).max():
        return None, "It does not vary between the samples, so there is no variance to share out."
    return sobol.indices(values, seed), None


def _effects(
    varied: Sequence[Parameter], nominal: float, steps: Array, found: list[sobol.Indices] | None
) -> tuple[Effect, ...]:
    """From one output's values by key and step; the widest swing first."""
    # The solver's last digits are no effect.
    steps = np.where(np.isclose(steps, nominal, SOLVER_NOISE / 10, 0), nominal, steps)
    effects = []
    for place, (parameter, (low, high, below, above)) in enumerate(zip(varied, steps.tolist(), strict=True)):
        step = parameter.allowed(DIFFERENCE_STEP) - parameter.allowed(-DIFFERENCE_STEP)
        elasticity = (above - below) / (step * abs(nominal)) if nominal else math.nan
        indices = found[place] if found else (None, None)
        effects.append(Effect(parameter.key, _known(low), _known(high), _known(elasticity), *indices))

    def swing(effect: Effect) -> float:
        return float(np.ptp([end for end in (effect.at_low, nominal, effect.at_high) if end is not None]))

    return tuple(sorted(effects, key=swing, reverse=True))


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else figure
