"""The `formulas` check: a paper's closed forms, one by one, so that the verdict names the wrong one."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

import analytic
from experiments.common.models.figures import OBJECTIVE
from experiments.common.models.limits import broken
from experiments.common.models.policies import free, scaled
from experiments.common.phrases import values_words
from experiments.common.words import listed, number, percent
from experiments.methods.validate.checks import Check, Comparison, Status
from experiments.methods.validate.model.formula_points import NEARBY, Points, with_factors
from experiments.methods.validate.model.results import FormulaError, FormulaResult
from scenario import InputError, Model
from scenario.equations.model import Formula

NAME = "formulas"
# A value is moved by up to 2 to this power, to see where a formula starts or stops holding.
_FURTHEST, _HALVINGS = 8, 6


def check_formulas(points: Points, formulas: Sequence[Formula]) -> tuple[Check, tuple[FormulaResult, ...]]:
    """The check, and each formula's result."""
    model = points.best.model
    results = [_result(points, [formula]) for formula in formulas]
    optimum = [formula for formula in formulas if formula.name in model.decisions]
    is_each_good = all(each.status != "fails" for each in results if each.name in model.decisions)
    # Decisions that are each nearly right may still be wrong together.
    if len({formula.name for formula in optimum}) > 1 and is_each_good:
        results += [together for together in [_result(points, optimum)] if together.status == "fails"]
    # The objective is wrong whenever a line in it is, so the line comes first.
    wrong = sorted(
        (each for each in results if each.status == "fails"), key=lambda each: each.name == OBJECTIVE
    )
    unsettled = [each for each in results if each.status == "not_judged"]
    status: Status = "failed" if wrong else "inconclusive" if unsettled else "passed"
    told = [*wrong, *unsettled] or [each for each in results if each.share_holding != 1]
    words = [_words(model, each) for each in told]
    if held := [*dict.fromkeys(each.name for each in results if each.status == "holds" and each not in told)]:
        words.append(f"The formula{'s' * (len(held) > 1)} for {listed(held)} hold{'s' * (len(held) == 1)}.")
    comparisons = tuple(_compared(each, each.at_paper, points.tolerance) for each in results if each.at_paper)
    lines = tuple(dict.fromkeys(f"formulas.{each.name}" for each in wrong))
    return Check(NAME, status, " ".join(words), lines, points.tolerance, comparisons=comparisons), tuple(
        results
    )


def _compared(result: FormulaResult, at: FormulaError, tolerance: float) -> Comparison:
    size = abs((at.stated - at.true) / at.error) if 0 < abs(at.error) < math.inf else abs(at.true)
    return Comparison(
        "the paper's figures", f"formulas.{result.name}", at.stated, at.true, tolerance * size, not at.holds
    )


def _result(points: Points, formulas: Sequence[Formula]) -> FormulaResult:
    first, is_optimum = formulas[0], formulas[0].name in points.best.model.decisions
    at_paper, errors = points.optimum_errors(formulas) if is_optimum else points.line_errors(first)
    approximate, holding = (
        any(formula.approximate for formula in formulas),
        sum(error.holds for error in errors),
    )
    binding = [at_paper] * bool(at_paper) if approximate else errors
    where = f"It holds at {holding} of the {len(errors)} points tried."
    if holding < len(errors) and at_paper and not is_optimum:
        where += _reach(points, first, at_paper)
    return FormulaResult(
        name=listed([*dict.fromkeys(formula.name for formula in formulas)]),
        formula="; ".join(formula.text for formula in formulas),
        approximate=approximate,
        status="not_judged"
        if not errors
        else "holds"
        if all(each and each.holds for each in binding)
        else "fails",
        at_paper=at_paper,
        worst=max(errors, key=lambda error: (not error.holds, abs(error.error)), default=None),
        points=len(errors),
        share_holding=holding / len(errors) if errors else None,
        where=where if errors else "Its `when` held at no point that was tried.",
    )


def _reach(points: Points, formula: Formula, paper: FormulaError) -> str:
    """The nearest changes in one value at which the formula starts, or stops, holding."""
    model, holds = points.best.model, paper.holds

    def turns(name: str) -> Callable[[float], bool | None]:
        def at(power: float) -> bool | None:
            with suppress(InputError):
                factor = {name: 2.0**power}
                other = with_factors(model, factor) if name in model.parameters else model
                outcome = analytic.model_outcome(
                    other, scaled(paper.decisions, {} if other is not model else factor)
                )
                error = None if broken(other, outcome) else points.error(formula, other, outcome)
                return None if error is None else error.holds != holds
            return None

        return at

    values = model.parameters | {name: paper.decisions[name] for name in free(model, integer=False)}
    edges = [
        (
            abs(power),
            f"{name} is {'above' if (power > 0) == (own > 0) else 'below'} about {number(own * 2**power, 2)}",
        )
        for name, own in values.items()
        for side in (-1, 1)
        if isinstance(own, float) and own and (power := _first_turn(turns(name), side)) is not None
    ]
    if not edges:
        return "" if holds else " No change in one value makes it hold."
    nearest = " or ".join(words for _, words in sorted(edges)[:2])
    return f" With all else as given, it {'fails' if holds else 'holds'} where {nearest}."


def _first_turn(turned: Callable[[float], bool | None], side: int) -> float | None:
    """The power of 2 from which on `turned` stays true. A wrong formula may just cross the truth."""
    near = 0.0
    for far in (side * np.arange(0.5, _FURTHEST)).tolist():
        if (found := turned(far)) is None:
            break
        if found and turned(far + side) is not False:
            for _ in range(_HALVINGS):
                middle = (near + far) / 2
                near, far = (near, middle) if turned(middle) else (middle, far)
            return far
        near = far
    return None


def _words(model: Model, result: FormulaResult) -> str:
    what, at, worst = (
        f"The {'approximate ' * result.approximate}formula for {result.name}",
        result.at_paper,
        result.worst,
    )
    if worst is None:
        return f"{what} could not be judged. {result.where}"
    is_optimum = result.name.split()[0].rstrip(",") in model.decisions
    words = [f"{what} does not apply at the paper's own figures."]
    if at:
        verdict = "holds" if at.holds else "is wrong"
        words = [f"{what} {verdict} at the paper's own figures: {_error_words(at, is_optimum)}."]
    if not worst.holds and (not at or at.holds):
        how = f"{what} is wrong nearby" if result.status == "fails" else "At worst"
        words.append(
            f"{how}, with values moved by up to {percent(NEARBY)}, {_error_words(worst, is_optimum)}."
        )
    return " ".join([*words, result.where])


def _error_words(error: FormulaError, is_optimum: bool) -> str:
    if error.note or not math.isfinite(error.stated):
        return f"it gives no policy that is allowed ({error.note})" if error.note else "it has no value"
    if is_optimum:
        return (
            f"it gives {values_words(error.decisions)}, with an objective of "
            f"{number(error.stated, 7)} against {number(error.true, 7)}, a loss of "
            f"{percent(max(error.error, 0))} of the base"
        )
    size = percent(abs(error.error))
    is_of_base = abs(error.stated - error.true) < 0.999 * abs(error.error * error.true)
    size += " of the base" * is_of_base
    side = "high" if error.error > 0 else "low"
    return f"it gives {number(error.stated, 7)} for {number(error.true, 7)}, too {side} by {size}"
