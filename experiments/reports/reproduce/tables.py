"""A reproduction in words and tables, for the terminal, the report and the page of discrepancies."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from experiments.common.words import count_words, label, number, percent
from experiments.methods.reproduce.policies import LONGER
from experiments.methods.reproduce.results import STATUSES, CellAudit, PolicyAudit, Reproduction
from experiments.methods.reproduce.rules import like_printed
from experiments.reports.render.blocks import Block, Cell, Grid, Headline, Paragraph

SCAN = "The text we worked from is a scan, so a wrong digit may be the scan's and not the paper's."
_AGREEMENT = 1e-6


def overview(result: Reproduction) -> Iterator[Block]:
    """The count of figures by status, and whether analysis and the fluid simulator agree."""
    counts = result.counts
    holds = counts["matches"] + counts["near"] == len(result.cells)
    text = f"{number(len(result.cells))} printed figures: {count_words(counts)}."
    yield Headline(text, "good" if holds else "unsure")
    if result.changes:
        changes = ", ".join(f"{key} = {value}" for key, value in result.changes.items())
        yield Paragraph(f"These are not the papers' own parameters: {changes}, unless a table sets it.")
    if sides_agree(result):
        yield Paragraph(
            "Analysis and the fluid simulator agree, to one part in a million, on what each printed policy "
            f"and each best one earns. {SCAN}"
        )
    else:
        text = "Analysis and the fluid simulator disagree on a policy: distrust these statuses."
        yield Headline(text, "bad")


def sides_agree(result: Reproduction) -> bool:
    """Whether analysis and the fluid simulator give each policy the same value."""
    runs = [(run, each.base) for each in result.policies for run in (each.earns, each.best) if run]
    return all(
        math.isclose(
            run.analytic,
            run.simulated,
            rel_tol=1e-8 if result.model else 1e-12,
            abs_tol=1e-9 + _AGREEMENT * (base or abs(run.analytic)),
        )
        for run, base in runs
    )


def count_grid(columns: Sequence[str], rows: Iterable[tuple[Sequence[str], Mapping[str, int]]]) -> Grid:
    """Cells by status, without the statuses that no row has."""
    rows = list(rows)
    used = [status for status in STATUSES if any(counts[status] for _, counts in rows)]
    body: list[list[Cell]] = [
        [*names, sum(counts.values()), *(counts[status] or "" for status in used)] for names, counts in rows
    ]
    return Grid([*columns, "cells", *map(label, used)], body)


def discrepancies(result: Reproduction, case: str) -> Iterator[Block]:
    """The policies that are not the best, the figures that differ, and what the tables show as wholes."""
    if wrong := [policy for policy in result.policies_of(case) if policy.status != "optimal"]:
        yield policy_grid(wrong, "Printed policies that are not the best")
        yield from _policy_notes(wrong)
    if differing := [cell for cell in result.cells_of(case) if cell.status == "differs"]:
        yield cell_grid(differing, "Figures that differ", with_reasons=False)
        yield from _reasons(differing)
    for table in result.tables_of(case):
        yield from (Paragraph(f"{table.table}: {finding}") for finding in table.findings)


def policy_grid(policies: Iterable[PolicyAudit], title: str = "") -> Grid:
    """What each printed policy earns, beside its printed profit and the best policy's."""

    def row(policy: PolicyAudit) -> list[Cell]:
        earns, best = policy.earns, policy.best
        above = "> " * (policy.status == "no_optimum")
        return [
            policy.table,
            policy.row + " (joint)" * (policy.objective == "joint"),
            label(policy.status),
            number(policy.printed_profit, 7),
            number(earns.analytic if earns else None, 6),
            number(earns.simulated if earns else None, 6),
            above + number(best.analytic, 6) if best else None,
            # A printed policy can be the best one to the last bit, and rounding may then leave it ahead.
            percent(policy.shortfall and max(round(policy.shortfall, 9), 0.0)),
        ]

    columns = ["table", "row", "status", "printed profit", "earns", "simulated", "best", "short by"]
    return Grid(columns, [row(policy) for policy in policies], title)


def _policy_notes(policies: Sequence[PolicyAudit]) -> Iterator[Block]:
    if any(policy.status == "no_optimum" and policy.best for policy in policies):
        yield Paragraph(
            f"With no optimum, the best shown is among cycles up to {LONGER} times the printed one."
        )
    if reasons := [f"{one.table}, {one.row}: {one.reason}" for one in policies if one.status == "infeasible"]:
        yield Paragraph(" ".join(reasons))


def cell_grid(cells: Iterable[CellAudit], title: str = "", *, with_reasons: bool = True) -> Grid:
    """Printed figures beside ours, which get one digit more."""
    rows = [
        [cell.table, cell.row, label(cell.quantity), cell.digits, like_printed(cell.digits, cell.computed, 1)]
        + [label(cell.status), cell.reason] * with_reasons
        for cell in cells
    ]
    columns = ["table", "row", "quantity", "printed", "computed"] + ["status", "why"] * with_reasons
    return Grid(columns, rows, title)


def _reasons(cells: Iterable[CellAudit]) -> Iterator[Block]:
    """Each reason once."""
    groups: dict[tuple[str, str, str], list[str]] = {}
    for cell in cells:
        groups.setdefault((cell.table, cell.quantity, cell.reason), []).append(cell.row)
    for (table, quantity, reason), rows in groups.items():
        where = rows[0] if len(rows) == 1 else f"{len(rows)} rows"
        yield Paragraph(f"{table}, {label(quantity)} ({where}): {reason}")
