"""What a model's fixed decisions lose, under smooth flows, when its parameters are misjudged."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import call

import numpy as np

import analytic
from experiments.common.maximise import maximise
from experiments.common.models.base import ModelBase
from experiments.common.models.limits import broken
from experiments.common.models.policies import Coordinates, allowed_near, free, own_policy, worth
from experiments.common.parameters import select
from experiments.common.relevant_cost import Base
from experiments.methods.stress.catalogue import misjudged_keys
from experiments.methods.stress.evaluator import BestResponse, Score
from experiments.methods.stress.margins import profit_scale, respond, sides
from experiments.methods.stress.perturbation import NOMINAL, Perturbation
from experiments.methods.stress.results import PerturbationResult, RobustPolicy, Stress, WorstCase
from experiments.methods.stress.scoring import ranked
from experiments.methods.validate.model.accounting import check_accounting
from scenario import InputError, Model, Progress
from scenario.equations.records import Choice
from sim import WorkerPool, exactly

# The nominal optimum is a good start, so a thinner search will do.
_SEARCH_EFFORT = 0.5
_STEPS_PER_DECISION, _MOST_STEPS = 40, 300
_SMOOTH = "Flows are smooth here. The decisions stay fixed, and the unknowns follow the true parameters."


@dataclass(frozen=True)
class ModelEvaluator:
    """Values decisions in perturbed models. More is better, so an objective to minimise counts negative."""

    policy: Choice
    base: Base
    effort: float

    def score(self, perturbed: Model, policy: Choice) -> Score:
        """`InputError` if the perturbed model does not allow these decisions."""
        outcome = analytic.model_outcome(perturbed, policy)
        # The fixed policy may overstep a limit by its rounding, as it does in the nominal model.
        if overstepped := broken(perturbed, outcome, 5e-3 if policy is self.policy else 1e-7):
            raise InputError(f"the policy is not allowed there: {'; '.join(overstepped)}")
        return Score(worth(perturbed, outcome), self.base)

    def best_response(self, perturbed: Model, nominal: BestResponse | None = None) -> BestResponse:
        """The fixed decisions against the best ones."""
        fixed = self.score(perturbed, self.policy)
        best = analytic.solve_model(perturbed, near=self.policy, effort=_SEARCH_EFFORT * self.effort)
        return BestResponse(perturbed, fixed, best.decisions, Score(worth(perturbed, best), self.base))

    def regret(self, response: BestResponse, policy: Choice) -> float:
        """Infinite where the decisions are not allowed."""
        with suppress(InputError):
            return max(response.best.profit - self.score(response.scenario, policy).profit, 0.0)
        return math.inf


def stress_model(
    given: Model,
    wanted: Iterable[str] | None,
    spread: float,
    steps: int,
    tolerance: float,
    effort: float,
    seed: int,
    workers: int,
    progress: Progress | None,
) -> Stress:
    """Solves each perturbed model, and finds the margins and the decisions whose worst regret is least."""
    (fixed, notes), model = own_policy(given), given.replace({"policy": None, "claim": None})
    if not (audit := check_accounting(model, {"the fixed policy": fixed})).passed:
        notes += (f"Distrust these figures. {audit.summary}",)
    best = analytic.solve_model(model) if given.policy else fixed
    evaluator = ModelEvaluator(fixed.decisions, ModelBase(model, best).whole, effort)
    found = misjudged_keys(model, spread, steps)
    threats = select("worlds", wanted, list(dict.fromkeys(each.threat for each in found)))
    playing = [each for each in found if each.threat in threats]
    pool = WorkerPool(workers if len(threats) > 3 else 1, progress, len(playing) + 2 * len(threats))
    nominal = BestResponse(
        model,
        evaluator.score(model, evaluator.policy),
        best.decisions,
        Score(worth(model, best), evaluator.base),
    )
    tried = list(zip(playing, pool.map(partial(respond, evaluator, nominal), playing), strict=True))
    allowance = tolerance * profit_scale(nominal)
    margins = pool.map(call, [side.margins for side in sides(evaluator, nominal, tried, allowance)])
    robust = _minimax(evaluator, [nominal, *(each for _, each in tried if isinstance(each, BestResponse))])
    results = [_result(evaluator, nominal, robust, *each) for each in [(NOMINAL, nominal), *tried]]
    cost = exactly(nominal.fixed.profit - evaluator.score(model, robust).profit)
    return Stress(
        policy=evaluator.policy,
        nominal=results[0],
        worlds=tuple(results[1:]),
        threats=ranked(results[1:]),
        tolerance=tolerance,
        allowance=allowance,
        base=profit_scale(nominal),
        margins=tuple(margin for side in margins for margin in side),
        worst_case=_worst(results, "regret"),
        robust=RobustPolicy(robust, _worst(results, "robust_regret"), cost),
        seed=seed,
        notes=(_SMOOTH, *notes),
        scenario=given,
    )


def _result(
    evaluator: ModelEvaluator,
    nominal: BestResponse,
    robust: Choice,
    perturbation: Perturbation,
    response: BestResponse | InputError,
) -> PerturbationResult:
    if isinstance(response, InputError):
        return PerturbationResult(**vars(perturbation), status="unplayable", notes=(str(response),))
    # The solver's last digits are no regret.
    regret = response.regret if response.regret > evaluator.base.noise else 0.0
    return PerturbationResult(
        **vars(perturbation),
        status="played",
        objective=nominal.scenario.equations.sign * response.fixed.profit,
        profit_rate=exactly(response.fixed.profit),
        loss=exactly(nominal.fixed.profit - response.fixed.profit),
        unavoidable_loss=exactly(nominal.best.profit - response.best.profit),
        regret=exactly(regret),
        best_policy=response.rival,
        best_profit_rate=exactly(response.best.profit),
        robust_regret=exactly(evaluator.regret(response, robust)),
    )


def _worst(results: Sequence[PerturbationResult], measure: str) -> WorstCase:
    worst = max((each for each in results if each.regret), key=lambda each: getattr(each, measure).mean)
    return WorstCase(worst.name, getattr(worst, measure))


def _minimax(evaluator: ModelEvaluator, responses: Sequence[BestResponse]) -> Choice:
    """A local search from the best of the perturbations' own best decisions."""
    model = responses[0].scenario

    def worst(policy: Choice | None) -> float:
        return max(evaluator.regret(each, policy) for each in responses) if policy else math.inf

    def allowed(policy: Choice) -> Choice | None:
        return outcome.decisions if (outcome := allowed_near(model, policy)) else None

    start = min([evaluator.policy, *filter(None, (allowed(each.rival) for each in responses))], key=worst)
    space = Coordinates(model, start, free(model, integer=False))
    if not (here := space.vector(start)).size:
        return start
    reach = np.ptp([space.vector(each.rival) for each in responses], axis=0)
    point, _ = maximise(
        lambda point: -worst(allowed(space.decisions(point))),
        space.box,
        here,
        steps=0.1 * np.where(reach, reach, 1e-6 * (space.box[1] - space.box[0])),
        evaluations=min(_STEPS_PER_DECISION * here.size, _MOST_STEPS // model.count(start)),
        precision=1e-3,
    )
    return min([start, allowed(space.decisions(point)) or start], key=worst)
