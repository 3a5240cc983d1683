"""Reading a file of sales."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales.columns import Roles, find_roles, known_headings
from experiments.io.sales.days import ClosedDay, TradingCalendar, date_text
from experiments.io.sales.history import History, history_of
from experiments.io.sales.lines import NO_ITEM, LineReader, Lines, Shape
from experiments.io.tables.dates import ORDERS, day_readings
from experiments.io.tables.dialect import Dialect, choice
from experiments.io.tables.names import fold, listed, nearest
from experiments.io.tables.omissions import Reading
from experiments.io.tables.sheet import File, Sheet, open_sheet, side_by_side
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

    def history(self, item: str, *, before: str | None = None) -> History:
        """The sales of an item, whose name may differ from the file's in letter case and spacing.

        With `before`, a date, no row from that day on is read, so a later return cancels no sale.
        """
        names, wanted = [total.name for total in self.items], fold(item)
        if wanted not in map(fold, names):
            hint = ". If one column names the items, give --item-column" * (self.shape == "column per item")
            hint += "".join(f". {note}" for note in self.reading.notes if "--encoding" in note)
            raise InputError(
                f"{self.reading.source}: --item: found {shown(item)}; {nearest(item, names)}{hint}"
            )
        return history_of(
            self._lines,
            [fold(name) for name in self._lines.items].index(wanted),
            self._trading if before is None else self._trading[self._trading < _day(before, "before")],
            receipt_lines=self.shape == "receipt lines" or "receipt" in self.reading.columns,
            counted="quantity" in self.reading.columns or self.shape == "column per item",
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
    }
    order = choice(date_order, ORDERS, "--date-order")
    missing_open = choice(missing_days, {"closed": "closed", "open": "open"}, "--missing-days") == "open"
    skip_days = [skip_days] if isinstance(skip_days, str) else skip_days
    skipped = [_day(text, "--skip-day") for text in skip_days]
    dialect, known = Dialect(separator, decimal, encoding, sheet), known_headings(given)
    table = open_sheet(path, dialect, known)
    table = table if join is None else side_by_side(table, open_sheet(join, dialect, known))
    roles = find_roles(table, given)
    reader = LineReader(table, roles, order)
    lines, shape = reader.read()
    if not reader.row_filter.kept.any():
        reasons = "; ".join(f"{left.reason}: {left.count:,}" for left in reader.row_filter.omissions)
        raise table.error(f"has no sales, because every row is left out ({reasons})")
    if quantity_column is None:
        _check_unused_numbers(table, roles, lines)
    calendar = TradingCalendar(lines, reader.flagged_closed, skipped, missing_open)
    if not calendar.trading.size:
        raise table.error("has no trading day: on each, nothing was sold or the day is skipped")
    first, last = date_text(calendar.days[0]), date_text(calendar.days[-1])
    if (outside := np.setdiff1d(skipped, calendar.days)).size:
        raise table.error(
            f"--skip-day: found {date_text(outside[0])}; allowed: a date from {first} to {last}"
        )
    reader.row_filter.drop(np.isin(reader.day, skipped), "on a skipped day")
    reading = reader.row_filter.reading(roles.named, calendar.notes())
    totals = _totals(lines, calendar, every_name=shape == "column per item")
    return Sales(
        totals, shape, first, last, len(calendar.trading), calendar.closed, reading, lines, calendar.trading
    )


def _day(text: str, option: str) -> int:
    if (day := day_readings(str(text)).get("")) is None:
        raise InputError(f"{option}: found {shown(text)}; allowed: a date such as 2024-01-31")
    return day


def _check_unused_numbers(table: Sheet, roles: Roles, lines: Lines) -> None:
    """Counting rows is wrong for a file whose quantities stand under a name that we do not know."""
    if roles.item is None:
        used = {*roles.named.values(), *roles.amounts}
        if unused := [name for at, name in enumerate(table.names) if at not in used and table.sample(at)]:
            table.notes.append(
                f"Columns not taken for items: {listed(unused)}. To read one, give --quantity-column."
            )
    elif roles.quantity is None and (unused := [table.names[at] for at in roles.amounts if table.sample(at)]):
        advice = f"If one of {listed(unused)} holds the units sold, name it with --quantity-column"
        if roles.receipt is None and np.isnan(lines.second).all():
            raise table.error(
                f"found no column of quantities. {advice}; if each row is one unit, "
                "give --quantity-column none"
            )
        table.notes.append(f"Each row counts as one unit. {advice}.")


def _totals(lines: Lines, calendar: TradingCalendar, every_name: bool) -> tuple[ItemTotal, ...]:
    named = (lines.item != NO_ITEM) & np.isin(lines.day, calendar.trading)
    item, units, count = lines.item[named], np.nan_to_num(lines.units[named]), len(lines.items)
    totals = np.bincount(item, units, count)
    pairs = item.astype(np.int64) * len(calendar.days) + (lines.day[named] - calendar.days[0])
    days_sold = np.bincount(pd.unique(pairs[units > 0]) // len(calendar.days), minlength=count)
    places = range(count) if every_name else np.flatnonzero(np.bincount(item))
    found = (ItemTotal(lines.items[at], plain_count(totals[at]), int(days_sold[at])) for at in places)
    return tuple(sorted(found, key=lambda total: (-total.units, fold(total.name))))


def plain_count(units: float) -> float:
    """Whole units as an integer, and weights without the noise of a long sum."""
    rounded = round(float(units), 6)
    return int(rounded) if rounded.is_integer() else rounded
