"""A model's results by name."""

from collections.abc import Mapping

import numpy as np

from scenario import Model, ModelOutcome
from scenario.equations.values import value

OBJECTIVE = "objective"


def figure_of(model: Model, outcome: ModelOutcome, name: str) -> list[float]:
    """One value for the objective or a total, and one for each cycle for anything else."""
    totals = outcome.money | outcome.flows | {OBJECTIVE: outcome.objective}
    if name in totals:
        return [totals[name]]
    tree = model.equations.definitions.get(name)
    return [value(tree, cycle.values) if tree else cycle.values[name] for cycle in outcome.cycles]


def named_lines(outcome: ModelOutcome) -> dict[str, float]:
    """Every figure that follows from the decisions, under a dotted name such as "money.holding"."""
    lines: dict[str, float] = {}
    for name, values in outcome.unknowns.items():
        numbered = enumerate(np.atleast_1d(values).tolist(), 1)
        lines |= {
            f"unknowns.{name}" + f", cycle {index}" * (np.ndim(values) > 0): each for index, each in numbered
        }
    return lines | totals_of(outcome.flows, outcome.money) | {OBJECTIVE: outcome.objective}


def totals_of(flows: Mapping[str, float], money: Mapping[str, float]) -> dict[str, float]:
    """The flows and the money lines under their dotted names."""
    return {
        f"{kind}.{name}": each
        for kind, own in (("flows", flows), ("money", money))
        for name, each in own.items()
    }


def objective_with(model: Model, outcome: ModelOutcome, money: Mapping[str, float]) -> float:
    """The objective if some lines of money were otherwise."""
    return value(model.equations.objective, outcome.cycles[0].values | outcome.money | dict(money))


def contributions(model: Model, outcome: ModelOutcome) -> dict[str, float]:
    """What each line of money adds to the objective, going by a small change in it."""
    step, whole = 2.0**-10, objective_with(model, outcome, {})
    return {
        name: float(
            np.nan_to_num(
                (objective_with(model, outcome, {name: each * (1 + step)}) - whole) / step, posinf=0, neginf=0
            )
        )
        for name, each in outcome.money.items()
    }
