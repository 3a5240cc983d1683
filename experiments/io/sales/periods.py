"""Totals by week or month: recognised by the spacing of their dates, and spread evenly over their days."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales.days import WEEKDAYS, date_text, some_dates, weekday_of
from experiments.io.sales.lines import Lines
from experiments.io.tables.sheet import MOST_ROWS, Sheet

# How many days, or else months, each lasts.
_DAYS = {"week": 7, "fortnight": 14}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
PERIODS = {name: name for name in ("day", *_DAYS, *_MONTHS)}
# Of the gaps between dates, the share that must fit: a report may be a day late after a holiday.
_REGULAR = 0.7


@dataclass(frozen=True)
class Period:
    """What one row adds up."""

    name: str
    origin: int
    """The first day, or month, of one of them, since 1970."""
    inwards: int = 0
    """From a row's date to the middle of its period, since a date may be a day or two off its weekday."""

    def start(self, days: NDArray, later: int = 0) -> NDArray[np.int64]:
        """The first day of the period that holds each day, or of a `later` one."""
        length = (_DAYS | _MONTHS)[self.name]
        place = days.astype(np.int64) if self.name in _DAYS else _month(days)
        first = place - (place - self.origin) % length + later * length
        return (
            first if self.name in _DAYS else first.astype("datetime64[M]").astype("datetime64[D]").astype(int)
        )


def _month(days: NDArray) -> NDArray[np.int64]:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def find_period(sheet: Sheet, dates: NDArray, given: str | None) -> Period | None:
    """From the distinct dates in order; None where a row is a day's."""
    name = given or _by_spacing(sheet, dates)
    if name == "day":
        return None
    if (
        given
        and len(dates) > 1
        and np.median(np.diff(dates)) < 0.7 * _DAYS.get(name, 30 * _MONTHS.get(name, 0))
    ):
        raise sheet.error(f"--period: found {name}, but most dates are less than a {name} apart")
    ends = _month(dates + 1) != _month(dates)
    if name in _MONTHS:
        return Period(name, int(_month(dates)[0]) + bool(ends.all()))
    usual = int(np.bincount(dates % _DAYS[name]).argmax())
    # A week is dated by its first day if that is a Monday, and otherwise by its last.
    is_last = bool(weekday_of(np.array(usual)))
    return Period(name, usual + is_last, -3 if is_last else 3)


def _by_spacing(sheet: Sheet, dates: NDArray) -> str:
    gaps, months = np.diff(dates), np.diff(_month(dates))
    on_edges = (_month(dates + 1) != _month(dates)).all() or (_month(dates - 1) != _month(dates)).all()
    monthly = np.convolve((gaps >= 28) & (gaps <= 31), np.ones(4, int)) if gaps.size else gaps
    if (monthly == 4).any() and (gaps == 1).sum() > 4:
        raise sheet.error(
            "has some dates a month apart, as totals do, and others a day apart. Keep "
            "one part with --from or "
            "--to or, if each row is one day's sales, give --period day"
        )
    if not gaps.size or (gaps.size < 2 and not on_edges) or np.median(gaps) < 6:
        return "day"
    for name, length in _DAYS.items():
        if np.quantile(gaps, 0.5, method="lower") == length and (gaps % length == 0).mean() >= _REGULAR:
            return name
    is_four_weeks = (gaps == 28).mean() > 0.8 and not on_edges
    for name, length in () if is_four_weeks else _MONTHS.items():
        if (
            np.quantile(months, 0.5, method="lower") == length
            and (abs(gaps - 30.44 * months) < 4).mean() >= _REGULAR
        ):
            return name
    if gaps.size > 4 and (abs(gaps - (usual := np.median(gaps))) <= 0.15 * usual).mean() >= _REGULAR:
        raise sheet.error(
            f"has dates about {usual:g} days apart, as totals do. Say with --period "
            "what a row adds up: one day, "
            "or a week, fortnight, month, quarter or year. No other period can be read"
        )
    return "day"


def spread(sheet: Sheet, lines: Lines, period: Period) -> Lines:
    """A line for each day of each total, with an even share of it."""
    table = pd.DataFrame(
        {"item": lines.item, "start": period.start(lines.day + period.inwards), "units": lines.units}
    )
    totals = table.assign(unknown=np.isnan(lines.units)).groupby(["item", "start"], as_index=False).sum()
    start = totals.start.to_numpy()
    lengths = period.start(start, 1) - start
    if lengths.sum() > MOST_ROWS:
        raise sheet.error(f"has too many items and days; allowed: {MOST_ROWS:,} in all. Export a part of it")
    row = np.repeat(np.arange(len(start)), lengths)
    day = start[row] + np.arange(len(row)) - (lengths.cumsum() - lengths)[row]
    units = (totals.units / lengths).where(totals.unknown == 0).to_numpy()[row]
    none = np.full(len(row), np.nan, np.float32), np.full(len(row), -1, np.int32)
    item = totals["item"].to_numpy()[row]
    return replace(
        lines,
        item=item,
        day=day.astype(np.int32),
        second=none[0],
        receipt=none[1],
        units=units,
        sold_out=None,
    )


def period_notes(period: Period, dates: NDArray, lines: Lines, is_given: bool) -> list[str]:
    """How the rows were taken, and a warning if the first or the last looks cut short. `lines` are spread."""
    notes = []
    if not is_given:
        only = f", as for a stall that opens on {WEEKDAYS[weekday_of(dates)[1]]}s" * (period.name in _DAYS)
        notes.append(
            f"The dates are a {period.name} apart, so each row is taken as a {period.name}'s total. If it is "
            f"one day's sales{only}, give --period day."
        )
    starts, places = np.unique(period.start(lines.day), return_inverse=True)
    sold = np.bincount(places, np.nan_to_num(lines.units)) / (period.start(starts, 1) - starts)
    for word, flag, at, near in (("first", "--from", 0, sold[1:4]), ("last", "--to", -1, sold[-4:-1])):
        if len(sold) > 3 and 0 < sold[at] < 0.6 * near.min():
            notes.append(
                f"The {word} {period.name} sold {sold[at] / near.mean():.0%} of what those next to it "
                f"did. If it is only a part of one, give {flag} {date_text(dates[-2 if at else 1])}."
            )
    if (thin := sold[1:-1] < 0.05 * np.median(sold)).any():
        notes.append(f"Hardly anything was sold in the {period.name} from {some_dates(starts[1:-1][thin])}.")
    return notes
