"""The kernel for independent cycles: one fresh batch, single buyers, and a delivery that fills the backlog.

Every customer and every unit is played, but not in order of time, because a processor cannot guess which
kind of event comes next, and a wrong guess costs more than the event. A cycle takes three passes:

1. The customers arrive, and each decides whether they would buy at that age.
2. The units are offered one by one. Each has its own time to spoil and to sell from the display, and
   goes to the next buyer if that buyer comes sooner. The units are alike, so their order cannot matter.
3. Those who came after the last unit left are offered a backorder.

Each pass is a few plain loops over arrays, most of which the compiler runs on several entries at once.
Each cycle has keys of its own, so it meets the same customers and lifetimes under any level or period.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenario.laws.base import Array
from sim.compiled.books import annuity, period_profit, time_for
from sim.compiled.draws import exponential, fill_exponentials, uniform, word
from sim.compiled.jit import inlined, kernel
from sim.compiled.settlement import add_annuities, pay_fixed_costs, settle_backlog, settle_shelf
from sim.compiled.state import OVERRUN, Laws, Shop
from sim.compiled.tables import Table, look_up

# Arrivals are drawn this many at a time.
CHUNK = 32

Bits = NDArray[np.int64]
"""Times as their bits, which are in the same order, and which a processor compares sooner."""


class Scratch(NamedTuple):
    """Room for one cycle: three arrays with an entry for each customer, and three for each unit."""

    times: Array
    refusals: Array
    buyers: Array
    lives: Array
    """When the unit spoils, expires or is written off."""
    shows: Array
    """When it would sell from the display."""
    leaves: Array


def scratch(customers: int, units: int) -> Scratch:
    """Uninitialised arrays, since a kernel cannot allocate its own."""
    return Scratch(*np.empty((3, customers + CHUNK)), *np.empty((3, units)))


@kernel
def play_cycles(
    _stamp: Array, shops: Array, laws: Laws, room: Scratch, profits: Array, start: int, end: int
) -> None:
    """Plays a block's cycles from `start` to before `end`, adds to the record's sums, and leaves a status."""
    shop = shops[0]
    for unit in range(shop.level):
        room.lives[unit], room.shows[unit] = min(shop.shelf_life, shop.period), math.inf
    first = int(shop.warm_up)
    for cycle in range(first + start, first + end):
        customers = _arrive(shop, cycle, room.times)
        if customers == len(room.times) or shop.demanded > shop.most_events:
            shop.status = OVERRUN
            return
        if shop.balks:
            _decide(shop, laws.freshness, cycle, customers, room)
        _draw_lifetimes(shop, laws.lifetimes, cycle, room.lives, room.shows)
        empty_at = _offer_units(shop, room.buyers if shop.balks else room.times, room)
        served = _take_backorders(shop, laws.patience, cycle, room.times[:customers], empty_at)
        if shop.balks:
            shop.balked += _count_marks(room.refusals[:served])
        pay_fixed_costs(shop)
        if len(profits):
            profits[cycle - first] = period_profit(shop)


@inlined
def _arrive(shop: Shop, cycle: int, times: Array) -> int:
    """Returns the number of customers. Their times are followed by one past the cycle's end."""
    key, growth, period = word(shop.arrival_key, cycle), shop.growth, shop.period
    steady, drawn = 0.0, 0
    while drawn + CHUNK <= len(times):
        chunk = times[drawn : drawn + CHUNK]
        fill_exponentials(chunk, word(key, drawn), 1 / shop.customer_rate)
        shop.exponentials += CHUNK
        for index in range(CHUNK):
            steady += chunk[index]
            chunk[index] = steady
        if growth:
            for index in range(CHUNK):
                chunk[index] = time_for(chunk[index], growth)
        if not chunk[CHUNK - 1] < period:
            for index in range(CHUNK):
                drawn += chunk[index] < period
            shop.demanded += drawn
            return drawn
        drawn += CHUNK
    return len(times)


@inlined
def _decide(shop: Shop, freshness: Table, cycle: int, customers: int, room: Scratch) -> None:
    """Marks those who would refuse the stock, and lists the times of the others."""
    key, times, refusals, buyers = word(shop.buying_key, cycle), room.times, room.refusals, room.buyers
    for customer in range(customers):
        refusals[customer] = look_up(freshness, times[customer])
    for customer in range(customers):
        refusals[customer] = uniform(word(key, customer)) >= refusals[customer]
    willing = np.uint64(0)
    for customer in range(customers):
        buys = not _bits(refusals[customer])
        buyers[willing] = times[customer]
        willing += np.uint64(buys)
    buyers[willing] = math.inf
    shop.uniforms += customers


