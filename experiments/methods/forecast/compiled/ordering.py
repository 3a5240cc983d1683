"""From a forecast to an order, and a shop that is played a day at a time to tune and judge such orders.

Stock is held by the day of its delivery, so the orders under way are simply the entries after today's.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.methods.forecast.compiled.smoothing import Known, error_quantile
from scenario import Array
from scenario.jit import inlined, kernel


class DailyShop(NamedTuple):
    """A scenario in whole days. Money is per unit, and per day where time counts."""

    life: int
    lead: int
    review: int
    """The days from one chance to order to the next."""
    longest: int
    """The most days that an order may be meant to last."""
    discards: bool
    newest_first: bool
    pack: float
    most: float
    """In one order."""
    waits: float
    """The share of unmet demand that waits for another day."""
    price: float
    waited_price: float
    unit: float
    order: float
    holding: float
    disposal: float
    lost_sale: float
    backlog: float
    lasting: Array
    """By age, the share that does not spoil in that day. The last entry holds for all later ages."""
    appeal: Array
    """Likewise, the share of customers who accept such a unit."""


class Margin(NamedTuple):
    """The two numbers of the rule that follows a forecast."""

    odds: float
    """The log-odds of the quantile of recent errors that is added to the forecast; −∞ orders nothing."""
    cover: int
    """The days that an order is meant to last."""


class Outlook(NamedTuple):
    """What an order may depend on."""

    known: Known
    is_open: NDArray[np.bool_]
    """By day, well beyond the last order."""
    foreseen: Array
    """By day, a demand that takes the forecast's place; or empty."""


@inlined
def _expected(outlook: Outlook, today: int, day: int) -> float:
    """A day's demand, as seen on the morning of `today`."""
    if not outlook.is_open[day]:
        return 0.0
    if len(outlook.foreseen):
        return outlook.foreseen[day]
    return outlook.known.means[_row(outlook, today), day % 7]


@inlined
def _variance(outlook: Outlook, today: int, day: int) -> float:
    """Up to a common factor; 0 only if nobody is expected."""
    if not outlook.is_open[day]:
        return 0.0
    return 1.0 if len(outlook.foreseen) else outlook.known.variances[_row(outlook, today), day % 7]


@inlined
def _row(outlook: Outlook, today: int) -> int:
    return min(max(today - outlook.known.start, 0), len(outlook.known.counts) - 1)


@inlined
def _sell(shop: DailyShop, lots: Array, oldest: int, day: int, wanted: float) -> tuple[float, float]:
    """The units sold, and the demand that met an empty shelf."""
    sold = 0.0
    for turn in range(day - oldest + 1):
        lot = day - turn if shop.newest_first else oldest + turn
        if lots[lot] > 0 and wanted > 0:
            appeal = shop.appeal[min(day - lot, len(shop.appeal) - 1)]
            taken = min(lots[lot], wanted * appeal)
            wanted = wanted - taken / appeal if taken == lots[lot] else 0.0
            lots[lot], sold = lots[lot] - taken, sold + taken
    return sold, wanted


@inlined
def _age(shop: DailyShop, lots: Array, oldest: int, day: int) -> tuple[float, float]:
    """The units that are left after a day's sales, and those of them that do not see the next day."""
    left = wasted = 0.0
    for lot in range(oldest, day + 1):
        kept = lots[lot] * shop.lasting[min(day - lot, len(shop.lasting) - 1)] * (day - lot + 1 < shop.life)
        left, wasted, lots[lot] = left + lots[lot], wasted + lots[lot] - kept, kept
    return left, wasted


@inlined
def _clear(lots: Array, oldest: int, day: int) -> float:
    cleared = 0.0
    for lot in range(oldest, day):
        cleared, lots[lot] = cleared + lots[lot], 0.0
    return cleared


@inlined
def _shortfall(
    shop: DailyShop,
    outlook: Outlook,
    stock: Array,
    oldest: int,
    today: int,
    owed: float,
    error: float,
    days: int,
    clears: bool,
) -> float:
    """What the next delivery must bring to last so many days, if demand is as forecast but for one `error`.

    `stock[0]` holds the lots, and `stock[1]` is room to work in.
    """
    lots, arrives = stock[1], today + shop.lead
    last, variance = -1, 0.0
    for day in range(today, arrives + min(days, shop.life)):
        # A day of the lead time counts only if what it leaves could still be sold.
        counts = day >= arrives or not (shop.discards or arrives - day >= shop.life)
        own = _variance(outlook, today, day)
        if counts and own:
            last, variance = day, variance + own
    if last < arrives:
        return 0.0
    for lot in range(oldest, last + 1):
        lots[lot] = stock[0, lot] if lot <= arrives else 0.0
    needed, surviving = 0.0, 1.0
    for day in range(today, last + 1):
        if shop.discards and (lots[day] > 0 or (clears and day == arrives)):
            _clear(lots, oldest, day)
        wanted = max(_expected(outlook, today, day) + (day == last) * error * math.sqrt(variance), 0.0)
        short = _sell(shop, lots, oldest, day, wanted + owed)[1]
        if day < arrives:
            owed = min(short, owed) + shop.waits * max(short - owed, 0.0)
        else:
            age, owed = min(day - arrives, len(shop.lasting) - 1), 0.0
            needed += short * shop.appeal[age] / surviving
            surviving = max(surviving * shop.lasting[age], 0.1)
        if day < last:
            _age(shop, lots, oldest, day)
    return needed


