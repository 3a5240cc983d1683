"""From the rows of any of the three shapes to one list of lines: so many units of an item, at a time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from experiments.io.sales.columns import Roles, is_closed_mark, says_closed
from experiments.io.tables.dates import read_stamps, read_times
from experiments.io.tables.names import distinct_names, fold, headings, listed, mentions_total
from experiments.io.tables.numbers import is_blank, read_numbers
from experiments.io.tables.omissions import RowFilter
from experiments.io.tables.sheet import Column, Mask, Sheet

MOST_ITEMS = 200_000
NO_ITEM = -1

Shape = Literal["receipt lines", "day and item", "column per item"]

_PLACEHOLDERS = ("", "none", "null", "nan", "n/a", "#n/a", "-")
_KIND_OF_ROW = headings("event type, transaction type, receipt type, sale type, type, status, typ, vorgang")
_RETURN = ("refund", "return", "retoure", "erstattung")
# Such a row is either the undone sale itself or its reversal.
_UNDONE = ("void", "voided", "cancelled", "canceled", "refunded", "returned", "storno", "storniert")


@dataclass(frozen=True)
class Lines:
    """A file's sales as parallel arrays, with an entry a line."""

    items: list[str]
    item: NDArray[np.int32]
    """A place in `items`, or NO_ITEM for a line that only shows that the shop was open."""
    day: NDArray[np.int32]
    """Since 1970."""
    second: NDArray[np.float32]
    """Of the day; NaN where the file has no time."""
    receipt: NDArray[np.int32]
    """Equal for the lines of one receipt on one day; -1 where the file has none."""
    units: NDArray[np.float64]
    """Negative for a return; NaN for a day's total that could not be read."""


