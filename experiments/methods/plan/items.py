"""One item's orders, from its sales, its terms and its stock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from experiments.io.sales.reading import plain_count
from experiments.methods.forecast.compiled.ordering import DailyShop, Margin, Outlook, play
from experiments.methods.forecast.rules import (
    NONE,
    TUNING_DAYS,
    best_margin,
    days_ahead,
    last_week_orders,
    on_past,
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


def own_shop(scenario: Scenario, shop: DailyShop, terms: Mapping[str, float]) -> DailyShop:
    """An item that is given a life of its own is kept for as long."""
    price = terms.get("price", shop.price)
    life = whole_life(terms["shelf_life"]) if "shelf_life" in terms else shop.life
    return shop._replace(
        price=price,
        waited_price=price * scenario.shortage.price_fraction,
        unit=terms.get("unit_cost", shop.unit),
        life=life,
        discards=shop.discards and not ("shelf_life" in terms and life > 1),
        lead=whole_lead(scenario, terms["lead_time"]) if "lead_time" in terms else shop.lead,
        pack=terms.get("pack_size", shop.pack),
    )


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
    end, means = today + days, past.known.means[-1]
    ahead = np.arange(end + days_ahead(shop))
    expected, orders = means[ahead % WEEK] * is_open[ahead], np.full(end, np.nan)
    stock, is_lost = _stock(shop, terms, today, len(ahead))
    play(shop, Outlook(past.known, is_open, NONE), margin, NONE, orders, expected, stock, (today, today, end))
    low, high = past.errors(_RANGE).tolist()

    def order(day: int) -> Order:
        mean = float(expected[day + shop.lead])
        spread = math.sqrt(mean + 0.5) * bool(is_open[day + shop.lead])
        ends = max(mean + spread * min(low, 0), 0.0), mean + spread * max(high, 0)
        forecast, least, most = (round(each, 3) for each in (mean, *ends))
        arrives, lasts = calendar.date(day + shop.lead), min(margin.cover, shop.life)
        return Order(
            name, calendar.date(day), plain_count(orders[day]), forecast, least, most, arrives, lasts
        )

    sold_out = int(series.sold_out[-TUNING_DAYS:].sum())
    return ItemPlan(
        list(map(order, range(today, end))),
        _past(name, shop, past, margin, calendar),
        margin,
        most,
        is_lost,
        sold_out,
    )


def _stock(shop: DailyShop, terms: Mapping[str, float], today: int, length: int) -> tuple[Array, bool]:
    """What is on hand came yesterday, unless it has an age. What is on order comes in equal parts."""
    stock, on_hand, age = np.zeros((2, length)), terms.get("on_hand", 0.0), round(terms.get("age", 1))
    if age < shop.life:
        stock[0, max(today - age, 0)] = on_hand
    deliveries = range(today + shop.lead % shop.review, today + max(shop.lead, 1), shop.review) or range(
        today + shop.lead - 1, today + shop.lead
    )
    stock[0, deliveries] += terms.get("on_order", 0.0) / len(deliveries)
    return stock, on_hand > 0 and (age >= shop.life or (shop.discards and age > 0))


def _past(name: str, shop: DailyShop, past: Smoothed, margin: Margin, calendar: PlanCalendar) -> Past | None:
    end = len(past.demand)
    if end - (start := max(end - TUNING_DAYS, past.first.stop)) < WEEK + shop.lead:
        return None
    trial = on_past(shop, past, calendar.is_open, start)
    if not (days := int(trial.outlook.is_open[trial.counted : end].sum())):
        return None
    own = trial.play(margin)
    simple = trial.play(orders=last_week_orders(shop, past.series, trial.outlook.is_open))
    waste = own.wasted / (own.wasted + own.served) if own.wasted + own.served else None
    return Past(name, days, own.profit / days, own.fill_rate, waste, simple.profit / days)
