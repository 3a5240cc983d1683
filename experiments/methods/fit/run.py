"""`fit`: a scenario's demand from sales records, and its hazard from a spoilage log."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from experiments.io.files import Folder
from experiments.io.sales.days import ClosedDay
from experiments.io.sales.history import History
from experiments.io.sales.lines import Shape
from experiments.io.sales.reading import Sales, plain_count, read_sales
from experiments.io.sales.spoilage import Spoilage, read_spoilage
from experiments.io.tables.omissions import Reading
from experiments.io.tables.sheet import File
from experiments.methods.fit.demand import DemandEstimator, DemandFit
from experiments.methods.fit.hazard import HazardFit, fit_hazard
from experiments.methods.fit.scenario_file import scenario_keys, scenario_text
from scenario import InputError, Scenario
from scenario.errors import shown
from scenario.records import DETAIL, Record

SOLD_OUT = (
    "Sales hide demand on sold-out days, and the file does not show which those were. If the item often "
    "sold out, true demand is higher and varies more than this fit says."
)


@dataclass(frozen=True)
class Fit(Record):
    item: str
    units: float
    """Net of returns."""
    trading_days: int
    days_without_sale: int
    """Trading days on which this item did not sell."""
    daily_mean: float
    """Over trading days."""
    variance_to_mean: float | None
    """Of the units on a trading day, by the sample variance; single customers at a steady rate give 1."""
    demand: DemandFit
    hazard: HazardFit | None
    notes: tuple[str, ...]
    shape: Shape
    first_day: str
    last_day: str
    closed_days: tuple[ClosedDay, ...]
    reading: Reading
    history: History = field(metadata=DETAIL, repr=False, compare=False)

    def to_scenario(self, changes: Mapping[str, Any]) -> Scenario:
        """The fitted scenario with these dotted keys, which must include `price` and `costs.unit`."""
        return Scenario(**scenario_keys(self, changes))

    def to_toml(self, changes: Mapping[str, Any] | None = None) -> str:
        """A commented scenario file, which marks what is fitted, what is assumed and what is missing."""
        return scenario_text(self, changes or {})

    def to_frame(self) -> pd.DataFrame:
        """A row a trading day: the units sold, and those that the fit expects."""
        daily = self.history.daily
        means = np.array([weekday.mean for weekday in self.demand.weekdays])
        return daily.reset_index().assign(expected=means[daily.index.day_of_week])


def fit(
    sales: Sales | File,
    item: str,
    *,
    spoilage: Spoilage | File | None = None,
    changes: Mapping[str, Any] | None = None,
    out: Folder | None = None,
) -> Fit:
    """Fits an item's demand and, given a spoilage log, its hazard.

    For a file that needs options, pass what `read_sales` or `read_spoilage` returns. `out` is a folder for
    the report and a scenario file, in which `changes` sets dotted keys such as the price.
    """
    if not isinstance(spoilage, Spoilage | None):
        spoilage = read_spoilage(spoilage)
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    history = sales.history(item)
    daily = history.daily
    if not plain_count(daily.sum()):
        raise InputError(f"{sales.reading.source}: {shown(history.item)} has no sales to fit, net of returns")
    estimator = DemandEstimator(history)
    demand = estimator.fit()
    result = Fit(
        item=history.item,
        units=plain_count(daily.sum()),
        trading_days=len(daily),
        days_without_sale=int((daily == 0).sum()),
        daily_mean=float(daily.mean()),
        variance_to_mean=float(daily.var() / daily.mean()) if len(daily) > 1 else None,
        demand=demand,
        hazard=None if spoilage is None else fit_hazard(spoilage, history.item),
        notes=(SOLD_OUT, *history.notes, *_off_sale(daily), *estimator.notes),
        shape=sales.shape,
        first_day=sales.first_day,
        last_day=sales.last_day,
        closed_days=sales.closed_days,
        reading=sales.reading,
        history=history,
    )
    if out is not None:
        from experiments.reports.fit.report import write_fit

        write_fit(result, out, changes)
    elif changes:
        result.to_toml(changes)  # Refuses a bad key, though nothing is written.
    return result


def _off_sale(daily: pd.Series) -> list[str]:
    """A warning if the item goes unsold for far longer than chance would have it."""
    edges = np.concatenate([[-1], np.flatnonzero(daily), [len(daily)]])
    longest = int(np.diff(edges).argmax())
    gap = daily.index[edges[longest] + 1 : edges[longest + 1]]
    chance_of_none = 1 - (daily > 0).sum() / (len(daily) - len(gap))
    if len(gap) < 10 or len(daily) * chance_of_none ** len(gap) > 1e-3:
        return []
    return [
        f"None was sold from {gap[0]:%Y-%m-%d} to {gap[-1]:%Y-%m-%d}, on {len(gap)} trading days. If it was "
        "not on sale then, the rate is too low and the variation too high: fit a file without those days."
    ]
