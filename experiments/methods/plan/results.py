"""What `plan` returns."""

from dataclasses import dataclass

import pandas as pd

from experiments.io.tables.omissions import Reading
from scenario import Record


@dataclass(frozen=True)
class Order(Record):
    """What to order of one item, as one day begins."""

    item: str
    """As the sales file spells it."""
    date: str
    quantity: float
    """In units, and a whole number of packs."""
    forecast: float
    """The demand expected on the day that it `arrives`; 0 if the shop is closed then."""
    low: float
    """That demand should fall from `low` to `high` on 8 days in 10."""
    high: float
    arrives: str
    """The first day that it serves."""
    lasts: int
    """The days that it is meant to last."""


@dataclass(frozen=True)
class Past(Record):
    """How an item's rule would have done on its latest days, each forecast from the days before."""

    item: str
    trading_days: int
    profit: float
    """Per trading day."""
    fill_rate: float
    waste_share: float | None
    """Of the units sold or wasted; None if there were none."""
    last_week_profit: float
    """That of ordering, as often, what sold on the same weekday last time."""


@dataclass(frozen=True)
class Skipped(Record):
    """An item that gets no order."""

    item: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class OrderPlan(Record):
    """The orders for every item, and how far to trust them."""

    first_day: str
    last_day: str
    orders: tuple[Order, ...]
    """By item, the best seller first, and then by date."""
    past: tuple[Past, ...]
    """For each item with a week or more beyond the two that start its forecast."""
    skipped: tuple[Skipped, ...]
    fill_rate: float | None
    """The target, if any."""
    notes: tuple[str, ...]
    reading: Reading
    """How the sales file was understood."""
    items_reading: Reading | None
    """And any table of items."""

    def to_frame(self) -> pd.DataFrame:
        """A row an order, with its item's past in the columns that begin with `past_`."""
        orders = pd.DataFrame(list(map(vars, self.orders)), columns=list(Order.__annotations__))
        past = pd.DataFrame(list(map(vars, self.past)), columns=list(Past.__annotations__))
        return orders.join(past.set_index("item").add_prefix("past_"), on="item")
