"""The rules that follow sales, as policies for the SimPy store. Each is tuned on the earlier part alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from experiments.methods.forecast.compiled.ordering import DailyShop, Margin, Outlook, order
from experiments.methods.forecast.rules import NO_MARGIN, NONE, last_week_orders, on_past
from experiments.methods.forecast.series import WEEK, Series, smoothed
from scenario import Array, Scenario, ShopState, UserPolicy, bounds
from scenario.facts import selling_life

Decide = Callable[[int, ShopState], float]


@dataclass(frozen=True, eq=False)
class Rule:
    """Days are numbered as in `Parts`. This one orders what sold on the same weekday last time."""

    shop: DailyShop
    is_open: NDArray[np.bool_]
    """By day, well beyond the record's end."""
    day: float
    start: int
    """The day on which the store opens."""

    def policy(self, scenario: Scenario, series: Series, demand: Array) -> UserPolicy:
        """For a record or a sample path with these sales and, by day, this demand."""
        decide = self._decider(scenario, series, demand)
        return UserPolicy(
            order=lambda state: decide(self.start + round(state.time / self.day), state),
            period=self.shop.review * self.day,
            preservation_spend=bounds(scenario.preservation.spend)[0],
        )

    def _decider(self, _scenario: Scenario, series: Series, _demand: Array) -> Decide:
        orders = last_week_orders(self.shop, series, self.is_open)
        return lambda today, _: orders[today]


@dataclass(frozen=True, eq=False)
class WeekdayRule(Rule):
    """As `ByWeekday`, but with no order for a closed day."""

    levels: tuple[int, ...]

    def _decider(self, _scenario: Scenario, _series: Series, _demand: Array) -> Decide:
        def decide(today: int, state: ShopState) -> float:
            level = self.levels[today % WEEK]
            return max(level - state.position, 0) if level and self.is_open[today + self.shop.lead] else 0

        return decide


@dataclass(frozen=True, eq=False)
class ForecastRule(Rule):
    """What `plan` would order each morning."""

    first: range
    margin: Margin

    def _outlook(self, series: Series, _demand: Array) -> Outlook:
        return Outlook(smoothed(series, self.first, self.start).known, self.is_open, NONE)

    def _decider(self, scenario: Scenario, series: Series, demand: Array) -> Decide:
        shop, outlook, life = self.shop, self._outlook(series, demand), selling_life(scenario) / self.day
        stock, placed = np.zeros((2, len(self.is_open))), np.zeros(len(self.is_open))

        def decide(today: int, state: ShopState) -> float:
            stock[0] = 0
            for age, units in state.batches:
                # Where the life is no whole number of days, what counts is how much of it is left.
                days = (
                    shop.life - math.floor(life - age / self.day + 0.5)
                    if math.isfinite(life)
                    else round(age / self.day)
                )
                stock[0, min(max(today - days, 0), today)] += units * (days < shop.life)
            under_way = float(state.on_order)
            for ago in range(1, min(shop.lead, today - self.start) + 1):
                stock[0, today + shop.lead - ago] += (coming := min(placed[today - ago], under_way))
                under_way -= coming
            stock[0, today] += under_way
            placed[today] = order(shop, outlook, self.margin, stock, today, float(state.backlog))
            return placed[today]

        return decide


@dataclass(frozen=True, eq=False)
class Foresight(ForecastRule):
    """The same, if each day's demand were known beforehand."""

    def _outlook(self, series: Series, demand: Array) -> Outlook:
        foreseen = np.append(demand, np.zeros(len(self.is_open) - len(demand)))
        return super()._outlook(series, demand)._replace(foreseen=foreseen)

    def _decider(self, scenario: Scenario, series: Series, demand: Array) -> Decide:
        past = replace(smoothed(series, self.first, self.start), demand=demand)
        trial = replace(
            on_past(self.shop, past, self.is_open, self.start), outlook=self._outlook(series, demand)
        )
        best = max(
            (NO_MARGIN._replace(cover=cover) for cover in trial.covers),
            key=lambda each: trial.play(each).profit,
        )
        margin = best._replace(odds=-math.inf) if self.margin.odds == -math.inf else best
        return ForecastRule._decider(replace(self, margin=margin), scenario, series, demand)
