"""Which policy a scenario plays, and its form for the simulator."""

from contextlib import suppress

import analytic
from analytic import best_schedule
from experiments.common.optimum import by_age_policy
from scenario import ByAge, InputError, OrderUpTo, Outcome, Plan, Scenario, Schedule, StockPolicy, bounds
from scenario.facts import Terms, beyond_papers
from scenario.policies import table_of


def policy_of(scenario: Scenario) -> Schedule | StockPolicy:
    """The scenario's `[policy]`, or else its optimum, with the price and spend filled in."""
    policy = scenario.policy or _optimum(scenario)
    price, spend = _default_terms(scenario, policy)
    return policy.model_copy(
        update={
            "price": price if policy.price is None else policy.price,
            "preservation_spend": spend if policy.preservation_spend is None else policy.preservation_spend,
        }
    )


def _optimum(scenario: Scenario) -> Schedule | ByAge:
    """The fluid one, unless customers are nothing like a flow or a flow has no best cycle."""
    if scenario.demand.per_period:
        with suppress(InputError):
            return by_age_policy(scenario)
    try:
        return best_schedule(analytic.solve(scenario))
    except InputError:
        with suppress(InputError):
            return by_age_policy(scenario)
        raise


def _default_terms(scenario: Scenario, policy: Schedule | StockPolicy) -> Terms:
    """A price or spend that both the scenario and the policy leave open is the fluid optimum's."""
    price, spend = bounds(scenario.price), bounds(scenario.preservation.spend)
    choices = {"price": (policy.price, price), "preservation_spend": (policy.preservation_spend, spend)}
    still_open = [key for key, (own, (low, high)) in choices.items() if own is None and low < high]
    if not still_open:
        return Terms(price[0], spend[0])
    given = {"price": policy.price, "preservation.spend": policy.preservation_spend}
    solution = analytic.solve(scenario.replace({key: own for key, own in given.items() if own is not None}))
    if solution.policy is None:
        raise InputError(
            f"policy.{still_open[0]}: is required, because the scenario leaves it free and has no optimum "
            f"({solution.status})"
        )
    return Terms(solution.policy.price, solution.policy.preservation_spend)


def stocked(scenario: Scenario, policy: Schedule | StockPolicy, workers: int = 1) -> StockPolicy:
    """A policy as the simulator takes it: a schedule as its opening stock, and `by_age` with its table."""
    if isinstance(policy, ByAge) and table_of(policy) is None:
        return analytic.best_table(scenario, policy, workers).policy
    if isinstance(policy, Schedule):
        return order_up_to(analytic.fluid_outcome(scenario, policy).policy)
    return policy


def order_up_to(plan: Plan) -> OrderUpTo:
    """The policy that restores a plan's opening stock once a cycle, at its price and spend."""
    return OrderUpTo(
        level=plan.max_stock,
        period=plan.cycle_time,
        price=plan.price,
        preservation_spend=plan.preservation_spend,
    )


def exact_outcome(scenario: Scenario, policy: StockPolicy) -> Outcome | None:
    """The policy's exact expectation under random customers, where the exact solver covers it."""
    if isinstance(policy, OrderUpTo) and not beyond_papers(scenario):
        return analytic.expectation(scenario, policy)
    return None