class LineReader:
    """Reads a sheet's rows. Its omissions are in `row_filter`, and its assumptions in the sheet's notes."""

    def __init__(self, sheet: Sheet, roles: Roles, date_order: str | None) -> None:
        self.sheet, self.roles = sheet, roles
        self.kinds = [at for at in sheet.usual(_KIND_OF_ROW) if at not in roles.named.values()]
        others = roles.amounts if roles.item is None else self.kinds
        self.columns = sheet.read([*roles.named.values(), *others])
        labels = [self.columns[at] for at in (roles.date, roles.item) if at is not None]
        self.row_filter = RowFilter(sheet, self.columns.values(), labels)
        self.day, self.second = self._stamps(date_order)
        self.flagged_closed = self._closed_days()
        self.receipt = self._receipts()

    def read(self) -> tuple[Lines, Shape]:
        """The lines, and the layout that the file turned out to have."""
        return self._wide() if self.roles.item is None else self._long(self.columns[self.roles.item])

    def _stamps(self, order: str | None) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
        dates = self.columns[self.roles.date]
        day, second = read_stamps(self.sheet, dates, order)
        for at in (self.roles.date, self.roles.item):
            if at is not None and (undated := np.isnan(day) & self.row_filter.kept).any():
                labels = self.columns[at]
                self.row_filter.drop(undated & labels.where(mentions_total), "a subtotal", labels)
        advice = "allowed: a date such as 2024-01-31, from 1950 to 2100. See --date-column and --date-order"
        if (dates.where(is_blank) & self.row_filter.kept).any():
            advice += ". Where one date stands for several rows, copy it down"
        self.row_filter.drop_unreadable(np.isnan(day), "no readable date", dates, advice)
        if self.roles.time is not None:
            clock = read_times(self.columns[self.roles.time])
            second = np.where(np.isnan(clock), second, clock)
        untimed = int((np.isnan(second) & self.row_filter.kept).sum())
        if untimed and (self.roles.time is not None or untimed < self.row_filter.kept.sum()):
            self.sheet.notes.append(
                f"Rows with no readable time: {untimed:,}. They count for their day only."
            )
        # One time on every row, such as midnight, only stamps a day's total.
        times = second[self.row_filter.kept & ~np.isnan(second)]
        if (times == times[:1]).all():
            second[:] = np.nan
        return np.nan_to_num(day).astype(np.int32), second

    def _closed_days(self) -> NDArray[np.int32] | None:
        if self.roles.closed is None:
            return None
        flags = self.columns[self.roles.closed]
        unclear = flags.where(lambda text: says_closed(text, flags.name) is None)
        advice = "allowed: 1 or 0, yes or no, or a blank. See --closed-column"
        self.row_filter.drop_unreadable(unclear, "neither yes nor no", flags, advice)
        closed = flags.where(lambda text: says_closed(text, flags.name)) & self.row_filter.kept
        self.row_filter.drop(closed, "flagged as closed", self.columns[self.roles.date])
        return np.setdiff1d(self.day[closed], self.day[self.row_filter.kept])

    def _receipts(self) -> NDArray[np.int32]:
        if self.roles.receipt is None:
            return np.full(len(self.day), -1, np.int32)
        receipts, places = self.columns[self.roles.receipt], dict[str, int]({"": -1})
        codes = (places.setdefault(text.strip(), code) for code, text in enumerate(receipts.texts))
        return np.fromiter(codes, np.int32)[receipts.codes]

    def _long(self, items: Column) -> tuple[Lines, Shape]:
        if len(items.texts) > MOST_ITEMS:
            raise self.sheet.error(
                f"the column {listed([items.name])} holds {len(items.texts):,} different items; "
                f"allowed: {MOST_ITEMS:,}. Name the right column with --item-column"
            )
        names, places = distinct_names(items.texts, np.bincount(items.codes))
        nameless = items.where(lambda text: fold(text) in _PLACEHOLDERS)
        item = np.where(nameless, np.int32(NO_ITEM), np.array(places, np.int32)[items.codes])
        dated = self.row_filter.kept.copy()
        self.row_filter.drop(nameless, "no item named (the day still counts as open)", items)
        units = self._quantities()
        for at in self.kinds:
            self._mark_returns(units, self.columns[at])
        shape = self._long_shape(item)
        if shape == "receipt lines":
            units[np.isnan(units)] = 0
            self._note_repeats()
        return self._lines(names, item[dated], dated, units[dated]), shape

    def _quantities(self) -> NDArray[np.float64]:
        if self.roles.quantity is None:
            return np.ones(len(self.day))
        column = self.columns[self.roles.quantity]
        (units,) = read_numbers(self.sheet, [column])
        blank = column.where(is_blank)
        self.row_filter.drop(blank, "a blank quantity (taken as none sold)")
        advice = "allowed: a number of units. See --quantity-column and --decimal"
        self.row_filter.drop_unreadable(np.isnan(units), "no readable quantity", column, advice)
        units[blank] = 0
        return units

    def _mark_returns(self, units: NDArray[np.float64], kinds: Column) -> None:
        """Some tills give a refund a positive quantity, and say what it is in another column."""
        sold, name = self.row_filter.kept & (units > 0), listed([kinds.name])
        if (returns := sold & kinds.where(lambda text: fold(text) in _RETURN)).any():
            units[returns] *= -1
            self.sheet.notes.append(f"Rows taken as returns, because {name} says so: {returns.sum():,}.")
        if (undone := sold & kinds.where(lambda text: fold(text) in _UNDONE)).any():
            first = int(undone.argmax())
            self.sheet.notes.append(
                f"Rows that count as sales, though {name} says {listed([kinds.cell(first)])} or the like: "
                f"{undone.sum():,}, the first in row {first + self.sheet.first_row}. If they were none, "
                "delete them."
            )

    def _long_shape(self, item: NDArray[np.int32]) -> Shape:
        kept = self.row_filter.kept
        if self.roles.receipt is not None or not np.isnan(self.second).all():
            return "receipt lines"
        repeated = _repeats([item[kept], self.day[kept]])
        return "receipt lines" if repeated or self.roles.quantity is None else "day and item"

    def _note_repeats(self) -> None:
        if repeats := _repeats([column.codes[self.row_filter.kept] for column in self.columns.values()]):
            self.sheet.notes.append(
                f"Rows that repeat another in every column read: {repeats:,}. All count as sales, because "
                "a till may write a row for each unit. If the file holds the same export twice, mend it."
            )

    def _wide(self) -> tuple[Lines, Shape]:
        columns = [self.columns[at] for at in self.roles.amounts]
        kept = self.row_filter.kept
        units = np.array(read_numbers(self.sheet, columns))
        blank = np.array([column.where(is_blank) for column in columns])
        closed = np.array([column.where(is_closed_mark) for column in columns])
        units[closed] = 0
        advice = "allowed: a number of units. See --decimal, or --item-column if one column names the items"
        self.row_filter.drop_unreadable(
            (np.isnan(units) & ~blank).all(axis=0), "no readable quantity", columns[0], advice
        )
        units[blank] = 0
        self._note_cells(blank & kept, columns, "Blank cells, taken as none sold")
        self._note_cells(closed & kept, columns, 'Cells that say "closed" or the like, taken as none sold')
        self._note_cells(
            np.isnan(units) & kept, columns, "Cells with no number, whose day is left out for that item"
        )
        if np.isnan(self.second).all() and (repeats := _repeats([self.day[kept]])):
            self.sheet.notes.append(f"Rows that repeat a date: {repeats:,}. They are added up.")
        # Zeros say nothing but that the day is listed, for which the first item's are enough.
        wanted = (units != 0) & kept
        wanted[0] = kept
        places, rows = np.nonzero(wanted)
        names, same = distinct_names([column.name for column in columns], [0] * len(columns))
        if len(names) < len(columns):
            self.sheet.notes.append("Columns of the same name are added up.")
        return self._lines(names, np.array(same, np.int32)[places], rows, units[wanted]), "column per item"

    def _note_cells(self, cells: Mask, columns: list[Column], what: str) -> None:
        if cells.any():
            row, place = np.argwhere(cells.T)[0]
            first = f"row {row + self.sheet.first_row}, column {listed([columns[place].name])}"
            self.sheet.notes.append(f"{what}: {cells.sum():,}, the first in {first}.")

    def _lines(self, names: list[str], item: NDArray, rows: NDArray, units: NDArray) -> Lines:
        return Lines(names, item, self.day[rows], self.second[rows], self.receipt[rows], units)


def _repeats(columns: list[NDArray[np.int32]]) -> int:
    """How many rows equal an earlier one, by a 64-bit digest of each."""
    digest = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        digest ^= digest >> np.uint64(29)
        digest += column.astype(np.uint64)
        digest *= np.uint64(0x9E3779B97F4A7C15)
    digest.sort()
    return int((digest[1:] == digest[:-1]).sum())
