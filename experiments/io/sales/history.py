"""One item's recorded demand: its units by day, and each purchase with its time and receipt."""

from dataclasses import dataclass, field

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
    sold_out_days: int | None = None
    """The trading days on which it ran out; None where the file does not show them."""
    period: Period | None = field(default=None, metadata=DETAIL, repr=False, compare=False)
    """Where the file has totals by week or month, each of their days has an even share."""

    def sold_out_note(self, effect: str) -> str:
        """What the file shows of the days on which sales hide demand, and the `effect` of such days."""
        if self.sold_out_days is None:
            return (
                "Sales hide demand on sold-out days, and the file does not show which those were. If the "
                f"item often sold out, {effect}."
            )
        seen = (
            f"The file shows that the item sold out on {self.sold_out_days:,} of "
            f"{len(self.daily):,} trading days"
        )
        return f"{seen}. Sales hide demand on such days, so {effect}." if self.sold_out_days else f"{seen}."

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
    sold_out = (
        None if lines.sold_out is None else np.intersect1d(lines.day[rows[lines.sold_out[rows]]], days).size
    )
    rows = rows[np.isin(lines.day[rows], days) & (lines.units[rows] != 0)]
    sales = pd.DataFrame({key: getattr(lines, key)[rows] for key in ("day", "second", "receipt", "units")})
    notes = [f"Days left out for want of a readable figure: {some_dates(unknown)}."] if unknown.size else []
    name = lines.items[item]
    if item in lines.doubts:
        notes.append(
            f"The column {shown(name)} is read as units because you named it, but "
            f"seems to be {lines.doubts[item]}."
        )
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
    # What is never returned, of all that was sold so far, is the lowest that the running total ever falls.
    lasting = np.minimum.accumulate(ordered.units.cumsum().to_numpy()[::-1])[::-1].clip(0)
    net = ordered.assign(units=np.diff(lasting, prepend=0).round(9)).sort_index()
    return net[net.units > 0].reset_index(drop=True)
