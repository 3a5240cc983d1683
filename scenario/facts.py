"""Questions that the other packages ask of a scenario. None needs an integral or a sum of money."""

import math
from typing import NamedTuple

import numpy as np

from scenario.consistency import ROUNDING, check_quantity, daily
from scenario.errors import InputError
from scenario.model import Scenario
from scenario.policies import ByWeekday, OrderUpTo, Schedule, StockPolicy
from scenario.sections import Range, Supplier, bounds, end_of_sales
from scenario.shop import length_of_day
from scenario.support import DECISION_LIMITS, Keys, Support


class Terms(NamedTuple):
    """The price, and the spend on preservation per unit time."""

    price: float
    spend: float


def terms(scenario: Scenario, policy: Schedule | StockPolicy) -> Terms:
    """The price and spend at which a policy is played: its own, or else the scenario's."""
    return Terms(
        _settled(policy.price, scenario.price, "price"),
        _settled(policy.preservation_spend, scenario.preservation.spend, "preservation_spend"),
    )


def with_terms(scenario: Scenario, policy: StockPolicy) -> StockPolicy:
    """The policy with its price and spend spelt out."""
    price, spend = terms(scenario, policy)
    return policy.model_copy(update={"price": price, "preservation_spend": spend})


def in_whole_units(scenario: Scenario, policy: StockPolicy) -> StockPolicy:
    """The policy as random customers meet it: its units rounded and, by weekday, with a day as its period."""
    check_quantity(policy, scenario.schedule)
    if isinstance(policy, ByWeekday):
        levels = tuple(float(round(level)) for level in policy.levels)
        return daily(policy, day_length(scenario)).model_copy(update={"levels": levels})
    whole = {key: float(round(value)) for key, value in policy if key in ("level", "quantity")}
    return policy.model_copy(update=whole) if whole else policy


def demand_rate(scenario: Scenario, policy: StockPolicy) -> float:
    """Units asked for per unit time at the policy's price; `InputError` if that is infinite."""
    price = terms(scenario, policy).price
    with np.errstate(all="ignore"):
        rate = float(scenario.demand.rate_at(np.float64(price)))
    if not math.isfinite(rate):
        raise InputError(f"policy.price: found {price:g}; allowed: a price at which demand.rate is finite")
    return rate


def _settled(own: float | None, decision: float | Range, key: str) -> float:
    low, high = bounds(decision)
    if own is None and low < high:
        raise InputError(f"policy.{key}: is required, because the scenario leaves it free")
    return low if own is None else own


def joint_supplier(scenario: Scenario) -> Supplier | None:
    """The supplier, if its profit counts toward the objective."""
    supplier = scenario.supplier
    return supplier if supplier and supplier.objective == "joint" else None


def selling_life(scenario: Scenario) -> float:
    """The age from which a unit can no longer be sold to a customer."""
    return end_of_sales(scenario.demand, scenario.deterioration)


def longest_cycle(scenario: Scenario) -> float:
    """The upper bound on a cycle's length; infinite if nothing limits it."""
    limits = scenario.schedule
    longest = min(limits.max_cycle, selling_life(scenario) + limits.max_shortage)
    if limits.multiple_of and math.isfinite(longest):
        return math.floor(longest * ROUNDING / limits.multiple_of) * limits.multiple_of
    return longest


def ameliorates(scenario: Scenario) -> bool:
    """Whether a built-in hazard is ever negative. A user's function shows it only when called."""
    return getattr(scenario.deterioration.hazard, "rate", 0) < 0


def day_length(scenario: Scenario) -> float | None:
    """A day in the scenario's unit of time; None if that unit is only a label."""
    return length_of_day(scenario.demand.calendar, scenario.time_unit)


def mean_lead_time(scenario: Scenario) -> float:
    """The fixed lead time, or the mean of a random one."""
    lead_time = scenario.store.lead_time
    return lead_time if isinstance(lead_time, int | float) else lead_time.mean


def calendar_repeat(scenario: Scenario) -> float | None:
    """The time after which the calendar's pattern starts again; None if there is no pattern."""
    calendar, day = scenario.demand.calendar, day_length(scenario)
    if calendar is None or day is None:
        return None
    if len(set(calendar.weekdays)) > 1:
        return 7 * day
    return day if len(set(calendar.hours)) > 1 else None


SHOP_KEYS: Keys = {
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
}
"""The keys that `shop_features` judges. Each needs a rule there that says when it has an effect."""


def shop_features(scenario: Scenario, policy: Schedule | StockPolicy | None = None) -> list[str]:
    """What a real shop has here that the papers lack. `store.issue` matters only along with one of these."""
    demand, store, short = scenario.demand, scenario.store, scenario.store.short_delivery
    calendar = demand.calendar
    in_force = {
        "demand.basket": demand.basket and demand.basket.mean > 1,
        "demand.variation": demand.variation and demand.variation.cv > 0,
        "demand.calendar": calendar and len(set(calendar.weekdays)) + len(set(calendar.hours)) > 2,
        "demand.per_period": demand.per_period,
        "schedule.max_order": scenario.schedule.max_order,
        "store.lead_time": store.lead_time != 0,
        "store.leftovers": store.leftovers == "keep",
        "store.short_delivery": short and short.chance * short.share > 0,
        "policy.kind": policy is not None and not isinstance(policy, Schedule | OrderUpTo),
    }
    return [key for key, on in in_force.items() if on]


PAPERS_FAMILY = Support(
    "the papers' family of models",
    {
        "costs": "order unit holding backlog lost_sale running disposal discount_rate",
        "demand": "rate rate[*] growth stock_effect freshness[*]",
        "deterioration": "hazard[*] delay shelf_life",
        "preservation": "effectiveness spend",
        "shortage": "share patience[*] renege_rate price_fraction paid_on=delivery paid_on=order",
        "supplier": "unit_cost shipment_cost",
        "policy[schedule]": "stock_time shortage_time price preservation_spend",
        "policy[order_up_to]": "level period price preservation_spend",
    },
    DECISION_LIMITS,
    SHOP_KEYS,
)


def beyond_papers(scenario: Scenario, policy: Schedule | StockPolicy | None = None) -> list[str]:
    """The keys in force that the analytic model lacks. Empty means independent cycles of single buyers.

    A key that `PAPERS_FAMILY` does not list counts as beyond them.
    """
    cyclic = policy if isinstance(policy, Schedule | OrderUpTo) else None
    return [*shop_features(scenario, policy), *PAPERS_FAMILY.lacks(scenario, cyclic)]
