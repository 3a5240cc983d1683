"""The report of `plan`: a table in the terminal, and a page to print or to read on a phone."""

import datetime
import math
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from experiments.common.words import number
from experiments.methods.plan.results import Order, OrderPlan, Past
from experiments.reports.render.blocks import Block, Grid, Headline, More, Notes, Paragraph
from experiments.reports.render.reading import describe_reading
from experiments.reports.render.report import Report

BRIEF_ITEMS, BRIEF_SKIPPED = 30, 5
# By layout: the lines that one printed sheet holds beside the notes, those of an item, and a line's letters.
_LAYOUTS = {"roomy": (72, 2, 36), "close": (168, 2, 34), "dense": (280, 1, 24)}


class Line(NamedTuple):
    """One item, as it is shown."""

    item: str
    quantities: list[str]
    forecast: str
    span: str
    served: str
    wasted: str
    gain: str
    remark: str


class PlanReport(Report[OrderPlan], shows=OrderPlan):
    """A line an item, with a column for each day's order."""

    title = "Orders for {.first_day}"
    template = "orders.html"

    def blocks(self) -> Iterator[Block]:
        """How the file was read, the orders, the items without one, and what to keep in mind."""
        plan, lines = self.result, self._lines()
        yield Paragraph(plan.reading.summary)
        yield Headline(self._headline(), "plain" if lines else "unsure")
        if lines:
            columns = ["Item", *self._days(), "Forecast", "Range", "Served", "Wasted", "Gain"]
            rows = [[line.item, *line.quantities, *line[2:]] for line in lines]
            has_remarks = any(line.remark for line in lines)
            columns, rows = columns + [""] * has_remarks, [row[: len(columns) + has_remarks] for row in rows]
            yield Grid(columns, rows, brief_rows=BRIEF_ITEMS)
            yield Paragraph(self._key())
        yield Notes(self._skipped(), BRIEF_SKIPPED)
        yield Notes(plan.notes)
        yield Notes(plan.reading.notes, 3)
        yield More(self._readings())

    def page_values(self) -> dict[str, Any]:
        """The more lines, the smaller they are printed."""
        lines, days = self._lines(), self._days()
        due = [line for line in lines if set(line.quantities) != {"0"}]

        def fits(shown: list[Line], layout: str) -> bool:
            most, rows, letters = _LAYOUTS[layout]
            each = rows * math.ceil(len(days) / 7) + 1.3 * (len(days) > 1)
            return sum(each + len(line.item) // letters for line in shown) <= most

        left_off = 0 if fits(lines, "roomy") else len(lines) - len(due)
        layout = next((name for name in _LAYOUTS if fits(due if left_off else lines, name)), "tiny")
        return {
            "plan": self.result,
            "headline": self._headline(),
            "days": days,
            "lines": lines,
            "layout": layout,
            "left_off": left_off,
            "key": self._key(),
            "skipped": self._skipped(),
            "blocks": [each for each in self._readings() if not isinstance(each, More)]
            + [Notes(self.result.reading.notes)],
        }

    def files(self) -> dict[str, Any]:
        """A row for each item and day in `orders.csv`."""
        return {"orders.csv": self.result.to_frame()}

    def next_step(self, out: Path | None) -> str:
        """Where the orders are."""
        return f"Wrote {out / 'orders.csv'}." if out else "Add --out DIR for a CSV and a page to print."

    def _headline(self) -> str:
        plan = self.result
        days = f"{_day(plan.first_day, '%A')} {plan.first_day}" + f" to {plan.last_day}" * (
            plan.last_day != plan.first_day
        )
        count = len({order.item for order in plan.orders})
        target = f", for a fill rate of {100 * (plan.fill_rate or 0):g}%" * bool(plan.fill_rate)
        return (
            f"Orders for {days}: {count:,} item{'s' * (count != 1)}{target}."
            + f" Not planned: {len(plan.skipped):,}." * bool(plan.skipped)
        )

    def _days(self) -> list[str]:
        dates = sorted({order.date for order in self.result.orders})
        return [_day(date, "%a %d") for date in dates] if len(dates) > 1 else ["Order"]

    def _lines(self) -> list[Line]:
        past = {each.item: each for each in self.result.past}
        by_item = groupby(self.result.orders, attrgetter("item"))
        return [_line(list(orders), past.get(item)) for item, orders in by_item]

    def _key(self) -> str:
        plan = self.result
        days = (
            "over all the days that these orders arrive"
            if plan.last_day != plan.first_day
            else "on the day that the order arrives"
        )
        span = "adds up each day's" if plan.last_day != plan.first_day else "holds 8 days in 10"
        return (
            f"The forecast is of demand {days}, and its range {span}. Served, wasted and gain are what this "
            "rule would have done on the item's own last 26 weeks, or as many as it has. The gain is in "
            "profit a day, over ordering, as often, what sold on the same weekday last time."
        )

    def _skipped(self) -> list[str]:
        return [f"{each.item}: {each.reason}" for each in self.result.skipped]

    def _readings(self) -> Iterator[Block]:
        for opening, reading in (
            ("The sales file. ", self.result.reading),
            ("The items. ", self.result.items_reading),
        ):
            if reading:
                yield from (
                    block for block in describe_reading(reading, opening) if not isinstance(block, Notes)
                )


def _line(orders: list[Order], past: Past | None) -> Line:
    forecast, low, high = (
        sum(getattr(order, name) for order in orders) for name in ("forecast", "low", "high")
    )
    figures = ["–"] * 3
    if past:
        gain = past.profit - past.last_week_profit
        shares = ("–" if share is None else f"{share:.0%}" for share in (past.fill_rate, past.waste_share))
        figures = [*shares, f"{round(gain, 2) + 0.0:+,.2f}".replace("-", "−")]
    first = orders[0]
    remarks = [f"arrives {_day(first.arrives, '%a %d')}"] * (first.arrives != first.date) + [
        f"for {first.lasts} days"
    ] * (first.lasts > 1)
    served, wasted, gained = figures
    quantities = [number(order.quantity, 9) for order in orders]
    return Line(
        first.item,
        quantities,
        f"{forecast:,.1f}",
        f"{low:,.0f}–{high:,.0f}",
        served,
        wasted,
        gained,
        ", ".join(remarks),
    )


def _day(date: str, form: str) -> str:
    return datetime.date.fromisoformat(date).strftime(form)
