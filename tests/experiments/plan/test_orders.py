"""Plans for records so regular that the right order can be worked by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenario import InputError
from tests.experiments.replay.shops import totals

WEEK = [4, 5, 6, 7, 8, 20, None]
STEADY = [10] * 28
NOISY = np.random.default_rng(0).poisson(20, 140).tolist()


def quantities(plan):
    return [order.quantity for order in plan.orders]


def test_each_weekday_gets_its_own_order_and_a_closed_day_none(planned):
    plan = planned(WEEK * 4, days=8)
    assert (plan.first_day, plan.last_day) == ("2024-01-28", "2024-02-04")
    assert quantities(plan) == [0, 4, 5, 6, 7, 8, 20, 0]
    assert [order.forecast for order in plan.orders] == pytest.approx(quantities(plan))
    assert "closed, as it has lately been on Sundays" in plan.notes[0]


def test_holidays_and_extra_days(planned):
    plan = planned(WEEK * 4, days=3, closed_days=["2024-01-29"], open_days=["2024-01-28"])
    assert 4 <= plan.orders[0].quantity <= 20
    assert quantities(plan)[1:] == [0, 5]


def test_a_lead_time_orders_for_the_day_of_delivery(planned):
    plan = planned(WEEK * 4, {"store.lead_time": 2}, days=7)
    assert quantities(plan) == [5, 6, 7, 8, 20, 0, 4]
    assert plan.orders[0].arrives == "2024-01-30"


@pytest.mark.parametrize(
    ("terms", "order"),
    [
        ({"shelf life": 3, "on hand": 4}, 6),
        ({"shelf life": 3, "on hand": 40}, 0),
        ({"shelf life": 1, "on hand": 4}, 10),
        ({"shelf life": 3, "on hand": 4, "age": 3}, 10),
        # Two days of the lead time take 20 of the 26.
        ({"shelf life": 9, "lead time": 2, "on hand": 12, "on order": 14}, 4),
        # What is left of it expires before the delivery.
        ({"shelf life": 2, "lead time": 1, "on hand": 30}, 10),
        ({"shelf life": 42, "lead time": 2, "on hand": 200, "age": 41}, 10),
        # Demand that finds no stock is lost, and is not made up.
        ({"shelf life": 9, "lead time": 3, "on hand": 0}, 10),
        # A second pack sells 4 units for 12, and costs 6.
        ({"pack size": 6}, 12),
        # It would sell 1 for 3, and cost 9.
        ({"pack size": 9}, 9),
        ({"pack size": 300, "shelf life": 365}, 300),
        ({"price": 0.9}, 0),
        ({"unit cost": 3.5}, 0),
    ],
)
def test_an_items_own_terms(planned, terms, order):
    assert quantities(planned(STEADY, terms=terms)) == [order]


def test_an_order_that_falls_on_a_closed_day_is_pointed_out(planned):
    plan = planned(WEEK * 4, {"store.lead_time": 1}, date="2024-01-27")
    assert quantities(plan) == [0]
    assert "also due on 2024-01-28" in plan.notes[1]
    assert "--days 2" in plan.notes[1]


def test_waiting_customers_count_only_where_a_backlog_is_given(planned):
    waiting = {"shortage.share": 1, "schedule.max_shortage": 7}
    assert planned(NOISY, waiting).orders == planned(NOISY).orders
    assert quantities(planned(STEADY, waiting | {"costs.backlog": 1}, {"backlog": 7})) == [17]


@pytest.mark.parametrize("day", [3, 80, 139])
@pytest.mark.parametrize("fill_rate", [None, 0.97])
def test_one_large_sale_does_not_multiply_the_orders(planned, day, fill_rate):
    plain, spiked = (
        planned(each, fill_rate=fill_rate) for each in (NOISY, [*NOISY[:day], 500, *NOISY[day + 1 :]])
    )
    assert abs(spiked.orders[0].quantity - plain.orders[0].quantity) <= np.sqrt(20)
    assert ("one-offs" in " ".join(spiked.notes)) == (day > 28)


def test_a_rise_that_lasts_is_followed(planned):
    assert planned(NOISY + [200] * 5).orders[0].forecast > 150


def test_an_item_for_saturdays_has_their_spread(planned):
    sold = np.outer(np.resize([70, 100, 130], 30), np.arange(7) == 5).ravel()
    record = pd.concat([totals(sold), totals([5] * len(sold)).assign(Item="Tea")])
    orders = planned(record, {"price": 10}, item="Bun", days=7).orders
    assert [order.quantity > 0 for order in orders] == [False] * 5 + [True, False]
    assert orders[5].low < 80 < 120 < orders[5].high


def test_an_item_that_stopped_selling_is_not_ordered_until_it_returns(planned):
    def after(units):
        record = pd.concat([totals(NOISY + units), totals([5] * (140 + len(units))).assign(Item="Tea")])
        return planned(record, item="Bun", fill_rate=0.99)

    stopped, back = after([0] * 14), after([0] * 200 + NOISY[:10]).orders[0]
    assert quantities(stopped) == [0]
    assert "stopped selling" in stopped.notes[0]
    assert back.low < 20 < back.high <= back.quantity


def test_an_order_cost_gives_the_economic_order_quantity(planned):
    # The root of 2 · 8 · 10 / 0.1 is 40.
    shop = {"deterioration.shelf_life": 30, "costs.order": 8, "costs.holding": 0.1}
    assert quantities(planned(STEADY, shop, days=5)) == [40, 0, 0, 0, 40]


def test_the_unit_of_time_makes_no_difference(planned):
    def in_units(unit, day):
        shop = {"deterioration.shelf_life": 3 * day, "store.lead_time": day, "costs.holding": 0.1 / day}
        return planned(NOISY, shop | {"time_unit": unit, "schedule": {"multiple_of": day}}, days=7).orders

    assert in_units("day", 1) == in_units("hour", 24) == in_units("week", 1 / 7)


def test_a_date_in_the_record_sees_only_the_days_before_it(planned):
    shop = {"deterioration.shelf_life": 3}
    earlier, whole = (
        planned(units, shop, date="2024-04-10") for units in (NOISY[:100], NOISY[:100] + [99] * 9)
    )
    assert (earlier.orders, earlier.past) == (whole.orders, whole.past)


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from([0.2, 3, 500]), st.integers(1, 5), st.integers(1, 12))
def test_orders_are_whole_packs_and_fall_as_stock_rises(planned, seed, rate, life, pack):
    units = [1, *np.random.default_rng(seed).poisson(rate, 40).tolist()]
    record = pd.concat([totals(units), totals([1] * 41).assign(Item="Tea")])
    terms = {"shelf life": life, "pack size": pack}
    empty, stocked = (
        planned(record, None, terms | {"stock": each}, item="Bun").orders[0] for each in (0, rate)
    )
    assert empty.quantity % pack == stocked.quantity % pack == 0
    assert 0 <= stocked.quantity <= empty.quantity
    assert 0 <= empty.low <= empty.forecast <= empty.high


def test_a_fill_rate_raises_the_order_and_shows_in_the_past(planned):
    free, bound = planned(NOISY), planned(NOISY, fill_rate=0.995)
    assert bound.orders[0].quantity > free.orders[0].quantity
    assert bound.past[0].fill_rate >= 0.995 > free.past[0].fill_rate
    assert bound.past[0].profit < free.past[0].profit
    capped = planned(NOISY, {"schedule.max_order": 15}, fill_rate=0.995)
    assert quantities(capped) == [15]
    assert "No margin reaches a fill rate of 99.5%" in " ".join(capped.notes)


def test_the_past_of_a_regular_item(planned):
    (past,) = planned(WEEK * 4).past
    assert (past.trading_days, past.fill_rate, past.waste_share) == (12, 1, 0)
    assert past.profit == past.last_week_profit == pytest.approx(2 * 50 / 6)


def test_an_item_that_gets_no_order_is_listed_with_the_reason(planned, saved):
    record = pd.concat([totals(STEADY), totals([None] * 23 + [3] * 5).assign(Item="Tart")])
    plan = planned(record, items=saved("item,price\nBun,3\nBunn,4\n", "items.csv"))
    assert [order.item for order in plan.orders] == ["Bun"]
    reasons = {each.item: each.reason for each in plan.skipped}
    assert "Too little history: it first sold on 2024-01-24" in reasons["Tart"]
    assert 'not in the sales file; did you mean "Bun"?' in reasons["Bunn"]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"days": 0}, "days: found 0"),
        ({}, {"days": 29}, "days: found 29"),
        ({}, {"fill_rate": 98}, "fill_rate: found 98"),
        ({}, {"fill_rate": 1}, "above 0 and below 1"),
        ({}, {"date": "soon"}, "--date"),
        ({}, {"date": "2023-01-01"}, "a day from 2024-01-02"),
        ({}, {"closed_days": ["never"]}, "--closed"),
        ({}, {"item": "Bunn"}, "did you mean"),
        ({"price": {"min": 1, "max": 9}}, {}, "price: found the range"),
        ({"time_unit": "moon"}, {}, "time_unit"),
        ({"schedule": {"max_cycle": 0.5}}, {}, "no whole number of days"),
        ({"schedule.max_order": 5}, {"terms": {"pack": 6}}, "pack size of 6"),
    ],
)
def test_refusals(planned, changes, options, message):
    with pytest.raises(InputError, match=message):
        planned(STEADY, changes, **options)
