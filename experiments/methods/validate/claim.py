"""The `claim` check: somebody's policy must earn what they say, and no policy may earn more."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import analytic
from analytic import Solution
from experiments.common.phrases import earns, policy_words
from experiments.common.words import label, listed, number, percent
from experiments.methods.validate.accounting import Prediction, check_accounting
from experiments.methods.validate.checks import Check, Status
from experiments.methods.validate.claim_completion import complete_claim, left_out
from experiments.methods.validate.claim_rules import NAME, TWO_DIGITS, claim_status, with_closing_zeros
from experiments.methods.validate.feasible import PRINTED, broken_limits
from experiments.methods.validate.figure_fit import FigureFit, fit_figures
from experiments.methods.validate.figures import amount, name_of, stated_figures
from experiments.methods.validate.losses import (
    Loss,
    base_words,
    better_words,
    jointly,
    loss_of,
    loss_to,
)
from experiments.methods.validate.rounding import RoundingBox, as_written, rounds_to
from experiments.methods.validate.search import Search
from scenario import InputError, Outcome, Scenario, bounds
from scenario.policies import Claim
from scenario.traps import COST_RECIPE, lost_sales_save

# Where no policy is best, the one to show is the shortest that earns this much more.
_CLEARLY = 0.1
_SALES = {"purchase", "purchase_of_sales"}


def as_claimed(scenario: Scenario) -> Scenario:
    """The scenario whose objective is the claim's total.

    A total without the purchase of what is sold ranks policies as a shop does that sells at cost. At a price
    of 0, each lost sale would save that purchase.
    """
    claim = scenario.claim
    if (
        not (claim and _SALES & {*claim.leaves_out} and lost_sales_save(scenario))
        or scenario.costs.discount_rate
    ):
        return scenario
    keys = {"price": scenario.costs.unit, "demand.rate": float(scenario.demand.rate_at(0.0))}
    cleared = [
        "shortage.price_fraction",
        *["claim.price"] * (not claim.price),
        *["policy.price"] * bool(scenario.policy),
    ]
    omitted = {"claim.leaves_out": [*dict.fromkeys((*claim.leaves_out, "revenue"))]}
    return scenario.replace(keys | dict.fromkeys(cleared) | omitted)


def check_claim(search: Search, solution: Solution, claim: Claim) -> tuple[Check, Outcome | None]:
    """The check, and the claimed cycle as the simulator played it."""
    scenario = search.scenario
    check, played = _to_its_digits(search, solution, claim)
    if check.status != "failed" or check.lines == (NAME,) or bounds(scenario.price)[1]:
        return check, played
    if not _SALES & {*claim.leaves_out} or scenario.costs.discount_rate:
        others = [name for name in claim.leaves_out if not name.startswith("purchase")]
        if scenario.costs.discount_rate:
            advice, costs = COST_RECIPE, scenario.costs
            changes = {
                "costs.unit": 0,
                "costs.disposal": costs.disposal + costs.unit,
                "claim.leaves_out": others,
            }
        else:
            advice = 'If the paper means that, say so with claim.leaves_out = "purchase_of_sales".'
            changes = {"claim.leaves_out": [*others, "purchase_of_sales"]}
        if (lost_sales_save(scenario) or scenario.costs.discount_rate) and _stands(
            scenario, {"claim": claim} | changes
        ):
            cause = (
                f"The claim stands if {name_of('purchase_of_sales')} is left out, in ranking policies too."
            )
            check = replace(check, summary=f"{cause} {advice} As it stands: {check.summary}")
    return check, played


def _stands(scenario: Scenario, changes: Mapping[str, Any]) -> bool:
    """Whether the claim escapes refutation in the scenario with these changes."""
    try:
        shop = as_claimed(scenario.replace(changes))
        solution = analytic.solve(shop)
    except InputError:
        return False
    return bool(
        shop.claim
        and _to_its_digits(Search(shop, solution.policy), solution, shop.claim)[0].status != "failed"
    )


def _to_its_digits(search: Search, solution: Solution, claim: Claim) -> tuple[Check, Outcome | None]:
    check, played = _check(search, solution, claim)
    return with_closing_zeros(
        check, dict(claim), lambda coarser: _check(search, solution, claim.model_copy(update=coarser))[0]
    ), played


def _check(search: Search, solution: Solution, claim: Claim) -> tuple[Check, Outcome | None]:
    scenario, surface = search.scenario, search.surface
    best, schedule = _best(search, solution), as_written(scenario, claim)
    if schedule is None:
        broken = broken_limits(scenario, claim.schedule, min(claim.tolerance, PRINTED))
        summary = f"The claimed policy is not allowed: {'; '.join(broken)}."
        better = best if solution.policy else None
        if better:
            summary += (
                f" The best that is allowed is to {policy_words(scenario, better.policy)}, which "
                f"{earns(scenario, surface.value(better), 7)}{jointly(scenario)}."
            )
        return Check(NAME, "failed", summary, lines=(NAME,), better=better), None
    try:
        written = complete_claim(surface, claim, schedule)
    except InputError as reason:
        return Check(NAME, "inconclusive", f"The claimed policy cannot be computed. {reason}."), None
    fit = fit_figures(
        stated_figures(scenario, claim, written),
        RoundingBox(scenario, claim, written),
        best,
        lambda cycle: loss_to(scenario, cycle, best or cycle).ratio(claim.tolerance),
    )
    cycles = {"the policy of its figures": fit.cycle, "the claimed policy": written}
    audit = check_accounting(scenario, [Prediction(*each) for each in cycles.items()][fit.cycle is written :])
    played, fitted = surface.run_plan(written.policy), surface.run_plan(fit.cycle.policy)
    if played is None or fitted is None or not audit.passed:
        summary = f"Analysis and simulator do not agree on what the claimed policy earns. {audit.summary}"
        return replace(audit, name=NAME, summary=summary), played
    return _judge(search, solution, claim, played, replace(fit, cycle=fitted), best), played


def _judge(
    search: Search,
    solution: Solution,
    claim: Claim,
    played: Outcome,
    fit: FigureFit[Outcome],
    best: Outcome | None,
) -> Check:
    scenario, tolerance = search.scenario, claim.tolerance
    loss = loss_of(scenario, played, best, tolerance) if best else None
    loses = loss is not None and loss.ratio(tolerance) > 1
    if loses and solution.policy is None:
        loss = _clearly_better(search, claim, played) or loss
    status: Status
    status, reason = (
        "failed" if fit.wrong else "inconclusive",
        "The simulator can play no other policy to compare.",
    )
    if loss and best:
        status, reason = claim_status(
            fit,
            loss,
            lambda cycle: loss_of(scenario, cycle, best, tolerance),
            tolerance,
            optimum_rounds=solution.policy is not None and rounds_to(claim, best.policy),
            far_over=list(broken_limits(scenario, claim.schedule, TWO_DIGITS)),
        )
    words = [reason, _policy_words(scenario, claim, played), _total_words(scenario, claim, played)]
    words += fit.words(policy_words(scenario, fit.cycle.policy))
    if loses and solution.policy is None:
        words.append(f"No policy is best here ({label(solution.status)}): longer cycles keep doing better.")
    if loss and loses:
        words += [better_words(scenario, loss), base_words(scenario, loss)]
    elif loss:
        words += [
            f"No policy does better by more than {percent(tolerance)} of the base.",
            base_words(scenario, loss),
        ]
    if chosen := left_out(scenario, claim):
        words.append(f"It names no {' or '.join(map(label, chosen))}, so what suits it best was taken.")
    return Check(
        NAME,
        status,
        " ".join(filter(None, words)),
        lines=tuple(f"claim.{key}" for key in fit.wrong),
        detectable_bias=tolerance,
        better=loss.rival if loss and loses else None,
        comparisons=fit.comparisons,
        base=loss.base.amount if loss else None,
    )


def _policy_words(scenario: Scenario, claim: Claim, played: Outcome) -> str:
    moved = ", within the limits" * any(broken_limits(scenario, claim.schedule))
    text = f"The claimed policy ({policy_words(scenario, played.policy)}{moved}) "
    text += earns(scenario, played.profit_rate, 7)
    if jointly(scenario):
        text += f", and {earns(scenario, analytic.objective(scenario, played), 7)}{jointly(scenario)}"
    return f"{text}."


def _total_words(scenario: Scenario, claim: Claim, played: Outcome) -> str:
    omitted = amount(scenario, played, *claim.leaves_out)
    if abs(omitted) <= 1e-9 * abs(played.profit_rate) or claim.cost_rate is claim.profit_rate is None:
        return ""
    total = next(figure for figure in stated_figures(scenario, claim, played) if figure.is_money).read(played)
    return f"Without {listed([*map(name_of, claim.leaves_out)])}, its total is {number(abs(total), 7)}."


def _best(search: Search, solution: Solution) -> Outcome | None:
    """The higher of the search's best and the solver's, each as the simulator plays it."""
    surface, plan = search.surface, solution.policy
    own = None
    if plan and not any(broken_limits(search.scenario, plan)):
        own = surface.play(plan.stock_time, plan.cycle_time, plan.price, plan.preservation_spend)
    # The solver's decisions have more digits, so the search's must really be better.
    if own and not (search.best and loss_to(search.scenario, own, search.best).ratio(0) > 1):
        return own
    return search.best


def _clearly_better(search: Search, claim: Claim, played: Outcome) -> Loss[Outcome] | None:
    value = search.surface.value(played)
    for cycle in search.cycles:
        point = max(search.grid_points(cycle), key=search.value_at)
        rival = search.value_at(point) > value + _CLEARLY * abs(value) and search.outcome(point)
        if rival and (loss := loss_to(search.scenario, played, rival)).ratio(claim.tolerance) > 1:
            return loss
    return None
