"""The kernel for independent cycles: one fresh batch, single buyers, and a delivery that fills the backlog.

Every customer is played. Spoilage and display sales are drawn for the batch as a whole, by thinning: the
next one is timed as if no unit were sold meanwhile, and happens only if the unit it picks is still there.
Each cycle has keys of its own, so it meets the same customers under any level or period.

A unit that leaves at time t was held for annuity(t), and money paid then is worth 1 − rate·annuity(t).
So one sum of annuities for each way of leaving gives both its holding cost and its present value.
"""

import math

from scenario.laws.base import Array
from sim.block import SAME_INSTANT
from sim.compiled.books import annuity, period_profit, time_for
from sim.compiled.draws import Word, exponential, uniform, word
from sim.compiled.jit import inlined, kernel
from sim.compiled.state import OVERRUN, Laws, Shop
from sim.compiled.tables import Table, look_up

Door = tuple[int, float, float]
"""The next customer: how many came before, when they would come if demand did not grow, and when they do."""


@kernel
def play_cycles(shops: Array, laws: Laws, profits: Array) -> None:
    shop = shops[0]
    first = int(shop.warm_up)
    for cycle in range(first, first + shop.periods):
        arrivals = word(shop.arrival_key, cycle)
        door = _next_customer(arrivals, (-1, 0.0, 0.0), 1 / shop.customer_rate, shop.growth)
        door = _sell(shop, laws, cycle, arrivals, door)
        customers = _take_backorders(shop, laws.patience, cycle, arrivals, door)
        _pay_fixed_costs(shop)
        shop.demanded += customers
        shop.exponentials += customers + 1
        if len(profits):
            profits[cycle - first] = period_profit(shop)
        if shop.demanded > shop.most_events:
            shop.status = OVERRUN
            return


@inlined
def _next_customer(key: Word, door: Door, mean_gap: float, growth: float) -> Door:
    steady = door[1] + exponential(word(key, door[0] + 1)) * mean_gap
    return door[0] + 1, steady, time_for(steady, growth)


@inlined
def _sell(shop: Shop, laws: Laws, cycle: int, arrivals: Word, door: Door) -> Door:
    """From the delivery until the stock runs out, expires or meets the next delivery."""
    buying = word(shop.buying_key, cycle)
    spoilage, display = word(shop.spoilage_key, cycle), word(shop.display_key, cycle)
    end, stock = min(shop.shelf_life, shop.period), shop.level
    at_risk = on_show = stock
    wear, next_spoil, next_display = 0.0, math.inf, math.inf
    if shop.spoils and stock:
        wear, next_spoil = _next_spoil(shop, laws.lifetimes, spoilage, wear, stock)
    if shop.stock_effect and stock:
        next_display = _display_gap(shop, display, stock)
    while True:
        time = min(next_spoil, next_display, end)
        door, stock = _serve(shop, laws.freshness, arrivals, buying, door, stock, time)
        if not stock or time == end:
            break
        shop.uniforms += 1
        if time == next_spoil:
            spoilage = word(spoilage, 1)
            if uniform(spoilage) * at_risk < stock:
                stock -= 1
                shop.spoiled += 1
                shop.disposal += shop.disposal_cost * _leave_shelf(shop, 1, annuity(shop.discount_rate, time))
            at_risk = stock
            if stock:
                wear, next_spoil = _next_spoil(shop, laws.lifetimes, spoilage, wear, stock)
        else:
            display = word(display, 1)
            if uniform(display) * on_show < stock:
                stock -= 1
                shop.sold += 1
                shop.display_sold += 1
                shop.revenue += shop.price * _leave_shelf(shop, 1, annuity(shop.discount_rate, time))
            on_show = stock
            next_display = time + _display_gap(shop, display, stock)
    _throw_out(shop, stock, end)
    return door


@inlined
def _serve(
    shop: Shop, freshness: Table, arrivals: Word, buying: Word, door: Door, stock: int, until: float
) -> tuple[Door, int]:
    """The customers who come before `until`, while stock lasts."""
    mean_gap, growth, rate, balks = 1 / shop.customer_rate, shop.growth, shop.discount_rate, shop.balks
    first, opening, annuities = door[0], stock, 0.0
    while stock and door[2] < until:
        buys = uniform(word(buying, door[0])) < look_up(freshness, door[2]) if balks else True
        stock -= buys
        annuities += annuity(rate, door[2]) * buys
        door = _next_customer(arrivals, door, mean_gap, growth)
    sold, served = opening - stock, door[0] - first
    shop.sold += sold
    shop.balked += served - sold
    shop.revenue += shop.price * _leave_shelf(shop, sold, annuities)
    shop.uniforms += served * balks
    return door, stock


