"""What `validate` says of a model file."""

import math
from collections.abc import Iterator

from experiments.common.phrases import values_words
from experiments.common.words import label, number, percent
from experiments.methods.validate.model.results import FAR_OFF, FormulaError
from experiments.methods.validate.results import ModelValidation
from experiments.reports.render.blocks import Block, Cell, Grid

_OF_PAPER = ("claim", "formulas")


def review(result: ModelValidation) -> str:
    """The finding, as a paragraph that could go into a referee's report."""
    best, checks = result.promised, {check.name: check for check in result.checks}
    policy = values_words(best.decisions | best.unknowns if len(best.cycles) == 1 else best.decisions)
    optimum = f"{policy}, with an objective of {number(best.objective, 7)}"
    doubts = [
        each
        for each in result.checks
        if each.name not in _OF_PAPER and each.status in ("failed", "inconclusive")
    ]
    # Doubt about the random run leaves the fluid figures as they are.
    if any(each.name in ("accounting", "optimality") for each in doubts):
        words = [f"Solving the model's equations gives {optimum}, but the simulator does not bear that out."]
    else:
        searched = " and finds no better policy" * bool(checks["optimality"].passed)
        words = [f"Solving the model's equations gives the optimum {optimum}."]
        words.append(f"An independent simulation repeats every line of it{searched}.")
    paper = sorted((checks[name] for name in _OF_PAPER), key=lambda check: check.status != "failed")
    told = [each for each in doubts if each.status == "failed"] + [
        each for each in paper if each.status != "skipped"
    ]
    return " ".join(
        [*words, *(each.summary for each in told + [each for each in doubts if each not in told])]
    )


def three_figures(result: ModelValidation) -> Iterator[str]:
    """What chance does to the objective."""
    if expected := result.expected:
        whose, fluid = (
            "The model's policy" if result.scenario.policy else "The optimum",
            result.played.objective,
        )
        change = expected.objective - fluid
        share = f", {percent(abs(change / fluid), 2)} {'more' if change > 0 else 'less'}" if fluid else ""
        yield f"{whose} has an objective of {number(fluid)} with smooth flows."
        yield f"With random ones it is {number(expected.objective)} on average{share}."


def formula_grids(result: ModelValidation) -> Iterator[Block]:
    """Each closed form's error at the paper's figures and at worst, and where it holds."""

    def error(found: FormulaError | None) -> str:
        if found is None or not math.isfinite(found.stated):
            return "no value" if found else "–"
        return percent(round(found.error, 7) + 0.0) if abs(found.error) < FAR_OFF else "far off"

    rows: list[list[Cell]] = [
        [
            each.title + " (approximate)" * each.approximate,
            label(each.status),
            error(each.at_paper),
            error(each.worst),
            each.where,
        ]
        for each in result.formulas
    ]
    if rows:
        yield Grid(
            ["formula for", "result", "error there", "at worst", "where it holds"],
            rows,
            "The paper's closed forms",
        )


def counterexamples(result: ModelValidation) -> Iterator[Block]:
    """The worst point of each formula that does not hold everywhere."""
    rows: list[list[Cell]] = [
        [
            each.title,
            number(worst.stated, 7),
            number(worst.true, 7),
            values_words(worst.decisions),
            values_words(worst.parameters),
        ]
        for each in result.formulas
        if (worst := each.worst) and not worst.holds
    ]
    if rows:
        yield Grid(
            ["formula for", "gives", "truth", "decisions", "parameters"], rows, "The worst counterexamples"
        )
