"""Recomputes and judges what the papers print."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from experiments.io.files import Folder, make_folder
from experiments.methods.reproduce.findings import clashes, missed_trend, same_problem
from experiments.methods.reproduce.policies import audit_policy
from experiments.methods.reproduce.printed import Cell, PrintedTable, printed_tables
from experiments.methods.reproduce.readings import Readings
from experiments.methods.reproduce.results import CellAudit, PolicyAudit, Reproduction, TableAudit, tally
from experiments.methods.reproduce.rules import fits_policy, judge
from scenario import CASES
from scenario.files import case_name
from scenario.records import Progress


def reproduce(
    *cases: str,
    changes: Mapping[str, Any] | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Every figure printed in these cases' papers, or in all five, beside ours and with its status.

    `changes` tries another reading of a paper's parameters, by dotted key; what a table or a row sets
    still holds. `out` is a folder for the report and its data.

    >>> [cell.digits for cell in reproduce("pricing").cells if cell.status == "differs"]
    ['-1793.996', '0.59999']
    """
    names = dict.fromkeys(map(case_name, cases or CASES))
    changes = dict(changes or {})
    tables = [_changed(table, changes) for name in names for table in printed_tables(name)]
    if out is not None:
        make_folder(out)
    result = replace(audit(tables, progress), changes=changes)
    if out is not None:
        from experiments.reports.reproduce.report import write_reproduction

        write_reproduction(result, out)
    return result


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
        own = [_audit_cell(table, row, cell) for row in rows for cell in row.row.cells]
        findings = (*missed_trend(own), *clashes(rows, earlier))
        summaries.append(
            TableAudit(
                table.case, table.paper, table.name, table.title, tally(own), table.note, findings, table
            )
        )
        cells += own
    return Reproduction(tally(cells), {}, tuple(summaries), tuple(cells), tuple(policies))


def _with_borrowed_policy(row: Readings, earlier: Iterable[Readings]) -> Readings:
    """A summary that prints no policy stands on the one that the paper gave for the same problem."""
    source = next((other for other in earlier if other.policy and same_problem(row, other)), None)
    return Readings(row.row, source.policy) if source else row


def _audit_cell(table: PrintedTable, row: Readings, cell: Cell) -> CellAudit:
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
