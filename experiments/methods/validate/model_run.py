"""Runs every check on a model."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from analytic import ModelSolution, solve_model
from experiments.common.models.base import ModelBase
from experiments.common.models.policies import allowed_near, changed, free, own_policy, worth
from experiments.methods.validate import claim_rules
from experiments.methods.validate.checks import Check
from experiments.methods.validate.feasible import PRINTED
from experiments.methods.validate.model import formulas
from experiments.methods.validate.model.accounting import check_accounting
from experiments.methods.validate.model.claim import as_written, check_claim, meant
from experiments.methods.validate.model.expectation import ModelRuns
from experiments.methods.validate.model.fluid_limit import check_fluid_limit
from experiments.methods.validate.model.formula_points import Points
from experiments.methods.validate.model.optimality import check_optimality
from experiments.methods.validate.model.rounding import stated_decisions
from experiments.methods.validate.results import ModelValidation, summary_of
from scenario import Array, InputError, Model, ModelOutcome, Progress


def best_known(model: Model) -> ModelSolution:
    """The optimum. A claimed policy that does better is one more start, for the search is no proof."""
    solution = solve_model(model)
    if not (model.claim and (stated := stated_decisions(model, model.claim.figures))):
        return solution
    with suppress(InputError):
        best = ModelBase(model, solution)
        claimed, _ = as_written(best, stated, PRINTED)
        if worth(model, claimed) > worth(model, solution) + best.of_times.noise:
            other = solve_model(model, near=claimed.decisions)
            return max(solution, other, key=partial(worth, model))
    return solution


def validate_model(
    model: Model, solution: ModelSolution, runs: ModelRuns, progress: Progress
) -> ModelValidation:
    """The random run plays the model's `[policy]`, or else the optimum."""
    best, claim = runs.base, model.claim
    own, notes = own_policy(model) if model.policy else (solution, model.notes)
    predictions = {"the optimum": solution} | ({"the model's policy": own} if model.policy else {})
    accounts = check_accounting(model, predictions | _probes(model, solution))
    ranking = check_optimality(best)
    progress(15, 100)
    judged, claimed = Check(claim_rules.NAME, "skipped", "The model's [claim] states no figure."), None
    if claim and claim.figures:
        judged, claimed = check_claim(best, claim.figures, claim.tolerance)
    forms, results = Check(formulas.NAME, "skipped", "The model has no [claim.formulas]."), None
    if claim and claim.formulas:
        papers = meant(best, claim.figures, claimed, claim.tolerance) if claimed else [solution]
        points = Points(best, papers, claim.tolerance, runs.seed)
        forms, results = formulas.check_formulas(points, claim.formulas)
    progress(30, 100)
    played = best if own is solution else ModelBase(model, own)
    averages, trial = replace(runs, base=played).check()
    limit, gaps = check_fluid_limit(played)
    checks = accounts, ranking, averages, limit, judged, forms
    return ModelValidation(
        name=model.name,
        **summary_of(checks),
        notes=(*solution.notes, *notes),
        promised=solution,
        expected=trial.exact if trial and trial.run.size == 1 else None,
        claimed=claimed,
        gaps=gaps,
        formulas=results or (),
        scenario=model,
        seed=runs.seed,
        played=own,
        trial=trial,
    )


def _probes(model: Model, solution: ModelSolution) -> dict[str, ModelOutcome]:
    """Policies on each side, which bring into use what the optimum leaves at 0 or on one side of a kink."""

    def moved(factor: float, name: str, values: Array) -> Array:
        decision, place = model.decisions[name], free(model).index(name)
        room = min(decision.high - decision.low, solution.cycles[0].length)
        # Each by another factor, or those that keep in proportion would never be seen apart.
        return values * factor * (1 - 0.07 * (place % 3)) + 0.2 * room * (values == 0)

    found = {
        source: allowed_near(model, changed(solution.decisions, free(model), partial(moved, factor)))
        for source, factor in (("a lower policy", 0.3), ("a nearby policy", 0.85), ("a higher policy", 1.7))
    }
    return {source: outcome for source, outcome in found.items() if outcome and free(model)}
