"""The continuing shop's policies, and its orders under way, soonest first."""

import math

import numpy as np

from sim.compiled.draws import gamma, uniform, word
from sim.compiled.jit import inlined, part
from sim.compiled.state import (
    BUFFER_FULL,
    BY_AGE,
    BY_WEEKDAY,
    ORDER_UP_TO,
    OVERRUN,
    REORDER_POINT,
    STANDING_ORDER,
    Lookup,
    Ring,
    Shop,
)


@inlined
def position(shop: Shop) -> int:
    """The inventory position. Stock that the next delivery will write off does not count."""
    unclaimed = shop.on_order - shop.owed
    return min(unclaimed, 0) if shop.discards else shop.on_hand + unclaimed


@inlined
def must_reorder(shop: Shop) -> bool:
    """Whether a continuous-review policy is at or below its reorder point."""
    return shop.policy == REORDER_POINT and shop.on_hand + shop.on_order - shop.owed <= shop.point


@inlined
def next_delivery(shop: Shop, orders: Ring) -> float:
    """When the soonest order is due; infinity if none is under way."""
    return orders[shop.first_order & (len(orders) - 1)].due if shop.first_order < shop.end_order else math.inf


@inlined
def expected_wait(shop: Shop, orders: Ring) -> float:
    """How long a customer is told that the next delivery will take."""
    if shop.first_order < shop.end_order:
        return max(next_delivery(shop, orders) - shop.now, 0.0)
    return shop.lead_time + (0.0 if shop.policy == REORDER_POINT else max(shop.next_review - shop.now, 0.0))


@inlined
def review(shop: Shop, lookup: Lookup, batches: Ring, orders: Ring) -> None:
    """A periodic review. Its order's draws go by the period, whichever periods the policy skips."""
    if shop.policy == STANDING_ORDER:
        units = shop.level
    elif shop.policy == BY_WEEKDAY:
        level = lookup.entries[shop.reviews % 7]
        units = level - position(shop) if level else 0
    elif shop.policy == BY_AGE:
        units = _by_age(shop, lookup, batches, orders)
    else:
        units = shop.level - position(shop) if position(shop) <= shop.point else 0
    shop.orders = shop.reviews
    shop.reviews += 1
    shop.next_review = shop.reviews * shop.period
    if units > 0 or (shop.policy == ORDER_UP_TO and shop.discards):
        place(shop, orders, min(units, shop.max_order))


@part
def _by_age(shop: Shop, lookup: Lookup, batches: Ring, orders: Ring) -> int:
    """Both rings are in order of delivery, so one pass through them fills the slots in turn."""
    index, batch, order, beyond = shop.reviews % lookup.shape[0], shop.first_batch, shop.first_order, 0
    slots = len(lookup.shape) - 1
    for slot in range(slots):
        end = (
            shop.now + (slot - shop.today + 1 - shop.half_period) * shop.period
            if slot < slots - 1
            else math.inf
        )
        units = 0 if slot else -shop.owed - shop.lowest
        while batch < shop.end_batch and batches[batch & (len(batches) - 1)].since < end:
            units += batches[batch & (len(batches) - 1)].units
            batch += 1
        while order < shop.end_order and orders[order & (len(orders) - 1)].due < end:
            units += orders[order & (len(orders) - 1)].units
            order += 1
        beyond += max(-units, 0)
        index = index * lookup.shape[slot + 1] + min(max(units, 0), lookup.shape[slot + 1] - 1)
    return lookup.entries[index] + beyond


@part
def place(shop: Shop, orders: Ring, units: int) -> None:
    """Draws an order's lead time and shortfall, and files it by its due time."""
    mask, index = len(orders) - 1, shop.end_order
    shop.events += 1
    if shop.events > shop.most_events or index - shop.first_order == len(orders):
        shop.status = OVERRUN if shop.events > shop.most_events else BUFFER_FULL
        return
    due = shop.now + _lead_time(shop)
    while index > shop.first_order and orders[(index - 1) & mask].due > due:
        orders[index & mask] = orders[(index - 1) & mask]
        index -= 1
    shop.steps_left -= 1 + shop.end_order - index
    order = orders[index & mask]
    order.due, order.units, order.missing = due, units, 0
    if shop.short_chance and uniform(word(shop.short_key, shop.orders)) < shop.short_chance:
        order.missing = int(np.rint(shop.short_share * units))
    shop.end_order += 1
    shop.orders += 1
    shop.on_order += units


@inlined
def _lead_time(shop: Shop) -> float:
    if shop.lead_time_cv:
        return shop.lead_time * gamma(word(shop.lead_time_key, shop.orders), shop.lead_time_cv)
    if shop.lead_time_spread:
        return shop.lead_time + shop.lead_time_spread * (uniform(word(shop.lead_time_key, shop.orders)) - 0.5)
    return shop.lead_time
