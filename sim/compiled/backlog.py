"""The continuing shop's waiting customers.

Giving up has no memory, so one clock serves them all, and the one who leaves is any of them. Only where
baskets differ and may be given up (`queues`) is there a need to list what each one waits for.
"""

import math

from sim.compiled.draws import exponential, uniform, word
from sim.compiled.jit import inlined, part
from sim.compiled.ledger import buy, lose
from sim.compiled.state import BUFFER_FULL, Ring, Shop


@inlined
def join(shop: Shop, waiting: Ring, units: int) -> None:
    """A customer places a backorder, and pays now if orders are prepaid."""
    shop.owed += units
    shop.revenue += shop.prepaid * units * shop.backorder_price * shop.worth
    if shop.queues:
        if shop.end_waiting - shop.first_waiting == len(waiting):
            shop.status = BUFFER_FULL
        waiting[shop.end_waiting & (len(waiting) - 1)] = units
        shop.end_waiting += 1
    if shop.renege_rate:
        _time_renege(shop)


@inlined
def fill(shop: Shop, waiting: Ring, units: int) -> None:
    """First come, first served; the last one served may get only a part."""
    shop.owed -= units
    shop.backlogged += units
    shop.revenue += (1 - shop.prepaid) * units * shop.backorder_price * shop.worth
    buy(shop, units)
    while shop.queues and units:
        first = shop.first_waiting & (len(waiting) - 1)
        given = min(units, waiting[first])
        waiting[first] -= given
        units -= given
        shop.first_waiting += not waiting[first]
    if shop.renege_rate:
        _time_renege(shop)


@part
def renege(shop: Shop, waiting: Ring) -> None:
    """One waiting customer, picked at random, gives up and is refunded any prepayment."""
    units, mask = 1, len(waiting) - 1
    if shop.queues:
        draw = uniform(word(shop.reneging_key, shop.reneges + 1))
        leaver = shop.first_waiting + int(draw * (shop.end_waiting - shop.first_waiting))
        units = waiting[leaver & mask]
        shop.steps_left -= shop.end_waiting - leaver
        shop.end_waiting -= 1
        for index in range(leaver, shop.end_waiting):
            waiting[index & mask] = waiting[(index + 1) & mask]
    shop.owed -= units
    shop.reneged += units
    shop.revenue -= shop.prepaid * units * shop.backorder_price * shop.worth
    lose(shop, units)
    _time_renege(shop)


@inlined
def _time_renege(shop: Shop) -> None:
    shop.reneges += 2
    customers = shop.end_waiting - shop.first_waiting if shop.queues else shop.owed
    gap = exponential(word(shop.reneging_key, shop.reneges))
    shop.next_renege = shop.now + gap / (shop.renege_rate * customers) if customers else math.inf
