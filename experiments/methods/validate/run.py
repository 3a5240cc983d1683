"""Runs every check on every scenario."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import analytic
from analytic import Solution, best_expected, objective
from experiments.common.models.base import ModelBase
from experiments.common.policies import order_up_to
from experiments.common.progress import portion
from experiments.methods.validate import accounting, claim, expectation, fluid_limit, optimality, predictions
from experiments.methods.validate.carried import Carried, check_balances, check_optimum, solve_carried
from experiments.methods.validate.checks import FALSE_ALARM, Check, no_analytic_answer, no_chain, worst
from experiments.methods.validate.lines import turnover
from experiments.methods.validate.model.expectation import ModelRuns
from experiments.methods.validate.model_run import best_known, validate_model
from experiments.methods.validate.random_runs import OPTIMUM, RandomRuns
from experiments.methods.validate.results import ModelValidation, ScenarioValidation, Validation, summary_of
from experiments.methods.validate.search import Search
from scenario import InputError, Model, Outcome, Problem, Progress, Scenario
from scenario.facts import beyond_papers
from scenario.traps import traps

_NO_CLAIM = Check(claim.NAME, "skipped", "The scenario has no [claim].")
_NO_LIMIT = Check(fluid_limit.NAME, "skipped", "There is no policy to play.")
_NO_FLUID = Check(fluid_limit.NAME, "skipped", "Stock is carried, so there is no fluid cycle to approach.")
# Keys beyond the papers that make no difference to a smooth flow that leaves no stock over.
_IRRELEVANT_TO_FLUID = {"demand.basket", "store.leftovers", "policy.kind"}
_PAPERS_ONLY = dict.fromkeys(
    (
        "demand.basket",
        "demand.variation",
        "demand.calendar",
        "demand.per_period",
        "schedule.max_order",
        "store",
        "policy",
    )
)


def run_validate(
    loaded: Sequence[Problem],
    seed: int,
    workers: int,
    cycles: int | None,
    bias: float,
    progress: Progress | None,
) -> Validation:
    """Solves every scenario first, so that one which is refused costs no time, and then checks each."""
    shops = [claim.as_claimed(each) if isinstance(each, Scenario) else each for each in loaded]
    solutions = [_solve(each, workers) for each in shops]
    results: list[ScenarioValidation | ModelValidation] = []
    false_alarm = FALSE_ALARM / len(loaded)
    for index, (given, shop, solution) in enumerate(zip(loaded, shops, solutions, strict=True)):
        step = portion(progress, 100 * index // len(loaded), 100 * (index + 1) // len(loaded))
        playing = portion(step, 30, 90)
        if isinstance(shop, Model):
            model_runs = ModelRuns(
                ModelBase(shop, solution), seed, false_alarm, bias, cycles, workers, progress=playing
            )
            results.append(validate_model(shop, solution, model_runs, step))
        else:
            runs = RandomRuns(shop, seed, workers, cycles, bias, false_alarm, playing)
            is_cyclic = isinstance(solution, Solution)
            result = _within_papers(solution, runs, step) if is_cyclic else _beyond_papers(solution, runs)
            results.append(replace(result, notes=(*result.notes, *_notes(given, shop))))
        step(100, 100)
    return Validation(worst(result.verdict for result in results), seed, FALSE_ALARM, tuple(results))


def _notes(given: Any, shop: Scenario) -> tuple[str, ...]:
    if shop is given:
        return traps(shop)
    at_cost = (
        "The claim's total leaves out the purchase of what is sold, so every figure here does: the shop is "
        f"taken to sell at its unit cost of {shop.costs.unit:g}, and a lost sale saves nothing."
    )
    return (*traps(given.replace({"costs.unit": 0, "costs.disposal": 0})), at_cost)


def _solve(scenario: Problem, workers: int) -> Any:
    """The answer of whichever solver covers it, or else the sentence that says why none does."""
    try:
        if isinstance(scenario, Model):
            return best_known(scenario)
        if scenario.store.leftovers == "keep":
            try:
                return solve_carried(scenario, workers)
            except InputError as reason:
                return no_chain(reason)
        keys = beyond_papers(scenario, scenario.policy)
        return no_analytic_answer(keys) if keys else analytic.solve(scenario)
    except InputError as error:
        raise InputError(f"{scenario.name}: {error}") from None


def _within_papers(solution: Solution, runs: RandomRuns, progress: Progress) -> ScenarioValidation:
    scenario, promised = runs.scenario, predictions.outcome_of(solution)
    search = Search(scenario, solution.policy)
    accounts = accounting.check_accounting(scenario, predictions.all_predictions(scenario, solution))
    ranking = optimality.check_optimality(search, solution)
    judged, claimed = (
        claim.check_claim(search, solution, scenario.claim) if scenario.claim else (_NO_CLAIM, None)
    )
    progress(30, 100)
    cycles = _cycles_to_play(scenario, solution)
    averages, trials = runs.check(cycles)
    played = next(iter(cycles.values()), None)
    limit, gaps = fluid_limit.check_fluid_limit(scenario, played) if played else (_NO_LIMIT, ())
    expected, best = _with_random_demand(scenario, promised) if promised else (None, None)
    return _result(
        scenario,
        (accounts, ranking, averages, limit, judged),
        seed=runs.seed,
        solution=solution,
        promised=promised,
        expected=expected,
        best=best,
        claimed=claimed,
        played=played,
        gaps=gaps,
        trials=tuple(trials),
    )


def _with_random_demand(scenario: Scenario, promised: Outcome) -> tuple[Outcome | None, Outcome | None]:
    """What the formula's policy earns from random customers, and the best policy for them."""
    expected = best = None
    with suppress(InputError):
        expected = analytic.expectation(scenario, order_up_to(promised.policy))
        best = best_expected(scenario)
    if expected and best:
        ours, theirs = (objective(scenario, each) for each in (expected, best))
        # A policy that the formula's own beats is not the best, whoever found it.
        best = best if theirs >= ours - 1e-6 * turnover(expected) else None
    return expected, best


