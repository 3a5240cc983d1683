"""The continuing shop's batches, oldest first, none of them empty.

Spoilage and display sales are drawn by thinning: the next one is timed as if no unit left meanwhile, and
happens only if the unit it picks is still there. So a sale never has to reschedule anything.
"""

import math
from typing import Any

from sim.compiled.draws import exponential, uniform, word
from sim.compiled.jit import inlined, part
from sim.compiled.ledger import sell, throw_out
from sim.compiled.state import BUFFER_FULL, Ring, Shop
from sim.compiled.tables import Table, look_up


@inlined
def offered(shop: Shop, batches: Ring) -> Any:
    """The batch whose turn it is, by the issue rule."""
    return batches[(shop.end_batch - 1 if shop.newest_first else shop.first_batch) & (len(batches) - 1)]


@inlined
def take(shop: Shop, batches: Ring, wanted: int) -> None:
    """Sells units that are on hand, by the issue rule."""
    shop.on_hand -= wanted
    sell(shop, wanted)
    while wanted:
        batch = offered(shop, batches)
        units = min(wanted, batch.units)
        batch.units -= units
        wanted -= units
        if not batch.units:
            shop.end_batch -= shop.newest_first
            shop.first_batch += 1 - shop.newest_first


@inlined
def shelve(shop: Shop, lifetimes: Table, batches: Ring, units: int) -> None:
    """Adds a fresh batch, and times its first spoilage and the next display sale."""
    if shop.end_batch - shop.first_batch == len(batches):
        shop.status = BUFFER_FULL
        return
    batch = batches[shop.end_batch & (len(batches) - 1)]
    shop.end_batch += 1
    shop.on_hand += units
    batch.since, batch.units = shop.now, units
    if shop.spoils:
        batch.cum_hazard, batch.key = 0.0, word(shop.spoilage_key, shop.batches)
        _time_spoil(shop, lifetimes, batch)
        shop.next_spoil = min(shop.next_spoil, batch.next_spoil)
    if shop.stock_effect:
        _time_display(shop)


@inlined
def next_expiry(shop: Shop, batches: Ring) -> float:
    """When the oldest batch reaches the shelf life; infinity if the shelf is empty."""
    return (
        batches[shop.first_batch & (len(batches) - 1)].since + shop.shelf_life if shop.on_hand else math.inf
    )


@inlined
def expire(shop: Shop, batches: Ring) -> None:
    """Throws out the oldest batch, which counts as spoiled too."""
    units = batches[shop.first_batch & (len(batches) - 1)].units
    shop.first_batch += 1
    shop.spoiled += units
    shop.expired += units
    throw_out(shop, units)


@inlined
def write_off(shop: Shop) -> None:
    """Throws out all that is on hand, as a delivery comes."""
    shop.written_off += shop.on_hand
    throw_out(shop, shop.on_hand)
    shop.first_batch, shop.next_spoil = shop.end_batch, math.inf


@part
def spoil(shop: Shop, lifetimes: Table, batches: Ring) -> None:
    """Plays the spoilage that is due, unless its batch has gone, and finds the next."""
    mask, due, kept = len(batches) - 1, shop.next_spoil, shop.first_batch
    shop.next_spoil = math.inf
    shop.steps_left -= shop.end_batch - shop.first_batch
    for index in range(shop.first_batch, shop.end_batch):
        batch = batches[index & mask]
        if batch.next_spoil == due:
            batch.key = word(batch.key, 1)
            if uniform(batch.key) * batch.at_risk < batch.units:
                batch.units -= 1
                shop.spoiled += 1
                throw_out(shop, 1)
            if not batch.units:
                continue
            _time_spoil(shop, lifetimes, batch)
        shop.next_spoil = min(shop.next_spoil, batch.next_spoil)
        if kept < index:
            batches[kept & mask] = batch
        kept += 1
    shop.end_batch = kept


@inlined
def _time_spoil(shop: Shop, lifetimes: Table, batch: Any) -> None:
    batch.at_risk = batch.units
    batch.cum_hazard += exponential(word(batch.key, 2)) / batch.units
    batch.next_spoil = batch.since + shop.delay + look_up(lifetimes, batch.cum_hazard)


@part
def sell_from_display(shop: Shop, batches: Ring) -> None:
    """Plays the display sale that is due, unless its unit has gone, and times the next."""
    if uniform(word(shop.display_key, shop.displays + 1)) * shop.on_show < shop.on_hand:
        shop.display_sold += 1
        take(shop, batches, 1)
    _time_display(shop)


@inlined
def _time_display(shop: Shop) -> None:
    shop.displays += 2
    shop.on_show = shop.on_hand
    gap = exponential(word(shop.display_key, shop.displays))
    shop.next_display = shop.now + gap / (shop.stock_effect * shop.on_hand) if shop.on_hand else math.inf
