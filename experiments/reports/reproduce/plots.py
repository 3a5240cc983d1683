"""Printed figures against computed ones, and which plots a paper's part of the report shows."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from analytic import matching_paper
from experiments.common.words import label, number, percent
from experiments.methods.reproduce.printed import QUANTITIES, PrintedTable, Row
from experiments.methods.reproduce.readings import CHANGES, solved
from experiments.methods.reproduce.results import CellAudit, Reproduction
from experiments.reports.render.axes import plain_log_ticks
from experiments.reports.render.blocks import Chart
from experiments.reports.render.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, finish, styled
from experiments.reports.reproduce import paper_plots
from scenario import InputError, Scenario, offer
from scenario.sections import Range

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
# A shorter table is read more easily than its plot.
_FEWEST_ROWS = 4


def plot_printed(result: Reproduction, case: str, ax: Axes | None = None) -> Axes:
    """Each of a paper's figures against ours, by size. Zeros have no place on its axes.

    Args:
        result: What `reproduce` returned.
        case: The paper, by the name of its built-in case, such as "pricing".
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    cells = [cell for cell in _cells(result, case) if cell.printed and _ours(cell)]
    points = np.abs([(_ours(cell) or 0, cell.printed) for cell in cells]).reshape(-1, 2)
    with styled(ax) as ax:
        ax.set(xscale="log", yscale="log")
        plain_log_ticks(ax.xaxis)
        plain_log_ticks(ax.yaxis)
        if cells:
            ends = [points.min() / 1.5, points.max() * 1.5]
            ax.plot(ends, ends, color=GREY, lw=0.7)
        _scatter(ax, cells, points)
        return finish(ax, "printed against computed", "Computed (each in its own unit)", "Printed", name=case)


def plot_discrepancies(result: Reproduction, ax: Axes | None = None) -> Axes:
    """How far each figure is from ours, a line a table. Percentage changes are left out.

    Args:
        result: What `reproduce` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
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
        across = "Difference, as a share of the computed value"
        return finish(ax, "How far each figure is from ours", across, "")


def plot_printed_table(
    result: Reproduction, case: str, table: str, ax: Axes | None = None, *, quantity: str = "profit_rate"
) -> Axes:
    """One column of a table, row by row: as printed, at the printed policy, and at the best one.

    Args:
        result: What `reproduce` returned.
        case: The paper, by the name of its built-in case, such as "pricing".
        table: The name of the table in the paper, such as "Table 6".
        ax: The axes to draw on; by default, those of a new figure.
        quantity: The column, as the `quantity` of `result.cells` names it.

    Returns:
        The axes drawn on.
    """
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


def overall_chart(result: Reproduction) -> Chart:
    """The one figure that covers all the papers."""
    caption = (
        "Every figure but zeros and percentage changes; exact ones stand at the left edge. Where there is no "
        "optimum, a figure is held against its own policy."
    )
    return Chart("gaps", partial(plot_discrepancies, result), caption, height=2 + 0.2 * len(result.tables))


def charts(result: Reproduction, case: str) -> Iterator[Chart]:
    """One paper's figures, going by what its tables hold."""
    tables = [table.source for table in result.tables_of(case)]
    rows = [row for table in tables for row in table.rows]
    caption = "Every figure by size, against ours, or against its own policy's where there is no optimum."
    yield Chart(f"{case} printed", partial(plot_printed, result, case), caption)
    faulty = {policy.table for policy in result.policies_of(case) if policy.status != "optimal"}
    for table in tables:
        if table.name in faulty and "profit_rate" in table.rows[0].values and len(table.rows) >= _FEWEST_ROWS:
            caption = f"{table.name}: the printed profit, beside what its policy earns and any optimum."
            draw = partial(plot_printed_table, result, case, table.name)
            yield Chart(f"{case} {table.name}", draw, caption)
    for table in _examples(tables):
        yield from _example_charts(table, rows)
    for table in tables:
        yield from _coordination_charts(table)


def _examples(tables: Sequence[PrintedTable]) -> list[PrintedTable]:
    """The worked examples. A paper without any is shown by its first table."""
    named = [table for table in tables if "Example" in table.name]
    return named or [table for table in tables if table.title.startswith("Example")] or list(tables[:1])


def _example_charts(table: PrintedTable, rows: Sequence[Row]) -> Iterator[Chart]:
    """For the row that is the table's base, or else its first."""
    row = next((row for row in table.rows if row.scenario() == row.baseline_scenario()), table.rows[0])
    shop, policy = row.scenario(), row.policy()
    schedule, has_optimum = policy and policy.schedule(), solved(shop).policy is not None

    def chart(name: str, plot: Callable[..., Axes], printed: object, words: str) -> Chart:
        draw = partial(plot, shop, printed=printed)
        return Chart(f"{row.case} {table.name} {name}", draw, f"{table.name} ({row.label}): {words}.")

    if not shop.schedule.multiple_of:
        words = "profit by stock time and shortage time"
        yield chart("surface", paper_plots.plot_formula_surface, schedule, words)
    elif has_optimum:
        lengths = [(other.policy(), other) for other in rows if other.periods and other.scenario() == shop]
        points = {plan.stock_time: other.values["profit_rate"] for plan, other in lengths if plan}
        yield chart("periods", paper_plots.plot_periods, points, "profit for each number of periods")
    if has_optimum and _is_free(shop.price):
        points = {row.values["price"]: row.values["profit_rate"]} if "price" in row.values else {}
        yield chart("price", paper_plots.plot_price, points, "profit by price, at its best times")
    if has_optimum and _is_free(shop.preservation.spend):
        points = _printed_by_spend(shop, rows)
        yield chart("spend", paper_plots.plot_spend, points, "profit by spend, at its best times")


def _is_free(decision: float | Range) -> bool:
    return isinstance(decision, Range) and decision.min < decision.max


def _printed_by_spend(shop: Scenario, rows: Sequence[Row]) -> dict[float, float]:
    """The rows that differ from the scenario only in a fixed spend."""
    return {
        spend: row.values["profit_rate"]
        for row in rows
        if isinstance(spend := row.changes.get("preservation.spend"), int | float)
        and row.scenario() == shop.replace({"preservation.spend": spend})
    }


def _coordination_charts(table: PrintedTable) -> Iterator[Chart]:
    joint = [row for row in table.rows if "joint_profit_change" in row.values]
    if not joint or matching_paper(shop := joint[0].baseline_scenario()) != "periodic":
        return
    profits = {row.scenario(): row.values["joint_profit_rate"] for row in table.rows}
    gains = {
        row.changes["deterioration.hazard.rate"]: profits[row.scenario()] - profits[row.baseline_scenario()]
        for row in joint
        if row.baseline_scenario() in profits
    }
    caption = f"{table.name}: the gain jumps where the retailer, alone, would change the number of periods."
    draw = partial(paper_plots.plot_coordination, shop, printed=gains)
    yield Chart(f"{table.case} coordination", draw, caption)
    caption = f"{table.name}: a payment from the supplier within the band leaves both sides better off."
    draw = partial(paper_plots.plot_payments, shop, around=tuple(gains))
    yield Chart(f"{table.case} payments", draw, caption)
