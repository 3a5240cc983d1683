"""Turns a scenario and a policy into the numbers and tables that a kernel reads."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario import ByAge, ByWeekday, MinMax, OrderUpTo, ReorderPoint, Scenario, StandingOrder
from scenario.facts import beyond_papers, day_length, demand_rate, mean_lead_time, terms
from scenario.laws.base import Array, BuiltInLaw, Law
from scenario.laws.freshness import ALWAYS_FRESH
from scenario.laws.hazard import NEVER_SPOILS, ConstantHazard
from scenario.laws.patience import EVERYBODY_WAITS
from scenario.order_table import HALF_PERIOD
from scenario.per_period import GammaPerPeriod, NegativeBinomialPerPeriod, TablePerPeriod
from scenario.shop import Calendar, GammaLeadTime, GeometricBasket, ListedBasket, UniformLeadTime
from scenario.support import DECISION_LIMITS, Support
from sim.compiled import state, tables
from sim.compiled.state import DemandPattern, Laws, Lookup
from sim.workload import measure, orders_of

BuiltInPolicy = OrderUpTo | MinMax | ReorderPoint | StandingOrder | ByWeekday | ByAge

# With no shelf life, a unit is taken to leave the shop within this many periods.
LONGEST_STAY = 2.0**34
# A cycle with more customers or units goes to the continuing shop's kernel, which does not list them.
MOST_CYCLE_ROOM = 2**21

# A key that is within the papers' family must be in both kernels.
SUPPORT = Support(
    "the compiled engine",
    {
        "costs": "order unit holding backlog lost_sale running disposal discount_rate",
        "demand": "rate rate[*] growth stock_effect freshness[*]",
        "deterioration": "hazard[*] delay shelf_life",
        "preservation": "effectiveness spend",
        "shortage": "share patience[*] renege_rate price_fraction paid_on=delivery paid_on=order",
        "supplier": "unit_cost shipment_cost",
        "demand.basket[geometric]": "mean",
        "demand.basket[shares]": "shares",
        "demand.variation": "cv period",
        "demand.calendar": "weekdays hours day_length",
        "demand.per_period[poisson]": "period",
        "demand.per_period[negative_binomial]": "period cv",
        "demand.per_period[gamma]": "period cv",
        "demand.per_period[table]": "period shares",
        "schedule": "max_order",
        "store": "lead_time leftovers=discard leftovers=keep issue=fifo issue=lifo",
        "store.lead_time[uniform]": "min max",
        "store.lead_time[gamma]": "mean cv",
        "store.short_delivery": "chance share",
        "policy[order_up_to]": "level period price preservation_spend",
        "policy[min_max]": "point level period price preservation_spend",
        "policy[standing_order]": "quantity period price preservation_spend",
        "policy[by_weekday]": "levels period price preservation_spend",
        "policy[by_age]": "period price preservation_spend",
        "policy[reorder_point]": "point quantity price preservation_spend",
        # Listed by kind, because they are not called at a rate of 0.
        "demand.freshness[exponential]": "rate",
        "shortage.patience[exponential]": "rate",
        # Drawn from its rate, without a table.
        "deterioration.hazard[constant]": "rate",
    },
    DECISION_LIMITS,
)


@dataclass(frozen=True)
class Plan:
    """What all the blocks of a run share."""

    rules: NDArray[np.void]
    """One record of `SHOP`, to be copied for each block."""
    laws: Laws
    pattern: DemandPattern
    lookup: Lookup
    cycle_room: int
    """More customers than any one cycle will have; 0 if the kernel for independent cycles cannot play."""


def make_plan(scenario: Scenario, policy: BuiltInPolicy) -> Plan:
    """Tabulates the laws and fills in the record; `InputError` if a law cannot be tabulated."""
    laws = _laws(scenario, policy)
    rules = np.zeros(1, state.SHOP)
    values = _money(scenario, policy) | _customers(scenario, policy) | _stock(scenario) | _ordering(policy)
    for name, value in (values | _per_period(scenario, policy)).items():
        rules[name] = value
    rules["spoils"] = spoils = len(laws.lifetimes.cells) > 1
    hazard = scenario.deterioration.hazard
    if spoils and type(hazard) is ConstantHazard:
        rules["mean_life"] = 1 / (hazard.rate * _slowing(scenario, policy))
    demand = scenario.demand
    weekdays = np.array((demand.calendar or Calendar()).weekdays)
    pattern = DemandPattern(
        _running_chances(demand.basket),
        *_hours(scenario),
        _running_chances(demand.per_period),
        weekdays / weekdays.mean(),
    )
    return Plan(rules, laws, pattern, _lookup(policy), _cycle_room(scenario, policy))


def _cycle_room(scenario: Scenario, policy: BuiltInPolicy) -> int:
    if not isinstance(policy, OrderUpTo) or beyond_papers(scenario, policy):
        return 0
    exponent = min(scenario.demand.growth * policy.period, 300)
    mean = (
        demand_rate(scenario, policy) * policy.period * (math.expm1(exponent) / exponent if exponent else 1)
    )
    # A Poisson count passes this in fewer than 1 cycle in 1e30.
    room = mean + 12 * math.sqrt(mean) + 64
    return int(room) if max(room, policy.level) < MOST_CYCLE_ROOM else 0


def _slowing(scenario: Scenario, policy: BuiltInPolicy) -> float:
    return math.exp(-scenario.preservation.effectiveness * terms(scenario, policy).spend)


def _money(scenario: Scenario, policy: BuiltInPolicy) -> dict[str, float]:
    costs, (price, spend) = scenario.costs, terms(scenario, policy)
    lines = ("order", "unit", "holding", "backlog", "lost_sale", "disposal", "running")
    return {f"{line}_cost": getattr(costs, line) for line in lines} | {
        "price": price,
        "backorder_price": scenario.shortage.price_fraction * price,
        "prepaid": scenario.shortage.paid_on == "order",
        "spend": spend,
        "discount_rate": costs.discount_rate,
    }


def _customers(scenario: Scenario, policy: BuiltInPolicy) -> dict[str, float]:
    demand, shortage = scenario.demand, scenario.shortage
    basket = demand.basket.mean if demand.basket else 1
    geometric = isinstance(demand.basket, GeometricBasket) and basket > 1
    return {
        "customer_rate": demand_rate(scenario, policy) / basket,
        "growth": demand.growth,
        "stock_effect": demand.stock_effect,
        "balks": demand.freshness != ALWAYS_FRESH,
        "share": shortage.share,
        "impatient": shortage.patience != EVERYBODY_WAITS,
        "renege_rate": shortage.renege_rate,
        "queues": basket > 1 and shortage.renege_rate > 0,
        "basket_scale": -1 / math.log1p(-1 / basket) if geometric else 0,
        "variation_cv": demand.variation.cv if demand.variation else 0,
        "variation_period": demand.variation.period if demand.variation else 0,
        "week": 7 * (day_length(scenario) or 0),
    }


def _per_period(scenario: Scenario, policy: BuiltInPolicy) -> dict[str, float]:
    """Its period and its gamma factor take the fields of `demand.variation`, which it rules out."""
    if (law := scenario.demand.per_period) is None:
        return {}
    kind, cv = state.TABLE if isinstance(law, TablePerPeriod) else state.POISSON, 0.0
    if isinstance(law, GammaPerPeriod):
        kind, cv = state.GAMMA, law.cv
    elif isinstance(law, NegativeBinomialPerPeriod):
        cv = law.factor_cv(demand_rate(scenario, policy) * law.period)
    return {"arrivals": kind, "variation_cv": cv, "variation_period": law.period}


def _stock(scenario: Scenario) -> dict[str, float]:
    store, lead_time, short = scenario.store, scenario.store.lead_time, scenario.store.short_delivery
    return {
        "delay": scenario.deterioration.delay,
        "shelf_life": scenario.deterioration.shelf_life,
        "discards": store.leftovers == "discard",
        "newest_first": store.issue == "lifo",
        "lead_time": mean_lead_time(scenario),
        "lead_time_spread": lead_time.max - lead_time.min if isinstance(lead_time, UniformLeadTime) else 0,
        "lead_time_cv": lead_time.cv if isinstance(lead_time, GammaLeadTime) else 0,
        "short_chance": short.chance if short else 0,
        "max_order": min(scenario.schedule.max_order or math.inf, 2**62),
        "short_share": short.share if short else 0,
    }


def _ordering(policy: BuiltInPolicy) -> dict[str, float]:
    """`level` doubles as a quantity."""
    if isinstance(policy, StandingOrder):
        return {"policy": state.STANDING_ORDER, "level": round(policy.quantity)}
    if isinstance(policy, ByWeekday):
        return {"policy": state.BY_WEEKDAY}
    if isinstance(policy, ByAge):
        table = orders_of(policy)
        return {
            "policy": state.BY_AGE,
            "today": table.today,
            "lowest": table.lowest,
            "half_period": HALF_PERIOD,
        }
    if isinstance(policy, ReorderPoint):
        return {"policy": state.REORDER_POINT, "point": policy.point, "level": round(policy.quantity)}
    if isinstance(policy, MinMax):
        return {"policy": state.MIN_MAX, "point": policy.point, "level": round(policy.level)}
    return {"policy": state.ORDER_UP_TO, "point": math.inf, "level": round(policy.level)}


def _lookup(policy: BuiltInPolicy) -> Lookup:
    entries = (
        orders_of(policy).orders if isinstance(policy, ByAge) else np.rint(getattr(policy, "levels", ()))
    )
    return Lookup(entries.astype(np.int64, order="C").ravel(), np.array(entries.shape))


def _running_chances(law: object) -> Array:
    if not isinstance(law, ListedBasket | TablePerPeriod):
        return np.empty(0)
    running = np.cumsum(law.shares, dtype=float)
    return running / running[-1]


def _hours(scenario: Scenario) -> tuple[Array, Array]:
    calendar = scenario.demand.calendar
    if calendar is None or scenario.demand.per_period:
        return np.empty(0), np.empty(0)
    factors = np.outer(calendar.weekdays, calendar.hours).ravel()
    ends = np.append(np.flatnonzero(np.diff(factors)) + 1, len(factors))
    return ends / len(factors), factors[ends - 1] / factors.mean()


def _laws(scenario: Scenario, policy: BuiltInPolicy) -> Laws:
    """Each law is tabulated only as far as the shop can ask it."""
    rules, period = scenario.deterioration, measure(scenario, policy).period
    wait = _longest_lead_time(scenario) + (0 if isinstance(policy, ReorderPoint) else period)
    renewed = isinstance(policy, OrderUpTo) and scenario.store.leftovers == "discard"
    oldest = min(rules.shelf_life, wait if renewed else LONGEST_STAY * period)
    lifetimes = tables.level(math.inf)
    if rules.hazard != NEVER_SPOILS and oldest > rules.delay:
        slowing = _slowing(scenario, policy)
        lifetimes = _tabulate(tables.lifetimes, rules.hazard, slowing, oldest - rules.delay, period)
        oldest = min(oldest, rules.delay + tables.longest_life(lifetimes))
    return Laws(
        _tabulate(tables.chances, scenario.demand.freshness, oldest, "demand.freshness"),
        _tabulate(tables.chances, scenario.shortage.patience, wait, "shortage.patience"),
        lifetimes,
    )


def _longest_lead_time(scenario: Scenario) -> float:
    """For a gamma time, one that fewer than 1 in 1e20 exceed."""
    lead_time = scenario.store.lead_time
    if isinstance(lead_time, GammaLeadTime):
        return lead_time.mean * (1 + 10 * lead_time.cv + 50 * lead_time.cv**2)
    return lead_time.max if isinstance(lead_time, UniformLeadTime) else lead_time


def _tabulate(build: Callable[..., tables.Table], law: Law, *arguments: Any) -> tables.Table:
    """A user's function may have changed since the last run, so only built-in laws are remembered."""
    return _remembered(build, law, *arguments) if isinstance(law, BuiltInLaw) else build(law, *arguments)


@lru_cache(maxsize=64)
def _remembered(build: Callable[..., tables.Table], law: Law, *arguments: Any) -> tables.Table:
    return build(law, *arguments)
