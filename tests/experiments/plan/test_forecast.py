"""The smoother and the rule that follows it, against theory."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from experiments.methods.forecast.compiled.ordering import Margin, play
from experiments.methods.forecast.rules import (
    NONE,
    Trial,
    best_margin,
    days_ahead,
    last_week_orders,
    on_past,
)
from experiments.methods.forecast.series import Series, smoothed
from experiments.methods.forecast.shop import daily_shop
from tests.experiments.replay.shops import BAKERY

PATTERN = np.array([0.8, 0.8, 0.9, 1, 1.2, 1.5, 0.8])
KEPT = {"deterioration.shelf_life": 3, "store.lead_time": 1}
OPEN = np.ones(5000, bool)


def past_of(units, sold_out=None):
    series = Series(np.array(units, float), np.zeros(len(units), bool) if sold_out is None else sold_out)
    return smoothed(series, series.first_days(), 0)


def orders_of(shop, past, margin):
    trial, end = on_past(shop, past, OPEN, 0), len(past.demand)
    orders, stock = np.full(end, np.nan), np.zeros((2, end + days_ahead(shop)))
    play(shop, trial.outlook, margin, NONE, orders, past.demand, stock, (0, 0, end), 0.0)
    return orders


@given(
    st.integers(0, 2**32),
    st.integers(14, 59),
    st.fixed_dictionaries(
        {
            "deterioration.shelf_life": st.integers(1, 4),
            "store.lead_time": st.integers(0, 9),
            "store.leftovers": st.sampled_from(["keep", "discard"]),
        }
    ),
)
def test_no_order_sees_its_own_day_or_a_later_one(seed, day, changes):
    stream, shop = np.random.default_rng(seed), daily_shop(BAKERY.replace(changes))
    units, sold_out = 1.0 + stream.poisson(20, 80), stream.random(80) < 0.2
    # Larger, fractional and never sold out: unlike the earlier days in every way.
    other = np.append(units[:day], 3.3 * units[day:]), np.append(sold_out[:day], np.zeros(80 - day, bool))
    pasts = past_of(units, sold_out), past_of(*other)
    for rule in (
        lambda past: orders_of(shop, past, Margin(0.7, 1)),
        lambda past: last_week_orders(shop, past.series, OPEN),
    ):
        first, second = map(rule, pasts)
        assert (first[: day + 1] == second[: day + 1]).all()
        assert (first[day + 1 :] != second[day + 1 : 81]).any()


def test_the_forecast_finds_the_weekdays_and_follows_a_step():
    means = np.resize(PATTERN, 210) * np.repeat([100, 200], [196, 14])
    known = past_of(np.random.default_rng(0).poisson(means)).known
    # A forecast is better than one day's own figure, whose error is the root of its mean.
    for morning, level in ((196, 100), (210, 200)):
        assert (abs(known.means[morning] - level * PATTERN) < 2 * np.sqrt(level * PATTERN)).all()


@pytest.mark.parametrize("price", [1.25, 3, 10])
def test_a_one_day_life_is_ordered_at_the_newsvendors_quantile(price):
    shop, days = daily_shop(BAKERY.replace({"price": price})), 3000
    past = past_of(np.random.default_rng(0).poisson(400, days))
    margin, chance = best_margin(shop, past, OPEN)[0], 1 - 1 / price
    assert margin.odds == pytest.approx(stats.logistic.ppf(chance))
    orders = orders_of(shop, past, margin)
    lasted = np.mean(past.demand < orders) + np.mean(past.demand == orders) / 2
    assert lasted == pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / days))


@pytest.mark.parametrize("changes", [{}, KEPT, KEPT | {"costs.order": 20}])
def test_a_fill_rate_is_met_on_days_that_did_not_tune_it(changes):
    shop, reached = daily_shop(BAKERY.replace(changes | {"price": 1.3})), {None: [], 0.99: []}
    for seed in range(20):
        stream = np.random.default_rng(seed)
        units = stream.poisson(20 * np.resize(PATTERN, 364) * stream.gamma(8, 1 / 8, 364))
        for target, rates in reached.items():
            margin = best_margin(shop, past_of(units[:182]), OPEN, target)[0]
            rates.append(on_past(shop, past_of(units), OPEN, 182).play(margin).fill_rate)
    assert np.mean(reached[None]) < 0.98
    assert np.mean(reached[0.99]) == pytest.approx(0.99, abs=4 * stats.sem(reached[0.99]))


def test_a_hand_worked_shop():
    changes = {"deterioration.shelf_life": 2, "store.lead_time": 1, "costs.order": 2, "costs.disposal": 0.5}
    shop = daily_shop(BAKERY.replace(changes | {"costs.lost_sale": 1}))
    trial = Trial(shop, on_past(shop, past_of([1] * 14), OPEN, 0).outlook, np.array([3.0, 4, 1, 9]), 0, 0)
    # Day 0 misses 3. Of the 10 that come on day 1, 5 sell and 5 expire. Day 3 sells its 6 and misses 3.
    played = trial.play(orders=np.array([10.0, 0, 6, 0]))
    assert played == (3 * 11 - 16 - 2 * 2 - 0.5 * 5 - 6, 17, 11, 5)
