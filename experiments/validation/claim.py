"""The `claim` check: somebody's policy must earn what they say, and no policy may earn more."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

import analytic
from analytic import Solution
from experiments.describing import per_time, policy_words
from experiments.output.words import label, number, percent
from experiments.validation.accounting import Prediction, check_accounting
from experiments.validation.checks import Check, Comparison
from experiments.validation.feasible import PRINTED, broken_limits, term_ranges, within_limits
from experiments.validation.lines import turnover
from experiments.validation.optimality import OF_TURNOVER, gain_words, jointly
from experiments.validation.search import Search
from experiments.validation.surface import Surface
from scenario import InputError, Outcome, Scenario
from scenario.policies import Claim
from scenario.sections import bounds

NAME = "claim"
_SPENDS = 13
# Where no policy is best, the one to show is the shortest that earns this much more.
_CLEARLY = 0.1


def check_claim(search: Search, solution: Solution, claim: Claim) -> tuple[Check, Outcome | None]:
    """The check, and the claimed cycle as the simulator played it."""
    scenario, surface = search.scenario, search.surface
    best = _best(search, solution)
    if broken := list(broken_limits(scenario, claim, min(claim.tolerance, PRINTED))):
        summary = f"The claimed policy is not allowed: {'; '.join(broken)}."
        if best and solution.policy:
            summary += (
                f" The best that is allowed is to {policy_words(scenario, best.policy)}, which earns "
                f"{per_time(scenario, surface.value(best), 7)}{jointly(scenario)}."
            )
        return Check(
            NAME, "failed", summary, lines=("claim",), better=best if solution.policy else None
        ), None
    try:
        predicted = _most_charitable(surface, claim, best)
    except InputError as reason:
        return Check(NAME, "inconclusive", f"The claimed policy cannot be computed. {reason}."), None
    plan = predicted.policy
    played = surface.run(plan.max_stock, plan.cycle_time, plan.price, plan.preservation_spend)
    books = check_accounting(scenario, [Prediction("the claimed policy", predicted)])
    if played is None or not books.passed:
        summary = f"Analysis and simulator do not agree on what the claimed policy earns. {books.summary}"
        return replace(books, name=NAME, summary=summary), played
    return _judge(search, solution, claim, played, best), played


def _judge(search: Search, solution: Solution, claim: Claim, played: Outcome, best: Outcome | None) -> Check:
    scenario, surface = search.scenario, search.surface
    figures, value = tuple(_figures(claim, played)), surface.value(played)
    wrong = [figure for figure in figures if figure.differs]
    earns = per_time(scenario, played.profit_rate, 7)
    earns += f", and {number(value, 7)}{jointly(scenario)}" if jointly(scenario) else ""
    words = [f"The claimed policy ({policy_words(scenario, played.policy)}) earns {earns}."]
    words += [_figure_words(claim, figure, value) for figure in wrong]
    better = best if best and _shortfall(surface, claim, played, best) > 1 else None
    if better and solution.policy is None:
        better = _clearly_better(search, claim, played) or better
        words.append(f"No policy is best here ({label(solution.status)}): longer cycles keep doing better.")
    if better:
        words.append(gain_words(surface, better, value))
    elif best:
        figures_hold = "Its figures hold, and no" if figures and not wrong else "No"
        words.append(f"{figures_hold} policy earns more, within {percent(claim.tolerance)}.")
    else:
        words.append("The simulator can play no other policy to compare.")
    if chosen := _left_out(scenario, claim):
        words.append(f"It names no {' or '.join(map(label, chosen))}, so what suits it best was taken.")
    return Check(
        NAME,
        "failed" if wrong or better else "passed" if best else "inconclusive",
        " ".join(words),
        lines=tuple(figure.line for figure in wrong),
        detectable_bias=claim.tolerance,
        better=better,
        comparisons=figures,
    )


def _best(search: Search, solution: Solution) -> Outcome | None:
    """The higher of the search's best and the solver's, each as the simulator plays it."""
    surface, plan = search.surface, solution.policy
    found = [search.best]
    if plan and not any(broken_limits(search.scenario, plan)):
        found.insert(0, surface.play(plan.stock_time, plan.cycle_time, plan.price, plan.preservation_spend))
    return max(filter(None, found), key=surface.value, default=None)


def _clearly_better(search: Search, claim: Claim, played: Outcome) -> Outcome | None:
    value = search.surface.value(played)
    for cycle in search.cycles:
        place = max(search.places(cycle), key=search.height)
        if search.height(place) > value + _CLEARLY * abs(value):
            rival = search.outcome(place)
            if rival and _shortfall(search.surface, claim, played, rival) > 1:
                return rival
    return None


def _shortfall(surface: Surface, claim: Claim, outcome: Outcome, best: Outcome) -> float:
    """How much less than the best the outcome earns, in multiples of what the claim tolerates."""
    allowed = claim.tolerance * abs(surface.value(best)) + OF_TURNOVER * max(
        turnover(outcome), turnover(best)
    )
    return (surface.value(best) - surface.value(outcome)) / (allowed or 1e-300)


def _figures(claim: Claim, outcome: Outcome) -> Iterator[Comparison]:
    for line, stated, found, scale in (
        ("profit_rate", claim.profit_rate, outcome.profit_rate, turnover(outcome)),
        ("order_quantity", claim.order_quantity, outcome.policy.order_quantity, outcome.units.demanded),
    ):
        if stated is not None:
            allowed = claim.tolerance * abs(found) + OF_TURNOVER * scale
            yield Comparison(
                "the claim", f"claim.{line}", stated, found, allowed, abs(stated - found) > allowed
            )


def _figure_words(claim: Claim, figure: Comparison, value: float) -> str:
    excess = figure.expected - figure.simulated
    size = percent(abs(excess / figure.simulated)) if figure.simulated else number(abs(excess))
    text = (
        f"Its stated {label(figure.line.removeprefix('claim.'))} of {number(figure.expected, 7)} is {size} "
        f"{'above' if excess > 0 else 'below'} the real {number(figure.simulated, 7)}."
    )
    is_joint = figure.line == "claim.profit_rate" and math.isclose(
        figure.expected, value, rel_tol=claim.tolerance
    )
    return text + " That is the joint profit; claim.profit_rate is the retailer's alone." * (
        is_joint and value != figure.simulated
    )


def _left_out(scenario: Scenario, claim: Claim) -> list[str]:
    return [
        key
        for key, (low, high) in term_ranges(scenario).items()
        if low < high and getattr(claim, key) is None
    ]


def _most_charitable(surface: Surface, claim: Claim, best: Outcome | None) -> Outcome:
    """The claimed times at any price and spend that make the claim true, or else at those that earn most."""
    scenario = surface.scenario
    schedule, keys = within_limits(scenario, claim), _left_out(scenario, claim)
    if not keys:
        return analytic.fluid_outcome(scenario, schedule)

    def outcome_at(terms: dict[str, float]) -> Outcome:
        return analytic.fluid_outcome(scenario, schedule.model_copy(update=terms))

    def misfit(outcome: Outcome) -> float:
        errors = [
            abs(each.expected - each.simulated) / (each.tolerance or 1e-300)
            for each in _figures(claim, outcome)
        ]
        return max([*errors, _shortfall(surface, claim, outcome, best) if best else 0.0])

    start = max(_candidates(surface, keys, outcome_at), key=surface.value)
    ranges = {key: term_ranges(scenario)[key] for key in keys}
    richest = _refined(outcome_at, start, ranges, lambda outcome: -surface.value(outcome))
    if misfit(richest) <= 1:
        return richest
    truest = _refined(outcome_at, richest, ranges, misfit)
    return truest if misfit(truest) <= 0.999 else richest


def _candidates(
    surface: Surface, keys: list[str], outcome_at: Callable[[dict[str, float]], Outcome]
) -> Iterator[Outcome]:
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
    outcome_at: Callable[[dict[str, float]], Outcome],
    start: Outcome,
    ranges: dict[str, tuple[float, float]],
    loss: Callable[[Outcome], float],
) -> Outcome:
    here = np.array([getattr(start.policy, key) for key in ranges])
    low, high = np.transpose(list(ranges.values()))
    steps = 0.03 * np.where(here > 0, np.minimum(here, high - low), high - low) * np.where(here < high, 1, -1)
    met = [start]

    def loss_at(moves: np.ndarray) -> float:
        try:
            met.append(
                outcome_at(dict(zip(ranges, np.clip(here + steps * moves, low, high).tolist(), strict=True)))
            )
        except InputError:
            return 1e300
        return loss(met[-1])

    simplex = np.vstack([np.zeros(len(here)), np.eye(len(here))])
    options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": math.inf, "maxfev": 150}
    minimize(loss_at, simplex[0], method="Nelder-Mead", options=options)
    return min(met, key=loss)