@inlined
def may_order(shop: DailyShop, is_open: NDArray[np.bool_], today: int) -> bool:
    """Whether the shop opens between this order's delivery and the next one's."""
    opens = False
    for day in range(today + shop.lead, today + shop.lead + min(shop.review, shop.life)):
        opens |= is_open[day]
    return opens


@inlined
def _order(
    shop: DailyShop, outlook: Outlook, margin: Margin, stock: Array, oldest: int, today: int, owed: float
) -> float:
    if margin.odds == -np.inf or not may_order(shop, outlook.is_open, today):
        return 0.0
    row, is_sure, chance = _row(outlook, today), len(outlook.foreseen) > 0, 1 / (1 + math.exp(-margin.odds))
    error = 0.0 if is_sure else error_quantile(outlook.known, row, margin.odds, chance)
    may_wait = margin.cover > shop.review or (shop.discards and shop.life > 1)
    least = 0.5 * min(shop.pack, 1)
    if may_wait and _shortfall(shop, outlook, stock, oldest, today, owed, error, shop.review, False) < least:
        return 0.0
    packs = _shortfall(shop, outlook, stock, oldest, today, owed, error, margin.cover, True) / shop.pack
    # A pack that is large beside the errors pays if the share of it that sells is worth the rest.
    spread = (
        (not is_sure) * outlook.known.spreads[row] * math.sqrt(_variance(outlook, today, today + shop.lead))
    )
    blur = 1.0 if shop.pack == 1 else min(2.5 * spread / shop.pack, 1.0)
    enough = 0.5 * blur + (1 - blur) * min(max(1 - chance, 1e-4), 0.99)
    return shop.pack * min(np.floor(packs + 1 - enough), np.floor(shop.most / shop.pack))


@inlined
def _oldest(shop: DailyShop, lots: Array, oldest: int, today: int) -> int:
    while oldest < today and (lots[oldest] <= 1e-9 or today - oldest >= shop.life):
        oldest += 1
    return oldest


@kernel
def order(
    _stamp: Array, shop: DailyShop, outlook: Outlook, margin: Margin, stock: Array, today: int, owed: float
) -> float:
    """This morning's order, after today's delivery. `owed` are the units that customers wait for."""
    return _order(shop, outlook, margin, stock, _oldest(shop, stock[0], 0, today), today, owed)


@kernel
def play(
    _stamp: Array,
    shop: DailyShop,
    outlook: Outlook,
    margin: Margin,
    levels: Array,
    orders: Array,
    demand: Array,
    stock: Array,
    days: tuple[int, int, int],
    owed: float,
) -> tuple[float, float, float, float]:
    """Plays from the first of `days` to before the third, and counts from the second.

    An order is that of `orders`, unless that is NaN. It is then filled in: up to that weekday's entry of any
    `levels`, or else by the forecast. Gives the profit, the demand, and the units served at once and wasted.
    """
    lots, oldest = stock[0], 0
    profit = wanted = served = wasted = 0.0
    for today in range(days[0], days[2]):
        if today == days[1]:
            profit = wanted = served = wasted = 0.0
        oldest, arrives = _oldest(shop, lots, oldest, today), today + shop.lead
        if (today - days[0]) % shop.review:
            orders[today] = 0.0
        elif math.isnan(orders[today]) and len(levels):
            position = -owed
            for lot in range(oldest, oldest if shop.discards else arrives + 1):
                position += lots[lot]
            is_due = levels[today % 7] > 0 and may_order(shop, outlook.is_open, today)
            orders[today] = is_due * min(max(np.rint(levels[today % 7] - position), 0.0), shop.most)
        elif math.isnan(orders[today]):
            orders[today] = _order(shop, outlook, margin, stock, oldest, today, owed)
        lots[arrives] += orders[today]
        cleared = _clear(lots, oldest, today) if shop.discards and lots[today] > 0 else 0.0
        filled, owed = _sell(shop, lots, oldest, today, owed)
        sold, short = _sell(shop, lots, oldest, today, demand[today])
        left, spoiled = _age(shop, lots, oldest, today)
        profit += (shop.price - shop.unit) * sold + (shop.waited_price - shop.unit) * filled
        profit -= (shop.unit + shop.disposal) * (cleared + spoiled) + shop.order * (orders[today] > 0)
        profit -= shop.holding * (left + sold / 2) + shop.backlog * (owed + shop.waits * short / 2)
        profit -= shop.lost_sale * (1 - shop.waits) * short
        owed += shop.waits * short
        wanted, served, wasted = wanted + demand[today], served + sold, wasted + cleared + spoiled
    return profit, wanted, served, wasted
