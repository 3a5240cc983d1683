"""What a given policy earns, by analysis alone."""

from dataclasses import dataclass

import analytic
from experiments.common.policies import order_up_to, policy_of
from scenario import InputError, OrderUpTo, Outcome, Record, Schedule, Source, StockPolicy, load
from scenario.facts import beyond_papers
from scenario.traps import traps


@dataclass(frozen=True)
class Evaluation(Record):
    """A policy's analytic values. Where one does not exist it is None, and `notes` says why."""

    policy: Schedule | StockPolicy
    """The scenario's `[policy]`, or else the fluid optimum."""
    fluid: Outcome | None
    """One cycle with demand as a smooth flow."""
    exact: Outcome | None
    """The expected cycle with random customers."""
    notes: tuple[str, ...] = ()


def evaluate(scenario: Source) -> Evaluation:
    """What the scenario's policy earns with demand as a smooth flow, and on average with random customers.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case. Without a `[policy]`, the
            fluid optimum is evaluated.

    Returns:
        The `policy`, its `fluid` cycle and its `exact` expectation. One that does not exist is None, and
        `notes` says why.

    Examples:
        >>> values = evaluate("freshness")
        >>> round(values.fluid.profit_rate, 2), round(values.exact.profit_rate, 2)
        (39.1, 35.77)
    """
    scenario = load(scenario)
    policy = policy_of(scenario)
    extra = beyond_papers(scenario, policy)
    if extra or not isinstance(policy, Schedule | OrderUpTo):
        note = f"No analytic answer exists for this {', '.join(extra)}. Use simulate."
        return Evaluation(policy, None, None, (note, *traps(scenario)))
    fluid = analytic.fluid_outcome(scenario, policy)
    try:
        exact = analytic.expectation(scenario, order_up_to(fluid.policy))
    except InputError as reason:
        return Evaluation(policy, fluid, None, (f"There is no exact answer. {reason}.", *traps(scenario)))
    return Evaluation(policy, fluid, exact, traps(scenario))
