"""Hand-worked histories. A row is (time, event, units, on hand, backlog, on order)."""

import math

import pytest

from scenario import (
    ByWeekday,
    InputError,
    MinMax,
    OrderUpTo,
    ReorderPoint,
    ShopState,
    StandingOrder,
    UserPolicy,
)
from sim import play_recorded
from tests.sim.shops import KEEP, LOST_SALES, shop


def play(scenario, policy, customers, horizon):
    return play_recorded(
        scenario, policy, list(customers), list(customers.values()), horizon=horizon, trace=True
    )


def log(run):
    rows = run.trace[["time", "event", "units", "on_hand", "backlog", "on_order"]].round({"time": 9})
    return list(rows.itertuples(index=False, name=None))


def test_no_lead_time():
    costs = {"costs.order": 2, "costs.holding": 1, "costs.backlog": 4, "costs.disposal": 0.5}
    supplier = {"supplier": {"unit_cost": 0.5, "shipment_cost": 1}}
    run = play(shop(costs, supplier), OrderUpTo(level=3, period=1), {0.25: 2, 0.5: 3, 1.5: 1}, 2)
    assert log(run) == [
        (0, "order", 3, 0, 0, 3),
        (0, "delivery", 3, 3, 0, 0),
        (0.25, "sale", 2, 1, 0, 0),
        (0.5, "sale", 1, 0, 0, 0),
        (0.5, "backorder", 2, 0, 2, 0),
        (1, "order", 5, 0, 2, 5),
        (1, "fill", 2, 0, 0, 3),
        (1, "delivery", 3, 3, 0, 0),
        (1.5, "sale", 1, 2, 0, 0),
        (2, "write_off", 2, 0, 0, 3),
    ]
    # Revenue 18, purchase 8, orders 4, holding 1 + 2.5, backlog 4, disposal 1.
    assert run.period_profits.tolist() == [15 - 5 - 2 - 1 - 4, 3 - 3 - 2 - 2.5 - 1]
    assert (run.profit_rate, run.supplier_profit_rate) == (-1.25, (0.5 * 8 - 2) / 2)
    assert (run.fill_rate, run.waste_share) == (4 / 6, 2 / 8)


def test_lead_time_of_one_period():
    run = play(shop(KEEP, {"store.lead_time": 1}), OrderUpTo(level=4, period=1), {0.5: 1, 1.5: 2}, 3.5)
    assert log(run) == [
        (0, "order", 4, 0, 0, 4),
        (0.5, "backorder", 1, 0, 1, 4),
        (1, "fill", 1, 0, 0, 3),
        (1, "delivery", 3, 3, 0, 0),
        (1, "order", 1, 3, 0, 1),
        (1.5, "sale", 2, 1, 0, 1),
        (2, "delivery", 1, 2, 0, 0),
        (2, "order", 2, 2, 0, 2),
        (3, "delivery", 2, 4, 0, 0),
    ]
    assert (run.cycles, run.closing_stock, len(run.period_profits)) == (3.5, 4, 4)


def test_lead_time_of_more_than_a_period():
    scenario = shop(KEEP, {"store.lead_time": 2.5})
    assert log(play(scenario, OrderUpTo(level=2, period=1), {0.5: 3, 1.5: 1}, 5)) == [
        (0, "order", 2, 0, 0, 2),
        (0.5, "backorder", 3, 0, 3, 2),
        (1, "order", 3, 0, 3, 5),
        (1.5, "backorder", 1, 0, 4, 5),
        (2, "order", 1, 0, 4, 6),
        (2.5, "fill", 2, 0, 2, 4),
        (2.5, "delivery", 0, 0, 2, 4),
        (3.5, "fill", 2, 0, 0, 2),
        (3.5, "delivery", 1, 1, 0, 1),
        (4.5, "delivery", 1, 2, 0, 0),
    ]


@pytest.mark.parametrize("period", [1, 0.1, 0.7, 1e-7 / 3, 1e7 / 3])
def test_one_instant_is_expiry_delivery_review_customers(period):
    scenario = shop(KEEP, LOST_SALES, {"store.lead_time": period, "deterioration.shelf_life": 3 * period})
    policy = UserPolicy(order=lambda state: 2, period=period)
    times = [sum([period] * count) for count in range(4, 40)]
    trace = play(scenario, policy, dict.fromkeys(times, 1), 40 * period).trace
    events = trace["event"][trace["time"] > 3.5 * period].tolist()
    assert events[:-1] == ["expiry", "delivery", "order", "sale"] * 36


def test_leftovers_at_their_shelf_life_expire():
    run = play(shop({"deterioration.shelf_life": 0.1}), OrderUpTo(level=2, period=0.1), {}, 10)
    assert (run.units.expired, run.units.written_off) == (2, 0)


@pytest.mark.parametrize(("issue", "left"), [("fifo", ((2, 1), (1, 2))), ("lifo", ((2, 2), (1, 1)))])
def test_the_issue_rule_and_what_a_users_policy_sees(issue, left):
    seen = []
    policy = UserPolicy(order=lambda state: seen.append(state) or 2, period=1)
    play(shop(KEEP, {"store.issue": issue}), policy, {1.5: 1}, 2.5)
    assert seen[2] == ShopState(time=2, on_hand=3, on_order=0, backlog=0, position=3, batches=left)


