"""Fixes the policy, then perturbs the scenario."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from operator import call
from typing import Any

from experiments.common.phrases import is_cost_model, per_time
from experiments.common.policies import policy_of, stocked
from experiments.common.seeds import child_seed
from experiments.common.words import percent
from experiments.methods.stress.catalogue import perturbations_for
from experiments.methods.stress.duration import stress_seconds
from experiments.methods.stress.evaluator import BestResponse, PolicyEvaluator
from experiments.methods.stress.margins import LEAST_SCALE, profit_scale, respond, sides
from experiments.methods.stress.minimax import Minimax
from experiments.methods.stress.perturbation import NOMINAL
from experiments.methods.stress.results import RobustPolicy, Stress
from experiments.methods.stress.scoring import FinalRuns, play_final, ranked, result_of, worst_case
from scenario import InputError, Progress, ReorderPoint, Scenario, UserPolicy
from scenario.facts import ameliorates, joint_supplier
from scenario.traps import traps
from sim import WorkerPool, paired_difference, playable, warn_if_long

# The runs that choose a policy are this much shorter than the runs that are reported.
SELECTION_EFFORT = 0.25
# Fewer perturbations than this are done before more processes would have started.
WORTH_SHARING = 6


def run_stress(
    given: Scenario,
    wanted: Iterable[str] | None,
    spread: float,
    steps: int,
    tolerance: float,
    effort: float,
    seed: int,
    workers: int,
    progress: Progress | None,
) -> Stress:
    """Finds each perturbation's best policy, the margins and the robust policy, and plays them afresh."""
    evaluator, reporter = _evaluators(given, effort, seed)
    listed = perturbations_for(reporter.scenario, reporter.policy, wanted, spread, steps)
    playing = [each for each in listed if each.applies]
    jobs = 2 * len(playing) + 1 + 2 * len({each.threat for each in playing if each.change})
    workers = workers if len(playing) >= WORTH_SHARING else 1
    pool = WorkerPool(workers, progress, jobs)
    find_nominal = cache(lambda: evaluator.best_response(reporter.scenario))
    warn_if_long(stress_seconds(evaluator, reporter, playing, find_nominal, workers))

    nominal = find_nominal()
    responses = pool.map(partial(respond, evaluator, nominal), playing)
    allowance = tolerance * profit_scale(nominal)
    searched = [each for each in responses if isinstance(each, BestResponse) and each.searched]
    searches: list[Callable[[], Any]] = [Minimax(evaluator, [nominal, *searched]).best]
    tried = list(zip(playing, responses, strict=True))
    searches += [side.margins for side in sides(evaluator, nominal, tried, allowance)]
    robust, *margins = pool.map(call, searches)
    base = play_final(reporter, robust, nominal)
    if not isinstance(base, FinalRuns):
        raise base
    finals = iter(pool.map(partial(play_final, reporter, robust), responses))
    results = [result_of(NOMINAL, base, base)]
    results += [result_of(each, next(finals) if each.applies else None, base) for each in listed]
    run = base.fixed
    return Stress(
        policy=run.policy,
        nominal=results[0],
        worlds=tuple(results[1:]),
        threats=ranked(results[1:]),
        tolerance=tolerance,
        allowance=allowance,
        base=profit_scale(nominal),
        margins=tuple(margin for side in margins for margin in side),
        worst_case=worst_case(results, "regret", run.replications),
        robust=RobustPolicy(
            base.robust.policy,
            worst_case(results, "robust_regret", run.replications),
            paired_difference(run, base.robust),
        ),
        seed=seed,
        notes=tuple(_notes(given, nominal)),
        scenario=given,
    )


def _evaluators(scenario: Scenario, effort: float, seed: int) -> tuple[PolicyEvaluator, PolicyEvaluator]:
    """Searching, selecting among the finds and reporting each have random numbers of their own."""
    if ameliorates(scenario):
        raise InputError(
            "deterioration.hazard: is negative, and stock that grows has no random run to stress; "
            "allowed: a hazard of 0 or more. sensitivity and sweep give the fluid answers"
        )
    policy = playable(scenario, stocked(scenario, policy_of(scenario)))
    bare = scenario.replace({"policy": None, "claim": None, "supplier": None})
    searching, selecting, reporting = (child_seed(seed, use) for use in ("search", "choose", "report"))
    evaluator = PolicyEvaluator(
        bare, policy, SELECTION_EFFORT * effort, selecting, searching, warm_up_share=0.5
    )
    return evaluator, PolicyEvaluator(bare, policy, effort, reporting)


def _notes(scenario: Scenario, nominal: BestResponse) -> Iterator[str]:
    base, policy, scale = nominal.fixed.base, scenario.policy, profit_scale(nominal)
    yield from traps(scenario)
    if not scale:
        yield "No decision moves any money here, so the policy has no margins."
    elif scale > base.amount:
        yield (
            f"Profit is too near 0 to take a share of, so margins use {percent(LEAST_SCALE)} of the costs "
            f"that the decisions move: {per_time(scenario, scale, 3)}."
        )
    elif scale < base.objective:
        yield f"Margins are shares of the {per_time(scenario, scale, 4)} that the decisions move."
    elif nominal.fixed.profit < 0 and not is_cost_model(scenario):
        yield "The policy loses money as it is, so margins are shares of that loss."
    if joint_supplier(scenario):
        yield "Profit and regret are the retailer's, so some regret is the price of the joint objective."
    if isinstance(policy, UserPolicy):
        yield "Your function has no settings to tune, so its rivals are order_up_to policies."
    if isinstance(policy, ReorderPoint):
        yield "A reorder point has no review period, so a cycle here is a fixed span of about one order."
