"""How much work a shop is to play, what cannot be played at all, and the limits."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from scenario import ByAge, ByWeekday, InputError, MinMax, OrderUpTo, ReorderPoint, Scenario, StandingOrder
from scenario.facts import (
    ameliorates,
    calendar_repeat,
    day_length,
    demand_rate,
    in_whole_units,
    mean_lead_time,
    terms,
)
from scenario.laws.hazard import LinearHazard
from scenario.order_table import OrderTable
from scenario.policies import StockPolicy, table_of

Engine = Literal["simpy", "compiled"]


class Limits(NamedTuple):
    """Numbers of events: units asked for, units delivered, reviews and changes of the arrival rate."""

    per_cycle: int
    per_run: int
    for_precision: int
    """The longest stage that a search for precision will try."""
    by_default: int
    unforeseen: int
    """What any one replication may reach, however few were expected."""


LIMITS: dict[Engine, Limits] = {
    "simpy": Limits(10**7, 10**9, 5 * 10**7, 5 * 10**5, 10**6),
    "compiled": Limits(10**8, 10**12, 10**10, 5 * 10**7, 10**8),
}
# A review and a delivery cost about as much as this many customers.
EVENTS_PER_REVIEW = 10
# No engine could play more, even of an empty shop.
MOST_CYCLES = LIMITS["compiled"].per_run // EVENTS_PER_REVIEW
MOST_PERIOD_PROFITS = 10**7


@dataclass(frozen=True)
class Workload:
    """Rough sizes, good for planning a run and for nothing that it reports."""

    scenario: Scenario
    policy: StockPolicy
    period: float
    stock: float
    """About the most on hand."""
    life: float
    """About how long a unit lasts if no customer buys it."""
    throughput: float
    """Units that leave the shelf per unit time."""
    events: float
    """In one period."""

    def check_cycle(self, engine: Engine) -> None:
        """Refuses a single cycle with more events or stock than the engine allows."""
        events, most = max(self.events, self.stock), LIMITS[engine].per_cycle
        if not events <= most:
            raise InputError(
                f"one cycle has about {events:.3g} events; allowed: {most:,} on the {engine} engine. Lower "
                "demand.rate, demand.growth or the policy's period or stock, lengthen "
                "the period of demand.variation or demand.per_period, or count in larger units"
            )

    def check_run(self, engine: Engine, periods: float, replications: int) -> None:
        """Refuses a run with more events in all than the engine allows."""
        events, most = self.events * periods + self.stock * replications, LIMITS[engine].per_run
        if not events <= most:
            raise InputError(
                f"the run has about {events:.3g} events, warm-up included; allowed: {most:,} on the {engine} "
                "engine. Ask for fewer cycles, a shorter horizon or a shorter warm-up"
            )


def check_period_profits(periods: int) -> None:
    """Refuses to keep more profits than fit in memory."""
    if periods > MOST_PERIOD_PROFITS:
        raise InputError(
            f"the run has {periods:.3g} periods; allowed, when each one's profit is kept: "
            f"{MOST_PERIOD_PROFITS:,}. Ask for fewer cycles or a shorter horizon"
        )


def no_amelioration(found: str) -> InputError:
    """The error for a negative hazard, which whole units cannot follow."""
    return InputError(
        f"deterioration.hazard: found {found}, which is amelioration; whole units cannot grow, so the "
        "random run allows only a hazard of 0 or more. The fluid run plays it"
    )


def refuse_amelioration(scenario: Scenario) -> None:
    """Refuses a built-in hazard that is ever negative, before any run is planned."""
    if ameliorates(scenario):
        raise no_amelioration("a negative rate")


def playable(scenario: Scenario, policy: object) -> StockPolicy:
    """The policy in whole units, unless the random run cannot play it in this scenario."""
    if not isinstance(policy, StockPolicy):
        raise InputError(
            f"policy: found {type(policy).__name__}; allowed in the random run: "
            f"{', '.join(kind.__name__ for kind in get_args(StockPolicy))}"
        )
    refuse_amelioration(scenario)
    policy = in_whole_units(scenario, policy)
    if not isinstance(policy, ReorderPoint):
        return policy
    quantity, short = policy.quantity, scenario.store.short_delivery
    if scenario.store.leftovers == "discard":
        raise InputError('store.leftovers: found "discard"; allowed with a reorder_point policy: "keep"')
    all_missing = short and short.chance == 1 and round(short.share * quantity) == quantity
    if all_missing and scenario.store.lead_time == 0:
        raise InputError(
            "store.short_delivery: every order would arrive empty and at once, so the run cannot advance; "
            "allowed: a lower chance or share, or a lead time above 0"
        )
    return policy


def orders_of(policy: ByAge) -> OrderTable:
    """The table to order by. The simulator only looks it up, and cannot work it out."""
    if (table := table_of(policy)) is None:
        raise InputError(
            "policy: found a by_age policy whose orders are not worked out yet; allowed: the policy that "
            "tune "
            "or evaluate returns. Or put it in the scenario, and call simulate"
        )
    return table


def prepare(scenario: Scenario, policy: object) -> Workload:
    """The work of a policy as it would be played."""
    return measure(scenario, playable(scenario, policy))


def measure(scenario: Scenario, policy: StockPolicy) -> Workload:
    """Estimates the stock, throughput and events of a policy as it is given."""
    rate, life, lead_time = demand_rate(scenario, policy), _life(scenario, policy), mean_lead_time(scenario)
    stock = _stock(policy)
    throughput = rate + stock * (scenario.demand.stock_effect + 1 / (life + lead_time))
    period = _period(scenario, policy, throughput)
    asked = rate * period * _growth_factor(scenario, policy, period)
    delivered = stock if scenario.store.leftovers == "discard" else min(throughput * period, stock + asked)
    events = asked + delivered + _spells(scenario) * period + EVENTS_PER_REVIEW
    return Workload(scenario, policy, period, stock, life, throughput, events)


def _growth_factor(scenario: Scenario, policy: StockPolicy, period: float) -> float:
    """Mean demand between deliveries, as a share of that just after one. In doubt, it errs high."""
    growth = scenario.demand.growth
    if growth < 0 and (isinstance(policy, ReorderPoint) or scenario.demand.calendar):
        return 1.0
    exponent = min(growth * (max(period, mean_lead_time(scenario)) if growth > 0 else period), 300)
    return math.expm1(exponent) / exponent if exponent else 1.0


def _stock(policy: StockPolicy) -> float:
    if isinstance(policy, ReorderPoint):
        return max(policy.point + policy.quantity, 0)
    if isinstance(policy, ByWeekday):
        return max(policy.levels)
    if isinstance(policy, ByAge):
        return int(orders_of(policy).orders.max())
    if isinstance(policy, StandingOrder):
        return policy.quantity
    return policy.level if isinstance(policy, OrderUpTo | MinMax) else 0


def _life(scenario: Scenario, policy: StockPolicy) -> float:
    rules = scenario.deterioration
    effort = scenario.preservation.effectiveness * terms(scenario, policy).spend
    # A linear hazard's two parts add up, so the quicker one decides.
    deciding = min if isinstance(rules.hazard, LinearHazard) else max
    by_hazard = deciding(rules.hazard.scales, default=math.inf) * math.exp(min(effort, 300))
    return min(rules.shelf_life, rules.delay + by_hazard)


def _period(scenario: Scenario, policy: StockPolicy, throughput: float) -> float:
    """For a reorder point, roughly the time between orders, fitted to the calendar."""
    if not isinstance(policy, ReorderPoint):
        return policy.period
    if throughput < 1e-100:
        raise InputError(
            "policy.price: nothing sells at this price and nothing spoils, so a reorder_point run cannot "
            "advance; allowed: a price with demand above 0"
        )
    period, repeat = policy.quantity / throughput, calendar_repeat(scenario)
    if repeat is None:
        return period
    return repeat / round(repeat / period) if period < repeat else repeat * round(period / repeat)


def _spells(scenario: Scenario) -> float:
    """Changes of the arrival rate per unit time."""
    calendar, variation, day = scenario.demand.calendar, scenario.demand.variation, day_length(scenario)
    by_calendar = (24 if len(set(calendar.hours)) > 1 else 1) / day if calendar and day else 0
    spell = variation if variation and variation.cv else scenario.demand.per_period
    return by_calendar + (1 / spell.period if spell else 0)
