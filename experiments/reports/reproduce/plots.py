"""Printed figures against computed ones."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from experiments.common.words import label, number, percent
from experiments.methods.reproduce.printed import QUANTITIES
from experiments.methods.reproduce.readings import CHANGES
from experiments.methods.reproduce.results import CellAudit, Reproduction
from experiments.reports.render.axes import plain_powers
from experiments.reports.render.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, finish, styled
from scenario import InputError, offer

_LOOKS = {
    "matches": (GREEN, "."),
    "near": (SKY, "o"),
    "approximation": (BLUE, "s"),
    "suboptimal": (ORANGE, "v"),
    "infeasible": (PURPLE, "D"),
    "no_optimum": (GREY, "^"),
    "differs": (RED, "X"),
}
# Smaller gaps are drawn here, at the edge.
_LEAST_GAP = 1e-7


def plot_printed(result: Reproduction, case: str, ax: Axes | None = None) -> Axes:
    """Each of a paper's figures against ours, by size. Zeros have no place on its axes."""
    cells = [cell for cell in _cells(result, case) if cell.printed and _ours(cell)]
    points = np.abs([(_ours(cell) or 0, cell.printed) for cell in cells]).reshape(-1, 2)
    with styled(ax) as ax:
        ax.set(xscale="log", yscale="log")
        plain_powers(ax.xaxis)
        plain_powers(ax.yaxis)
        if cells:
            ends = [points.min() / 1.5, points.max() * 1.5]
            ax.plot(ends, ends, color=GREY, lw=0.7)
        _scatter(ax, cells, points)
        return finish(ax, "printed against computed", "Computed (each in its own unit)", "Printed", name=case)


def plot_discrepancies(result: Reproduction, ax: Axes | None = None) -> Axes:
    """How far each figure is from ours, a line a table. Percentage changes are left out."""
    cells = [cell for cell in result.cells if cell.quantity not in CHANGES and _ours(cell)]
    tables = dict.fromkeys((cell.case, cell.table) for cell in cells)
    lines = {names: line for line, names in enumerate(tables)}
    gaps = [max(abs(cell.printed / (_ours(cell) or 1) - 1), _LEAST_GAP) for cell in cells]
    # Spread evenly, so that equal gaps do not hide each other.
    heights = [
        lines[cell.case, cell.table] + (index * 0.618 % 1 - 0.5) / 2 for index, cell in enumerate(cells)
    ]
    with styled(ax) as ax:
        ax.set_xscale("log")
        _scatter(ax, cells, np.column_stack([gaps, heights]))
        ax.set_yticks(list(lines.values()), [" ".join(names) for names in lines], fontsize=9)
        ax.set_xticks([1e-6, 1e-4, 1e-2, 1])
        ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: percent(share)))
        ax.set_ylim(len(lines) - 0.4, -0.6)
        return finish(
            ax, "How far each figure is from ours", "Difference, as a share of the computed value", ""
        )


def plot_printed_table(
    result: Reproduction, case: str, table: str, ax: Axes | None = None, *, quantity: str = "profit_rate"
) -> Axes:
    """One column of a table, row by row: as printed, at the printed policy, and at the best one."""
    cells = [cell for cell in _cells(result, case) if (cell.table, cell.quantity) == (table, quantity)]
    if not cells:
        raise InputError(f'{case}: has no table "{table}" with a column "{quantity}"')
    series = (
        ("computed", "Best policy", {"color": GREEN, "marker": "o"}),
        ("at_printed_policy", "Printed policy", {"color": ORANGE, "marker": "s", "ls": "--"}),
        ("printed", "As printed", {"color": "black", "marker": "x", "ls": ""}),
    )
    with styled(ax) as ax:
        for key, name, look in series:
            values = np.array([getattr(cell, key) for cell in cells], dtype=float)
            if np.isfinite(values).any():
                ax.plot(values, range(len(cells)), label=name, **look)  # type: ignore[arg-type]
        ax.set_yticks(range(len(cells)), [cell.row for cell in cells], fontsize=9)
        ax.set_ylim(len(cells) - 0.6, -0.4)
        ax.locator_params(axis="x", nbins=5)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        return finish(ax, table, QUANTITIES[quantity].capitalize(), "Row", 2, name=case)


def _cells(result: Reproduction, case: str) -> list[CellAudit]:
    if case not in result.papers:
        raise InputError(f'case: found "{case}"; {offer(case, result.papers)}')
    return result.cells_of(case)


def _ours(cell: CellAudit) -> float | None:
    """Where there is no optimum, the printed policy is all there is to compare with."""
    return cell.at_printed_policy if cell.computed is None else cell.computed


def _scatter(ax: Axes, cells: list[CellAudit], points: np.ndarray) -> None:
    ax.minorticks_off()  # Over many decades they take most of the time to draw.
    for status, (colour, marker) in _LOOKS.items():
        if (chosen := np.array([cell.status == status for cell in cells])).any():
            ax.plot(*points[chosen].T, marker, color=colour, ms=4.5, mew=0.5, alpha=0.85, label=label(status))
