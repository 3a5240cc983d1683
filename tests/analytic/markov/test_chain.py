"""The chain against cases worked by hand, and what it refuses."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import analytic
from analytic.markov.demand import at_once
from scenario import ByWeekday, InputError, MinMax, OrderUpTo, Scenario, StandingOrder, UserPolicy, load
from scenario.per_period import NegativeBinomialPerPeriod, TablePerPeriod
from tests.carried import setting

HENDRIX, LEVEL = load("hendrix"), OrderUpTo(level=13, period=1)
CHANCE, CALLS = random.Random(0), itertools.count()
WAITING = Scenario(
    price=4,
    costs={"order": 3, "unit": 1, "holding": 1, "backlog": 6},
    demand={"rate": 2},
    store={"leftovers": "keep"},
)


def outcome(shop, policy):
    return analytic.long_run(shop, policy).outcome


def certain(units, **changes):
    table = {"kind": "table", "shares": [0] * units + [1]}
    return HENDRIX.replace({"demand": {"per_period": table}, "costs.holding": 1} | changes)


@pytest.mark.parametrize(("issue", "held"), [("fifo", 4), ("lifo", 2)])
def test_three_come_and_two_sell_each_day(issue, held):
    # FIFO opens with 3 old and 3 fresh. LIFO never sells yesterday's one, and opens with 1 and 3.
    found = outcome(certain(2, **{"store.issue": issue}), StandingOrder(quantity=3, period=1))
    assert (found.units.sold, found.units.expired, found.money.holding) == pytest.approx((2, 1, held))


def test_orders_that_alternate_are_averaged():
    # One-day goods count against the level on the day that they arrive, so orders go 13, 0, 13, 0.
    found = outcome(certain(5, **{"deterioration.shelf_life": 1, "costs.order": 2}), LEVEL)
    assert (found.units.bought, found.units.sold, found.money.ordering) == pytest.approx((6.5, 2.5, 1))


def test_a_chain_with_two_ends_is_weighed_from_the_empty_shop():
    # The first day's demand, 0 or 1 of 3 units, decides whether the orders stay at 5 or at 7 for ever.
    def order(state):
        fresh = dict(state.batches).get(0, 0)
        if state.on_order or fresh in (5, 7):
            return state.on_order if state.on_order in (5, 7) else fresh if fresh in (5, 7) else 0
        return {0: 3, 2: 5, 3: 7}[state.on_hand] if not fresh else 0

    shop = HENDRIX.replace({"demand": {"per_period": {"kind": "table", "shares": [1, 3]}}})
    assert outcome(shop, UserPolicy(order=order, period=1)).units.bought == pytest.approx(7 / 4 + 5 * 3 / 4)


@pytest.mark.parametrize("lead_time", [0, 2, 0.637])
def test_base_stock_is_the_textbooks_integral(lead_time):
    def backlog(time):
        return stats.poisson(2 * time).expect(lambda demand: np.maximum(demand - 7, 0))

    owed = quad(backlog, lead_time + 1e-12, lead_time + 1.5)[0]
    found = outcome(WAITING.replace({"store.lead_time": lead_time}), OrderUpTo(level=7, period=1.5))
    assert found.money.backlog == pytest.approx(6 * owed, rel=1e-7)
    assert found.money.holding == pytest.approx(1.5 * (7 - 2 * (lead_time + 0.75)) + owed, rel=1e-7)
    assert found.money.ordering == pytest.approx(3 * (1 - math.exp(-3)))


def test_goods_that_last_one_period_are_the_cycle_of_the_exact_solver():
    cycle = HENDRIX.replace(
        {"deterioration.shelf_life": 1, "store": {}, "costs.holding": 0.3, "schedule": {}}
    )
    ours, theirs = (
        outcome(cycle.replace({"store.leftovers": "keep"}), LEVEL),
        analytic.expectation(cycle, LEVEL),
    )
    for part in ("units", "money"):
        assert vars(getattr(ours, part)) == pytest.approx(vars(getattr(theirs, part)), abs=1e-7)


@pytest.mark.parametrize("shop", [HENDRIX, WAITING.replace({"store.lead_time": 2})], ids=["lost", "waiting"])
def test_a_function_earns_what_the_policy_that_it_spells_out_does(shop):
    levels = [9, 8, 0, 12, 10, 6, 7]

    def by_weekday(state):
        level = levels[round(state.time) % 7]
        return level and max(level - state.position, 0)

    def min_max(state):
        position = state.on_hand + state.on_order - state.backlog
        return 9 - position if position <= 4 else 0

    for order, policy in (
        (by_weekday, ByWeekday(levels=levels)),
        (min_max, MinMax(point=4, level=9, period=1)),
    ):
        ours, theirs = outcome(shop, UserPolicy(order=order, period=1)), outcome(shop, policy)
        assert vars(ours.money) == pytest.approx(vars(theirs.money), abs=1e-9)


def test_a_review_every_other_day_is_a_function_that_skips_a_day():
    skipping = UserPolicy(
        order=lambda state: 0 if round(state.time) % 2 else max(13 - state.position, 0), period=1
    )
    every_other = outcome(HENDRIX, OrderUpTo(level=13, period=2))
    assert outcome(HENDRIX, skipping).profit_rate == pytest.approx(every_other.profit_rate)


def test_the_unit_of_time_changes_nothing():
    hourly = {"time_unit": "hour", "demand.rate": 5 / 24, "schedule": {}, "policy": None}
    shop = setting("hendrix", 48, 24, "fifo").replace(hourly)
    assert 24 * outcome(shop, OrderUpTo(level=13, period=24)).profit_rate == pytest.approx(2.189125, abs=1e-6)


def test_the_counts_have_the_mean_and_spread_that_their_keys_state():
    chances = at_once(NegativeBinomialPerPeriod(cv=0.8), 6.0, 1.0).whole.chances
    units = np.arange(len(chances))
    assert (chances @ units, (chances @ (units - 6) ** 2) ** 0.5) == pytest.approx((6, 0.8 * 6))
    assert at_once(TablePerPeriod(shares=[1, 0, 1]), 1.0, 1.25).whole.chances.tolist() == [0.5, 0, 0.25, 0.25]


@pytest.mark.parametrize(
    ("shop", "policy", "words"),
    [
        (HENDRIX.replace({"store.lead_time": 0.37}), LEVEL, "store.lead_time: found 0.37"),
        (load("de-moor", {"deterioration.shelf_life": 2.5}), LEVEL, "demand.per_period.period, 1"),
        (HENDRIX.replace({"demand.variation": {"cv": 1, "period": 7}}), LEVEL, "demand.variation.period, 7"),
        (HENDRIX.replace({"shortage.share": 0.5}), LEVEL, "shortage.share: found 0.5"),
        (HENDRIX.replace({"shortage.share": 1}), LEVEL, "where there is no deterioration.shelf_life"),
        (HENDRIX.replace({"costs.discount_rate": 0.1}), LEVEL, "costs.discount_rate"),
        (HENDRIX.replace({"deterioration.hazard": {"kind": "constant", "rate": 0.1}}), LEVEL, "hazard"),
        (HENDRIX.replace({"store.leftovers": "discard"}), LEVEL, "store.leftovers"),
        (WAITING.replace({"shortage.renege_rate": 1}), LEVEL, "shortage.renege_rate"),
        (WAITING.replace({"schedule.max_order": 2}), LEVEL, "the backlog never clears"),
        (WAITING, StandingOrder(quantity=2, period=1), "drifts without end"),
        (WAITING, UserPolicy(order=lambda state: 3, period=1), "drifts without end"),
        (WAITING, UserPolicy(order=lambda state: len(state.batches), period=1), "reads the batches"),
        (HENDRIX, UserPolicy(order=lambda state: 5 + (state.time > 300), period=1), "different orders"),
        (HENDRIX, UserPolicy(order=lambda state: CHANCE.randrange(9), period=1), "different orders"),
        (
            HENDRIX,
            UserPolicy(order=lambda state: 5 * (state.time % 365 != 260), period=1),
            "different orders",
        ),
        (HENDRIX, UserPolicy(order=lambda state: 5 * (CHANCE.random() > 0.005), period=1), "no chance"),
        (HENDRIX, UserPolicy(order=lambda state: next(CALLS) % 5, period=1), "memory"),
        (HENDRIX, UserPolicy(order=lambda state: -1, period=1), "the function gave -1"),
    ],
)
def test_what_has_no_chain_is_refused_by_name(shop, policy, words):
    with pytest.raises(InputError, match=words):
        analytic.long_run(shop, policy)


def test_a_chain_past_its_limit_is_refused():
    with pytest.raises(analytic.TooLarge, match="transitions"):
        analytic.long_run(setting("hendrix", 4, 2, "fifo"), LEVEL, 1000)


def test_a_function_may_copy_its_state():
    policy = UserPolicy(order=lambda state: max(13 - replace(state, time=0).position, 0), period=1)
    assert analytic.long_run(HENDRIX, policy).outcome.profit_rate == pytest.approx(2.189125, abs=1e-6)