@inlined
def _draw_lifetimes(shop: Shop, lifetimes: Table, cycle: int, lives: Array, shows: Array) -> None:
    units, delay, end = len(lives), shop.delay, min(shop.shelf_life, shop.period)
    if shop.spoils:
        fill_exponentials(lives, word(shop.spoilage_key, cycle), shop.mean_life if shop.mean_life else 1.0)
        shop.exponentials += units
        if not shop.mean_life:
            for unit in range(units):
                lives[unit] = look_up(lifetimes, lives[unit])
        for unit in range(units):
            lives[unit] = _sooner(delay + lives[unit], end)
    if shop.stock_effect:
        fill_exponentials(shows, word(shop.display_key, cycle), 1 / shop.stock_effect)
        shop.exponentials += units


@inlined
def _offer_units(shop: Shop, buyers: Array, room: Scratch) -> float:
    """Returns the time at which the last unit left the shelf."""
    lives, shows, leaves = room.lives, room.shows, room.leaves
    sold = _match(buyers.view(np.int64), lives.view(np.int64), shows.view(np.int64), leaves.view(np.int64))
    end, last, display_sold, wasted, left = min(shop.shelf_life, shop.period), np.int64(0), 0, 0, 0
    for unit in range(len(leaves)):
        life, shown_at, buyer_at = lives[unit], shows[unit], leaves[unit]
        leaves[unit] = leaves_at = _sooner(_sooner(buyer_at, shown_at), life)
        display_sold += (shown_at <= buyer_at) & (shown_at < life)
        wasted += leaves_at == life
        left += leaves_at == end
        last = max(last, _bits(leaves_at))
    at_selling, at_leaving = add_annuities(shop.discount_rate, end, leaves, lives)
    settle_shelf(shop, sold, display_sold, wasted, left, at_selling, at_leaving)
    return np.float64(np.int64(last).view(np.float64))


@inlined
def _match(buyers: Bits, lives: Bits, shows: Bits, next_buyers: Bits) -> int:
    """Notes which buyer's turn it is as each unit is offered. Returns how many bought."""
    sold = np.uint64(0)
    for unit in range(len(lives)):
        next_buyers[unit] = buyer_at = buyers[sold]
        sold += np.uint64(np.uint64(buyer_at) < np.uint64(min(lives[unit], shows[unit])))
    return int(np.int64(sold))


@inlined
def _count_marks(marks: Array) -> int:
    total = 0
    for index in range(len(marks)):
        total += marks[index] > 0
    return total


@inlined
def _bits(time: float) -> np.int64:
    return np.float64(time).view(np.int64)


@inlined
def _sooner(one: float, other: float) -> float:
    """One instruction, where `min` takes several to look for NaN."""
    return one if one < other else other


@inlined
def _take_backorders(shop: Shop, patience: Table, cycle: int, times: Array, empty_at: float) -> int:
    """Goes back from the last customer. Returns how many came while there was stock."""
    waiting, reneging = word(shop.waiting_key, cycle), word(shop.reneging_key, cycle)
    rate, period, share, impatient = shop.discount_rate, shop.period, shop.share, shop.impatient
    may_refuse, reneges, mean_renege_time = impatient or share < 1, shop.renege_rate > 0, 1 / shop.renege_rate
    customer, joined, reneged = len(times), 0, 0
    at_arrival = at_joining = at_reneging = 0.0
    for last in range(len(times) - 1, -1, -1):
        time = times[last]
        if time <= empty_at:
            break
        customer = last
        chance = share * look_up(patience, period - time) if impatient else share
        joins = uniform(word(waiting, customer)) < chance if may_refuse else True
        value = annuity(rate, time)
        joined += joins
        at_arrival += value
        at_joining += value * joins
        if reneges:
            leaving = time + exponential(word(reneging, customer)) * mean_renege_time
            leaves = joins & (leaving < period)
            reneged += leaves
            at_reneging += annuity(rate, _sooner(leaving, period)) * leaves
    met = len(times) - customer
    shop.uniforms += met * may_refuse
    shop.exponentials += met * reneges
    shop.lost += met - joined
    shop.lost_sale += shop.lost_sale_cost * (met - joined - rate * (at_arrival - at_joining))
    settle_backlog(shop, joined, at_joining, reneged, at_reneging)
    return customer
