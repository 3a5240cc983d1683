"""The policies that a search may try: one kind, within the scenario's limits."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, get_args

import numpy as np

import analytic
from analytic import Solution, least_level, opening_stock
from experiments.methods.tune.periods import FINE, SEARCH_RANGE, choose_periods, natural_period, rounded
from scenario import (
    InputError,
    MinMax,
    OrderUpTo,
    ReorderPoint,
    Scenario,
    Schedule,
    StandingOrder,
    StockPolicy,
    UserPolicy,
    bounds,
    offer,
    shown,
)
from scenario.facts import Terms, mean_lead_time, selling_life
from scenario.sections import Range
from scenario.table import plain_word
from sim import refuse_amelioration

Kind = Literal["order_up_to", "min_max", "reorder_point", "standing_order", "by_weekday", "by_age"]
Tunable = OrderUpTo | MinMax | ReorderPoint | StandingOrder
"""The kinds whose policies are a `Candidate`. The other two are searched from an `OrderUpTo`."""
# No search goes beyond this many times the stock that a smooth flow needs.
MOST_COVER = 20


@dataclass(frozen=True)
class Candidate:
    """A policy of any kind. A quantity is level − point, and fields that a kind lacks are 0."""

    point: float
    level: float
    period: float
    price: float
    spend: float

    @property
    def terms(self) -> Terms:
        """The price and spend as a pair."""
        return Terms(self.price, self.spend)


class Space:
    """The limits of a search, and the fluid optimum around which it looks. `own` is the user's policy."""

    def __init__(self, scenario: Scenario, kind: str | None, own: Schedule | StockPolicy | None) -> None:
        refuse_amelioration(scenario)
        self.scenario, self.own, self.kind = scenario, own, _kind(scenario, kind, own)
        self.fluid = _fluid(scenario)
        self.keeps = scenario.store.leftovers == "keep"
        self.has_point = self.kind in ("min_max", "reorder_point")
        self.lead_time = mean_lead_time(scenario) if self.keeps and self.kind != "standing_order" else 0.0
        """The time on the way that a policy's stock has to cover."""
        low, high = bounds(scenario.price)
        # Where demand ends nothing happens, so no run could tell a search which way to go.
        self.prices = (low, max(min(high, 0.999 * getattr(scenario.demand.rate, "end", math.inf)), low))
        low, high = bounds(scenario.preservation.spend)
        self.spends = (low, high if scenario.preservation.effectiveness else low)
        plan = self.fluid and self.fluid.policy
        self.terms = Terms(plan.price, plan.preservation_spend) if plan else self._best_margin_terms()
        own_period = own.cycle_time if isinstance(own, Schedule) else getattr(own, "period", None)
        self.cycle = (
            plan.cycle_time if plan else own_period or natural_period(scenario, self.rate(self.terms))
        )
        """The time between deliveries around which to look."""
        self.periods = choose_periods(scenario, self.kind, self.cycle, own_period)
        self.fluid_level = cache(self._fluid_level)

    def _best_margin_terms(self) -> Terms:
        prices = np.linspace(*self.prices, 200)
        margins = (prices - self.scenario.costs.unit) * self.scenario.demand.rate_at(prices)
        return Terms(float(prices[margins.argmax()]), self.spends[0])

    def rate(self, terms: Terms) -> float:
        """The demand per unit time at this price."""
        return float(self.scenario.demand.rate_at(terms.price))

    def _fluid_level(self, period: float, terms: Terms) -> float:
        """About the position that lasts a smooth flow until the delivery after next."""
        time, rate = min(period, selling_life(self.scenario)), self.rate(terms)
        return (
            min(opening_stock(self.scenario, time, terms), MOST_COVER * rate * time) + rate * self.lead_time
        )

    def least_point(self, terms: Terms) -> float:
        """Below this, a smooth flow runs out more than `schedule.max_shortage` before the order arrives."""
        scenario, rate = self.scenario, self.rate(terms)
        # With no backlog, a point below 0 is never reached.
        longest = self.lead_time + (SEARCH_RANGE * self.cycle if scenario.shortage.share else 0)
        return round(rate * (self.lead_time - min(scenario.schedule.max_shortage, longest)))

    def least_level(self, period: float, terms: Terms) -> float:
        """The lowest level that keeps to `schedule.max_shortage`, with the units on the way."""
        unused = max(self.scenario.schedule.max_shortage - period, 0)
        on_the_way = self.rate(terms) * max(self.lead_time - unused, 0)
        return round(min(least_level(self.scenario, period, terms) + on_the_way, 1e15))

    def most_level(self, period: float, terms: Terms) -> float:
        """The search's own cap on stock, far above what demand needs."""
        basket = self.scenario.demand.basket
        return round(
            MOST_COVER
            * (self.fluid_level(max(period, self.cycle), terms) + 5 * (basket.mean if basket else 1))
        )

    def most_quantity(self, terms: Terms) -> float:
        """What lasts a smooth flow for `schedule.max_cycle` or, without that, far longer than is usual."""
        allowed = self.scenario.schedule.max_cycle
        time = allowed if math.isfinite(allowed) else SEARCH_RANGE * self.cycle
        unstocked = max(time - selling_life(self.scenario), 0)
        units = self.fluid_level(time, terms) + self.rate(terms) * (unstocked - self.lead_time)
        most = max(round(units), 1 if math.isfinite(allowed) else SEARCH_RANGE)
        return min(most, self.scenario.schedule.max_order or most)

    def nearest(self, proposal: Candidate, digits: int = FINE) -> Candidate:
        """The allowed candidate, in whole units and with figures of so many digits."""
        terms = Terms(
            _within(proposal.price, self.prices, digits), _within(proposal.spend, self.spends, digits)
        )
        if self.kind == "reorder_point":
            point = min(max(round(proposal.point), self.least_point(terms)), self.most_level(0.0, terms))
            quantity = min(max(round(proposal.level) - round(proposal.point), 1), self.most_quantity(terms))
            return Candidate(point, point + quantity, 0.0, *terms)
        period = self.periods.nearest(proposal.period, digits)
        level = max(
            min(round(proposal.level), self.most_level(period, terms)), self.least_level(period, terms)
        )
        if self.kind == "standing_order":
            level = min(level, self.scenario.schedule.max_order or level)
        if not self.has_point:
            return Candidate(0, level, period, *terms)
        point = max(min(round(proposal.point), level - 1), self.least_point(terms))
        return Candidate(point, max(level, point + 1), period, *terms)

    def policy(self, candidate: Candidate) -> Tunable:
        """The candidate as a policy, with a price and spend only where the scenario leaves them free."""
        point, level, period = candidate.point, candidate.level, candidate.period
        price = candidate.price if isinstance(self.scenario.price, Range) else None
        spend = candidate.spend if isinstance(self.scenario.preservation.spend, Range) else None
        if self.kind == "reorder_point":
            return ReorderPoint(point=point, quantity=level - point, price=price, preservation_spend=spend)
        if self.kind == "min_max":
            return MinMax(point=point, level=level, period=period, price=price, preservation_spend=spend)
        if self.kind == "standing_order":
            return StandingOrder(quantity=level, period=period, price=price, preservation_spend=spend)
        return OrderUpTo(level=level, period=period, price=price, preservation_spend=spend)

    def candidate(self, policy: Tunable) -> Candidate:
        """A policy of this space's kind as it is, whether allowed or not."""
        point = getattr(policy, "point", 0)
        found = Candidate(
            point,
            policy.level if isinstance(policy, OrderUpTo | MinMax) else point + policy.quantity,
            getattr(policy, "period", 0.0),
            *self.terms,
        )
        given = {"price": policy.price, "spend": policy.preservation_spend}
        return replace(found, **{key: value for key, value in given.items() if value is not None})


def _within(value: float, limits: tuple[float, float], digits: int) -> float:
    return min(max(rounded(value, digits), limits[0]), limits[1]) if value not in limits else value


def _kind(scenario: Scenario, asked: str | None, own: Schedule | StockPolicy | None) -> Kind:
    kinds: tuple[Kind, ...] = get_args(Kind)
    if asked is None and isinstance(own, UserPolicy):
        raise InputError(
            f"policy: found a function, which has no numbers to tune; allowed: kind {', '.join(kinds)}"
        )
    name = plain_word(asked) if asked is not None else own.kind if own and own.kind in kinds else kinds[0]
    if name not in kinds:
        raise InputError(f"kind: found {shown(asked)}; {offer(str(name), kinds)}")
    if name in ("reorder_point", "by_age") and scenario.store.leftovers == "discard":
        raise InputError(f'store.leftovers: found "discard"; allowed with a {name} policy: "keep"')
    return kinds[kinds.index(name)]


def _fluid(scenario: Scenario) -> Solution | None:
    """None where the fluid solver refuses, as when orders are free. A real shop can still be tuned."""
    try:
        return analytic.solve(scenario, method="general")
    except InputError:
        return None
