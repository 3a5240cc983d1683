"""One item's orders, from its sales, its terms and its stock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from experiments.io.sales.reading import plain_count
from experiments.methods.forecast.compiled.ordering import DailyShop, Margin, Outlook, play
from experiments.methods.forecast.compiled.smoothing import ERRORS_KEPT
from experiments.methods.forecast.rules import (
    NONE,
    TUNING_DAYS,
    best_margin,
    critical_odds,
    days_ahead,
    last_week_orders,
    shown_past,
)
from experiments.methods.forecast.series import WEEK, Series, Smoothed, smoothed
from experiments.methods.forecast.shop import whole_lead, whole_life
from experiments.methods.plan.calendar import PlanCalendar
from experiments.methods.plan.results import Order, Past
from scenario import Array, Scenario

_RANGE = np.array([0.1, 0.9])


@dataclass(frozen=True)
class ItemPlan:
    """With what the notes need."""

    orders: list[Order]
    past: Past | None
    margin: Margin
    most_fill_rate: float | None
    """Where that is below the target."""
    is_stock_lost: bool
    """Whether stock on hand was given that no order can count on."""
    sold_out_days: int
    spike: str | None
    """The day on which it lately sold far more than the forecast believes."""
    is_off_sale: bool
    is_coarse: bool
    """Whether it is sold by weight, and too slowly for orders in whole units."""


def own_shop(scenario: Scenario, shop: DailyShop, terms: Mapping[str, float]) -> DailyShop:
    """An item that is given a life of its own is kept for as long."""
    price = terms.get("price", shop.price)
    life = whole_life(terms["shelf_life"]) if "shelf_life" in terms else shop.life
    own = shop._replace(
        price=price,
        waited_price=price * scenario.shortage.price_fraction,
        unit=terms.get("unit_cost", shop.unit),
        life=life,
        discards=shop.discards and not ("shelf_life" in terms and life > 1),
        lead=whole_lead(scenario, terms["lead_time"]) if "lead_time" in terms else shop.lead,
        pack=terms.get("pack_size", shop.pack),
    )
    # Orders that are never told of a backlog never fill it, so they must not count on customers waiting.
    lost = own._replace(waits=0.0)
    return own if "backlog" in terms or critical_odds(lost) == -math.inf else lost


def plan_item(
    name: str,
    series: Series,
    first: range,
    shop: DailyShop,
    terms: Mapping[str, float],
    calendar: PlanCalendar,
    days: int,
    fill_rate: float | None,
) -> ItemPlan:
    """After the first day, stock is what the forecast demand would leave."""
    today, is_open = calendar.today, calendar.is_open
    past = smoothed(series, first, max(len(series.units) - TUNING_DAYS, 0))
    margin, most = best_margin(shop, past, is_open, fill_rate)
    # Whole weeks are put before the record, if the stock is older than that.
    age = round(terms.get("age", 1))
    before = WEEK * math.ceil(max(min(age, shop.life) - today, 0) / WEEK)
    start, end = before + today, before + today + days
    opens = np.append(np.zeros(before, bool), is_open[: today + days + days_ahead(shop)])
    expected, variances = (
        each[-1, np.arange(len(opens)) % WEEK] * opens for each in (past.known.means, past.known.variances)
    )
    orders, (stock, is_lost) = np.full(end, np.nan), _stock(shop, terms, age, start, len(opens))
    outlook, owed = Outlook(past.known, opens, NONE), terms.get("backlog", 0.0)
    play(shop, outlook, margin, NONE, orders, expected, stock, (start, start, end), owed)
    low, high = past.errors(_RANGE).tolist()

    def order(day: int) -> Order:
        mean, spread = (
            float(expected[before + day + shop.lead]),
            math.sqrt(variances[before + day + shop.lead]),
        )
        ends = max(mean + spread * min(low, 0), 0.0), mean + spread * max(high, 0)
        forecast, least, most = (round(each, 3) for each in (mean, *ends))
        arrives, lasts = calendar.date(day + shop.lead), min(margin.cover, shop.life)
        return Order(
            name, calendar.date(day), plain_count(orders[before + day]), forecast, least, most, arrives, lasts
        )

    recent = slice(-ERRORS_KEPT, None)
    excess = past.demand[recent] - 1.5 * past.usual[recent]
    return ItemPlan(
        list(map(order, range(today, today + days))),
        _past(name, shop, past, margin, calendar),
        margin,
        most,
        is_lost,
        int(series.sold_out[-TUNING_DAYS:].sum()),
        calendar.date(len(past.demand) - len(excess) + int(excess.argmax())) if excess.max() > 0 else None,
        not past.known.means[-1].any(),
        "pack_size" not in terms
        and 0 < past.known.means[-1].max() < 5
        and bool((series.units % 1 > 0).any()),
    )


def _stock(
    shop: DailyShop, terms: Mapping[str, float], age: int, today: int, length: int
) -> tuple[Array, bool]:
    """What is on order comes in equal parts."""
    stock, on_hand = np.zeros((2, length)), terms.get("on_hand", 0.0)
    if age < shop.life:
        stock[0, today - age] = on_hand
    deliveries = range(today + shop.lead % shop.review, today + max(shop.lead, 1), shop.review) or range(
        today + shop.lead - 1, today + shop.lead
    )
    stock[0, deliveries] += terms.get("on_order", 0.0) / len(deliveries)
    return stock, on_hand > 0 and (age >= shop.life or (shop.discards and age > 0))


def _past(name: str, shop: DailyShop, past: Smoothed, margin: Margin, calendar: PlanCalendar) -> Past | None:
    trial = shown_past(shop, past, calendar.is_open)
    if not trial or not (days := int(trial.outlook.is_open[trial.counted : len(past.demand)].sum())):
        return None
    own = trial.play(margin)
    # Ordering daily would be no rival where each order has a cost.
    as_often = shop._replace(review=margin.cover)
    orders = last_week_orders(as_often, past.series, trial.outlook.is_open)
    simple = replace(trial, shop=as_often).play(orders=orders)
    waste = own.wasted / (own.wasted + own.served) if own.wasted + own.served else None
    return Past(name, days, own.profit / days, own.fill_rate, waste, simple.profit / days)
