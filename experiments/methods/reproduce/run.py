"""Recomputes and judges what the papers print."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from experiments.methods.reproduce import rules
from experiments.methods.reproduce.policies import audit_policy
from experiments.methods.reproduce.printed import Cell, PrintedTable, printed_tables
from experiments.methods.reproduce.readings import TOLERANCE, Readings
from experiments.methods.reproduce.results import CellAudit, PolicyAudit, Reproduction, TableAudit, tally
from experiments.methods.reproduce.rules import fits_policy, judge, like_printed
from scenario import Progress
from scenario.files import case_name


def run_reproduce(cases: Iterable[str], changes: dict[str, Any], progress: Progress | None) -> Reproduction:
    """Judges these cases' printed tables, each case once."""
    names = dict.fromkeys(map(case_name, cases))
    tables = [_changed(table, changes) for name in names for table in printed_tables(name)]
    return replace(audit(tables, progress), changes=changes)


def _changed(table: PrintedTable, changes: dict[str, Any]) -> PrintedTable:
    rows = (
        replace(row, changes={**changes, **row.changes}, baseline={**changes, **row.baseline})
        for row in table.rows
    )
    return replace(table, rows=tuple(rows))


def audit(tables: Sequence[PrintedTable], progress: Progress | None = None) -> Reproduction:
    """Judges any tables, in their order."""
    summaries: list[TableAudit] = []
    cells: list[CellAudit] = []
    policies: list[PolicyAudit] = []
    seen: list[tuple[str, Readings]] = []
    total = sum(len(table.rows) for table in tables)
    for table in tables:
        earlier = [(name, row) for name, row in seen if row.row.case == table.case]
        for row in table.rows:
            readings = Readings(row, row.policy())
            if readings.policy:
                policies.append(audit_policy(table.name, readings, readings.policy))
            else:
                readings = _with_borrowed_policy(readings, (other for _, other in earlier))
            seen.append((table.name, readings))
            if progress:
                progress(len(seen), total)
        rows = [row for _, row in seen[-len(table.rows) :]]
        own = [audit_cell(table, row, cell) for row in rows for cell in row.row.cells]
        findings = (*_missed_trend(own), *_clashes(rows, earlier))
        summaries.append(
            TableAudit(
                table.case, table.paper, table.name, table.title, tally(own), table.note, findings, table
            )
        )
        cells += own
    return Reproduction(tally(cells), {}, tuple(summaries), tuple(cells), tuple(policies))


def _with_borrowed_policy(row: Readings, earlier: Iterable[Readings]) -> Readings:
    """A summary that prints no policy stands on the one that the paper gave for the same problem."""
    source = next((other for other in earlier if other.policy and _same_problem(row, other)), None)
    return Readings(row.row, source.policy) if source else row


def audit_cell(table: PrintedTable, row: rules.Readings, cell: Cell) -> CellAudit:
    """One printed figure, with its status."""
    rule, reason = judge(cell, row)
    return CellAudit(
        case=table.case,
        table=table.name,
        row=row.row.label,
        quantity=cell.quantity,
        printed=cell.value,
        digits=cell.printed,
        computed=row.true.get(cell.quantity),
        status=rule.status,
        rule=rule.name,
        approximated=row.approximations[0].get(cell.quantity) if row.approximations else None,
        at_printed_policy=row.at_policy.get(cell.quantity),
        reason=reason,
        fits_printed_policy=fits_policy(cell, row),
    )


def _missed_trend(cells: Sequence[CellAudit]) -> Iterator[str]:
    """Where the true profit moves one way down a table, and the printed one somewhere the other."""
    profits = [cell for cell in cells if cell.quantity == "profit_rate"]
    true = [cell.computed for cell in profits if cell.computed is not None]
    if len(true) < max(len(profits), 3):
        return
    first, last = profits[0], profits[-1]
    for sign, verb in ((1, "rises"), (-1, "falls")):
        steady = all(sign * (after - before) > 0 for before, after in pairwise(true))
        if steady and any(sign * (after.printed - before.printed) < 0 for before, after in pairwise(profits)):
            yield (
                f"The best profit {verb} with every row, from {like_printed(first.digits, true[0])} at "
                f"{first.row} to {like_printed(last.digits, true[-1])} at {last.row}. "
                "The printed one does not."
            )


def _clashes(rows: Sequence[Readings], earlier: Sequence[tuple[str, Readings]]) -> Iterator[str]:
    """Rows whose profit an earlier table prints otherwise for the same problem."""
    for row in rows:
        for table, other in earlier:
            ours, theirs = row.row.values.get("profit_rate"), other.row.values.get("profit_rate")
            allowed = TOLERANCE * row.moved_shares.get("profit_rate", 1.0)
            if ours and theirs and _same_problem(row, other) and abs(ours / theirs - 1) > allowed:
                yield (
                    f"At {row.row.label} it prints a profit of {ours}; {table}, at {other.row.label}, "
                    f"prints {theirs} for the same parameters."
                )
                break


def _same_problem(one: Readings, other: Readings) -> bool:
    first, second = one.row, other.row
    return (first.periods, first.iteration) == (second.periods, second.iteration) and (
        one.scenario == other.scenario
    )
