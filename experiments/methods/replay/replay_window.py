"""Playing a policy through the store, and counting only the later part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

import sim
from experiments.methods.replay.customers import SECONDS, Customers
from experiments.methods.replay.refit import one_day
from experiments.methods.replay.split import WEEK, Parts
from scenario import MinMax, Money, OrderUpTo, Scenario, Units, UserPolicy
from scenario.facts import mean_lead_time, selling_life, terms
from scenario.laws.base import Array
from scenario.policies import StockPolicy
from sim.workload import demand_rate, measure

# A run-in lasts this many days plus this many lead times, if the earlier part is that long.
RUN_IN_DAYS, RUN_IN_LEAD_TIMES = WEEK, 3
FEWEST_CYCLES = 4
_UNIT_LINES, _MONEY_LINES = len(fields(Units)), len(fields(Money))


@dataclass(frozen=True)
class Books:
    """Running totals up to some day, or their change between two."""

    lines: Array
    """Those of `Units`, those of `Money`, then the stock, and the profit with stock and backlog valued."""

    def __sub__(self, other: Self) -> Self:
        return type(self)(self.lines - other.lines)

    @classmethod
    def mean(cls, many: Sequence[Self]) -> Self:
        return cls(np.mean([books.lines for books in many], axis=0))

    @property
    def units(self) -> Units:
        return Units(*self.lines[:_UNIT_LINES].round(6).tolist())

    @property
    def money(self) -> Money:
        return Money(*self.lines[_UNIT_LINES : _UNIT_LINES + _MONEY_LINES].tolist())

    @property
    def stock(self) -> float:
        return round(float(self.lines[-2]), 6)

    @property
    def profit(self) -> float:
        return float(self.lines[-1])


@dataclass(frozen=True)
class Stage:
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

    def books(self, policy: StockPolicy, customers: Customers, until: int, seed: int) -> Books:
        """With one seed, a longer play begins as the shorter one did, so their books may be subtracted."""
        run = self._play(policy, customers, until, seed, trace=False)
        totals = np.array([*vars(run.units).values(), *vars(run.money).values()]) * run.cycles
        cost, shortage = self.scenario.costs.unit, self.scenario.shortage
        still_due = (
            shortage.price_fraction * terms(self.scenario, policy).price * (shortage.paid_on != "order")
        )
        worth = run.closing_stock * cost + run.closing_backlog * (still_due - cost)
        return Books(np.append(totals, [run.closing_stock, run.money.profit * run.cycles + worth]))

    def profit_rate(self, policy: StockPolicy, customers: Customers, seed: int) -> float:
        opening, closing = (self.books(policy, customers, until, seed) for until in (self.cut, self.end))
        return (closing - opening).profit / self.length

    def stock(self, policy: StockPolicy, customers: Customers, seed: int, parts: Parts) -> pd.Series:
        """From the last event before the cut."""
        trace = self._play(policy, customers, self.end, seed, trace=True).trace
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
        return not self._whole_cycles(policy) and self._cycles(policy) < FEWEST_CYCLES

    def timing(self, policy: StockPolicy, books: Books) -> float:
        """How far a profit rate may be off because the ends cut a cycle: one cycle's order and waste.

        Every simulated stretch starts at the same point of the cycle, so their spread does not show this.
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
            lasts = (policy.level - policy.point) / demand_rate(self.scenario, policy)
            cycle = max(cycle, min(lasts, selling_life(self.scenario)))
        return self.length / cycle

    def _play(
        self, policy: StockPolicy, customers: Customers, until: int, seed: int, *, trace: bool
    ) -> sim.RecordedRun:
        played, horizon = customers.between(self.start, until), (until - self.start) * self.day
        times = np.minimum((played.times - self.start) * self.day, np.nextafter(horizon, 0))
        return sim.play_recorded(
            self.scenario, policy, times, played.units, horizon=horizon, seed=seed, trace=trace
        )


def set_stage(scenario: Scenario, parts: Parts) -> Stage:
    day = one_day(scenario)
    run_in = RUN_IN_DAYS + RUN_IN_LEAD_TIMES * mean_lead_time(scenario) / day
    start = WEEK * max(math.floor((parts.cut - run_in) / WEEK), 0)
    return Stage(scenario, day, start, parts.cut, len(parts.dates))
