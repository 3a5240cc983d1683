"""Which figures a paper's part of the report shows, going by what its tables hold."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from matplotlib.axes import Axes

from analytic import matching_paper
from experiments.methods.reproduce.printed import PrintedTable, Row
from experiments.methods.reproduce.readings import solved
from experiments.methods.reproduce.results import Reproduction
from experiments.reports.render.blocks import Chart
from experiments.reports.reproduce import paper_plots
from experiments.reports.reproduce.plots import plot_printed, plot_printed_table
from scenario import Scenario
from scenario.sections import Range

# A shorter table is read more easily than its plot.
_FEWEST_ROWS = 4


def charts(result: Reproduction, case: str) -> Iterator[Chart]:
    tables = [table.source for table in result.tables_of(case)]
    rows = [row for table in tables for row in table.rows]
    caption = "Every figure by size, against ours, or against its own policy's where there is no optimum."
    yield Chart(f"{case} printed", partial(plot_printed, result, case), caption)
    faulty = {policy.table for policy in result.policies_of(case) if policy.status != "optimal"}
    for table in tables:
        if table.name in faulty and "profit_rate" in table.rows[0].values and len(table.rows) >= _FEWEST_ROWS:
            caption = f"{table.name}: the printed profit, beside what its policy earns and any optimum."
            yield Chart(
                f"{case} {table.name}", partial(plot_printed_table, result, case, table.name), caption
            )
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
        yield chart(
            "surface", paper_plots.plot_formula_surface, schedule, "profit by stock time and shortage time"
        )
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
    yield Chart(
        f"{table.case} coordination",
        partial(paper_plots.plot_coordination, shop, printed=gains),
        f"{table.name}: the gain jumps where the retailer, alone, would change the number of periods.",
    )
    yield Chart(
        f"{table.case} payments",
        partial(paper_plots.plot_payments, shop, around=tuple(gains)),
        f"{table.name}: a payment from the supplier within the band leaves both sides better off.",
    )