@inlined
def _next_spoil(shop: Shop, lifetimes: Table, key: Word, wear: float, stock: int) -> tuple[float, float]:
    shop.exponentials += 1
    wear += exponential(word(key, 2)) / stock
    return wear, shop.delay + look_up(lifetimes, wear)


@inlined
def _display_gap(shop: Shop, key: Word, stock: int) -> float:
    shop.exponentials += 1
    return exponential(word(key, 2)) / (shop.stock_effect * stock)


@inlined
def _leave_shelf(shop: Shop, units: int, annuities: float) -> float:
    """Pays for having held these units, and returns their number at present value."""
    shop.holding += shop.holding_cost * annuities
    return units - shop.discount_rate * annuities


@inlined
def _throw_out(shop: Shop, stock: int, time: float) -> None:
    if shop.shelf_life <= shop.period * (1 + SAME_INSTANT):
        shop.spoiled += stock
        shop.expired += stock
    else:
        shop.written_off += stock
    shop.disposal += shop.disposal_cost * _leave_shelf(shop, stock, stock * annuity(shop.discount_rate, time))


@inlined
def _take_backorders(shop: Shop, patience: Table, cycle: int, arrivals: Word, door: Door) -> int:
    """From the stock-out until the next delivery. Returns the number of customers in the whole cycle."""
    waiting, reneging = word(shop.waiting_key, cycle), word(shop.reneging_key, cycle)
    mean_gap, growth, rate, period = 1 / shop.customer_rate, shop.growth, shop.discount_rate, shop.period
    share, impatient, mean_temper = shop.share, shop.impatient, 1 / shop.renege_rate
    first, choosy, reneges = door[0], impatient or share < 1, shop.renege_rate > 0
    joined = reneged = 0
    at_arrival = at_joining = at_reneging = 0.0
    while door[2] < period:
        customer, time = door[0], door[2]
        chance = share * look_up(patience, period - time) if impatient else share
        joins = uniform(word(waiting, customer)) < chance if choosy else True
        value = annuity(rate, time)
        joined += joins
        at_arrival += value
        at_joining += value * joins
        if reneges:
            leaving = time + exponential(word(reneging, customer)) * mean_temper
            leaves = joins & (leaving < period)
            reneged += leaves
            at_reneging += annuity(rate, min(leaving, period)) * leaves
        door = _next_customer(arrivals, door, mean_gap, growth)
    met = door[0] - first
    shop.uniforms += met * choosy
    shop.exponentials += met * reneges
    shop.lost += met - joined
    shop.lost_sale += shop.lost_sale_cost * (met - joined - rate * (at_arrival - at_joining))
    _settle_backlog(shop, joined, at_joining, reneged, at_reneging)
    return door[0]


@inlined
def _settle_backlog(shop: Shop, joined: int, at_joining: float, reneged: int, at_reneging: float) -> None:
    rate, filled = shop.discount_rate, joined - reneged
    at_filling = filled * annuity(rate, shop.period)
    present_filled, present_reneged = filled - rate * at_filling, reneged - rate * at_reneging
    paying = joined - rate * at_joining - present_reneged if shop.prepaid else present_filled
    shop.lost += reneged
    shop.reneged += reneged
    shop.backlogged += filled
    shop.bought += filled
    shop.revenue += shop.backorder_price * paying
    shop.purchase += shop.unit_cost * present_filled
    shop.lost_sale += shop.lost_sale_cost * present_reneged
    shop.backlog += shop.backlog_cost * (at_filling + at_reneging - at_joining)


@inlined
def _pay_fixed_costs(shop: Shop) -> None:
    duration = annuity(shop.discount_rate, shop.period)
    shop.deliveries += 1
    shop.ordering += shop.order_cost
    shop.bought += shop.level
    shop.purchase += shop.unit_cost * shop.level
    shop.running += shop.running_cost * duration
    shop.preservation += shop.spend * duration
