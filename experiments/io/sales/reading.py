"""Reading a file of sales."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales.across import unfolded
from experiments.io.sales.columns import find_roles, known_headings
from experiments.io.sales.days import ClosedDay, TradingCalendar, date_text, day_of
from experiments.io.sales.history import DailySales, History, history_of, totals_by_day
from experiments.io.sales.layout import sales_head
from experiments.io.sales.lines import NO_ITEM, Lines, Shape
from experiments.io.sales.periods import PERIODS, Period, find_period, period_notes, spread
from experiments.io.sales.rows import SalesRows
from experiments.io.sales.selection import Where, select, several
from experiments.io.sales.shapes import read_lines
from experiments.io.sales.summary import summary
from experiments.io.tables.dates import ORDERS
from experiments.io.tables.dialect import Dialect, choice
from experiments.io.tables.names import fold, nearest
from experiments.io.tables.omissions import Reading
from experiments.io.tables.sheet import File, open_sheet, side_by_side
from scenario import DETAIL, InputError, Record, shown
from scenario.records import frame_of


@dataclass(frozen=True)
class ItemTotal(Record):
    """One item's sales on all trading days."""

    name: str
    units: float
    """Net of returns."""
    days_sold: int
    """The trading days on which it sold."""


@dataclass(frozen=True)
class Sales(Record):
    """A shop's sales. `history` gives one item's."""

    items: tuple[ItemTotal, ...]
    """The best sellers first."""
    shape: Shape
    """The layout of the file."""
    first_day: str
    last_day: str
    trading_days: int
    closed_days: tuple[ClosedDay, ...]
    """The days from the first to the last that are no trading days, and why."""
    reading: Reading
    """How the file was understood."""
    _lines: Lines = field(metadata=DETAIL, repr=False, compare=False)
    _trading: NDArray = field(metadata=DETAIL, repr=False, compare=False)
    period: str = "day"
    """What one figure adds up: a "day" or less, or else a "week", "month" or the like."""
    _period: Period | None = field(default=None, metadata=DETAIL, repr=False, compare=False)

    def history(self, item: str, *, before: str | None = None) -> History:
        """The sales of an item, whose name may differ from the file's in letter case and spacing.

        With `before`, a date, no row from that day on is read, so a later return cancels no sale.
        """
        return history_of(
            self._lines,
            _places(self, [item])[0],
            self._trading if before is None else self._trading[self._trading < day_of(before, "before")],
            self._period,
            receipt_lines=self.shape == "receipt lines" or "receipt" in self.reading.columns,
            counted=bool({"quantity", "money"} & {*self.reading.columns}) or self.shape == "column per item",
        )

    def to_frame(self) -> pd.DataFrame:
        """A row an item, the best sellers first."""
        return frame_of(self.items)


