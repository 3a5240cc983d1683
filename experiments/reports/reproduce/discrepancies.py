"""The page of discrepancies, as Markdown."""

import textwrap
from collections.abc import Iterator, Sequence

from experiments.common.words import label, number, percent
from experiments.methods.reproduce.readings import CHANGES, TOLERANCE
from experiments.methods.reproduce.results import CellAudit, Reproduction, tally
from experiments.methods.reproduce.rules import like_printed
from experiments.reports.render.blocks import Block, Grid, Heading, Headline, Paragraph
from experiments.reports.reproduce.tables import count_grid, discrepancies, overview

_OPENING = """\
# Discrepancies in the papers

Where the figures printed in the papers' examples and tables are not what their models give.
This page is generated:

<!-- not run: it writes this page -->
```sh
perishlab reproduce --out audit && cp audit/discrepancies.md docs/background/
```"""
# An approximation that misstates a profit by more than this share gets a sentence of its own.
_GROSS = 0.1
_POINTERS = (
    "The [rules](reproduction.md#the-rules) say what each status means. Misprints in the equations are "
    "listed with the [papers](papers.md). Profits are per unit of time."
)
# What the rules for small differences say of a group of cells. The others' cells are listed by row.
_SMALL = {
    "last_digit": "last digit off by one",
    "coarse_search": "belong to a policy that earns all but as much, as from a coarse search",
    "small": "cause unknown: close to the true value",
    "approximation": "follow from the paper's approximation",
    "near_approximation": "close to the paper's approximation; cause of the rest unknown",
}


def discrepancies_page(result: Reproduction) -> str:
    """The text of `discrepancies.md`: for each paper, the figures and policies that do not hold."""
    return "\n\n".join([_OPENING, *map(_markdown, _blocks(result))]) + "\n"


def _blocks(result: Reproduction) -> Iterator[Block]:
    yield from overview(result)
    yield Paragraph(_POINTERS)
    papers = result.papers.items()
    yield count_grid(["case", "paper"], ((names, tally(result.cells_of(names[0]))) for names in papers))
    for case, paper in papers:
        yield Heading(f"{case}: {paper}")
        yield Paragraph(" ".join(_in_brief(result, case)))
        yield from discrepancies(result, case)
        for table in result.tables_of(case):
            if table.note and table.findings:
                yield Paragraph(f"{table.table}: {table.note}")
        if rows := list(_small_differences(result.cells_of(case))):
            yield Grid(["status", "cells", "what they are", "the largest gap"], rows, "Other differences")


def _in_brief(result: Reproduction, case: str) -> Iterator[str]:
    policies = result.policies_of(case)
    good = sum(policy.status == "optimal" for policy in policies)
    yield f"Of its {len(policies)} printed policies, {good} lose at most {percent(TOLERANCE)} of the base."
    profits = [cell for cell in result.cells_of(case) if cell.quantity == "profit_rate"]
    wrong = [cell for cell in profits if cell.status in ("suboptimal", "no_optimum")]
    if count := sum(not cell.fits_printed_policy for cell in wrong):
        yield f"In {count} rows the printed profit is not what its policy earns; the cause is unknown."
    for cell in profits:
        earned = cell.at_printed_policy
        if cell.status == "approximation" and earned and (error := abs(cell.printed / earned - 1)) > _GROSS:
            yield (
                f"In {cell.table} ({cell.row}) the paper's approximation gives {cell.digits} for a policy "
                f"that earns the retailer {number(earned)}, an error of {percent(error, 2)}."
            )


def _small_differences(cells: Sequence[CellAudit]) -> Iterator[list[str]]:
    for rule, words in _SMALL.items():
        if group := [cell for cell in cells if cell.rule == rule]:
            worst = max(group, key=lambda cell: (cell.quantity not in CHANGES, round(abs(cell.gap or 0), 9)))
            true = like_printed(worst.digits, worst.computed, 1)
            largest = f"{worst.digits} for {true} ({worst.table}, {worst.row}, {label(worst.quantity)})"
            yield [worst.status, str(len(group)), words + _from_approximation(group), largest]


def _from_approximation(cells: Sequence[CellAudit]) -> str:
    gaps = [abs(cell.printed - cell.approximated) for cell in cells if cell.approximated is not None]
    if cells[0].rule != "small" or len(gaps) < len(cells):
        return ""
    return f", and up to {number(max(gaps), 2)} from the paper's approximation"


def _markdown(block: Block) -> str:
    if isinstance(block, Heading):
        return f"## {block.text}"
    if isinstance(block, Grid):
        rule = ["---:" if figures else "---" for figures in block.figures]
        lines = [f"| {' | '.join(row)} |" for row in (block.columns, rule, *block.texts)]
        return "\n".join([f"**{block.title}**\n"] * bool(block.title) + lines)
    assert isinstance(block, Headline | Paragraph)
    return textwrap.fill(block.text, 116, break_on_hyphens=False, break_long_words=False)
