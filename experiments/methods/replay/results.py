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
    """Sold, net of returns."""
    daily_mean: float
    """Over trading days."""


@dataclass(frozen=True, kw_only=True)
class Score(Record):
    """What a policy did in the later part. With no policy to play, every figure is None."""

    name: Name
    """Which of the four policies it is."""
    policy: StockPolicy | None
    """As it was played, in whole units."""
    note: str | None = None
    """Why there is no policy, or how it was adapted to this shop."""
    profit_rate: float | None = None
    """`profit` per unit time."""
    profit: float | None = None
    """`money.profit`, plus the rise in the worth of stock and backlog."""
    fill_rate: float | None = None
    """The share of units wanted that were served from stock at once."""
    waste_share: float | None = None
    """Units spoiled or written off, as a share of those and the units sold."""
    predicted: Estimate | None = None
    """The profit rate that the fit expected of a period as long: a prediction interval."""
    covered: bool | None = None
    """Whether `profit_rate` lies within `predicted`."""
    gain: Estimate | None = None
    """The profit rate less the baseline's. The intervals of all gains hold together.

    An interval has no ends if the later part holds too few cycles of either policy.
    """
    units: Units | None = None
    """Totals over the later part."""
    money: Money | None = None
    """Totals over the later part."""
    opening_stock: float | None = None
    """As the later part begins."""
    closing_stock: float | None = None
    """As it ends."""
    stock: pd.Series | None = field(default=None, metadata=DETAIL, repr=False, compare=False)
    """Units on hand after each event of one play, by date and time."""


@dataclass(frozen=True, kw_only=True)
class Replay(Record):
    """Policies chosen on the earlier part of an item's sales, and what they did on the later part."""

    item: str
    """As the file spells it."""
    recommendation: str
    """The advice, as a sentence."""
    recommended: Name
    """The name of the policy that it advises."""
    beyond_luck: bool
    """Whether the difference that the recommendation names is statistically significant."""
    baseline: Name
    """The policy that another must beat: yours, or else the tuned one."""
    policies: tuple[Score, ...]
    """The score of each of the four."""
    earlier: Part
    """The days on which the policies were chosen."""
    later: Part
    """The days on which they were scored."""
    demand: DemandFit
    """Fitted to the earlier part, in units a day."""
    plays: int
    """Of the record. Each figure is their mean."""
    simulations: int
    """The sample paths behind each prediction."""
    seed: int
    notes: tuple[str, ...]
    shape: Shape
    """The layout of the sales file."""
    closed_days: tuple[ClosedDay, ...]
    """The file's days without trading."""
    reading: Reading
    """How the file was understood."""
    scenario: Scenario = field(metadata=DETAIL, repr=False)
    """With the demand of the earlier part."""

    def score(self, name: Name) -> Score:
        """The entry of `policies` for "eoq", "analytic", "tuned" or "own"."""
        return {score.name: score for score in self.policies}[name]

    def to_frame(self) -> pd.DataFrame:
        """A row a policy."""
        frame = frame_of(self.policies)
        return frame.assign(recommended=frame["name"] == self.recommended)
