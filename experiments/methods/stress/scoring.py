"""The reported figures, from runs on customers that played no part in choosing any policy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from experiments.common.estimates import largest
from experiments.methods.stress.evaluator import BestResponse, PolicyEvaluator
from experiments.methods.stress.perturbation import Perturbation
from experiments.methods.stress.results import PerturbationResult, Threat, WorstCase
from scenario import InputError, StockPolicy
from sim import RandomRun, paired_difference, playable

OUTDONE = (
    "The rival did worse than the fixed policy on fresh customers, so read its regret as 0: the search "
    "found nothing better. More effort searches harder."
)


@dataclass(frozen=True)
class FinalRuns:
    """Three policies' paired runs under one perturbation."""

    fixed: RandomRun
    risks: dict[str, Any]
    best: RandomRun
    robust: RandomRun
    response: BestResponse


def play_final(
    evaluator: PolicyEvaluator, robust: StockPolicy, response: BestResponse | InputError
) -> FinalRuns | InputError:
    """The fixed, best and robust policies on common random numbers, or why they cannot be played."""
    if isinstance(response, InputError):
        return response
    try:
        policies = [playable(response.scenario, each) for each in (evaluator.policy, response.rival, robust)]
        paired = evaluator.paired_runs(response.scenario, policies)
        fixed, risks = paired.play_with_risks(policies[0])
        runs = {policy: paired.play(policy) for policy in set(policies) - {policies[0]}}
    except InputError as reason:
        return reason
    return FinalRuns(fixed, risks, runs.get(policies[1], fixed), runs.get(policies[2], fixed), response)


def result_of(
    perturbation: Perturbation, final: FinalRuns | InputError | None, nominal: FinalRuns
) -> PerturbationResult:
    """A perturbation's row of figures. `final` is None where it does not apply."""
    if final is None:
        return PerturbationResult(
            **vars(perturbation), status="not_applicable", notes=(perturbation.description,)
        )
    if isinstance(final, InputError):
        return PerturbationResult(**vars(perturbation), status="unplayable", notes=(str(final),))
    run, caveat = final.fixed, final.response.caveat
    played = PerturbationResult(
        **vars(perturbation),
        **final.risks,
        status="played",
        notes=(caveat, *run.notes) if caveat else run.notes,
        cycles=run.cycles,
        profit_rate=run.profit_rate,
        loss=paired_difference(nominal.fixed, run),
    )
    if not final.response.searched:
        return played
    regret = paired_difference(final.best, run)
    return replace(
        played,
        notes=played.notes + (OUTDONE,) * (regret.high < 0),
        unavoidable_loss=paired_difference(nominal.best, final.best),
        regret=regret,
        bound=final.response.bound,
        best_policy=final.best.policy,
        best_profit_rate=final.best.profit_rate,
        robust_regret=paired_difference(final.best, final.robust),
    )


def ranked(results: Iterable[PerturbationResult]) -> tuple[Threat, ...]:
    """Each threat by its greatest loss, the greatest first."""
    losses = [Threat(result.threat, result.name, result.loss) for result in results if result.loss]
    worst: dict[str, Threat] = {}
    for threat in sorted(losses, key=lambda threat: -threat.loss.mean):
        worst.setdefault(threat.name, threat)
    return tuple(worst.values())


def worst_case(results: Sequence[PerturbationResult], measure: str, replications: int) -> WorstCase:
    """The perturbation in which `measure`, the name of a regret, is largest."""
    regrets = {result.name: getattr(result, measure) for result in results if result.regret}
    name = max(regrets, key=lambda name: regrets[name].mean)
    return WorstCase(name, largest(list(regrets.values()), replications))
