"""The rows of a sales file with their days, times and receipts, before it is known what they sold."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales import vocabulary
from experiments.io.sales.columns import Roles, says_closed
from experiments.io.sales.days import date_text
from experiments.io.sales.lines import INTERVAL
from experiments.io.sales.profiles import Evidence, Kind, Profile, repeats
from experiments.io.sales.selection import Selection, matching
from experiments.io.tables.dates import read_stamps, read_times
from experiments.io.tables.names import mentions_total
from experiments.io.tables.numbers import is_blank, mostly_numbers
from experiments.io.tables.omissions import RowFilter
from experiments.io.tables.sheet import Sheet
from scenario import shown

# A row that --where leaves out by one of these is of the same shop, so it shows that the shop was open.
_SAME_SHOP = (
    vocabulary.SIZE,
    vocabulary.UNIT,
    vocabulary.OF_THE_SALE,
    vocabulary.KIND_OF_ROW,
    vocabulary.VOID,
)


class SalesRows:
    """Omissions are in `row_filter`, the main assumptions in `clauses`, and others in the sheet's notes."""

    def __init__(self, sheet: Sheet, roles: Roles, selection: Selection, date_order: str | None) -> None:
        self.sheet, self.roles, self.selection = sheet, roles, selection
        self.clauses = selection.clauses(sheet)
        needed = [*roles.named.values(), *selection.columns]
        if roles.item is None or roles.is_open("quantity"):
            needed += [at for at in range(len(sheet.names)) if self._may_hold_units(at)]
        self.columns = sheet.read(needed, optional=range(len(sheet.names)))
        labels = [self.columns[at] for at in (roles.date, roles.item, *selection.pool) if at is not None]
        self.row_filter = RowFilter(sheet, (self.columns[at] for at in needed), labels)
        self.kept = self.row_filter.kept
        self.day, self.second = self._stamps(date_order)
        self.read_clock(roles.time)
        self.dates = np.sort(pd.unique(self.day[self.kept]))
        """Those of the whole file."""
        self.shows_open = np.zeros_like(self.kept)
        """Rows that are left out, but show that the shop traded."""
        self._select()
        self.flagged_closed = self._closed_days()
        self.receipt = self._receipts()
        self.evidence = self.gather_evidence()

    @property
    def is_timed(self) -> bool:
        """Whether rows have a time of day or a receipt."""
        return self.roles.receipt is not None or not np.isnan(self.second).all()

    @property
    def is_by_customer(self) -> bool:
        """Whether they have receipts, or times that are not those of a report's intervals."""
        seconds = self.second[self.evidence.rows]
        return self.roles.receipt is not None or bool(np.nan_to_num(seconds % INTERVAL).any())

    @property
    def may_be_totals(self) -> bool:
        """A time that is the same all day only stamps a total, and may move with summer time."""
        has_figures = self.roles.item is None or self.roles.quantity is not None
        is_stamped = (
            repeats(self.evidence.moment) == repeats(self.evidence.day)
            and len(np.unique(self.second[self.evidence.rows])) < 3
        )
        return has_figures and self.roles.receipt is None and is_stamped

    @property
    def chosen_dates(self) -> NDArray[np.int32]:
        """Those within --from and --to, unless they are too few to show their spacing."""
        first, last = self.span
        dates = self.dates[(first <= self.dates) & (self.dates <= last)]
        return dates if len(dates) > 2 else self.dates

    @property
    def pooled(self) -> list[NDArray[np.int32]]:
        """In the kept rows, the codes of each column that an option names."""
        return [self.columns[at].codes[self.kept] for at in self.selection.columns]

    @property
    def span(self) -> tuple[int, int]:
        """The first and the last day of the file, or of the part that was asked for."""
        first, last = self.selection.first, self.selection.last
        return max(self.dates[0], self.dates[0] if first is None else first), min(
            self.dates[-1], last or self.dates[-1]
        )

    def require_some(self) -> None:
        """Stops if every row is left out."""
        if not self.kept.any():
            reasons = "; ".join(f"{left.reason}: {left.count:,}" for left in self.row_filter.omissions)
            if self.dates.size and (self.selection.first or self.selection.last):
                reasons += f"; the file runs from {date_text(self.dates[0])} to {date_text(self.dates[-1])}"
            raise self.sheet.error(f"has no sales, because every row is left out ({reasons})")

    def gather_evidence(self) -> Evidence:
        """From the rows that are kept so far."""
        self.require_some()
        return Evidence(
            self.columns, self.kept, self.day, (self.second, self.receipt), self.sheet.dialect.decimal
        )

    def spare(self, *kinds: Kind) -> list[Profile]:
        """The columns of these kinds that have no role, and that no option names."""
        return self.evidence.others([*self.roles.named.values(), *self.selection.columns], *kinds)

    def _may_hold_units(self, column: int) -> bool:
        sample = self.sheet.sample(column)
        is_serial = len(set(sample)) == len(sample) > 100 and all(map(str.isdigit, sample))
        return mostly_numbers(sample) and not (is_serial and self.roles.item is not None)

    def _stamps(self, order: str | None) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
        dates = self.columns[self.roles.date]
        day, second = read_stamps(self.sheet, dates, order)
        for at in self.columns if self.roles.item is None else (self.roles.date, self.roles.item):
            if (undated := np.isnan(day) & self.kept).any():
                labels = self.columns[at]
                self.row_filter.drop(undated & labels.where(mentions_total), "a subtotal", labels)
        advice = "allowed: a date such as 2024-01-31, from 1950 to 2100. See --date-column and --date-order"
        if (dates.where(is_blank) & self.kept).any():
            advice += ". Where one date stands for several rows, copy it down"
        self.row_filter.drop_unreadable(np.isnan(day), "no readable date", dates, advice)
        return np.nan_to_num(day).astype(np.int32), second

    def read_clock(self, column: int | None) -> None:
        """Takes the times of day from this column, where it has them."""
        if column is not None:
            clock = read_times(self.columns[column])
            self.second = np.where(np.isnan(clock), self.second, clock)
        self.roles.time, untimed = column, int((np.isnan(self.second) & self.kept).sum())
        if untimed and (column is not None or untimed < self.kept.sum()):
            self.sheet.notes.append(
                f"Rows with no readable time: {untimed:,}. They count for their day only."
            )
        # One time on every row, such as midnight, only stamps a day's total.
        times = self.second[self.kept & ~np.isnan(self.second)]
        if (times == times[:1]).all():
            self.second[:] = np.nan

    def _select(self) -> None:
        first, last, dates = self.selection.first, self.selection.last, self.columns[self.roles.date]
        if first is not None:
            self.row_filter.drop(self.day < first, "before --from", dates)
        if last is not None:
            self.row_filter.drop(self.day > last, "after --to", dates)
        for at, values in sorted(self.selection.where.items(), key=lambda pair: self._is_same_shop(pair[0])):
            column = self.columns[at]
            others = ~matching(self.sheet, column, values)
            blank, opens_day = column.where(is_blank) & self.kept, np.diff(self.day, prepend=-1) != 0
            if (
                blank.sum() > self.kept.sum() / 3
                and not (blank & opens_day).any()
                and not self._is_same_shop(at)
            ):
                raise self.sheet.error(
                    f"--where: the column {shown(column.name)} is blank in "
                    f"{blank.sum():,} rows. Where one value "
                    "stands for several rows, copy it down"
                )
            if self._is_same_shop(at):
                self.shows_open |= others & self.kept
            self.row_filter.drop(others, f"another value in {shown(column.name)}", column)

    def _is_same_shop(self, column: int) -> bool:
        name = self.sheet.names[column]
        is_known = vocabulary.ITEM.names(name) or any(kind.is_in(name) for kind in _SAME_SHOP)
        return column == self.roles.item or (is_known and not vocabulary.STORE.is_in(name))

    def _closed_days(self) -> NDArray[np.int32] | None:
        if self.roles.closed is None:
            return None
        flags = self.columns[self.roles.closed]
        unclear = flags.where(lambda text: says_closed(text, flags.name) is None)
        advice = "allowed: 1 or 0, yes or no, or a blank. See --closed-column"
        self.row_filter.drop_unreadable(unclear, "neither yes nor no", flags, advice)
        closed = flags.where(lambda text: says_closed(text, flags.name))
        self.shows_open &= ~closed
        closed &= self.kept
        self.row_filter.drop(closed, "flagged as closed", self.columns[self.roles.date])
        return np.setdiff1d(self.day[closed], self.day[self.kept])

    def _receipts(self) -> NDArray[np.int32]:
        if self.roles.receipt is None:
            return np.full(len(self.day), -1, np.int32)
        receipts, places = self.columns[self.roles.receipt], dict[str, int]({"": -1})
        codes = (places.setdefault(text.strip(), code) for code, text in enumerate(receipts.texts))
        return np.fromiter(codes, np.int32)[receipts.codes]
