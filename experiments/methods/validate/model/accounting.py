"""The `accounting` check: from the same decisions, the fluid run must find every unknown, flow and line."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sim
from experiments.common.models.figures import OBJECTIVE, contributions, named_lines
from experiments.common.models.policies import free, scaled
from experiments.common.phrases import values_words
from experiments.methods.validate.accounting import NAME, agreement
from experiments.methods.validate.checks import Check, Comparison
from scenario import Infeasible, InputError, Model, ModelOutcome
from sim import BalanceError

OF_LINE, OF_TOTAL = 1e-6, 1e-9
# On a jump, or on the edge of what is feasible, rounding decides on which side a run falls.
_NUDGES = (1e-9, -1e-9, 3e-8, -3e-8)


def check_accounting(model: Model, predictions: Mapping[str, ModelOutcome]) -> Check:
    """Plays the decisions of each predicted outcome, which is given by the words for its policy."""
    comparisons: list[Comparison] = []
    unsettled = []
    for source, predicted in predictions.items():
        where = f"{source} ({values_words(predicted.decisions)})"
        try:
            comparisons += compare(model, source, predicted, play(model, predicted))
        except (Infeasible, BalanceError) as fault:
            return Check(
                NAME, "failed", f"The solver has figures for {where}, but the fluid run fails: {fault}."
            )
        except InputError as refusal:
            unsettled.append(f"The fluid run cannot play {where}: {refusal}.")
    check = agreement(comparisons) if comparisons else Check(NAME, "passed", "")
    return (
        replace(check, status="inconclusive", summary=unsettled[0]) if unsettled and check.passed else check
    )


def play(model: Model, predicted: ModelOutcome, *, is_quick: bool = False) -> ModelOutcome:
    """The fluid run of the same decisions or, if only that agrees, of ones that differ by rounding.

    A quick run starts at the solver's unknowns. They must still meet its own equations, but it is spared
    most of its work, which is to look for a second solution.
    """
    first: ModelOutcome | Infeasible | None = None
    near = predicted if is_quick else None
    for factors in _nudges(model):
        try:
            played = sim.run_model_fluid(model, scaled(predicted.decisions, factors), near)
        except Infeasible as reason:
            first = first or reason
            continue
        if not any(row.differs for row in compare(model, "", predicted, played)):
            return played
        first = first or played
    if isinstance(first, ModelOutcome):
        return first
    raise first or AssertionError


def _nudges(model: Model) -> Iterator[dict[str, float]]:
    yield {}
    names = free(model, integer=False)
    for group in [names, *([name] for name in names if 1 < len(names) <= 4)] if names else ():
        yield from (dict.fromkeys(group, 1 + nudge) for nudge in _NUDGES)


def noise(model: Model, outcome: ModelOutcome, line: str) -> float:
    """The difference in a line that neither side's integration resolves, however small the line."""
    kind = line.partition(".")[0]
    sizes = contributions(model, outcome) if kind == OBJECTIVE else getattr(outcome, kind, {})
    if kind in ("flows", "money", OBJECTIVE):
        return OF_TOTAL * sum(map(abs, sizes.values()))
    # An unknown may be a time or a quantity.
    return OF_TOTAL * min(outcome.cycles[0].length, max(map(abs, outcome.flows.values())) or 1)


def compare(model: Model, source: str, predicted: ModelOutcome, played: ModelOutcome) -> list[Comparison]:
    """Every line beside the fluid run's."""
    found, comparisons = named_lines(played), []
    for line, value in named_lines(predicted).items():
        tolerance = OF_LINE * abs(value) + noise(model, predicted, line)
        differs = not abs(value - found[line]) <= tolerance
        comparisons.append(Comparison(source, line, value, found[line], tolerance, differs))
    return comparisons