def _cycles_to_play(scenario: Scenario, solution: Solution) -> dict[str, Outcome]:
    cycles = {
        OPTIMUM: predictions.outcome_of(solution),
        "the scenario's policy": predictions.own_outcome(scenario),
    }
    if not any(cycles.values()):
        cycles = {"a trial cycle": predictions.short_cycle(scenario, solution)}
    return {label: outcome for label, outcome in cycles.items() if outcome}


def _beyond_papers(found: Carried | str, runs: RandomRuns) -> ScenarioValidation:
    judged, claimed = _claim_beyond_papers(runs.scenario)
    if isinstance(found, str):
        names = (accounting.NAME, optimality.NAME, expectation.NAME, fluid_limit.NAME)
        skipped = [Check(name, "skipped", found) for name in names]
        return _result(runs.scenario, (*skipped, judged), seed=runs.seed, claimed=claimed)
    averages, trials = runs.hold_to(found.targets, [])
    optimum, played = found.optimum, found.played
    return _result(
        runs.scenario,
        (check_balances(found), check_optimum(found), averages, _NO_FLUID, judged),
        seed=runs.seed,
        claimed=claimed,
        expected=played.exact,
        best=optimum and optimum.long_run.outcome,
        optimum=optimum,
        loss=optimum and optimum.loss(played.exact.profit_rate),
        trials=tuple(trials),
        notes=optimum.notes if optimum else (),
    )


def _claim_beyond_papers(scenario: Scenario) -> tuple[Check, Outcome | None]:
    if not scenario.claim:
        return _NO_CLAIM, None
    plain = scenario.replace(_PAPERS_ONLY)
    solution = analytic.solve(plain)
    judged, claimed = claim.check_claim(Search(plain, solution.policy), solution, scenario.claim)
    relevant = [key for key in beyond_papers(scenario, scenario.policy) if key not in _IRRELEVANT_TO_FLUID]
    # A policy that breaks the limits breaks them in any shop.
    if relevant and judged.lines != (claim.NAME,):
        summary = f"The fluid model leaves out {', '.join(relevant)}, and so cannot settle this. Without: "
        judged = Check(claim.NAME, "inconclusive", summary + judged.summary)
    return judged, claimed


def _result(scenario: Scenario, checks: tuple[Check, ...], **details: Any) -> ScenarioValidation:
    return ScenarioValidation(name=scenario.name, **summary_of(checks), scenario=scenario, **details)
