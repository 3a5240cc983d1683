"""The customers that policies meet: those of the record, and simulated sample paths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.common.seeds import child_seed
from experiments.methods.fit.demand import DemandEstimator
from experiments.methods.forecast.series import WEEK
from experiments.methods.forecast.shop import one_day
from experiments.methods.replay.customers import Customers, Forecast, recorded
from experiments.methods.replay.drift import Drift
from experiments.methods.replay.refit import refitted
from experiments.methods.replay.replay_window import ReplayWindow
from experiments.methods.replay.rules import Rule
from experiments.methods.replay.split import Parts
from scenario import Array, InputError, Scenario, StockPolicy
from scenario.facts import mean_lead_time
from scenario.laws.freshness import ALWAYS_FRESH
from scenario.laws.hazard import NEVER_SPOILS
from scenario.laws.patience import EVERYBODY_WAITS
from sim import Books, measure

Player = StockPolicy | Rule

# A warm-up lasts this many days plus this many lead times, if the earlier part is that long.
WARM_UP_DAYS, WARM_UP_LEAD_TIMES = WEEK, 3
PLAYS = 16
MOST_BATCHES = 10
# In one play of one policy.
MOST_UNITS, MOST_EVENTS = 1_000_000, 4_000_000


@dataclass(frozen=True)
class Replayed:
    """One policy on the record."""

    books: Books
    """Of the later part alone."""
    opening_stock: float
    closing_stock: float
    batch_profits: Array
    """Between the samples' `edges`, in the first play."""
    stock: pd.Series


@dataclass(frozen=True)
class Samples:
    """The customers that every policy meets, with common random numbers for what is left to chance."""

    window: ReplayWindow
    parts: Parts
    forecast: Forecast
    seed: int

    @property
    def plays(self) -> int:
        """One is enough where nothing is left to chance."""
        scenario = self.window.scenario
        shortage, store = scenario.shortage, scenario.store
        chances = (
            self.parts.whole.purchases.second.isna().any() or self.parts.turned_away.any(),
            scenario.deterioration.hazard != NEVER_SPOILS,
            scenario.demand.freshness != ALWAYS_FRESH,
            scenario.demand.stock_effect,
            shortage.share
            and (shortage.share < 1 or shortage.patience != EVERYBODY_WAITS or shortage.renege_rate),
            store.short_delivery,
            not isinstance(store.lead_time, int | float),
        )
        return PLAYS if any(chances) else 1

    @property
    def edges(self) -> list[int]:
        """Days that cut the later part into batches of whole weeks. Odd days join the last."""
        window = self.window
        weeks = (window.end - window.cut) // WEEK
        batches = min(weeks, MOST_BATCHES)
        return [*(window.cut + WEEK * (weeks * index // batches) for index in range(batches)), window.end]

    def policy(self, player: Player) -> StockPolicy:
        """As it is played on the record."""
        if not isinstance(player, Rule):
            return player
        return player.policy(
            self.window.scenario, self.parts.series, self._record(0)[0].by_day(self.window.end)
        )

    def events(self, policy: StockPolicy) -> float:
        """About the work of one play. Refuses a policy that is too much."""
        window = self.window
        work = measure(window.scenario.replace({"demand.calendar": None, "demand.variation": None}), policy)
        events = work.events * (window.end - window.start) * window.day / work.period
        if events > MOST_EVENTS:
            raise InputError(
                f"one play has about {events:.3g} events; allowed: {MOST_EVENTS:,}. Lengthen the "
                "policy's period, lower its level, or give a later --split"
            )
        return events

    def on_record(self, policy: StockPolicy) -> Replayed:
        """The mean books of all plays, with the batches and the stock of the first."""
        window, (customers, seed) = self.window, self._record(0)
        first = window.books(policy, customers, seed, self.edges[1:-1])
        plays = [first, *(window.books(policy, *self._record(play)) for play in range(1, self.plays))]
        opening, closing = (Books.mean([books[end] for books in plays]) for end in (0, -1))
        profits = np.diff([books.profit for books in first])
        stock = window.stock(policy, customers, seed, self.parts)
        return Replayed(closing - opening, opening.stock, closing.stock, profits, stock)

    def simulated(self, players: Sequence[Player], indices: range) -> Array:
        """Profit rates, a row a sample path. Each has the recorded warm-up and closed days."""
        window, trading, rates = self.window, self.parts.later_trading, []
        warm_up = self._record(0)[0].between(window.start, window.cut)
        for index in indices:
            stream, seed = self._random_stream("forecast", index)
            customers = warm_up.followed_by(self.forecast.customers(trading, stream))
            demand = customers.by_day(window.end)
            sold = np.where(np.isnan(self.parts.series.units), np.nan, demand)[window.cut :]
            series = self.parts.series.until(window.cut).followed_by(sold)
            policies = (
                each.policy(window.scenario, series, demand) if isinstance(each, Rule) else each
                for each in players
            )
            books = (window.books(policy, customers, seed) for policy in policies)
            rates.append([(closing - opening).profit / window.length for opening, closing in books])
        return np.array(rates)

    def levels(self, count: int) -> Array:
        """A row for each of the first sample paths: the mean of its level, and of that level's root."""
        streams = (self._random_stream("forecast", index)[0] for index in range(count))
        levels = [self.forecast.drift.levels(self.parts.later_trading, stream) for stream in streams]
        return np.column_stack([np.mean(levels, axis=1), np.sqrt(levels).mean(axis=1)])

    def _record(self, play: int) -> tuple[Customers, int]:
        stream, seed = self._random_stream("record", play)
        return recorded(self.parts, self.window.start, self.forecast.hours, stream), seed

    def _random_stream(self, purpose: str, index: int) -> tuple[np.random.Generator, int]:
        """A stream for the customers, and a seed for the store."""
        customers, store = (child_seed(self.seed, purpose, index, use) for use in ("customers", "store"))
        return np.random.default_rng(customers), store


def prepare(scenario: Scenario, parts: Parts, seed: int) -> Samples:
    """Fits the earlier part, and sets the warm-up and the days to score."""
    estimator = DemandEstimator(parts.earlier)
    demand = estimator.fit()
    shop = refitted(scenario, parts, demand)
    day = one_day(shop)
    warm_up = WARM_UP_DAYS + WARM_UP_LEAD_TIMES * mean_lead_time(shop) / day
    start = WEEK * max(math.floor((parts.cut - warm_up) / WEEK), 0)
    window = ReplayWindow(shop, day, start, parts.cut, len(parts.dates))
    daily, calendar = parts.whole.daily, shop.demand.calendar
    expected = demand.rate.value * (window.end - window.start)
    if (units := max(daily[parts.numbers(daily.index) >= window.start].sum(), expected)) > MOST_UNITS:
        raise InputError(
            f"the days to replay hold about {units:.3g} units; allowed: {MOST_UNITS:,}. "
            "Give a later --split, or count in larger units"
        )
    assert calendar is not None
    means = np.array([weekday.mean for weekday in demand.weekdays])[estimator.weekday]
    drift = Drift.fitted(parts.numbers(estimator.daily.index), estimator.units, means, demand.clumping)
    return Samples(window, parts, Forecast(demand, drift, np.array(calendar.hours)), seed)
