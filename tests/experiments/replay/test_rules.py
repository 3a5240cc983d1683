"""The rules that follow sales, as the SimPy store plays them."""

import os
from statistics import median

import numpy as np
import pytest

from benchmarks.real_sales import PLAIN_SHOP, ROLLING, record
from experiments import plan, replay
from experiments.methods.forecast.rules import on_past
from experiments.methods.forecast.series import smoothed
from experiments.methods.replay.policies import choose_rules
from experiments.methods.replay.samples import prepare
from experiments.methods.replay.split import cut_record
from tests.experiments.replay.shops import BAKERY, receipts, totals

UNITS = np.random.default_rng(0).poisson(8, 56).clip(1).tolist()


def played(samples, name):
    return samples.on_record(samples.policy(choose_rules(samples)[name].player)).books


def test_a_weekend_shop_wastes_nothing(saved):
    sales = saved(totals([2, 2, 2, 2, 14, 14, None] * 6))
    result = replay(PLAIN_SHOP, sales, "Bun", effort=0.001, workers=1)
    assert [score.name for score in result.rules] == ["last_week", "by_weekday", "forecast"]
    for score in (*result.rules, result.foresight):
        assert (score.profit, score.waste_share, score.fill_rate) == (2 * 2 * 36, 0, 1)
    assert result.score("by_weekday").policy.levels == (2, 2, 2, 2, 14, 14, 0)
    assert (result.best, result.recommended) == ("by_weekday", "tuned")
    assert result.score("tuned").profit < 72
    assert result.to_frame(rules=True).set_index("name").best.idxmax() == "by_weekday"


def test_last_week_and_foresight_by_hand_with_a_holiday(samples_of):
    units = [*UNITS[:44], None, *UNITS[45:]]
    samples = samples_of(totals(units), split="2024-02-12")
    # The week after the holiday goes by the week before it.
    orders = {day: units[day - 7] or units[day - 14] for day in range(42, 56) if units[day]}
    expected = sum(3 * min(units[day], order) - order for day, order in orders.items())
    assert played(samples, "last_week").profit == pytest.approx(expected)
    assert played(samples, "foresight").profit == pytest.approx(2 * sum(units[day] for day in orders))


def test_the_forecast_rule_is_what_plan_gives_each_morning(samples_of, saved):
    samples, sales = samples_of(totals(UNITS), split="2024-02-19"), saved(totals(UNITS))
    orders = [plan(BAKERY, sales, date=f"2024-02-{day}").orders[0].quantity for day in range(19, 26)]
    assert played(samples, "forecast").profit == (3 * np.minimum(orders, UNITS[49:]) - orders).sum()


@pytest.mark.parametrize(
    "changes",
    [
        {"deterioration.shelf_life": 2, "costs.disposal": 0.3, "costs.lost_sale": 1},
        {"deterioration.shelf_life": 3, "store.lead_time": 2, "store.issue": "lifo"},
        {"deterioration.shelf_life": 5, "store.lead_time": 1, "costs.order": 6},
        {"deterioration.shelf_life": 4, "store.lead_time": 1, "schedule.multiple_of": 2},
    ],
)
def test_the_shop_that_tunes_the_margin_agrees_with_the_simpy_store(samples_of, changes):
    samples = samples_of(receipts(UNITS), changes, "2024-01-29")
    rule, parts = choose_rules(samples)["forecast"].rule, samples.parts
    trial = on_past(rule.shop, smoothed(parts.series, rule.first, 0), rule.is_open, rule.start)
    own = type(trial)(trial.shop, trial.outlook, trial.demand, trial.start, parts.cut).play(rule.margin)
    assert own.served == played(samples, "forecast").units.sold


def test_the_forecast_matches_a_rolling_rule_on_real_sales():
    if not os.environ.get("PERISHLAB_REAL_DATA"):
        pytest.skip("PERISHLAB_REAL_DATA is not set")
    shares = []
    for (file, item), rival in ROLLING.items():
        samples = prepare(PLAIN_SHOP, cut_record(record(file), item, 2 / 3), 0)
        policy = samples.policy(choose_rules(samples)["forecast"].player)
        opening, closing = samples.window.books(policy, *samples._record(0))
        shares.append((closing - opening).profit / len(samples.parts.later_trading) / rival)
    assert min(shares) >= 0.95
    assert median(shares) >= 0.99
