"""The `claim` check of a model: its printed figures must hold, and no policy may do better."""

from dataclasses import replace

import numpy as np

from experiments.common.models.base import ModelBase
from experiments.common.models.limits import broken, out_of_bounds
from experiments.common.models.policies import clipped, completed, free
from experiments.common.phrases import values_words
from experiments.common.words import listed, number, percent
from experiments.methods.validate.checks import Check
from experiments.methods.validate.claim_rules import NAME, TWO_DIGITS, claim_status, with_closing_zeros
from experiments.methods.validate.feasible import PRINTED
from experiments.methods.validate.figure_fit import FigureFit, fit_figures
from experiments.methods.validate.model.accounting import check_accounting
from experiments.methods.validate.model.figures import stated_figures
from experiments.methods.validate.model.losses import base_words, better_words, loss_of, loss_to
from experiments.methods.validate.model.rounding import ModelRounding, Stated, rounds_to, stated_decisions
from scenario import Infeasible, Model, ModelOutcome


def check_claim(best: ModelBase, numbers: Stated, tolerance: float) -> tuple[Check, ModelOutcome | None]:
    """The check, and the claimed policy's cycle."""
    check, written = _check(best, numbers, tolerance)
    return with_closing_zeros(
        check, numbers, lambda coarser: _check(best, {**numbers, **coarser}, tolerance)[0]
    ), written


def as_written(best: ModelBase, stated: Stated, tolerance: float) -> tuple[ModelOutcome, list[str]]:
    """The cycle of the stated decisions, moved onto any limit that they overstep by rounding.

    With it come the limits that they overstep by far. `Infeasible` says why there is no such cycle.
    """
    model, near = best.model, min(tolerance, PRINTED)
    inside = clipped(model, stated)
    if [*out_of_bounds(model, inside)] or (
        [*out_of_bounds(model, stated, near)] and not rounds_to(model, stated, inside)
    ):
        raise Infeasible("; ".join(out_of_bounds(model, stated, near)))
    try:
        written = completed(model, inside, best.outcome.decisions) if stated else best.outcome
    except Infeasible:
        # An optimum on the edge of what is feasible may be rounded across it.
        if not rounds_to(model, stated, best.outcome.decisions):
            raise
        written = best.outcome
    far_over = [*out_of_bounds(model, stated, TWO_DIGITS), *broken(model, written, TWO_DIGITS)]
    if not broken(model, written):
        return written, far_over
    own = np.hstack([*written.decisions.values()])

    def distance(cycle: ModelOutcome) -> list[float]:
        other = np.hstack([*cycle.decisions.values()])
        return [float(np.abs((other - own) / np.where(own, own, 1)).max()) if len(other) == len(own) else 2.0]

    box = ModelRounding(model, stated, written)
    if moved := box.find(distance) or (best.outcome if box.holds(best.outcome) else None):
        return moved, far_over
    if overstepped := broken(model, written, near):
        raise Infeasible("; ".join(overstepped))
    return written, far_over


def meant(best: ModelBase, numbers: Stated, written: ModelOutcome, tolerance: float) -> list[ModelOutcome]:
    """The policies that the claim most likely stands for. As written, it may be rounded across a jump."""
    box, fit = _fitted(best, numbers, written, tolerance)
    right = [figure for figure in fit.figures if figure.key not in fit.wrong]

    def errors(cycle: ModelOutcome) -> list[float]:
        return [loss_to(best, cycle).ratio(tolerance), *(abs(figure.error(cycle)) for figure in right)]

    likely = [fit.cycle, *[best.outcome] * (box.holds(best.outcome) and fit.cycle is not best.outcome)]
    return [cycle for cycle in likely if max(errors(cycle)) <= 1] or [
        box.find(errors, best.outcome) or fit.cycle
    ]


def _fitted(
    best: ModelBase, numbers: Stated, written: ModelOutcome, tolerance: float
) -> tuple[ModelRounding, FigureFit[ModelOutcome]]:
    stated = stated_decisions(best.model, numbers)
    box = ModelRounding(best.model, stated, written)
    figures = stated_figures(
        best, {name: numbers[name] for name in numbers if name not in stated}, written, tolerance
    )
    return box, fit_figures(figures, box, best.outcome, lambda cycle: loss_to(best, cycle).ratio(tolerance))


def _check(best: ModelBase, numbers: Stated, tolerance: float) -> tuple[Check, ModelOutcome | None]:
    model = best.model
    stated = stated_decisions(model, numbers)
    try:
        written, far_over = as_written(best, stated, tolerance)
    except Infeasible as refusal:
        summary = (
            f"The claimed policy ({values_words(stated)}) is not allowed: {refusal}. The best that is "
            f"allowed is {values_words(best.outcome.decisions)}, with an objective of "
            f"{number(best.outcome.objective, 7)}."
        )
        return Check(NAME, "failed", summary, lines=(NAME,), better=best.outcome), None
    box, fit = _fitted(best, numbers, written, tolerance)
    cycles = {"the claimed policy": written} | (
        {} if fit.is_as_written else {"the policy of its figures": fit.cycle}
    )
    if not (audit := check_accounting(model, cycles)).passed:
        summary = f"Analysis and simulator do not agree on the claimed policy. {audit.summary}"
        return replace(audit, name=NAME, summary=summary), written
    loss = loss_of(best, written, tolerance)
    status, reason = claim_status(
        fit,
        loss,
        lambda cycle: loss_of(best, cycle, tolerance),
        tolerance,
        optimum_rounds=box.holds(best.outcome),
        far_over=far_over,
    )
    loses = loss.ratio(tolerance) > 1
    words = [reason, _policy_words(model, stated, written), *fit.words(values_words(fit.cycle.decisions))]
    words.append(
        better_words(model, loss)
        if loses
        else f"No policy does better by more than {percent(tolerance)} of the base."
    )
    return Check(
        NAME,
        status,
        " ".join(filter(None, [*words, base_words(best, loss)])),
        lines=tuple(f"claim.{key}" for key in fit.wrong),
        detectable_bias=tolerance,
        better=loss.rival if loses else None,
        comparisons=fit.comparisons,
        base=loss.base.amount,
    ), written


def _policy_words(model: Model, stated: Stated, written: ModelOutcome) -> str:
    text = f"The claimed policy ({values_words(written.decisions)})"
    text += f" has an objective of {number(written.objective, 7)}."
    if chosen := [name for name in free(model) if name not in stated]:
        text += f" It names no {listed(chosen).replace(' and ', ' or ')}, so what suits it best was taken."
    return text
