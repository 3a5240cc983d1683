"""The kernel for the continuing shop.

There is no event list: each kind of event knows when its next one is due, and the earliest happens.
"""

import math

from scenario.laws.base import Array
from sim.block import SAME_INSTANT
from sim.compiled import arrivals, backlog, ledger, shelf
from sim.compiled.draws import uniform, word
from sim.compiled.jit import inlined, kernel
from sim.compiled.orders import expected_wait, must_reorder, next_delivery, place, review
from sim.compiled.state import DONE, OVERRUN, REORDER_POINT, DemandPattern, Laws, Lookup, Ring, Shop
from sim.compiled.tables import look_up


@kernel
def play_shop(
    _stamp: Array,
    shops: Array,
    sums: Array,
    laws: Laws,
    pattern: DemandPattern,
    lookup: Lookup,
    batches: Ring,
    orders: Ring,
    waiting: Ring,
    profits: Array,
    steps: int,
) -> None:
    """Plays on for about so many customers or other steps, and leaves the sums and a status in the record.

    The block has ended once no edge is to come. Where it paused on the way makes no difference.
    """
    shop = shops[0]
    if not shop.opened:
        _open(shop, pattern)
    shop.steps_left, shop.last_customer = steps, min(shop.customers + steps, shop.most_events)
    while shop.steps_left > 0 and shop.status == DONE:
        planned = min(shelf.next_expiry(shop, batches), next_delivery(shop, orders))
        planned = shop.now if must_reorder(shop) else min(planned, shop.next_review, shop.next_edge)
        chance = min(shop.next_spoil, shop.next_display, shop.next_renege, shop.next_hour, shop.next_spell)
        if shop.next_arrival < min(planned, chance):
            _serve(shop, laws, pattern, batches, orders, waiting, min(planned, chance))
            continue
        ledger.advance(shop, min(planned, chance))
        shop.steps_left -= 1
        if planned <= chance:
            _play_instant(shop, sums, laws, lookup, batches, orders, waiting, profits)
        elif chance == shop.next_spoil:
            shelf.spoil(shop, laws.lifetimes, batches)
        elif chance == shop.next_display:
            shelf.sell_from_display(shop, batches)
        elif chance == shop.next_renege:
            backlog.renege(shop, waiting)
        else:
            arrivals.change_rate(shop, pattern)


@inlined
def _open(shop: Shop, pattern: DemandPattern) -> None:
    shop.opened = True
    shop.worth = shop.hour_factor = shop.spell_factor = 1.0
    shop.next_spoil = shop.next_display = shop.next_renege = math.inf
    shop.next_edge = shop.warm_up * shop.period
    shop.next_review = math.inf if shop.policy == REORDER_POINT else 0.0
    shop.next_hour = 0.0 if len(pattern.hour_ends) else math.inf
    shop.next_spell = 0.0 if shop.variation_cv or shop.arrivals else math.inf
    arrivals.await_customer(shop)


@inlined
def _serve(
    shop: Shop, laws: Laws, pattern: DemandPattern, batches: Ring, orders: Ring, waiting: Ring, until: float
) -> None:
    """Customers in a row, up to the next other event or one that a customer sets off."""
    while shop.next_arrival < min(until, shop.next_renege) and not must_reorder(shop):
        ledger.advance(shop, shop.next_arrival - shop.lag)
        wanted = arrivals.units_wanted(shop, pattern)
        shop.demanded += wanted
        if shop.on_hand:
            wanted = _offer_stock(shop, laws, batches, wanted)
        if wanted:
            _offer_backorder(shop, laws, orders, waiting, wanted)
        shop.customers += 1
        arrivals.await_customer(shop)
        if shop.customers > shop.last_customer:
            shop.steps_left = 0
            if shop.customers > shop.most_events:
                shop.status = OVERRUN
            return


@inlined
def _offer_stock(shop: Shop, laws: Laws, batches: Ring, wanted: int) -> int:
    """Returns how many units the customer still wants."""
    if shop.balks:
        age = shop.now - shelf.offered(shop, batches).since
        if uniform(word(shop.buying_key, shop.customers)) >= look_up(laws.freshness, age):
            shop.balked += wanted
            return 0
    taken = min(wanted, shop.on_hand)
    shelf.take(shop, batches, taken)
    return wanted - taken


@inlined
def _offer_backorder(shop: Shop, laws: Laws, orders: Ring, waiting: Ring, wanted: int) -> None:
    chance = shop.share
    if shop.impatient:
        chance *= look_up(laws.patience, expected_wait(shop, orders))
    if uniform(word(shop.waiting_key, shop.customers)) < chance:
        backlog.join(shop, waiting, wanted)
    else:
        ledger.lose(shop, wanted)


@inlined
def _play_instant(
    shop: Shop,
    sums: Array,
    laws: Laws,
    lookup: Lookup,
    batches: Ring,
    orders: Ring,
    waiting: Ring,
    profits: Array,
) -> None:
    """Expiry, deliveries, the review and what it brings at once; and the cut, if no delivery made it."""
    instant = shop.now + SAME_INSTANT * max(shop.now, shop.period)
    while shelf.next_expiry(shop, batches) <= instant:
        shelf.expire(shop, batches)
    while shop.status == DONE:
        if next_delivery(shop, orders) <= instant:
            left = _end_cycle(shop, orders, waiting)
            if shop.next_edge <= instant:
                ledger.cut(shop, sums, batches, profits)
                if shop.next_edge == math.inf:
                    return
            _start_cycle(shop, laws, batches, left)
        elif shop.next_review <= instant:
            review(shop, lookup, batches, orders)
        elif must_reorder(shop):
            # One instant may hold any number of orders. The need for this one brings the kernel back here.
            if shop.steps_left < 0:
                return
            place(shop, orders, shop.level)
        else:
            break
    if shop.next_edge <= instant:
        ledger.cut(shop, sums, batches, profits)


@inlined
def _end_cycle(shop: Shop, orders: Ring, waiting: Ring) -> int:
    """The first half of a delivery. Returns the units left for the shelf."""
    order = orders[shop.first_order & (len(orders) - 1)]
    shop.first_order += 1
    shop.on_order -= order.units
    if shop.discards:
        shelf.write_off(shop)
    delivered = order.units - order.missing
    filled = min(delivered, shop.owed)
    backlog.fill(shop, waiting, filled)
    return delivered - filled


@inlined
def _start_cycle(shop: Shop, laws: Laws, batches: Ring, units: int) -> None:
    shop.delivered_at, shop.annuity, shop.worth = shop.now, 0.0, 1.0
    if shop.growth:
        arrivals.use_up_gap(shop)
        arrivals.time_arrival(shop)
    shop.deliveries += 1
    shop.ordering += shop.order_cost
    ledger.buy(shop, units)
    shop.batches += 1
    if units:
        shelf.shelve(shop, laws.lifetimes, batches, units)
