"""Value iteration against a linear programme that is written out state by state."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import dok_array

import analytic
from analytic.markov import iteration, optimum
from scenario import InputError, Scenario, load
from scenario.policies import table_of
from tests.carried import DAILY, policies, random_shop, setting


def small_shop(seed):
    rng = np.random.default_rng([seed, 7])
    life, lead_time = [(1, 0), (1, 2), (2, 0), (2, 1), (2, 2), (3, 0), (3, 1), (4, 0), (4, 1)][seed // 2 % 9]
    costs = dict(
        zip(("order", "unit", "holding", "lost_sale", "disposal"), rng.uniform(0, 1, 5), strict=True)
    )
    return Scenario(
        price=3,
        costs=costs,
        demand={"per_period": {"kind": "table", "shares": list(rng.uniform(0, 1, 4))}},
        deterioration={"shelf_life": life},
        shortage={"share": 0},
        schedule={"max_order": 2 if life + lead_time > 4 else 3},
        store={"leftovers": "keep", "lead_time": lead_time, "issue": ("fifo", "lifo")[seed % 2]},
    )


def by_linear_programme(shop):
    """The most profit over the long-run shares of each state and order."""
    costs, life, sizes = shop.costs, round(shop.deterioration.shelf_life), range(shop.schedule.max_order + 1)
    chances = np.divide(shop.demand.per_period.shares, sum(shop.demand.per_period.shares))
    pairs = list(itertools.product(sizes, repeat=life + round(shop.store.lead_time)))
    rows = {state: row for row, state in enumerate(dict.fromkeys(pair[:-1] for pair in pairs))}
    balance, profits = dok_array((len(rows) + 1, len(pairs))), np.zeros(len(pairs))
    for column, pair in enumerate(pairs):
        balance[rows[pair[:-1]], column] += 1
        balance[len(rows), column] = 1
        profits[column] = -costs.unit * pair[-1] - costs.order * (pair[-1] > 0)
        for demand, chance in enumerate(chances):
            shelf = [slot for slot in range(life) for _ in range(pair[slot])]
            sold = min(demand, len(shelf))
            left = shelf[sold:] if shop.store.issue == "fifo" else shelf[: len(shelf) - sold]
            money = shop.price * sold - costs.lost_sale * (demand - sold) - costs.holding * len(left)
            profits[column] += chance * (money - costs.disposal * left.count(0))
            balance[rows[(*map(left.count, range(life)), *pair[life:])[1:]], column] -= chance
    return -linprog(-profits, A_eq=balance.tocsr(), b_eq=[0] * len(rows) + [1]).fun


@pytest.mark.parametrize("seed", range(18))
def test_the_bounds_hold_the_linear_programmes_optimum(seed, monkeypatch):
    monkeypatch.setattr(optimum, "_WORTH_SHARING", 0)
    shop = small_shop(seed)
    alone, shared = (analytic.best_table(shop, DAILY, workers) for workers in (1, 3))
    assert alone.low - 1e-8 <= by_linear_programme(shop) <= alone.high + 1e-8 < alone.low + 1e-6
    assert (shared.low, shared.high) == (alone.low, alone.high)
    assert (table_of(shared.policy).orders == table_of(alone.policy).orders).all()


@pytest.mark.parametrize("seed", range(16))
def test_the_table_earns_what_the_bounds_say_and_no_other_policy_more(seed):
    shop = random_shop(seed)
    found = analytic.best_table(shop, DAILY)
    assert found.low - 1e-9 <= analytic.long_run(shop, found.policy).outcome.profit_rate <= found.high + 1e-9
    for policy in policies(shop)[:3]:
        assert analytic.long_run(shop, policy).outcome.profit_rate <= found.high + 1e-9


@pytest.mark.parametrize("seed", [0, 1, 4, 5, 8, 9])
def test_no_order_above_the_cap_that_was_found_would_pay(seed):
    shop = random_shop(seed).replace({"schedule": {}, "store.lead_time": 1, "demand.calendar": None})
    found = analytic.best_table(shop, DAILY)
    roomy = analytic.best_table(shop.replace({"schedule.max_order": found.cap + 6}), DAILY)
    assert roomy.low <= found.high + 1e-9


def test_a_cap_that_binds_is_raised_or_else_named(monkeypatch):
    monkeypatch.setattr(optimum, "_FEW_STATES", 0)
    shop = setting("hendrix", 3, 0, "fifo").replace({"costs.lost_sale": 500})
    found = analytic.best_table(shop, DAILY)
    assert 12 < table_of(found.policy).orders.max() < found.cap
    capped = analytic.best_table(shop.replace({"schedule.max_order": 12}), DAILY)
    assert capped.high < found.low
    assert "schedule.max_order" in capped.notes[0]


def test_goods_that_keep_earn_what_goods_with_a_long_life_do():
    # Demand is never 0 and no more than six are ever in stock, so no unit reaches an age of seven.
    changes = {"demand": {"per_period": {"kind": "table", "shares": [0, 2, 1]}}, "schedule.max_order": 2}
    shop = load("hendrix", changes | {"costs.holding": 0.1, "costs.order": 0.2, "store.lead_time": 2})
    lives = [
        analytic.best_table(shop.replace({"deterioration.shelf_life": life}), DAILY) for life in (7, None)
    ]
    assert lives[0].low == pytest.approx(lives[1].low, abs=1e-6)


def test_a_rare_rush_is_worth_waiting_for():
    # 100 units leave once in 2,000 days, for a margin of 2,050 less an order, and are held at 1 a day.
    demand = {"per_period": {"kind": "table", "shares": [1999, *[0] * 99, 1]}}
    money = {"price": 21.5, "costs": {"order": 10, "unit": 1, "holding": 0.01}}
    shop = load("hendrix", money | {"demand": demand, "deterioration": {}, "store.lead_time": 0})
    assert analytic.best_table(shop, DAILY).high == pytest.approx((2040 - 1999) / 2000, abs=1e-6)


def test_a_limit_that_no_order_reaches_does_not_make_the_shop_too_large():
    found = analytic.best_table(load("hendrix", {"schedule.max_order": 5000}), DAILY)
    assert found.high == pytest.approx(2.215143, abs=1e-6)


def test_a_peak_day_may_ask_for_more_than_the_largest_order():
    week = {"time_unit": "day", "demand.rate": 3, "demand.calendar.weekdays": [1, 1, 1, 1, 1, 6, 0]}
    shop = load("zheng-federgruen", week | {"costs.order": 5, "costs.backlog": 0.1, "schedule.max_order": 4})
    found = analytic.best_table(shop, DAILY)
    assert analytic.long_run(shop, found.policy).outcome.profit_rate == pytest.approx(found.high, abs=1e-6)


def test_alternating_orders_need_the_damping(monkeypatch):
    monkeypatch.setattr(iteration, "_DAMPING", 1.0)
    monkeypatch.setattr(iteration, "_MOST_WORK", 0)
    found = analytic.best_table(setting("de-moor", 2, 1, "lifo"), DAILY)
    assert found.low < -15.920610 < found.high > found.low + 1e-4
    assert "have not met" in found.notes[0]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_money_changes_nothing(scale):
    found = analytic.best_table(load("hendrix", {"price": scale, "costs.unit": scale / 2}), DAILY)
    assert (found.low / scale, found.high / scale) == pytest.approx((2.215143, 2.215143), abs=1e-6)


@pytest.mark.parametrize(
    ("shop", "words"),
    [
        (setting("de-moor", 8, 1, "fifo"), "214,358,881 states.*schedule.max_order.*shelf_life"),
        (setting("hendrix", 200, 1, "fifo"), r"about 1e\d+ states"),
        (load("zheng-federgruen", {"costs.backlog": 0}), "costs.backlog: found 0"),
        (load("hendrix", {"store.lead_time": 0.5}), "policy.period: found 1"),
        (load("hendrix", {"supplier": {"unit_cost": 0.1, "objective": "joint"}}), "supplier.objective"),
    ],
)
def test_what_it_cannot_solve_is_refused_before_it_starts(shop, words):
    with pytest.raises(InputError, match=words):
        analytic.count_states(shop, DAILY)
