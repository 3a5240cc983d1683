"""Completing a claim that names no price or spend, with those that earn most."""

import math
from collections.abc import Callable, Container, Iterator

import numpy as np

import analytic
from experiments.common.maximise import maximise
from experiments.methods.validate.feasible import Ranges, term_ranges
from experiments.methods.validate.surface import Surface
from scenario import Array, InputError, Outcome, Scenario, Schedule, bounds
from scenario.policies import Claim

_OutcomeAt = Callable[[dict[str, float]], Outcome]
"""The claimed times at a given price and spend."""

_SPENDS = 13


def left_out(scenario: Scenario, claim: Claim) -> Ranges:
    """The range of each price or spend that neither the scenario nor the claim fixes."""
    ranges = term_ranges(scenario).items()
    return {key: (low, high) for key, (low, high) in ranges if low < high and getattr(claim, key) is None}


def complete_claim(surface: Surface, claim: Claim, schedule: Schedule) -> Outcome:
    """The claim's `schedule`, at whatever price and spend earn most of those that it leaves out."""
    scenario, ranges = surface.scenario, left_out(surface.scenario, claim)

    def outcome_at(terms: dict[str, float]) -> Outcome:
        return analytic.fluid_outcome(scenario, schedule.model_copy(update=terms))

    if not ranges:
        return outcome_at({})
    start = max(_candidates(surface, ranges, outcome_at), key=surface.value)
    return _refined(outcome_at, start, ranges, surface.value)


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
