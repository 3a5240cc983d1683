"""The days of a plan: which are in the record, and on which of the coming ones the shop opens."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from experiments.common.words import listed
from experiments.io.sales.days import WEEKDAYS, date_text, day_of, some_dates, weekday_of
from experiments.io.sales.reading import Sales, trading_dates
from experiments.methods.forecast.series import WEEK
from experiments.methods.forecast.shop import LONGEST_LEAD
from scenario import InputError

MOST_DAYS = 28
# The forecast has forgotten what is older.
_REMEMBERED = 104 * WEEK
_WEEKS_OF_HABIT, _LONGEST_GAP = 4, 366
_BEYOND = MOST_DAYS + 2 * LONGEST_LEAD


@dataclass(frozen=True)
class PlanCalendar:
    """Days are counted from `monday`, which is in days since 1970."""

    monday: int
    trading: NDArray[np.int64]
    """The recorded days that the plan may see."""
    today: int
    is_open: NDArray[np.bool_]
    """Far beyond `today`."""
    closed_weekdays: tuple[int, ...]
    gap: int
    """The days between the record's end and `today`."""

    def date(self, day: int) -> str:
        """As in "2024-01-31"."""
        return date_text(self.monday + day)

    def notes(self, last: int) -> Iterator[str]:
        """On the days up to `last`, the latest that an order serves."""
        if (closed := np.flatnonzero(~self.is_open[self.today : last + 1]) + self.today).size:
            habit = [f"{WEEKDAYS[day]}s" for day in self.closed_weekdays if day in closed % WEEK]
            yield (
                f"Nothing is ordered for {some_dates(self.monday + closed)}, when the shop is closed"
                + f", as it has lately been on {listed(habit)}" * bool(habit)
                + ". To change that, give --open DAY; for later days, give --days or --date."
            )
        if self.gap >= WEEK:
            yield (
                f"The record ends {self.gap + 1:,} days before "
                f"{self.date(self.today)}, so its forecast may be out of date."
            )

    def due_while_closed(self, days: int, leads: Iterable[int]) -> Iterator[str]:
        """On orders that fall on closed days just after a plan of so many `days`."""
        end = self.today + days
        closed = np.arange(end, end + self.is_open[end:].argmax())
        if due := [day for lead in leads for day in closed[self.is_open[closed + lead]]]:
            yield (
                f"For the lead time, an order is also due on {self.date(max(due))}, though the shop is "
                f"closed then. To place it ahead, give --days {max(due) + 1 - self.today}."
            )


def plan_calendar(
    sales: Sales, date: str | None, closed: Sequence[str], opened: Sequence[str]
) -> PlanCalendar:
    """Within the record, its closed days count as known. Beyond it, the latest four weeks set the habit."""
    end, every = day_of(sales.last_day, "") + 1, trading_dates(sales)
    today = end if date is None else day_of(date, "--date")
    if not every[0] < today <= end + _LONGEST_GAP:
        raise InputError(
            f"--date: found {date_text(today)}; allowed: a day from "
            f"{date_text(every[0] + 1)} to {date_text(end + _LONGEST_GAP)}"
        )
    seen = every[every < today]
    seen = seen[seen > seen[-1] - _REMEMBERED]
    monday = int(seen[0] - weekday_of(seen[0]))
    weeks = (seen[-1] - seen) // WEEK
    recent = seen[np.isin(weeks, np.unique(weeks)[:_WEEKS_OF_HABIT])]
    counts = np.bincount(weekday_of(recent), minlength=WEEK)
    is_habit = 2 * counts >= counts.max()
    dates = np.arange(monday, today + _BEYOND)
    is_open = np.where(dates < end, np.isin(dates, every), is_habit[weekday_of(dates)])
    for days, flag, value in ((opened, "--open", True), (closed, "--closed", False)):
        is_open[np.isin(dates, [day_of(day, flag) for day in days])] = value
    return PlanCalendar(
        monday,
        seen - monday,
        today - monday,
        is_open,
        tuple(np.flatnonzero(~is_habit).tolist()),
        max(today - end, 0),
    )
