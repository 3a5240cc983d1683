"""What a given policy earns, by analysis alone."""

from dataclasses import dataclass
from typing import Any

import analytic
from experiments.common.models.policies import own_policy
from experiments.common.policies import order_up_to, policy_of, stocked
from scenario import (
    InputError,
    Model,
    ModelOutcome,
    OrderUpTo,
    Outcome,
    Record,
    Scenario,
    Schedule,
    Source,
    StockPolicy,
    load,
)
from scenario.equations.records import Choice
from scenario.facts import beyond_papers
from scenario.traps import traps
from sim import cores


@dataclass(frozen=True)
class Evaluation(Record):
    """A policy's analytic values. Where one does not exist it is None, and `notes` says why."""

    policy: Schedule | StockPolicy
    """The scenario's `[policy]`, or else the fluid optimum."""
    fluid: Outcome | None
    """One cycle with demand as a smooth flow."""
    exact: Outcome | None
    """The expected cycle with random customers; where stock is carried, the long-run means of a period."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ModelEvaluation(Record):
    """As `Evaluation`, for a model file."""

    policy: Choice
    """The model's `[policy]`, with the best value for any decision that it leaves out."""
    fluid: ModelOutcome
    """With smooth flows."""
    exact: ModelOutcome | None
    """The expectation under random flows; None where there is none, and then `notes` says why."""
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON has it, in which `exact.objective` is null where there is no exact answer."""
        return super().to_dict() | ({} if self.exact else {"exact": dict.fromkeys(self.fluid.to_dict())})


def evaluate(scenario: Source) -> Evaluation | ModelEvaluation:
    """What the scenario's policy earns with demand as a smooth flow, and on average with random customers.

    Args:
        scenario: A `Scenario`, a `Model`, a file of either or a built-in case's name. Without a `[policy]`,
            the fluid optimum is evaluated.

    Returns:
        The `policy`, its `fluid` cycle and its `exact` expectation. One that does not exist is None, and
        `notes` says why.

    Examples:
        >>> values = evaluate("freshness")
        >>> round(values.fluid.profit_rate, 2), round(values.exact.profit_rate, 2)
        (39.1, 35.77)
    """
    if isinstance(scenario := load(scenario), Model):
        return _evaluate_model(scenario)
    policy = policy_of(scenario)
    extra = beyond_papers(scenario, policy)
    if scenario.store.leftovers == "keep":
        return _evaluate_carried(scenario, policy)
    if extra or not isinstance(policy, Schedule | OrderUpTo):
        note = f"No analytic answer exists for this {', '.join(extra)}. Use simulate."
        return Evaluation(policy, None, None, (note, *traps(scenario)))
    fluid = analytic.fluid_outcome(scenario, policy)
    try:
        exact = analytic.expectation(scenario, order_up_to(fluid.policy))
    except InputError as reason:
        return Evaluation(policy, fluid, None, (f"There is no exact answer. {reason}.", *traps(scenario)))
    return Evaluation(policy, fluid, exact, traps(scenario))


def _evaluate_carried(scenario: Scenario, policy: Schedule | StockPolicy) -> Evaluation:
    try:
        played = stocked(scenario, policy, cores())
        exact = analytic.long_run(scenario, played).outcome
    except InputError as reason:
        note = f"No analytic answer exists for this store.leftovers. {reason}. Use simulate."
        return Evaluation(policy, None, None, (note, *traps(scenario)))
    return Evaluation(played, None, exact, traps(scenario))


def _evaluate_model(model: Model) -> ModelEvaluation:
    fluid, notes = own_policy(model)
    try:
        return ModelEvaluation(fluid.decisions, fluid, analytic.model_expectation(model, fluid), notes)
    except InputError as reason:
        return ModelEvaluation(
            fluid.decisions, fluid, None, (f"There is no exact answer. {reason}. Use simulate.", *notes)
        )
