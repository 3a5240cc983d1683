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

Name = Literal["eoq", "analytic", "tuned", "own", "last_week", "by_weekday", "forecast", "foresight"]
RULES: tuple[Name, ...] = ("last_week", "by_weekday", "forecast")
TITLES: dict[Name, str] = {
    "eoq": "the classic EOQ",
    "analytic": "the analytic optimum",
    "tuned": "the tuned policy",
    "own": "your policy",
    "last_week": "last week's sales",
    "by_weekday": "a level for each weekday",
    "forecast": "the forecast",
}
HEADINGS: dict[Name, str] = {
    "eoq": "Classic EOQ",
    "analytic": "Analytic",
    "tuned": "Tuned",
    "own": "Yours",
    "last_week": "Last week",
    "by_weekday": "By weekday",
    "forecast": "Forecast",
    "foresight": "Foresight",
}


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
    """Which policy or rule it is."""
    policy: StockPolicy | None
    """As it was played, in whole units. A rule also orders nothing for a closed day."""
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
    """The advice, as a sentence about `best`."""
    best: Name
    """The choice among the policies and the rules together."""
    best_beyond_luck: bool
    """Whether the difference that the sentence names is statistically significant."""
    recommended: Name
    """The choice among the four policies alone."""
    beyond_luck: bool
    """Whether its lead over the baseline, or the baseline's over them all, is statistically significant."""
    baseline: Name
    """The policy that another must beat: yours, or else the tuned one."""
    policies: tuple[Score, ...]
    """The score of each of the four."""
    rules: tuple[Score, ...]
    """That of each rule that follows sales."""
    foresight: Score | None
    """What knowing each day's demand would have earned. It has no prediction and no gain."""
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

    @property
    def scores(self) -> tuple[Score, ...]:
        """The policies, and then the rules."""
        return self.policies + self.rules

    def score(self, name: Name) -> Score:
        """The entry of `policies` or `rules` with this name."""
        return {score.name: score for score in self.scores}[name]

    def to_frame(self, *, rules: bool = False) -> pd.DataFrame:
        """A row for each of the four policies, and with `rules` for each rule too."""
        frame = frame_of(self.scores if rules else self.policies)
        return frame.assign(recommended=frame["name"] == self.recommended, best=frame["name"] == self.best)
