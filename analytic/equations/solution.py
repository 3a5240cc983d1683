"""The optimum of a model file."""

from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.outcome import explain, model_outcome, outcome_from
from analytic.equations.search.cliffs import clear_of_cliffs, onto_bounds, require_bounded
from analytic.equations.search.counts import search
from analytic.equations.search.notes import idle_notes, notes_on, why_infeasible
from analytic.equations.search.space import HORIZON, Candidate, Space, Tally
from analytic.equations.uniqueness import check_unknowns
from scenario import Infeasible, InputError, Model, ModelOutcome, offer
from scenario.equations.records import Choice


@dataclass(frozen=True)
class ModelSolution(ModelOutcome):
    """The fluid optimum of a model file.

    Attributes:
        objective: The best value of `minimize` or `maximize`.
        decisions: The best. A `per_cycle` one has a list.
        unknowns: As solved. Where there is a `count`, each has a list with an entry for each cycle.
        money: Each line, summed over the cycles.
        flows: What each flow moved, summed over the cycles.
        cycles: Each cycle in full.
        status: Always "optimal", since a model without an optimum is refused.
        notes: Sentences for the reader: which bounds, constraints, jumps or edges hold the optimum in place,
            which flows and integrals are 0 there, and where in the bounds an unknown has no solution.
    """

    status: Literal["optimal"] = field(default="optimal")
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as its command's JSON has it.

        Returns:
            The fields as strict JSON values, with the status first.
        """
        return {"status": self.status} | super().to_dict()


def solve_model(
    model: Model, fixed: Choice = MappingProxyType({}), *, near: Choice | None = None, effort: float = 1.0
) -> ModelSolution:
    """The global optimum within the bounds, the constraints and the horizon, with the `fixed` decisions held.

    `near` is one more start, and `effort` scales the sample from which the others are drawn.

    Raises:
        Infeasible: No policy was found that has a cycle and meets the constraints.
        InputError: An equation does not fix its unknown, or the objective has no limit.
    """
    for name, held in fixed.items():
        if name not in model.decisions:
            raise InputError(f"{name}: is no decision; {offer(name, model.decisions)}")
        if np.ndim(held) and not (model.decisions[name].per_cycle and np.size(held)):
            raise InputError(
                f"{name}: is a list; allowed: one number, or if it is per_cycle, one for each cycle"
            )
    with np.errstate(all="ignore"):
        found = search(model, fixed, near, effort, Tally())
        space, best = found.space, found.best
        if best.loss == np.inf:
            raise Infeasible(_why_no_cycle(space))
        require_bounded(space, best)
        if not best.violation:
            best = clear_of_cliffs(space, onto_bounds(space, best))
        outcome = _outcome(space, best)
        check_unknowns(model, outcome)
        if best.violation:
            raise Infeasible(_why_broken(space, best))
        notes = (*notes_on(space, best, set(fixed)), *idle_notes(model, outcome))
        return ModelSolution(**vars(outcome), notes=notes)


def _outcome(space: Space, best: Candidate) -> ModelOutcome:
    """As anyone gets it who evaluates these decisions, unless only the search's own guesses lead there."""
    model, choice = space.model, space.choice(best.x)
    space.evaluate(best.x[None])
    warm = outcome_from(model, choice, space.kept.copy())
    try:
        cold = model_outcome(model, choice)
    except Infeasible:
        cold = warm
    for outcome in (cold, warm):
        if abs(model.equations.sign * outcome.objective + best.loss) <= 1e4 * best.noise:
            return outcome
        check_unknowns(model, outcome)
    raise InputError(
        f"decisions: the best policy found, {_shown(choice)}, has no objective that can be repeated"
    )


def _shown(choice: Choice) -> str:
    return ", ".join(
        f"{name} = {np.ravel(each)[0]:.6g}" + ", …" * (np.size(each) > 1) for name, each in choice.items()
    )


def _why_no_cycle(space: Space) -> str:
    """The commonest reason, unless some cycles were too hard to compute."""
    tally = space.tally
    if tally.faults:
        key = max(tally.faults, key=lambda key: (key[0] >= s.TOO_LONG, tally.faults[key]))
        fault, count, choice = tally.examples[key]
        reason = explain(space.model, fault, count)
    else:
        x = np.where(space.whole, space.low, (space.low + space.high) / 2)
        reason, choice = why_infeasible(space, x, np.zeros(1)), space.choice(x)
    reason += f", at {_shown(choice)}. No other policy that was tried is feasible either" * bool(space.names)
    is_negative = any(code == s.RATE for code, _ in tally.faults)
    return reason + ". A rate is a size: `from` and `to` give it its sign" * is_negative


def _why_broken(space: Space, best: Candidate) -> str:
    points = space.evaluate(best.x[None])
    choice = space.choice(best.x)
    ending = (
        f"no policy within the bounds meets it. The nearest has {_shown(choice)}" if choice else "is not met"
    )
    for number, constraint in enumerate(space.model.equations.constraints, 1):
        if (space.slack(constraint.condition, space.slacks(points)) < 0).any():
            return f'cycle.constraints, entry {number}, "{constraint.text}": {ending}'
    if abs(gap := points.gaps[0, HORIZON]) > 100 * points.gap_noise[0, HORIZON]:
        return f"cycle.horizon: {ending}, and is {abs(gap):.6g} too {'long' if gap > 0 else 'short'}"
    return "cycle.count: no decisions within the bounds make it a whole number"