def test_min_max_orders_at_or_below_its_point():
    run = play(shop(KEEP), MinMax(point=2, level=5, period=1), {0.5: 2, 1.5: 1}, 3)
    assert [row[:3] for row in log(run) if row[1] == "order"] == [(0, "order", 5), (2, "order", 3)]


def test_a_reorder_point_orders_as_often_as_needed_and_after_expiry():
    scenario = shop(KEEP, {"store.lead_time": 1, "deterioration.shelf_life": 2})
    run = play(scenario, ReorderPoint(point=2, quantity=2), {1.5: 2}, 3.5)
    assert [(row[0], row[2]) for row in log(run) if row[1] == "order"] == [(0, 2), (0, 2), (1.5, 2), (3, 2)]
    assert run.cycles == 3


def test_under_discard_stock_and_orders_do_not_count():
    run = play(shop({"store.lead_time": 1.5}), OrderUpTo(level=2, period=1), {0.5: 3}, 3.75)
    assert [row[2] for row in log(run) if row[1] == "order"] == [2, 3, 2, 2]
    assert [row[:3] for row in log(run) if row[1] == "write_off"] == [(3.5, "write_off", 2)]


def test_missing_units_are_not_paid_for():
    short = {"store.short_delivery": {"chance": 1, "share": 0.25}}
    run = play(shop(short), OrderUpTo(level=8, period=1), {}, 1)
    assert log(run)[1:3] == [(0, "missing", 2, 0, 0, 6), (0, "delivery", 6, 6, 0, 0)]
    assert run.money.purchase == 6


@pytest.mark.parametrize(("paid_on", "paid_at"), [("order", 0.5), ("delivery", 2)])
def test_discounting_runs_from_the_last_delivery(paid_on, paid_at):
    keys = {"costs.discount_rate": 0.2, "costs.holding": 1, "costs.running": 1, "shortage.paid_on": paid_on}
    scenario = shop(keys, {"shortage.price_fraction": 0.5})
    money = play(scenario, OrderUpTo(level=1, period=2), {0.5: 2, 2.5: 2}, 4).money
    assert money.revenue == pytest.approx(3 * math.exp(-0.1) + 1.5 * math.exp(-0.2 * paid_at))
    assert money.purchase == pytest.approx(1 + math.exp(-0.4))
    assert money.holding == pytest.approx((1 - math.exp(-0.1)) / 0.2)
    assert money.running == pytest.approx((1 - math.exp(-0.4)) / 0.2)


def test_a_customer_judges_the_wait_for_the_next_delivery():
    waits = []
    patience = {"shortage.patience": lambda wait: waits.append(wait) or 0, "store.lead_time": 0.5}
    play(shop(patience), OrderUpTo(level=0, period=2), {0.25: 1, 1: 1}, 2)
    assert waits == [0.25, 1.5]


def test_a_basket_balks_once_at_the_first_unit_offered():
    stale = {"demand.freshness": {"kind": "steps", "period": 1, "periods": 1}}
    policy = UserPolicy(order=lambda state: 2, period=1)
    assert play(shop(KEEP, stale), policy, {1.5: 3}, 2).units.balked == 3 / 2
    assert play(shop(KEEP, stale, {"store.issue": "lifo"}), policy, {1.5: 3}, 2).units.sold == 3 / 2


def test_a_record_need_not_be_in_order():
    run = play(shop(), OrderUpTo(level=9, period=1), {0.75: 2, 0.5: 0, 0.25: 1}, 1)
    assert [row[:3] for row in log(run) if row[1] == "sale"] == [(0.25, "sale", 1), (0.75, "sale", 2)]


@pytest.mark.parametrize(
    ("times", "units", "message"),
    [
        ([1], [1], "times: found 1 at entry 1"),
        ([0, math.nan], [1, 1], "times: found nan at entry 2"),
        ([0], [1.5], "units: found 1.5"),
        ([0], [-1], "units: found -1"),
        ([0], [1, 1], "units: found 2 entries"),
        (["noon"], [1], "times: is not a flat list"),
    ],
)
def test_a_bad_record_is_refused(times, units, message):
    with pytest.raises(InputError, match=message):
        play_recorded(shop(), OrderUpTo(level=1, period=1), times, units, horizon=1)


def orders(scenario, policy, customers, horizon):
    return [(row[0], row[2]) for row in log(play(scenario, policy, customers, horizon)) if row[1] == "order"]


def test_a_standing_order_ignores_the_stock():
    assert orders(shop(KEEP), StandingOrder(quantity=2, period=1.5), {0.5: 5}, 4) == [
        (0, 2),
        (1.5, 2),
        (3, 2),
    ]


def test_levels_by_weekday_start_on_monday_and_0_orders_nothing():
    # Tuesday orders nothing though two wait, and Thursday's level is below the stock.
    week, customers = ByWeekday(levels=[3, 0, 4, 1, 0, 0, 5]), {0.5: 5, 6.5: 4}
    assert orders(shop(KEEP, {"time_unit": "day"}), week, customers, 7.5) == [(0, 3), (2, 6), (6, 1), (7, 2)]


def test_an_order_is_cut_to_the_largest_allowed():
    capped = shop(KEEP, {"schedule.max_order": 3})
    assert orders(capped, OrderUpTo(level=7, period=1), {}, 4) == [(0, 3), (1, 3), (2, 1)]
