"""The `claim` check: somebody's policy must earn what they say, and no policy may earn more."""

import math
from dataclasses import replace

from analytic import Solution
from experiments.common.phrases import per_time, policy_words
from experiments.common.words import label, number, percent
from experiments.methods.validate.accounting import Prediction, check_accounting
from experiments.methods.validate.checks import Check, Comparison
from experiments.methods.validate.claim_completion import complete_claim, left_out, shortfall, stated_figures
from experiments.methods.validate.feasible import PRINTED, broken_limits
from experiments.methods.validate.optimality import gain_words, jointly
from experiments.methods.validate.search import Search
from scenario import InputError, Outcome
from scenario.policies import Claim

NAME = "claim"
# Where no policy is best, the one to show is the shortest that earns this much more.
_CLEARLY = 0.1


def check_claim(search: Search, solution: Solution, claim: Claim) -> tuple[Check, Outcome | None]:
    """The check, and the claimed cycle as the simulator played it."""
    scenario, surface = search.scenario, search.surface
    best = _best(search, solution)
    if broken := list(broken_limits(scenario, claim, min(claim.tolerance, PRINTED))):
        summary = f"The claimed policy is not allowed: {'; '.join(broken)}."
        better = best if solution.policy else None
        if better:
            summary += (
                f" The best that is allowed is to {policy_words(scenario, better.policy)}, which earns "
                f"{per_time(scenario, surface.value(better), 7)}{jointly(scenario)}."
            )
        return Check(NAME, "failed", summary, lines=("claim",), better=better), None
    try:
        predicted = complete_claim(surface, claim, best)
    except InputError as reason:
        return Check(NAME, "inconclusive", f"The claimed policy cannot be computed. {reason}."), None
    played = surface.run_plan(predicted.policy)
    audit = check_accounting(scenario, [Prediction("the claimed policy", predicted)])
    if played is None or not audit.passed:
        summary = f"Analysis and simulator do not agree on what the claimed policy earns. {audit.summary}"
        return replace(audit, name=NAME, summary=summary), played
    return _judge(search, solution, claim, played, best), played


def _judge(search: Search, solution: Solution, claim: Claim, played: Outcome, best: Outcome | None) -> Check:
    scenario, surface = search.scenario, search.surface
    figures, value = tuple(stated_figures(claim, played)), surface.value(played)
    wrong = [figure for figure in figures if figure.differs]
    earns = per_time(scenario, played.profit_rate, 7)
    earns += f", and {number(value, 7)}{jointly(scenario)}" if jointly(scenario) else ""
    words = [f"The claimed policy ({policy_words(scenario, played.policy)}) earns {earns}."]
    words += [_figure_words(claim, figure, value) for figure in wrong]
    better = best if best and shortfall(surface, claim, played, best) > 1 else None
    if better and solution.policy is None:
        better = _clearly_better(search, claim, played) or better
        words.append(f"No policy is best here ({label(solution.status)}): longer cycles keep doing better.")
    if best and not better and (rounded := _figures_of_best(best, claim, wrong)):
        words.append(
            f"The stated {' and '.join(rounded)} would fit the best policy, so the times may only be "
            "rounded: give them more digits, or raise claim.tolerance."
        )
    if better:
        words.append(gain_words(surface, better, value))
    elif best:
        figures_hold = "Its figures hold, and no" if figures and not wrong else "No"
        words.append(f"{figures_hold} policy earns more, within {percent(claim.tolerance)}.")
    else:
        words.append("The simulator can play no other policy to compare.")
    if chosen := left_out(scenario, claim):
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


def _figures_of_best(best: Outcome, claim: Claim, wrong: list[Comparison]) -> list[str]:
    """The wrong figures that the best policy has, to printed digits, and the claimed one lacks."""
    at_best = {figure.line: figure.simulated for figure in stated_figures(claim, best)}
    return [
        label(figure.line.removeprefix("claim."))
        for figure in wrong
        if math.isclose(figure.expected, at_best[figure.line], rel_tol=max(claim.tolerance, PRINTED))
        and not math.isclose(figure.simulated, at_best[figure.line], rel_tol=claim.tolerance)
    ]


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
        point = max(search.grid_points(cycle), key=search.value_at)
        if search.value_at(point) > value + _CLEARLY * abs(value):
            rival = search.outcome(point)
            if rival and shortfall(search.surface, claim, played, rival) > 1:
                return rival
    return None


def _figure_words(claim: Claim, figure: Comparison, value: float) -> str:
    if figure.expected > 0 and math.isclose(-figure.expected, figure.simulated, rel_tol=claim.tolerance):
        return (
            f"Its stated profit rate of {number(figure.expected, 7)} has the wrong sign: "
            "a cost is written as a negative profit."
        )
    excess = figure.expected - figure.simulated
    size = percent(abs(excess / figure.simulated)) if figure.simulated else number(abs(excess))
    text = (
        f"Its stated {label(figure.line.removeprefix('claim.'))} of {number(figure.expected, 7)} is {size} "
        f"{'above' if excess > 0 else 'below'} the real {number(figure.simulated, 7)}."
    )
    is_joint = value != figure.simulated and math.isclose(figure.expected, value, rel_tol=claim.tolerance)
    if is_joint and figure.line == "claim.profit_rate":
        text += " That is the joint profit; claim.profit_rate is the retailer's alone."
    return text
