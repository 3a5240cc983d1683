"""One item's recorded demand: its units by day, and each purchase with its time and receipt."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.io.sales.days import some_dates
from experiments.io.sales.lines import INTERVAL, Lines
from experiments.io.sales.periods import Period
from experiments.io.tables.names import fold, listed
from scenario import DETAIL, Record, shown


@dataclass(frozen=True)
class History(Record):
    """An item's sales on trading days, net of returns."""

    item: str
    """As the file spells it."""
    by_customer: bool
    """Whether a purchase is what one customer took, and not a total or a single unit of unknown company."""
    notes: tuple[str, ...]
    daily: pd.Series = field(metadata=DETAIL, repr=False, compare=False)
    """Units by date, on every trading day, zeros included."""
    purchases: pd.DataFrame = field(metadata=DETAIL, repr=False, compare=False)
    """In order of time: `date`, `second` of the day (NaN if unknown), `receipt` (-1 if unknown), `units`."""
    sold_out: NDArray[np.bool_] | None = field(default=None, metadata=DETAIL, repr=False, compare=False)
    """For each day of `daily`, whether it ran out; None where the file does not show that."""
    period: Period | None = field(default=None, metadata=DETAIL, repr=False, compare=False)
    """Where the file has totals by week or month, each of their days has an even share."""

    @property
    def sold_out_days(self) -> int | None:
        """How many there were."""
        return None if self.sold_out is None else int(self.sold_out.sum())

    def sold_out_note(self, effect: str, remedy: str) -> str:
        """The `effect` of sold-out days where the file does not show them, and the `remedy` where it does."""
        if self.sold_out_days is None:
            return (
                "Sales hide demand on sold-out days, and the file does not show which those were. If the "
                f"item often sold out, {effect}."
            )
        seen = (
            f"The file shows that the item sold out on {self.sold_out_days:,} of "
            f"{len(self.daily):,} trading days."
        )
        return seen + f" {remedy}" * bool(self.sold_out_days)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `purchases`."""
        return self.purchases.copy()


def history_of(
    lines: Lines, item: int, trading: NDArray, period: Period | None, *, receipt_lines: bool, counted: bool
) -> History:
    """`counted` says that the file has quantities, and not a row for each unit."""
    rows = np.flatnonzero(lines.item == item)
    unknown = np.intersect1d(lines.day[rows[np.isnan(lines.units[rows])]], trading)
    days = np.setdiff1d(trading, unknown)
    sold_out = None if lines.sold_out is None else np.isin(days, lines.day[rows[lines.sold_out[rows]]])
    rows = rows[np.isin(lines.day[rows], days) & (lines.units[rows] != 0)]
    sales = pd.DataFrame({key: getattr(lines, key)[rows] for key in ("day", "second", "receipt", "units")})
    notes = [f"Days left out for want of a readable figure: {some_dates(unknown)}."] if unknown.size else []
    name = lines.items[item]
    notes += _doubts(lines, [item])
    letters = _letters(name)
    if alike := [other for other in lines.items if other != name and _letters(other) == letters]:
        notes.append(f"Counted as other items, though alike in name: {listed(alike)}.")
    if returned := -sales.units[sales.units < 0].sum():
        notes.append(
            f"Units returned: {returned:g}. Each cancels a sale on its receipt, or else the latest one."
        )
    customer = _customers(sales, counted) if receipt_lines else None
    if customer is not None:
        keys = {"second": "min", "receipt": "first", "units": "sum"}
        sales = sales.groupby(["day", customer], sort=False).agg(keys).reset_index("day")
    sales = sales.sort_values(["day", "second"], kind="stable", ignore_index=True)
    sales = _net_of_returns(sales) if returned else sales
    totals = np.bincount(np.searchsorted(days, sales.day), sales.units, len(days))
    daily = pd.Series(totals, pd.DatetimeIndex(days.astype("datetime64[D]"), name="date"), float, "units")
    sales.insert(0, "date", sales.pop("day").to_numpy().astype("datetime64[D]"))
    return History(name, customer is not None, tuple(notes), daily, sales, sold_out, period)


class DailySales(NamedTuple):
    """The arrays have a row an item and a column a day."""

    names: list[str]
    units: NDArray[np.float64]
    """Net of returns, as in `History.daily`; NaN where the figure could not be read."""
    sold_out: NDArray[np.bool_]
    notes: list[str]


def totals_by_day(lines: Lines, items: list[int], days: NDArray) -> DailySales:
    """`days` are in order."""
    row_of = np.full(len(lines.items) + 1, -1)
    row_of[items] = range(len(items))
    row, column = row_of[lines.item], np.searchsorted(days, lines.day).clip(max=len(days) - 1)
    used, shape = (row >= 0) & (days[column] == lines.day), (len(items), len(days))
    cells = (row * len(days) + column)[used]
    units: NDArray = np.bincount(cells, lines.units[used], math.prod(shape)).reshape(shape)
    for own in (units[each] for each in np.flatnonzero((units < 0).any(axis=1))):
        own[~np.isnan(own)] = _never_returned(own[~np.isnan(own)])
    sold_out = np.zeros(math.prod(shape), bool)
    if lines.sold_out is not None:
        sold_out[cells[lines.sold_out[used]]] = True
    return DailySales(
        [lines.items[at] for at in items], units, sold_out.reshape(shape), _doubts(lines, items)
    )


def _doubts(lines: Lines, items: list[int]) -> list[str]:
    return [
        f"The column {shown(lines.items[at])} is read as units because you named it, "
        f"but seems to be {lines.doubts[at]}."
        for at in items
        if at in lines.doubts
    ]


def _never_returned(units: NDArray) -> NDArray:
    """Of all that was sold so far, that is the lowest that the running total ever falls."""
    lasting = np.minimum.accumulate(units.cumsum()[::-1])[::-1].clip(0)
    return np.diff(lasting, prepend=0).round(9)


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, fold(name))) or name


def _customers(sales: pd.DataFrame, counted: bool) -> NDArray | None:
    """For each line, a number that it shares with the same customer's other lines that day."""
    alone = -1 - np.arange(len(sales))
    seconds = sales.second.dropna()
    if (sales.receipt >= 0).any():
        return np.where(sales.receipt >= 0, sales.receipt, alone)
    if counted:
        return alone if (seconds % INTERVAL).any() else None
    # Several customers may share a minute, but hardly a second.
    return np.where(sales.second.notna(), sales.second, alone) if (seconds % 60).any() else None


def _net_of_returns(sales: pd.DataFrame) -> pd.DataFrame:
    # A return listed before the day's sales still belongs to that day.
    overdrawn = (sales.groupby("day").units.cumsum() < 0).groupby(sales.day).transform("any")
    ordered = sales.iloc[np.lexsort((overdrawn & (sales.units < 0), sales.day))]
    net = ordered.assign(units=_never_returned(ordered.units.to_numpy())).sort_index()
    return net[net.units > 0].reset_index(drop=True)
