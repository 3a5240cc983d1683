"""Starting points for the local search: the peaks of the fluid profit, which bounds the expected profit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analytic.climb import grid_peaks
from analytic.profit_tables import Objective, ProfitTables
from analytic.tuning.limits import longest_period
from scenario import Plan, Scenario
from scenario.consistency import ROUNDING
from scenario.laws.base import Array
from scenario.sections import bounds

# The periods searched, as multiples of the fluid optimum's.
_PERIODS = 2.0 ** (np.arange(-48, 81) / 8)
_STOCKED_SHARES = np.linspace(0, 1, 65)
_FIRST_MULTIPLES = 12
_MOST_KINKS = 24


@dataclass(frozen=True, order=True)
class Candidate:
    """An order-up-to policy, ordered by its objective value."""

    value: float
    level: int
    period: float
    price: float
    spend: float


@dataclass(frozen=True)
class StartingPoint:
    """A smooth flow's peak, whose level follows from its stock time, and the periods that a climb may try."""

    start: Candidate
    stock_time: float
    shortest: float
    longest: float


class FluidBound:
    """The most that a smooth flow earns at each period."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario, self._plan = scenario, plan
        # Chance brings shortages that no plan may, so the bound has to allow them too.
        tables = ProfitTables(scenario.replace({"schedule.max_shortage": None, "policy": None}))
        spends = {plan.preservation_spend, bounds(scenario.preservation.spend)[0]}
        self._objectives = [Objective(tables, spend) for spend in sorted(spends)]
        self._allowed = longest_period(scenario)
        far = max(min(plan.cycle_time * _PERIODS[-1], tables.shortage.end), plan.cycle_time)
        self._longest = min(self._allowed, far)

    def is_endless(self, period: float) -> bool:
        """Whether a period is held back only by where the search ends."""
        return self._longest < self._allowed and period > 0.9 * self._longest

    def starting_points(self) -> Iterator[StartingPoint]:
        """The peaks at each of the first multiples, and between each two kinks."""
        shortest = self._plan.cycle_time * _PERIODS[0]
        if step := self._scenario.schedule.multiple_of:
            for count in range(1, _FIRST_MULTIPLES + 1):
                if count * step <= self._longest * ROUNDING:
                    yield from self._peaks(np.array([count * step]))
            shortest = max(shortest, (_FIRST_MULTIPLES + 1) * step)
        if shortest > self._longest * ROUNDING:
            return
        kinks = np.array([*self._scenario.demand.freshness.kinks, self._scenario.deterioration.shelf_life])
        kinks = kinks[(kinks > shortest) & (kinks < self._longest)]
        kinks = kinks[np.argsort(np.abs(kinks - self._plan.cycle_time))[:_MOST_KINKS]]
        edges = [shortest, *np.unique(kinks), max(self._longest, shortest)]
        for low, high in pairwise(edges):
            yield from self._peaks(np.unique((self._plan.cycle_time * _PERIODS).clip(low, high)))

    def _peaks(self, periods: Array) -> Iterator[StartingPoint]:
        """The peaks among these periods: with stock, and with none, which is a separate local maximum."""
        for shares in (_STOCKED_SHARES[1:], _STOCKED_SHARES[:1]):
            if not shares[0] and periods[0] > self._scenario.schedule.max_shortage:
                continue
            times = [
                np.minimum(periods, objective.stock.end)[:, None] * shares for objective in self._objectives
            ]
            values = np.array(
                [
                    objective.rate(time, periods[:, None] - time)
                    for objective, time in zip(self._objectives, times, strict=True)
                ]
            )
            for (index,), _ in grid_peaks(values.max(axis=(0, 2)))[:3]:
                which, column = np.unravel_index(values[:, index].argmax(), values[:, index].shape)
                objective, period, time = self._objectives[which], periods[index], times[which][index, column]
                prices = objective.tables.prices
                price = prices.best(*objective.per_customer(np.array([time]), np.array([period - time])))[0]
                start = Candidate(
                    values[which, index, column], 0, float(period), float(price), objective.spend
                )
                yield self._within_limit(
                    StartingPoint(start, float(time), float(periods[0]), float(periods[-1]))
                )

    def _within_limit(self, initial: StartingPoint) -> StartingPoint:
        """A peak that breaks `max_shortage` still bounds profit, but the fluid optimum starts better."""
        plan = self._plan
        breaks_limit = initial.start.period - initial.stock_time > self._scenario.schedule.max_shortage
        if not (breaks_limit and initial.shortest <= plan.cycle_time <= initial.longest):
            return initial
        start = replace(
            initial.start, period=plan.cycle_time, price=plan.price, spend=plan.preservation_spend
        )
        return replace(initial, start=start, stock_time=plan.stock_time)
