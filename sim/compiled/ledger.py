"""The continuing shop's clock and sums."""

import math

from scenario.laws.base import Array
from sim.compiled.books import annuity, period_profit
from sim.compiled.jit import inlined, part
from sim.compiled.state import Ring, Shop


@inlined
def advance(shop: Shop, time: float) -> None:
    """Lets time pass. It comes before any entry."""
    shop.now = max(time, shop.now)
    value = annuity(shop.discount_rate, shop.now - shop.delivered_at)
    span = value - shop.annuity
    shop.annuity, shop.worth = value, 1 - shop.discount_rate * value
    shop.open_time += span
    shop.shelf_time += span * shop.on_hand
    shop.waiting_time += span * shop.owed


@inlined
def sell(shop: Shop, units: int) -> None:
    """Books units sold at the full price; the caller takes them off the shelf."""
    shop.sold += units
    shop.revenue += units * shop.price * shop.worth


@inlined
def buy(shop: Shop, units: int) -> None:
    """Books units delivered, at their discounted cost."""
    shop.bought += units
    shop.purchase += units * shop.unit_cost * shop.worth


@inlined
def lose(shop: Shop, units: int) -> None:
    """Books demand that goes unmet, with its penalty."""
    shop.lost += units
    shop.lost_sale += units * shop.lost_sale_cost * shop.worth


@inlined
def throw_out(shop: Shop, units: int) -> None:
    """Takes units out of stock and charges their disposal; the caller books the reason."""
    shop.on_hand -= units
    shop.disposal += units * shop.disposal_cost * shop.worth


@part
def cut(shop: Shop, sums: Array, batches: Ring, profits: Array) -> None:
    """Passes the next edge. `sums` is the record's lines seen as an array."""
    stock = 0
    shop.steps_left -= shop.end_batch - shop.first_batch
    for index in range(shop.first_batch, shop.end_batch):
        stock += batches[index & (len(batches) - 1)].units
    if not shop.edges:
        for line in range(len(sums)):
            sums[line] = 0.0
        shop.open_time = shop.shelf_time = shop.waiting_time = 0.0
        shop.opening_stock, shop.opening_backlog = stock, shop.owed
    shop.closing_stock, shop.closing_backlog = stock, shop.owed
    shop.holding = shop.holding_cost * shop.shelf_time
    shop.backlog = shop.backlog_cost * shop.waiting_time
    shop.running = shop.running_cost * shop.open_time
    shop.preservation = shop.spend * shop.open_time
    if shop.edges and len(profits):
        profits[shop.edges - 1] = period_profit(shop)
    if shop.edges == shop.periods:
        shop.next_edge, shop.steps_left = math.inf, 0
        return
    shop.edges += 1 if len(profits) else shop.periods
    shop.next_edge = (shop.warm_up + shop.edges) * shop.period
