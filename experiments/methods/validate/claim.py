"""The `claim` check: somebody's policy must earn what they say, and no policy may earn more."""

from dataclasses import replace

import analytic
from analytic import Solution
from experiments.common.phrases import earns, policy_words
from experiments.common.words import label, listed, percent
from experiments.methods.validate.accounting import Prediction, check_accounting
from experiments.methods.validate.checks import Check, Status
from experiments.methods.validate.claim_completion import complete_claim, left_out
from experiments.methods.validate.feasible import PRINTED, broken_limits
from experiments.methods.validate.figure_fit import FigureFit, fit_figures
from experiments.methods.validate.figures import name_of
from experiments.methods.validate.losses import (
    UNRESOLVED,
    Loss,
    base_words,
    better_words,
    jointly,
    loss_of,
    loss_to,
)
from experiments.methods.validate.rounding import as_written, rounds_to
from experiments.methods.validate.search import Search
from scenario import InputError, Outcome, Scenario, bounds
from scenario.policies import Claim
from scenario.printed import Printed
from scenario.traps import COST_RECIPE, lost_sales_save

NAME = "claim"
# Where no policy is best, the one to show is the shortest that earns this much more.
_CLEARLY = 0.1
# The most that rounding to two digits moves a figure. One digit is too few to show that a limit is kept.
_TWO_DIGITS = 0.05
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
    if any(name.startswith("purchase") for name in claim.leaves_out):
        if scenario.costs.discount_rate:
            doubt = f"Discounted purchases are no fixed amount to leave out. {COST_RECIPE}"
            check = replace(check, status="inconclusive", summary=f"{doubt} As it stands: {check.summary}")
    elif _stands_at_cost(scenario, claim):
        cause = (
            "The likely cause is that a lost sale saves its unit cost here. The claim stands if its total "
            f'leaves out {name_of("purchase_of_sales")}; say so with claim.leaves_out = "purchase_of_sales".'
        )
        check = replace(check, summary=f"{cause} As it stands: {check.summary}")
    return check, played


def _stands_at_cost(scenario: Scenario, claim: Claim) -> bool:
    given = scenario.replace({"claim": claim, "claim.leaves_out": [*claim.leaves_out, "purchase_of_sales"]})
    if (shop := as_claimed(given)) is given or shop.claim is None:
        return False
    try:
        solution = analytic.solve(shop)
    except InputError:
        return False
    return _to_its_digits(Search(shop, solution.policy), solution, shop.claim)[0].status != "failed"


def _to_its_digits(search: Search, solution: Solution, claim: Claim) -> tuple[Check, Outcome | None]:
    """Nothing tells whether the zeros of "1730" are digits, so they alone never refute."""
    check, played = _check(search, solution, claim)
    printed = {key: value for key, value in claim if isinstance(value, Printed)}
    coarser = {
        key: value.without_padding() for key, value in printed.items() if value.without_padding() is not value
    }
    if check.status != "failed" or not coarser:
        return check, played
    if _check(search, solution, claim.model_copy(update=coarser))[0].status == "failed":
        return check, played
    rounded, exact = listed([*map(str, coarser.values())]), listed([f"{printed[key]}.0" for key in coarser])
    summary = (
        f"The claim stands only if its closing zeros are rounding. Write {rounded} if they are, and {exact} "
        f"if they are digits. As digits: {check.summary}"
    )
    return replace(check, status="inconclusive", summary=summary), played


def _check(search: Search, solution: Solution, claim: Claim) -> tuple[Check, Outcome | None]:
    scenario, surface = search.scenario, search.surface
    best, schedule = _best(search, solution), as_written(scenario, claim)
    if schedule is None:
        broken = broken_limits(scenario, claim, min(claim.tolerance, PRINTED))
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
    fit = fit_figures(scenario, claim, written, best)
    cycles = {"the policy of its figures": fit.cycle, "the claimed policy": written}
    audit = check_accounting(scenario, [Prediction(*each) for each in cycles.items()][fit.cycle is written :])
    played, fitted = surface.run_plan(written.policy), surface.run_plan(fit.cycle.policy)
    if played is None or fitted is None or not audit.passed:
        summary = f"Analysis and simulator do not agree on what the claimed policy earns. {audit.summary}"
        return replace(audit, name=NAME, summary=summary), played
    return _judge(search, solution, claim, played, replace(fit, cycle=fitted), best), played


def _judge(
    search: Search, solution: Solution, claim: Claim, played: Outcome, fit: FigureFit, best: Outcome | None
) -> Check:
    scenario, tolerance = search.scenario, claim.tolerance
    loss = loss_of(scenario, played, best, tolerance) if best else None
    loses = loss is not None and loss.ratio(tolerance) > 1
    if loses and solution.policy is None:
        loss = _clearly_better(search, claim, played) or loss
    status, reason = _status(scenario, solution, claim, played, fit, loss, best)
    words = [reason, _policy_words(scenario, claim, played), *fit.words(played)]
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
        comparisons=tuple(each.compared(fit.cycle, differs=each.key in fit.wrong) for each in fit.figures),
        base=loss.base.amount if loss else None,
    )


def _status(
    scenario: Scenario,
    solution: Solution,
    claim: Claim,
    played: Outcome,
    fit: FigureFit,
    loss: Loss | None,
    best: Outcome | None,
) -> tuple[Status, str]:
    """The status, and for an inconclusive one the reason."""
    tolerance = claim.tolerance
    if fit.wrong:
        return "failed", ""
    if loss is None or best is None:
        return "inconclusive", "The simulator can play no other policy to compare."
    doubt = ""
    if loss.ratio(tolerance) > 1:
        if solution.policy is None or not rounds_to(claim, best.policy):
            return "failed", ""
        doubt = "The optimum rounds to the claimed policy, but as written that loses too much."
    elif (
        fit.cycle.policy != played.policy
        and loss_of(scenario, fit.cycle, best, tolerance).ratio(tolerance) > 1
    ):
        doubt = "The claimed policy is good as written, but its figures belong to one that loses too much."
    elif broken := list(broken_limits(scenario, claim, _TWO_DIGITS)):
        doubt = f"As written, {'; '.join(broken)}."
    if doubt:
        return "inconclusive", f"{doubt} Give its decisions more digits."
    return ("passed", "") if loss.base.resolves(tolerance) else ("inconclusive", UNRESOLVED)


def _policy_words(scenario: Scenario, claim: Claim, played: Outcome) -> str:
    moved = ", within the limits" * any(broken_limits(scenario, claim))
    text = f"The claimed policy ({policy_words(scenario, played.policy)}{moved}) "
    text += earns(scenario, played.profit_rate, 7)
    if jointly(scenario):
        text += f", and {earns(scenario, analytic.objective(scenario, played), 7)}{jointly(scenario)}"
    return f"{text}."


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


def _clearly_better(search: Search, claim: Claim, played: Outcome) -> Loss | None:
    value = search.surface.value(played)
    for cycle in search.cycles:
        point = max(search.grid_points(cycle), key=search.value_at)
        rival = search.value_at(point) > value + _CLEARLY * abs(value) and search.outcome(point)
        if rival and (loss := loss_to(search.scenario, played, rival)).ratio(claim.tolerance) > 1:
            return loss
    return None
