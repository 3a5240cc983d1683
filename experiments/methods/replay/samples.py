"""Playing a policy on the record and on simulated sample paths, counting only the later part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import sim
from experiments.common.seeds import child_seed
from experiments.methods.fit.demand import DemandEstimator
from experiments.methods.replay.customers import SECONDS, Customers, Forecast, recorded
from experiments.methods.replay.refit import one_day, refitted
from experiments.methods.replay.split import WEEK, Parts
from scenario import Array, InputError, MinMax, OrderUpTo, Scenario, StockPolicy, UserPolicy
from scenario.facts import mean_lead_time, selling_life, terms
from scenario.laws.freshness import ALWAYS_FRESH
from scenario.laws.hazard import NEVER_SPOILS
from scenario.laws.patience import EVERYBODY_WAITS
from sim import Books, PairedRuns, measure

# A warm-up lasts this many days plus this many lead times, if the earlier part is that long.
WARM_UP_DAYS, WARM_UP_LEAD_TIMES = WEEK, 3
FEWEST_CYCLES = 4
PLAYS = 16
MOST_BATCHES = 10
# In one play of one policy.
MOST_UNITS, MOST_EVENTS = 1_000_000, 4_000_000


@dataclass(frozen=True)
class ReplayWindow:
    """The shop opens empty on day `start`, a Monday, and is scored from day `cut` to day `end`."""

    scenario: Scenario
    day: float
    start: int
    cut: int
    end: int

    @property
    def length(self) -> float:
        """The time that is scored."""
        return (self.end - self.cut) * self.day

    def books(
        self, policy: StockPolicy, customers: Customers, seed: int, cuts: Sequence[int] = ()
    ) -> list[Books]:
        """As the scored days begin, on each day of `cuts`, and at their end."""
        paired = PairedRuns(self.scenario, "simpy", seed, self.length, self._time(self.cut))
        played = customers.between(self.start, self.end)
        return paired.replay(
            policy, self._time(played.times), played.units, [self._time(cut) for cut in cuts]
        )

    def stock(self, policy: StockPolicy, customers: Customers, seed: int, parts: Parts) -> pd.Series:
        """From the last event before the cut."""
        played, end = customers.between(self.start, self.end), self._time(self.end)
        times = np.minimum(self._time(played.times), np.nextafter(end, 0))
        trace = sim.play_recorded(
            self.scenario, policy, times, played.units, horizon=end, seed=seed, trace=True
        ).trace
        assert trace is not None
        days = np.append(0, (trace.time.to_numpy() / self.day).round(9)) + self.start
        first = np.searchsorted(days, self.cut) - 1
        days = days[first:].clip(self.cut)
        whole = np.minimum(days.astype(int), self.end - 1)
        when = pd.to_datetime(
            np.rint((parts.dates[whole] + days - whole) * SECONDS).astype(np.int64), unit="s"
        )
        return pd.Series(np.append(0, trace.on_hand)[first:], when.rename("time"), name="on_hand")

    def too_few_cycles(self, policy: StockPolicy) -> bool:
        """Whether the ends cut one of so few cycles that the score turns on where the orders fall."""
        return not self._whole_cycles(policy) and self._cycles(policy) < FEWEST_CYCLES

    def end_effect(self, policy: StockPolicy, books: Books) -> float:
        """How far a profit rate may be off because the ends cut a cycle: one cycle's order and waste.

        Every simulated sample path starts at the same point of the cycle, so their spread does not show this.
        """
        if self._whole_cycles(policy):
            return 0.0
        if self.too_few_cycles(policy):
            return math.inf
        costs, wasted = self.scenario.costs, books.units.spoiled + books.units.written_off
        return (costs.order + (costs.unit + costs.disposal) * wasted / self._cycles(policy)) / self.length

    def _whole_cycles(self, policy: StockPolicy) -> bool:
        cycles = self._cycles(policy)
        return isinstance(policy, OrderUpTo | UserPolicy) and math.isclose(cycles, round(cycles))

    def _cycles(self, policy: StockPolicy) -> float:
        """About how many orders the scored time holds."""
        cycle = measure(self.scenario, policy).period
        if isinstance(policy, MinMax) and self.scenario.store.leftovers == "keep":
            lasts = (policy.level - policy.point) / self.scenario.demand.rate_at(
                terms(self.scenario, policy).price
            )
            cycle = max(cycle, min(lasts, selling_life(self.scenario)))
        return self.length / cycle

    def _time(self, days: Any) -> Any:
        return (days - self.start) * self.day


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
            self.parts.whole.purchases.second.isna().any(),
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

    def simulated(self, policies: Sequence[StockPolicy], indices: range) -> Array:
        """Profit rates, a row a sample path. Each has the recorded warm-up and closed days."""
        window, trading, rates = self.window, self.parts.later_trading, []
        warm_up = self._record(0)[0].between(window.start, window.cut)
        for index in indices:
            stream, seed = self._random_stream("forecast", index)
            customers = warm_up.followed_by(self.forecast.customers(trading, stream))
            books = (window.books(policy, customers, seed) for policy in policies)
            rates.append([(closing - opening).profit / window.length for opening, closing in books])
        return np.array(rates)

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
    return Samples(window, parts, Forecast(demand, estimator.error_inflation, np.array(calendar.hours)), seed)
