"""Recomputing the figures that the papers print."""

from collections.abc import Mapping
from typing import Any

from experiments.io.files import Folder, check_folder
from experiments.methods.reproduce.results import Reproduction
from experiments.methods.reproduce.run import run_reproduce
from experiments.reports.reproduce.report import ReproduceReport
from scenario import CASES, Progress


def reproduce(
    *cases: str,
    changes: Mapping[str, Any] | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Recomputes every figure that the papers print, and gives each a status.

    Args:
        *cases: Names of built-in cases. Left out, all five.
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
    return ReproduceReport(run_reproduce(cases or CASES, dict(changes or {}), progress)).save(out)
