"""What a policy does when demand is a smooth flow, by quadrature."""

import math

import numpy as np

from analytic.ledger import Ledger
from analytic.mesh import Mesh, edges_to
from analytic.shelf import Ageing, Shelf, too_long
from analytic.waiting import wait_marks
from scenario import InputError, OrderUpTo, Outcome, Scenario, Schedule
from scenario.consistency import ROUNDING
from scenario.facts import SHOP_KEYS, Terms, selling_life, terms
from scenario.laws.base import Array
from scenario.support import DECISION_LIMITS, Support

SUPPORT = Support(
    "the fluid quadrature",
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
    SHOP_KEYS,  # Left out, as `solve` notes.
)


def fluid_outcome(scenario: Scenario, policy: Schedule | OrderUpTo) -> Outcome:
    """One cycle of the fluid model. A real shop's keys, such as a lead time, are left out.

    Args:
        scenario: The shop.
        policy: The cycle's two times, or its opening stock and length.

    Returns:
        The cycle's profit rate, units and money.

    Raises:
        InputError: A key in force is not supported, or the cycle is too long to sell or to compute.

    Examples:
        >>> from scenario import load
        >>> plan = Schedule(stock_time=3.2577, shortage_time=0.4740)
        >>> round(fluid_outcome(load("freshness"), plan).profit_rate, 3)
        39.104
    """
    SUPPORT.require(scenario, policy)
    chosen = terms(scenario, policy)
    if isinstance(policy, Schedule):
        return scheduled(scenario, chosen, policy.stock_time, policy.shortage_time)
    ledger = Ledger(scenario, chosen, policy.period)
    stock_time, surplus = _stock_out(scenario, chosen, policy, ledger.rate)
    if stock_time:
        shelf = Ageing(scenario, stock_time).shelf(chosen.spend)
        if shelf.reach < stock_time and shelf.decay[-1, -1] < 0:
            raise too_long("deterioration.hazard", stock_time)
        stock = _stock(shelf, ledger.rate, surplus)
        ledger.on_shelf(shelf, stock)
        ledger.left_over(float(stock[-1, -1]))
    ledger.short_for(policy.period - stock_time)
    return ledger.close(policy.level, stock_time, policy.period - stock_time)


def scheduled(scenario: Scenario, chosen: Terms, stock_time: float, shortage_time: float) -> Outcome:
    """The cycle whose opening stock lasts exactly `stock_time`."""
    SUPPORT.require(scenario)
    life = selling_life(scenario)
    if stock_time > life * ROUNDING:
        raise InputError(f"stock_time: found {stock_time:g}; allowed: at most the selling life, {life:g}")
    ledger = Ledger(scenario, chosen, stock_time + shortage_time)
    opening_stock = 0.0
    if stock_time and ledger.rate:
        shelf = Ageing(scenario, stock_time).shelf(chosen.spend)
        if shelf.reach < stock_time:
            raise too_long("deterioration.hazard, with demand.stock_effect", stock_time)
        stock = _stock(shelf, ledger.rate)
        opening_stock = float(stock[0, 0])
        ledger.on_shelf(shelf, stock)
    ledger.short_for(shortage_time)
    return ledger.close(opening_stock, stock_time, shortage_time)


def _stock(shelf: Shelf, rate: float, surplus: float = 0.0) -> Array:
    """What later customers need of the opening stock, and the surplus, less what has decayed by now."""
    return (rate * shelf.mesh.remaining(shelf.need) + surplus) * np.exp(-shelf.decay)


def _stock_out(scenario: Scenario, chosen: Terms, policy: OrderUpTo, rate: float) -> tuple[float, float]:
    """When the shelf empties, and how much of the opening stock no customer needed."""
    from scipy.optimize import brentq

    if not policy.level:
        return 0.0, 0.0
    end = min(policy.period, scenario.deterioration.shelf_life)
    shelf = Ageing(scenario, end).shelf(chosen.spend)
    mesh = shelf.mesh
    used = rate * mesh.running(shelf.need)
    # Stock that is gone but for rounding is gone, or customers would balk at an empty shelf.
    level = min(policy.level, used[-1, -1]) if policy.level <= used[-1, -1] * (1 + 1e-13) else policy.level
    if level > used[-1, -1]:
        return end, level - float(used[-1, -1])
    panel = int(np.argmax(used[:, -1] >= level))
    start, stop = mesh.edges[panel : panel + 2]

    def excess(age: float) -> float:
        return float(mesh.read(used, np.array([age]))[0]) - level

    if excess(stop) <= 0:
        return float(stop), 0.0
    return float(brentq(excess, start, stop, xtol=1e-300, rtol=1e-15, maxiter=2000)), 0.0


def net_stock(scenario: Scenario, outcome: Outcome, times: Array) -> Array:
    """A fluid cycle's stock on hand, or minus its backlog, at times within it."""
    SUPPORT.require(scenario)
    plan, levels = outcome.policy, np.zeros(len(times))
    rate = float(scenario.demand.rate_at(plan.price))
    stocked = times < plan.stock_time
    if stocked.any():
        shelf = Ageing(scenario, plan.stock_time).shelf(plan.preservation_spend)
        surplus = (outcome.units.expired + outcome.units.written_off) * math.exp(shelf.decay[-1, -1])
        levels[stocked] = shelf.mesh.read(_stock(shelf, rate, surplus), times[stocked])
    for index in np.flatnonzero(times > plan.stock_time):
        levels[index] = -rate * _backlog(scenario, times[index], plan.stock_time, plan.cycle_time)
    return levels


def _backlog(scenario: Scenario, now: float, stock_time: float, cycle_time: float) -> float:
    shortage, marks = scenario.shortage, wait_marks(scenario, cycle_time)
    ago = Mesh(edges_to(now - stock_time, marks, marks - (cycle_time - now)))
    joined = shortage.share * shortage.patience(cycle_time - now + ago.nodes)
    exponent = scenario.demand.growth * (now - ago.nodes) - shortage.renege_rate * ago.nodes
    return ago.total(joined * np.exp(exponent))
