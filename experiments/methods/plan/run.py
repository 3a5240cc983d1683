"""From a sales record to the orders for all its items."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from experiments.common.words import percent
from experiments.io.item_terms import ItemTerms
from experiments.io.sales.days import day_of
from experiments.io.sales.reading import Sales, daily_sales, require_days
from experiments.io.tables.names import fold, listed, nearest
from experiments.methods.forecast.compiled.ordering import DailyShop
from experiments.methods.forecast.rules import is_newsvendor
from experiments.methods.forecast.series import FEWEST_DAYS, FEWEST_TRADING_DAYS, Series
from experiments.methods.forecast.shop import daily_shop
from experiments.methods.plan.calendar import PlanCalendar
from experiments.methods.plan.items import ItemPlan, own_shop, plan_item
from experiments.methods.plan.results import OrderPlan, Skipped
from scenario import InputError, Progress, Scenario, shown

# Suggesting a spelling compares every pair of names.
_MOST_SUGGESTED = 20
_IN_SAMPLE = "Margins are tuned on the same past that they are shown on, which flatters them a little."


def run_plan(
    scenario: Scenario,
    sales: Sales,
    wanted: Sequence[str],
    table: ItemTerms | None,
    calendar: PlanCalendar,
    days: int,
    fill_rate: float | None,
    progress: Progress | None,
) -> OrderPlan:
    """For the `wanted` items, or for all if there are none."""
    require_days(sales)
    shop, terms = daily_shop(scenario), table.values if table else {}
    record = daily_sales(
        sales, wanted or [total.name for total in sales.items], calendar.monday + calendar.trading
    )
    plans, skipped = dict[str, ItemPlan](), list[Skipped]()
    shops, plain = dict[str, DailyShop](), own_shop(scenario, shop, {})
    for place, name in enumerate(record.names):
        units, sold_out = np.full(calendar.trading[-1] + 1, np.nan), np.zeros(calendar.trading[-1] + 1, bool)
        units[calendar.trading], sold_out[calendar.trading] = record.units[place], record.sold_out[place]
        series, own = Series(units, sold_out), terms.get(fold(name), {})
        if first := series.first_days():
            shops[name] = _own_shop(scenario, shop, name, own) if own else plain
            plans[name] = plan_item(name, series, first, shops[name], own, calendar, days, fill_rate)
        else:
            skipped.append(Skipped(name, _too_little(series, calendar)))
        if progress:
            progress(place + 1, len(record.names))
    skipped += _unknown(sales, table) if table and not wanted else []
    orders = tuple(order for plan in plans.values() for order in plan.orders)
    last = max((order.arrives for order in orders), default=calendar.date(calendar.today))
    return OrderPlan(
        first_day=calendar.date(calendar.today),
        last_day=calendar.date(calendar.today + days - 1),
        orders=orders,
        past=tuple(plan.past for plan in plans.values() if plan.past),
        skipped=tuple(skipped),
        fill_rate=fill_rate,
        notes=(
            *calendar.notes(day_of(last, "") - calendar.monday),
            *calendar.due_while_closed(days, {each.lead for each in shops.values() if each.review == 1}),
            *record.notes,
            *_on_items(plans, fill_rate),
            *[_IN_SAMPLE] * (bool(fill_rate) or not all(map(is_newsvendor, shops.values()))),
            *_on_terms(scenario, shop, shops, table),
        ),
        reading=sales.reading,
        items_reading=table.reading if table else None,
    )


def _own_shop(scenario: Scenario, shop: DailyShop, name: str, terms: Mapping[str, float]) -> DailyShop:
    try:
        own = own_shop(scenario, shop, terms)
    except InputError as error:
        raise InputError(f"--items: {shown(name)}: {error}") from None
    if own.pack > own.most:
        raise InputError(
            f"--items: {shown(name)} has a pack size of {own.pack:g}; allowed: up to "
            f"schedule.max_order, {own.most:g}"
        )
    return own


def _too_little(series: Series, calendar: PlanCalendar) -> str:
    if not (sold := np.flatnonzero(series.units > 0)).size:
        return (
            f"It has no sale from {calendar.date(calendar.trading[0])} to "
            f"{calendar.date(calendar.trading[-1])}."
        )
    return (
        f"Too little history: it first sold on {calendar.date(sold[0])}, and a forecast needs {FEWEST_DAYS} "
        f"days, {FEWEST_TRADING_DAYS} of them trading days."
    )


def _unknown(sales: Sales, table: ItemTerms) -> Iterator[Skipped]:
    names = [total.name for total in sales.items]
    known = set(map(fold, names))
    for count, name in enumerate(name for key, name in table.names.items() if key not in known):
        guess = nearest(name, names).partition("? ")[0] if count < _MOST_SUGGESTED else ""
        yield Skipped(
            name, "It is not in the sales file" + (f"; {guess}?" if guess.startswith("did") else ".")
        )


def _on_items(plans: Mapping[str, ItemPlan], target: float | None) -> Iterator[str]:
    if names := [name for name, plan in plans.items() if plan.margin.odds == -math.inf]:
        yield f"Nothing is ordered of these, as a sale earns less than the unit costs: {listed(names)}."
    if names := [name for name, plan in plans.items() if plan.is_off_sale]:
        yield f"These have stopped selling, so nothing is ordered until they sell again: {listed(names)}."
    if short := {
        name: plan.most_fill_rate for name, plan in plans.items() if plan.most_fill_rate is not None
    }:
        yield (
            f"No margin reaches a fill rate of {percent(target)} for {listed(short)}. "
            f"They get the most that can be reached, which is as low as {percent(min(short.values()))}."
        )
    if names := [name for name, plan in plans.items() if plan.is_stock_lost]:
        yield (
            f"Stock on hand is not counted for {listed(names)}: it has expired, or is cleared at the next "
            'delivery. To count it, give a longer shelf life and store.leftovers = "keep", or an age of 0.'
        )
    if names := [
        name for name, plan in plans.items() if plan.past and plan.past.profit < 0 < plan.orders[0].quantity
    ]:
        causes = "prices, costs and fill rate" if target else "prices and costs"
        yield f"These would have made a loss on their own past, so check their {causes}: {listed(names)}."
    if spikes := [f"{shown(name)} on {plan.spike}" for name, plan in plans.items() if plan.spike]:
        more = f", and {len(spikes) - 3:,} more" * (len(spikes) > 3)
        yield f"Taken as one-offs, which count for less unless they recur: {', '.join(spikes[:3])}{more}."
    if names := [name for name, plan in plans.items() if plan.is_coarse]:
        yield f"Orders are in whole units. For finer ones, give a pack size such as 0.1 to {listed(names)}."
    if names := [name for name, plan in plans.items() if plan.sold_out_days]:
        yield f"Sold-out days count as a demand of at least what was sold, for {listed(names)}."


def _on_terms(
    scenario: Scenario, shop: DailyShop, shops: Mapping[str, DailyShop], table: ItemTerms | None
) -> Iterator[str]:
    terms = {name: table.values.get(fold(name), {}) if table else {} for name in shops}
    if table and (absent := [name for name in shops if fold(name) not in table.values]):
        yield (
            f"These are not in {table.reading.source}, and so have the scenario's "
            f"terms and no stock: {listed(absent)}."
        )
    elif not table and len(shops) > 1:
        yield "Every item has the scenario's price, cost and shelf life. Give each its own with --items FILE."
    if any(own.life > 1 and not own.discards and "on_hand" not in terms[name] for name, own in shops.items()):
        yield "Where --items gives no stock on hand, the shelf is taken as empty."
    if shop.waits and any("backlog" not in own for own in terms.values()):
        yield (
            "By [shortage], customers wait. Where --items gives no backlog, none is filled, and the margin "
            "does not count on their waiting."
        )
    if shop.review > 1:
        yield f"Orders are {shop.review} days apart by [schedule], and the first day is taken as one of them."
    if not isinstance(scenario.store.lead_time, int | float) or scenario.store.short_delivery:
        yield "The margin does not allow for late or short deliveries: the lead time counts as its mean."
    yield from table.reading.notes if table else ()
