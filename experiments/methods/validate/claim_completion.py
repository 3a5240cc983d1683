"""Completing a claim that names no price or spend, with those that are most favourable to it."""

import math
from collections.abc import Callable, Container, Iterator

import numpy as np

import analytic
from experiments.common.maximise import maximise
from experiments.methods.validate.checks import Comparison
from experiments.methods.validate.feasible import Ranges, term_ranges, within_limits
from experiments.methods.validate.lines import turnover
from experiments.methods.validate.optimality import OF_TURNOVER
from experiments.methods.validate.surface import Surface
from scenario import Array, InputError, Outcome, Scenario, bounds
from scenario.policies import Claim

_OutcomeAt = Callable[[dict[str, float]], Outcome]
"""The claimed times at a given price and spend."""

_SPENDS = 13


def shortfall(surface: Surface, claim: Claim, outcome: Outcome, best: Outcome) -> float:
    """How much less than the best the outcome earns, in multiples of what the claim tolerates."""
    rounding = OF_TURNOVER * max(turnover(outcome), turnover(best))
    allowed = claim.tolerance * abs(surface.value(best)) + rounding
    return (surface.value(best) - surface.value(outcome)) / (allowed or 1e-300)


def stated_figures(claim: Claim, outcome: Outcome) -> Iterator[Comparison]:
    """The profit rate and order quantity, where the claim states them, beside the outcome's."""
    for line, stated, found, scale in (
        ("profit_rate", claim.profit_rate, outcome.profit_rate, turnover(outcome)),
        ("order_quantity", claim.order_quantity, outcome.policy.order_quantity, outcome.units.demanded),
    ):
        if stated is not None:
            allowed = claim.tolerance * abs(found) + OF_TURNOVER * scale
            yield Comparison(
                "the claim", f"claim.{line}", stated, found, allowed, abs(stated - found) > allowed
            )


def left_out(scenario: Scenario, claim: Claim) -> Ranges:
    """The range of each price or spend that neither the scenario nor the claim fixes."""
    ranges = term_ranges(scenario).items()
    return {key: (low, high) for key, (low, high) in ranges if low < high and getattr(claim, key) is None}


def complete_claim(surface: Surface, claim: Claim, best: Outcome | None) -> Outcome:
    """The claimed times at any price and spend that make the claim true, or else at those that earn most."""
    scenario = surface.scenario
    schedule, ranges = within_limits(scenario, claim), left_out(scenario, claim)
    if not ranges:
        return analytic.fluid_outcome(scenario, schedule)

    def outcome_at(terms: dict[str, float]) -> Outcome:
        return analytic.fluid_outcome(scenario, schedule.model_copy(update=terms))

    def violation(outcome: Outcome) -> float:
        errors = [
            abs(each.expected - each.simulated) / (each.tolerance or 1e-300)
            for each in stated_figures(claim, outcome)
        ]
        return max([*errors, shortfall(surface, claim, outcome, best) if best else 0.0])

    start = max(_candidates(surface, ranges, outcome_at), key=surface.value)
    most_profitable = _refined(outcome_at, start, ranges, surface.value)
    if violation(most_profitable) <= 1:
        return most_profitable
    best_fit = _refined(outcome_at, most_profitable, ranges, lambda outcome: -violation(outcome))
    return best_fit if violation(best_fit) <= 0.999 else most_profitable


def _candidates(surface: Surface, keys: Container[str], outcome_at: _OutcomeAt) -> Iterator[Outcome]:
    """A grid of spends, each at its best price, as far as those are left out."""
    low, high = bounds(surface.scenario.preservation.spend)
    useful = min(high, low + 12 / (surface.scenario.preservation.effectiveness or math.inf))
    spends = [{"preservation_spend": spend} for spend in {*np.linspace(low, useful, _SPENDS).tolist(), high}]
    refusal, found = None, False
    for terms in spends if "preservation_spend" in keys else [{}]:
        try:
            if "price" in keys:
                terms["price"] = surface.best_price(outcome_at(terms | {"price": surface.price}))[0]
            yield outcome_at(terms)
            found = True
        except InputError as reason:
            refusal = reason
    if refusal and not found:
        raise refusal


def _refined(
    outcome_at: _OutcomeAt, start: Outcome, ranges: Ranges, value: Callable[[Outcome], float]
) -> Outcome:
    here = np.array([getattr(start.policy, key) for key in ranges])
    low, high = np.transpose(list(ranges.values()))
    steps = 0.03 * np.where(here > 0, np.minimum(here, high - low), high - low) * np.where(here < high, 1, -1)

    def outcome(point: Array) -> Outcome:
        return outcome_at(dict(zip(ranges, point.tolist(), strict=True)))

    best, _ = maximise(
        lambda point: value(outcome(point)), (low, high), here, steps=steps, evaluations=150, precision=1e-5
    )
    return outcome(best)