def read_sales(
    path: File,
    *,
    join: File | None = None,
    date_column: str | None = None,
    time_column: str | None = None,
    item_column: str | None = None,
    quantity_column: str | None = None,
    receipt_column: str | None = None,
    closed_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing_days: str = "closed",
    skip_days: Iterable[str] = (),
    price_column: str | None = None,
    where: Where = (),
    pool: Iterable[str] = (),
    first_day: str | None = None,
    last_day: str | None = None,
    no_header: bool = False,
    period: str | None = None,
) -> Sales:
    """Reads CSV, TSV or xlsx: a row per unit or receipt line, a row per day and item, or a column per item.

    Each option is needed only where the file leaves that point open. For any column but the date's, "none"
    says that the file has no such column.

    Args:
        path: The file of sales.
        join: A second file with more columns for the same rows.
        date_column: The name of the column of dates.
        time_column: That of times of day.
        item_column: That of items; "none" for a column per item.
        quantity_column: That of units sold; "none" for one unit a row.
        receipt_column: That of receipt numbers.
        closed_column: That which flags closed days, or open ones.
        date_order: How to read a date such as 01/02/2024: "dmy", "mdy" or "ymd".
        decimal: The decimal mark, "point" or "comma", which settles 1,234 and 1.234.
        separator: Between columns: "comma", "semicolon", "tab" or "pipe".
        encoding: The text's encoding, such as "cp1252".
        sheet: The name of a workbook's sheet.
        missing_days: Whether the shop was "closed" on a date with no rows, or "open" and sold nothing.
        skip_days: Dates to leave out, such as "2024-01-31".
        price_column: That of unit prices, by which the quantity's column is divided, since it holds money.
        where: The rows to keep, as in `{"store": "North"}` or `["store=North"]`. Several values of one
            column are added up.
        pool: Columns to add up over, such as the store.
        first_day: The first date to keep.
        last_day: The last date to keep.
        no_header: The first row is one of sales. The columns are then named "1", "2", "3"…
        period: What a row adds up: a "day" or less, or a "week", "fortnight", "month", "quarter" or "year".

    Returns:
        The `items` with their totals, the `closed_days`, and in `reading` the columns taken and the rows left
        out. `fit` and `replay` take it in place of a file.

    Examples:
        >>> sales = read_sales("examples/generated-till.csv")
        >>> sales.shape, sales.reading.columns["quantity"]
        ('receipt lines', 'Qty')
        >>> sales.history("sourdough").item
        'Sourdough'
    """
    given = {
        "date": date_column,
        "time": time_column,
        "item": item_column,
        "quantity": quantity_column,
        "receipt": receipt_column,
        "closed": closed_column,
        "price": price_column,
    }
    order = choice(date_order, ORDERS, "--date-order")
    missing_open = choice(missing_days, {"closed": "closed", "open": "open"}, "--missing-days") == "open"
    skipped = [day_of(text, "--skip-day") for text in several(skip_days)]
    period = choice(period, PERIODS, "--period")
    dialect, known = Dialect(separator, decimal, encoding, sheet), known_headings(given)
    table = unfolded(open_sheet(path, dialect, known, partial(sales_head, headless=no_header)))
    if join is not None:
        table = side_by_side(table, open_sheet(join, dialect, known, partial(sales_head, headless=no_header)))
    rows = SalesRows(table, find_roles(table, given), select(table, where, pool, first_day, last_day), order)
    lines, shape = read_lines(rows)
    rows.require_some()
    if span := find_period(table, rows.chosen_dates, period) if rows.may_be_totals or period else None:
        lines = spread(table, lines, span)
        table.notes += period_notes(
            span, np.unique(rows.day[rows.kept]), lines.without_doubts(), bool(period)
        )
    sure = lines.without_doubts()
    calendar = TradingCalendar(sure, rows.flagged_closed, skipped, rows.span if missing_open else None)
    if not calendar.trading.size:
        raise table.error("has no trading day: on each, nothing was sold or the day is skipped")
    first, last = date_text(calendar.days[0]), date_text(calendar.days[-1])
    spanned = range(min(rows.dates[0], calendar.days[0]), max(rows.dates[-1], calendar.days[-1]) + 1)
    if outside := [day for day in skipped if day not in spanned]:
        raise table.error(
            f"--skip-day: found {date_text(outside[0])}; allowed: a date from {first} to {last}"
        )
    if not span:
        rows.row_filter.drop(np.isin(rows.day, skipped), "on a skipped day")
    totals, period = _totals(sure, calendar, shape == "column per item"), span.name if span else "day"
    reading = rows.row_filter.reading(rows.roles.named, () if span else calendar.notes())
    reading = replace(reading, summary=summary(rows, shape, period, [total.name for total in totals]))
    return Sales(
        totals,
        shape,
        first,
        last,
        len(calendar.trading),
        calendar.closed,
        reading,
        lines,
        calendar.trading,
        period,
        span,
    )


def _places(sales: Sales, items: Sequence[str]) -> list[int]:
    """Those of the items among the lines' names."""
    lines, names = sales._lines, [total.name for total in sales.items]
    known = {*map(fold, names), *(fold(lines.items[at]) for at in lines.doubts)}
    places = {key: at for at, name in reversed(list(enumerate(lines.items))) if (key := fold(name)) in known}
    places |= {alias: places[fold(names[0])] for alias in lines.aliases}
    for item in items:
        if fold(item) not in places:
            hint = ". If one column names the items, give --item-column" * (sales.shape == "column per item")
            hint += "".join(f". {note}" for note in sales.reading.notes if "--encoding" in note)
            why = lines.refusals.get(fold(item)) or f"found {shown(item)}; {nearest(item, names)}{hint}"
            raise InputError(f"{sales.reading.source}: --item: {why}")
    return [places[fold(item)] for item in items]


def trading_dates(sales: Sales) -> NDArray[np.int64]:
    """In days since 1970."""
    return sales._trading.astype(np.int64)


def daily_sales(sales: Sales, items: Sequence[str], days: NDArray) -> DailySales:
    """The totals of many items at once, on some of the trading days. No later row is read."""
    return totals_by_day(sales._lines, list(dict.fromkeys(_places(sales, items))), days)


def require_days(sales: Sales) -> None:
    """Refuses totals by week or month."""
    if sales.period != "day":
        raise InputError(
            f"{sales.reading.source}: holds totals by {sales.period}, which cannot show what each day needs; "
            "allowed: sales by day or by receipt. If each row is one day's sales, give --period day"
        )


def _totals(lines: Lines, calendar: TradingCalendar, every_name: bool) -> tuple[ItemTotal, ...]:
    named = (lines.item != NO_ITEM) & np.isin(lines.day, calendar.trading)
    item, units, count = lines.item[named], np.nan_to_num(lines.units[named]), len(lines.items)
    totals = np.bincount(item, units, count)
    pairs = item.astype(np.int64) * len(calendar.days) + (lines.day[named] - calendar.days[0])
    days_sold = np.bincount(pd.unique(pairs[units > 0]) // len(calendar.days), minlength=count)
    places = (
        [at for at in range(count) if at not in lines.doubts]
        if every_name
        else np.flatnonzero(np.bincount(item))
    )
    found = (ItemTotal(lines.items[at], plain_count(totals[at]), int(days_sold[at])) for at in places)
    return tuple(sorted(found, key=lambda total: (-total.units, fold(total.name))))


def plain_count(units: float) -> float:
    """Whole units as an integer, and weights without the noise of a long sum."""
    rounded = round(float(units), 6)
    return int(rounded) if rounded.is_integer() else rounded
