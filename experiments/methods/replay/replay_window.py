"""Playing a policy through the store, and counting only the later part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import sim
from experiments.methods.replay.customers import SECONDS, Customers
from experiments.methods.replay.split import Parts
from scenario import MinMax, OrderUpTo, Scenario, StockPolicy, UserPolicy
from scenario.facts import selling_life, terms
from sim import Books, PairedRuns, measure

FEWEST_CYCLES = 4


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
