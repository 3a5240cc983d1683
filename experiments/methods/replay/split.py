"""Cutting a record in two, and laying its days on the simulator's clock."""

import datetime
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales.days import date_text, weekday_of
from experiments.io.sales.history import History
from experiments.io.sales.reading import Sales, plain_count, require_days
from experiments.io.tables.dates import day_readings
from experiments.methods.forecast.series import FEWEST_DAYS, FEWEST_TRADING_DAYS, WEEK, Series, smoothed
from experiments.methods.replay.results import Part
from scenario import InputError, shown

Split = float | str | datetime.date


@dataclass(frozen=True)
class Parts:
    """A record and its cut. A day's number is its place in `dates`, so day 0 is a Monday."""

    whole: History
    earlier: History
    dates: NDArray[np.int64]
    """In days since 1970. Whole weeks without trading are left out, which keeps the weekdays in step."""
    cut: int
    """The number of the later part's first day."""

    def numbers(self, dates: pd.Index | pd.Series) -> NDArray[np.int64]:
        """Each date's place in `dates`."""
        return np.searchsorted(self.dates, _days(dates))

    @cached_property
    def series(self) -> Series:
        """Sales by day. The earlier part has them as they stood at the cut, before any later return."""
        units, sold_out = np.full(len(self.dates), np.nan), np.zeros(len(self.dates), bool)
        for history in (self.whole, self.earlier):
            units[self.numbers(history.daily.index)] = history.daily
        sold_out[self.numbers(self.whole.daily.index)] = (
            False if self.whole.sold_out is None else self.whole.sold_out
        )
        return Series(units, sold_out)

    @cached_property
    def first_days(self) -> range:
        """Those that start a forecast."""
        earlier = self.series.until(self.cut)
        return earlier.first_days() or range(int(np.isnan(earlier.units).argmin()), self.cut)

    @cached_property
    def turned_away(self) -> NDArray[np.int64]:
        """By day, a likely demand beyond the sales, on the days that sold out."""
        if not self.series.sold_out.any():
            return np.zeros(len(self.dates), np.int64)
        demand = smoothed(self.series, self.first_days, len(self.dates)).demand
        return np.rint((demand - np.nan_to_num(self.series.units)).clip(0)).astype(np.int64)

    @property
    def later_trading(self) -> NDArray[np.int64]:
        """The numbers of the trading days that are scored."""
        numbers = self.numbers(self.whole.daily.index)
        return numbers[numbers >= self.cut]

    @property
    def earlier_part(self) -> Part:
        """A summary of the days on which policies are chosen."""
        return self._part(self.earlier.daily, self.numbers(self.whole.daily.index)[0], self.cut)

    @property
    def later_part(self) -> Part:
        """A summary of the days on which they are scored."""
        return self._part(self.whole.daily.iloc[-len(self.later_trading) :], self.cut, len(self.dates))

    def _part(self, daily: pd.Series, start: int, end: int) -> Part:
        first, last = map(date_text, self.dates[[start, end - 1]])
        return Part(first, last, int(end - start), len(daily), plain_count(daily.sum()), float(daily.mean()))


def cut_record(sales: Sales, item: str, split: Split) -> Parts:
    """Splits an item's sales at a date or a share; `InputError` if either part would be too short."""
    require_days(sales)
    whole = sales.history(item)
    trading, source = _days(whole.daily.index), f"{sales.reading.source}: {shown(whole.item)}"
    dates = _without_idle_weeks(trading)
    numbers = np.searchsorted(dates, trading)
    first, earliest, latest = 0, 1, 0
    if len(trading) > FEWEST_TRADING_DAYS:
        first, latest = numbers[0], len(dates) - WEEK
        earliest = max(first + FEWEST_DAYS, numbers[FEWEST_TRADING_DAYS - 1] + 1)
    if earliest > latest:
        raise InputError(
            f"{source}: the record is too short to replay, with {len(trading)} trading days; allowed: "
            f"{FEWEST_DAYS} days or more to choose on, {FEWEST_TRADING_DAYS} of them trading "
            f"days, and then {WEEK} to score on"
        )
    cut = _cut(split, dates, first)
    if not earliest <= cut <= latest:
        raise InputError(
            f"--split: found {shown(split)}, which leaves too few days on one side; allowed: a date from "
            f"{date_text(dates[earliest])} to {date_text(dates[latest])}, or a share that falls between them"
        )
    earlier = sales.history(item, before=date_text(dates[cut]))
    if not plain_count(earlier.daily.sum()):
        raise InputError(
            f"{source}: none was sold before {date_text(dates[cut])}, so no policy can be chosen; "
            "allowed: a --split after its first sales"
        )
    return Parts(whole, earlier, dates, cut)


def _days(dates: pd.Index | pd.Series) -> NDArray[np.int64]:
    return dates.to_numpy("datetime64[D]").astype(np.int64)


def _without_idle_weeks(trading: NDArray[np.int64]) -> NDArray[np.int64]:
    if not trading.size:
        return trading
    idle = np.concatenate([weekday_of(trading[:1]), (np.diff(trading) - 1) % WEEK])
    return np.concatenate(
        [np.arange(day - before, day + 1) for day, before in zip(trading, idle, strict=True)]
    )


def _cut(split: Split, dates: NDArray[np.int64], first: int) -> int:
    try:
        share = float(str(split))
    except ValueError:
        share = math.nan
    if 0 < share < 1:
        # Whole weeks give each weekday its due weight in the score.
        return len(dates) - WEEK * max(round((1 - share) * (len(dates) - first) / WEEK), 1)
    day = day_readings(str(split)).get("") if math.isnan(share) else None
    if day is None:
        raise InputError(
            f"--split: found {shown(split)}; allowed: the first day to score, such as 2024-01-31, "
            "or the share of the record to choose on, such as 0.75"
        )
    return int(np.searchsorted(dates, day))
