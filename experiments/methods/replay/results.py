"""What a replay returns."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from experiments.io.sales.days import ClosedDay
from experiments.io.sales.lines import Shape
from experiments.io.tables.omissions import Reading
from experiments.methods.fit.demand import DemandFit
from scenario import DETAIL, Money, Record, Scenario, StockPolicy, Units
from scenario.records import frame_of
from sim import Estimate

Name = Literal["eoq", "analytic", "tuned", "own"]
TITLES: dict[Name, str] = {
    "eoq": "the classic EOQ",
    "analytic": "the analytic optimum",
    "tuned": "the tuned policy",
    "own": "your policy",
}
HEADINGS: dict[Name, str] = {"eoq": "Classic EOQ", "analytic": "Analytic", "tuned": "Tuned", "own": "Yours"}


@dataclass(frozen=True)
class Part(Record):
    """A stretch of the record."""

    first_day: str
    last_day: str
    days: int
    """Closed days included, but not whole weeks without trading."""
    trading_days: int
    units: float
    daily_mean: float
    """Over trading days."""


@dataclass(frozen=True, kw_only=True)
class Score(Record):
    """What a policy did in the later part. With no policy to play, every figure is None."""

    name: Name
    policy: StockPolicy | None
    note: str | None = None
    """Why there is no policy, or how it was adapted to this shop."""
    profit_rate: float | None = None
    profit: float | None = None
    """`money.profit`, plus the rise in the worth of stock and backlog."""
    fill_rate: float | None = None
    waste_share: float | None = None
    predicted: Estimate | None = None
    """The profit rate that the fit expected of a period as long: a prediction interval."""
    covered: bool | None = None
    gain: Estimate | None = None
    """The profit rate less the baseline's. The intervals of all gains hold together.

    An interval has no ends if the later part holds too few cycles of either policy.
    """
    units: Units | None = None
    """Totals over the later part, as is `money`."""
    money: Money | None = None
    opening_stock: float | None = None
    closing_stock: float | None = None
    stock: pd.Series | None = field(default=None, metadata=DETAIL, repr=False, compare=False)
    """Units on hand after each event of one play, by date and time."""


@dataclass(frozen=True, kw_only=True)
class Replay(Record):
    item: str
    recommendation: str
    recommended: Name
    beyond_luck: bool
    """Whether the difference that the recommendation names is statistically significant."""
    baseline: Name
    """The policy that another must beat: yours, or else the tuned one."""
    policies: tuple[Score, ...]
    earlier: Part
    later: Part
    demand: DemandFit
    """Fitted to the earlier part, in units a day."""
    plays: int
    """Of the record. Each figure is their mean."""
    simulations: int
    seed: int
    notes: tuple[str, ...]
    shape: Shape
    closed_days: tuple[ClosedDay, ...]
    reading: Reading
    scenario: Scenario = field(metadata=DETAIL, repr=False)
    """With the demand of the earlier part."""

    def score(self, name: Name) -> Score:
        return {score.name: score for score in self.policies}[name]

    def to_frame(self) -> pd.DataFrame:
        """A row a policy."""
        frame = frame_of(self.policies)
        return frame.assign(recommended=frame["name"] == self.recommended)
