"""Recomputing the figures that the papers print."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from experiments.io.files import Folder, check_folder
from experiments.io.tables.dialect import Dialect
from experiments.io.tables.sheet import File
from experiments.methods.reproduce.model_table import reproduce_table
from experiments.methods.reproduce.results import Reproduction
from experiments.methods.reproduce.run import run_reproduce
from experiments.reports.reproduce.report import ReproduceReport
from scenario import CASES, MODELS, InputError, Model, Progress, Source, load


def reproduce(
    *cases: Source,
    table: File | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    changes: Mapping[str, Any] | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Recomputes every figure that the five papers print, or a model's `table`, and gives each a status.

    Args:
        *cases: Names of built-in cases; left out, all five. With `table`, one `Model`, model file or name.
        table: A CSV, TSV or xlsx file of a printed table. Each row sets the parameters that its columns
            name, and its other columns are printed figures.
        decimal: The table's decimal mark, "point" or "comma". Left out, the file shows it.
        separator: Between its columns: "comma", "semicolon", "tab" or "pipe".
        encoding: Of its text, such as "cp1252".
        sheet: Of a workbook.
        changes: Another reading of a paper's parameters, by dotted key. What a table or a row sets
            still holds.
        out: A folder for `report.html`, `result.json`, `cells.csv`, `policies.csv` and
            `discrepancies.md`.
        progress: Called with the work done and the work in all.

    Returns:
        Every printed figure in `cells` and every printed policy in `policies`, beside ours.

    Examples:
        >>> [cell.digits for cell in reproduce("pricing").cells if cell.status == "differs"]
        ['-1793.996', '0.59999']
    """
    check_folder(out)
    dialect, changes = Dialect(separator, decimal, encoding, sheet), dict(changes or {})
    if table is not None:
        if len(cases) != 1 or not isinstance(model := load(cases[0], changes), Model):
            raise InputError(
                "table: needs one model file, as in: perishlab reproduce credit --table printed.csv"
            )
        return ReproduceReport(
            replace(reproduce_table(model, table, dialect, progress), changes=changes)
        ).save(out)
    if dialect != Dialect():
        raise InputError("decimal, separator, encoding and sheet: are for a table, and none is given")
    for case in cases:
        if isinstance(case, Model) or str(case) in MODELS or str(case).endswith(".toml"):
            raise InputError("table: is required for a model file, as in --table printed.csv")
    return ReproduceReport(run_reproduce(map(str, cases or CASES), changes, progress)).save(out)
