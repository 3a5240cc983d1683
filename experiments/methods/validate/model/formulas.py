"""The `formulas` check: a paper's closed forms, one by one, so that the verdict names the wrong one."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

import analytic
from experiments.common.models.figures import OBJECTIVE
from experiments.common.models.limits import broken
from experiments.common.models.policies import free, scaled
from experiments.common.phrases import values_words
from experiments.common.words import listed, number, percent
from experiments.methods.validate.checks import Check, Comparison, Status
from experiments.methods.validate.model.formula_points import Points
from experiments.methods.validate.model.parameters import NEARBY, with_factors
from experiments.methods.validate.model.results import FAR_OFF, FormulaError, FormulaResult
from scenario import InputError, Model
from scenario.equations.model import Formula

NAME = "formulas"
# A value is moved by up to 2 to this power, to see where a formula starts or stops holding.
_FURTHEST, _HALVINGS = 8, 6


def check_formulas(points: Points, formulas: Sequence[Formula]) -> tuple[Check, tuple[FormulaResult, ...]]:
    """The check, and each formula's result."""
    model = points.best.model
    names = [formula.name for formula in formulas]
    results = [
        replace(
            _result(points, [formula]), case=names[:place].count(name) + 1 if names.count(name) > 1 else None
        )
        for place, (name, formula) in enumerate(zip(names, formulas, strict=True))
    ]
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
    # Of a paper's approximate cases, only one can apply at its figures.
    judged = {each.name for each in results if each.at_paper}
    is_open = any(not (each.approximate and each.points and each.name in judged) for each in unsettled)
    status: Status = "failed" if wrong else "inconclusive" if is_open else "passed"
    told = [*wrong, *unsettled] or [each for each in results if each.share_holding != 1]
    words = [_words(model, each) for each in told]
    # Cases are told apart only where they fare differently.
    held = [
        each.title if each.only_at_optimum or any(each.name == other.name for other in told) else each.name
        for each in results
        if each.status == "holds" and each not in told
    ]
    if held := [*dict.fromkeys(held)]:
        words.append(f"The formula{'s' * (len(held) > 1)} for {listed(held)} hold{'s' * (len(held) == 1)}.")
    still = [name for name, own in model.parameters.items() if not own]
    still += [name for name in model.decisions if name not in free(model)]
    if still and status == "passed":
        words.append(f"No other value was tried for {listed(still)}.")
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
    approximate = any(formula.approximate for formula in formulas)
    binding = [at_paper] if approximate and at_paper else errors
    fails = not all(each.holds for each in binding)
    # A paper's last line, such as "the least cost is √(2KDh)", is not meant for other policies.
    at_optimum, optima = points.optimal_value_errors(first) if fails and not is_optimum else (None, [])
    if optima:
        at_paper, errors = at_optimum, optima
        fails = not ((approximate and at_paper) or all(each.holds for each in optima))
    # An approximation may be rough away from the paper's figures, so that shows nothing either way.
    is_judged = bool(errors) and not (fails and approximate and not at_paper)
    holding = sum(error.holds for error in errors)
    where = f"It holds at {holding} of the {len(errors)} {'optima' if optima else 'points'} tried."
    if holding < len(errors) and at_paper and not (is_optimum or optima):
        where += _reach(points, first, at_paper)
    # At the file's own numbers alone, any coincidence holds.
    if not (fails or approximate or points.has_other_parameters(is_optimum)):
        is_judged, where = False, f"{where} But no nearby parameters gave a policy that the model allows."
    return FormulaResult(
        name=listed([*dict.fromkeys(formula.name for formula in formulas)]),
        formula="; ".join(formula.text for formula in formulas),
        approximate=approximate,
        status="not_judged" if not is_judged else "fails" if fails else "holds",
        at_paper=at_paper,
        worst=max(errors, key=lambda error: (not error.holds, abs(error.error)), default=None),
        points=len(errors),
        share_holding=holding / len(errors) if errors else None,
        where=where if errors else "Its `when` held at no point that was tried.",
        only_at_optimum=bool(optima),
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
        f"The {'approximate ' * result.approximate}formula for {result.title}",
        result.at_paper,
        result.worst,
    )
    if worst is None or (at and result.status == "not_judged"):
        return f"{what} could not be judged. {result.where}"
    decided = [name for name in result.name.replace(",", "").split() if name in model.decisions]
    unjudged = ", and so was not judged" * (result.status == "not_judged")
    words = [f"{what} does not apply at the paper's own figures{unjudged}."]
    if at:
        verdict = "holds" if at.holds else "is wrong"
        words = [f"{what} {verdict} at the paper's own figures: {_error_words(at, decided)}."]
    if not worst.holds and (not at or at.holds):
        how = "Where it applies," if not at else f"With values moved by up to {percent(NEARBY)},"
        how += " it is wrong: at worst" if result.status == "fails" else " at worst"
        words.append(f"{how} {_error_words(worst, decided)}.")
    words.append(result.where)
    if result.status == "fails" and at and at.holds:
        words.append("If the paper rules such values out, say so in `when` or a constraint.")
    return " ".join(words)


def _error_words(error: FormulaError, decided: Sequence[str]) -> str:
    """`decided` names the decisions that the formula is for, if any."""
    if error.note or not math.isfinite(error.stated):
        return f"it gives no policy that is allowed ({error.note})" if error.note else "it has no value"
    if decided:
        own = values_words({name: error.decisions[name] for name in decided})
        rest = {name: each for name, each in error.decisions.items() if name not in decided}
        suited = f"which is best with {values_words(rest)}, for" if rest else "with"
        share = max(round(error.error, 7), 0)
        # With a free price, it need not be the base that the claim's finding names.
        base = f"a base of {number(abs(error.stated - error.true) / error.error, 4)}" if share else "the base"
        return (
            f"it gives {own}, {suited} an objective of {number(error.stated, 7)} against "
            f"{number(error.true, 7)}, a loss of {percent(share)} of {base}"
        )
    words = f"it gives {number(error.stated, 7)} for {number(error.true, 7)}"
    if not 1e-7 < abs(error.error) < FAR_OFF:
        return words
    is_of_base = abs(error.stated - error.true) < 0.999 * abs(error.error * error.true)
    side = "high" if error.error > 0 else "low"
    return f"{words}, too {side} by {percent(abs(error.error))}{' of the base' * is_of_base}"
