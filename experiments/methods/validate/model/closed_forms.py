"""What a paper's closed forms give."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from experiments.common.models.base import ModelBase
from experiments.common.models.figures import OBJECTIVE
from experiments.common.models.limits import broken, out_of_bounds
from experiments.common.models.policies import clipped, completed, worth
from scenario import Infeasible, Model, ModelOutcome
from scenario.equations.model import Formula
from scenario.equations.values import value


def formula_values(model: Model, formula: Formula, outcome: ModelOutcome) -> list[float] | None:
    """The formula's value at a policy, shaped as `figure_of` gives the truth; None where `when` fails."""
    totals = outcome.money | outcome.flows
    kinds = {"start", *(name for name, each in model.decisions.items() if each.per_cycle)}
    kinds |= set(outcome.unknowns) if model.equations.cycles_differ else set()
    # A total that is written in one cycle's terms is that cycle's part of it.
    is_summed = formula.name in totals and not kinds.isdisjoint(formula.tree.names)
    points = [cycle.values | (cycle.money if is_summed else outcome.money) for cycle in outcome.cycles]
    if formula.when is not None and not all(abs(value(formula.when, point)) > 0 for point in points):
        return None
    values = [value(formula.tree, point) for point in points]
    return [sum(values)] if is_summed else values[:1] if formula.name in (*totals, OBJECTIVE) else values


def formula_policy(
    best: ModelBase, formulas: Sequence[Formula], *, clip: bool = False
) -> ModelOutcome | None:
    """The cycle of the decisions that these formulas give, with the best values for the rest.

    It is None if no `when` holds. A whole number is rounded the better way. A value beyond its bounds
    is `Infeasible`, unless it is to be clipped.
    """
    model, outcome = best.model, best.outcome
    chosen: dict[str, float | list[float]] = {}
    points = [dict(cycle.values) for cycle in outcome.cycles]
    # One formula may use another's decision, in any order.
    for formula in [*formulas] * len(formulas):
        if formula.when is None or all(abs(value(formula.when, point)) > 0 for point in points):
            for point in points:
                point[formula.name] = value(formula.tree, point)
            values = [point[formula.name] for point in points]
            chosen[formula.name] = values if model.decisions[formula.name].per_cycle else values[0]
    if not chosen:
        return None
    if not np.isfinite(np.hstack([*chosen.values()])).all():
        raise Infeasible("it has no value")
    whole = [name for name in chosen if model.decisions[name].integer]
    found: list[ModelOutcome] = []
    for ways in product((np.floor, np.ceil), repeat=len(whole)):
        rounded = {
            **chosen,
            **{name: way(chosen[name]).tolist() for name, way in zip(whole, ways, strict=True)},
        }
        inside = clipped(model, rounded)
        try:
            if not clip and (outside := [*out_of_bounds(model, rounded)]):
                raise Infeasible("; ".join(outside))
            found.append(completed(model, inside, outcome.decisions))
        except Infeasible:
            if not whole:
                raise
    if not (allowed := [each for each in found if not broken(model, each, 1e-7)]):
        raise Infeasible("; ".join(broken(model, found[0], 1e-7)) if found else "it gives no cycle")
    return max(allowed, key=lambda each: worth(model, each))
