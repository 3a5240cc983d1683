"""Telling the days on which the shop traded from those on which it was closed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from experiments.common.words import first_few
from experiments.io.sales.lines import NO_ITEM, Lines
from experiments.io.tables.dates import day_readings
from scenario import InputError, Record, shown

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

# A shop that averages this many units a day sells nothing, by chance, less than once in 100 days.
_BUSY = 5
_THIN_SHARE = 0.05
_LONG_GAP = 45


@dataclass(frozen=True)
class ClosedDay(Record):
    """A date that does not count as a trading day."""

    date: str
    """As in "2024-01-31"."""
    reason: str
    """"no rows", "nothing sold", "flagged as closed" or "skipped"."""


def weekday_of(days: NDArray) -> NDArray[np.int64]:
    """0 for a Monday, from dates or from days since 1970."""
    return (days.astype(np.int64) + 3) % 7


def date_text(day: int | np.integer) -> str:
    """A number of days since 1970, written as in "2024-01-31"."""
    return str(np.datetime64(int(day), "D"))


def day_of(text: str, option: str) -> int:
    """The days since 1970 of a date that an option gives."""
    if (day := day_readings(str(text), whole=True).get("")) is None:
        raise InputError(f"{option}: found {shown(text)}; allowed: a date such as 2024-01-31")
    return day


def some_dates(days: NDArray) -> str:
    """The first five as dates, for a message."""
    return first_few(list(days), 5, date_text)


class TradingCalendar:
    """Every day from a file's first to its last, with the reason for each that is no trading day."""

    def __init__(
        self, lines: Lines, flagged: NDArray | None, skipped: list[int], open_span: tuple[int, int] | None
    ) -> None:
        """`flagged` holds the days flagged as closed, and is None for a file with no such flag.

        Between the two days of `open_span`, a date with no rows is a trading day.
        """
        missing_open, ends = open_span is not None, [lines.day.min(), lines.day.max(), *(open_span or ())]
        known = np.concatenate([ends, [] if flagged is None else flagged])
        self.days = np.arange(known.min(), known.max() + 1, dtype=np.int32)
        at, size = lines.day - self.days[0], len(self.days)
        self.sold = np.bincount(at, np.fmax(lines.units, 0), size)
        listed = np.bincount(at, minlength=size) > 0
        # Returns, and lines with no item, show that somebody was at the till.
        active = np.bincount(at[(lines.units != 0) | (lines.item == NO_ITEM)], minlength=size) > 0
        several = np.count_nonzero(np.bincount(lines.item[lines.item != NO_ITEM])) > 1
        self.busy = several and self.sold.sum() >= _BUSY * listed.sum()
        weekday = weekday_of(self.days)
        never = ~np.isin(weekday, weekday[active]) & (np.bincount(weekday)[weekday] > 1)
        self.reasons = np.full(size, "", dtype=object)
        if flagged is None:
            self.reasons[listed & ~active & (never | (self.busy and not missing_open))] = "nothing sold"
        self.reasons[~listed & (never | (not missing_open))] = "no rows"
        self.reasons[np.isin(self.days, [] if flagged is None else flagged)] = "flagged as closed"
        self.reasons[np.isin(self.days, skipped)] = "skipped"
        self.doubtful = (self.reasons == "no rows") & ~never
        self.trading = self.days[self.reasons == ""]

    @property
    def closed(self) -> tuple[ClosedDay, ...]:
        """The days without trading, in order."""
        pairs = zip(self.days, self.reasons, strict=True)
        return tuple(ClosedDay(date_text(day), reason) for day, reason in pairs if reason)

    def notes(self) -> list[str]:
        """Warnings about days that may have been wrongly taken as open or as closed."""
        notes = []
        if self.doubtful.any() and not self.busy:
            notes.append(
                f"Dates with no rows were taken as closed: {some_dates(self.days[self.doubtful])}. "
                "This file holds one item or few sales, so the shop may have been open and sold none, and "
                "then the rate is too high. If so, give --missing-days open."
            )
        sold = self.sold[self.reasons == ""]
        if (thin := (sold > 0) & (sold < _THIN_SHARE * np.median(sold))).any():
            notes.append(
                f"Hardly anything was sold on {some_dates(self.trading[thin])}: {sold[thin].max():g} at "
                f"most, against {np.median(sold):g} units on a usual day. Such a day counts as open; "
                f"if the shop was closed, give --skip-day {date_text(self.trading[thin][0])}."
            )
        gaps = np.diff(self.trading)
        if gaps.size and gaps.max() > _LONG_GAP:
            before, after = self.trading[gaps.argmax() :][:2]
            notes.append(
                f"No trading from {date_text(before + 1)} to {date_text(after - 1)}: a mistyped date?"
            )
        return notes
