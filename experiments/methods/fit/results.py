"""What `fit` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from experiments.io.sales.days import ClosedDay
from experiments.io.sales.history import History
from experiments.io.sales.lines import Shape
from experiments.io.tables.omissions import Reading
from experiments.methods.fit.demand import DemandFit
from experiments.methods.fit.hazard import HazardFit
from experiments.methods.fit.scenario_file import scenario_keys, scenario_text
from scenario import DETAIL, Record, Scenario


@dataclass(frozen=True)
class Fit(Record):
    """An item's demand and hazard as its records show them, from which to make a scenario."""

    item: str
    """As the file spells it."""
    units: float
    """Net of returns."""
    trading_days: int
    """Those with a readable figure for this item."""
    days_without_sale: int
    """Trading days on which this item did not sell."""
    daily_mean: float
    """Over trading days."""
    variance_to_mean: float | None
    """Of the units on a trading day, by the sample variance; single customers at a steady rate give 1."""
    demand: DemandFit
    hazard: HazardFit | None
    """None without a spoilage log."""
    notes: tuple[str, ...]
    shape: Shape
    """The layout of the sales file."""
    first_day: str
    """Of the whole file, as are `last_day` and `closed_days`."""
    last_day: str
    closed_days: tuple[ClosedDay, ...]
    reading: Reading
    """How the file was understood."""
    history: History = field(metadata=DETAIL, repr=False, compare=False)
    """The sales that were fitted."""
    period: str = "day"
    """As in `Sales`. Totals by week or month give a rate per day, and no more."""
    sold_out_days: int | None = None
    """The trading days on which the item ran out; None where the file does not show them."""

    def to_scenario(self, changes: Mapping[str, Any]) -> Scenario:
        """The fitted scenario with these dotted keys, which must include `price` and `costs.unit`."""
        return Scenario(**scenario_keys(self.item, self.demand, self.hazard, changes))

    def to_toml(self, changes: Mapping[str, Any] | None = None) -> str:
        """A commented scenario file, which marks what is fitted, what is assumed and what is missing."""
        source = f"{self.units:,} units sold on {self.trading_days:,} trading days, "
        source += f"{self.first_day} to {self.last_day}"
        keys = scenario_keys(self.item, self.demand, self.hazard, changes or {})
        return scenario_text(keys, changes or {}, source)

    def to_frame(self) -> pd.DataFrame:
        """A row a trading day: the units sold, and those that the fit expects."""
        daily = self.history.daily
        means = np.array([weekday.mean for weekday in self.demand.weekdays])
        return daily.reset_index().assign(expected=means[daily.index.day_of_week])
