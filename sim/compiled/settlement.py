"""The sums of one independent cycle.

A unit that leaves at time t was held for annuity(t), and money paid then is worth 1 − rate·annuity(t).
So one sum of annuities for each way of leaving gives both its holding cost and its present value.
"""

from scenario.laws.base import Array
from sim.block import SAME_INSTANT
from sim.compiled.books import GENTLE, annuity, gentle_annuity
from sim.compiled.jit import inlined, summing
from sim.compiled.state import Shop


@summing
def add_annuities(rate: float, end: float, leaves: Array, lives: Array) -> tuple[float, float]:
    """Added up over the units that were sold, and over all."""
    at_selling = at_leaving = 0.0
    if not rate:
        # Nothing is discounted, so it matters not which were sold.
        for unit in range(len(leaves)):
            at_leaving += leaves[unit]
    elif rate * end <= GENTLE:
        for unit in range(len(leaves)):
            value = gentle_annuity(rate, leaves[unit])
            at_selling += value * (leaves[unit] < lives[unit])
            at_leaving += value
    else:
        for unit in range(len(leaves)):
            value = annuity(rate, leaves[unit])
            at_selling += value * (leaves[unit] < lives[unit])
            at_leaving += value
    return at_selling, at_leaving


@inlined
def settle_shelf(
    shop: Shop,
    sold: int,
    display_sold: int,
    wasted: int,
    left: int,
    at_selling: float,
    at_leaving: float,
) -> None:
    """`wasted` includes the units `left` at the shelf life or the next delivery."""
    expires = shop.shelf_life <= shop.period * (1 + SAME_INSTANT)
    shop.sold += sold + display_sold
    shop.display_sold += display_sold
    shop.spoiled += wasted if expires else wasted - left
    shop.expired += left if expires else 0
    shop.written_off += 0 if expires else left
    shop.holding += shop.holding_cost * at_leaving
    shop.revenue += shop.price * (sold + display_sold - shop.discount_rate * at_selling)
    shop.disposal += shop.disposal_cost * (wasted - shop.discount_rate * (at_leaving - at_selling))


@inlined
def settle_backlog(shop: Shop, joined: int, at_joining: float, reneged: int, at_reneging: float) -> None:
    """Books the backorders, from their counts and the sums of annuities at joining and at giving up."""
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
def pay_fixed_costs(shop: Shop) -> None:
    """Books what no customer changes: the order, the opening stock, running and preservation."""
    duration = annuity(shop.discount_rate, shop.period)
    shop.deliveries += 1
    shop.ordering += shop.order_cost
    shop.bought += shop.level
    shop.purchase += shop.unit_cost * shop.level
    shop.running += shop.running_cost * duration
    shop.preservation += shop.spend * duration
