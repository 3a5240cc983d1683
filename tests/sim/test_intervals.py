"""Intervals cover as often as they say, and paired runs use common random numbers."""

import numpy as np
import pytest
from scipy import stats

from scenario import MinMax, OrderUpTo, ReorderPoint, UserPolicy
from sim import paired_difference, run_random
from sim.workload import LIMITS
from tests.sim.shops import KEEP, LOST_SALES, assert_near, estimate_of, mean_of, shop

SIX = OrderUpTo(level=6, period=1)


def newsvendor(level):
    return 3 * stats.poisson.sf(np.arange(level), 5).sum() - level


def assert_coverage(estimates, truth):
    """Neither too few nor too many hits, and errors of the size that was stated."""
    hits = sum(estimate.low <= truth <= estimate.high for estimate in estimates)
    assert stats.binomtest(hits, len(estimates), 0.95).pvalue > 1e-3
    scores = np.array([(estimate.mean - truth) / estimate.std_error for estimate in estimates])
    assert abs(scores.mean()) < 4 / len(scores) ** 0.5
    assert abs(scores.std() - 1) < 4 / (2 * len(scores)) ** 0.5


def short_runs(scenario, policy, horizon, count):
    """The mean of several. One longer run would be as precise, but would dilute any start-up bias."""
    runs = (run_random(scenario, policy, horizon=horizon, seed=seed) for seed in range(count))
    return mean_of(np.concatenate([run.block_profit_rates for run in runs]))


def test_coverage_in_a_shop_that_starts_far_from_its_steady_state():
    scenario = shop(KEEP, {"store.lead_time": 6, "costs.backlog": 2, "costs.holding": 1, "price": 1})
    demand = np.arange(200)

    def cost(mean):
        return stats.poisson.pmf(demand, mean) @ np.maximum(35 - demand, 2 * (demand - 35))

    truth = -np.mean([cost(5 * (6 + time)) for time in (np.arange(200) + 0.5) / 200])
    policy = OrderUpTo(level=35, period=1)
    runs = [run_random(scenario, policy, cycles=640, seed=seed) for seed in range(100)]
    assert_coverage([run.profit_rate for run in runs], truth)
    assert run_random(scenario, policy, cycles=640, warm_up=0).profit_rate.high < truth


def test_coverage_with_precision(monkeypatch):
    monkeypatch.setitem(LIMITS, "compiled", LIMITS["compiled"]._replace(by_default=10_000))
    runs = [run_random(shop(LOST_SALES), SIX, precision=0.02, seed=seed) for seed in range(60)]
    assert_coverage([run.profit_rate for run in runs], newsvendor(6))
    assert all(run.profit_rate.high <= 1.02 * run.profit_rate.mean and not run.notes for run in runs)


@pytest.mark.parametrize(
    "policy", [ReorderPoint(point=0, quantity=1000), MinMax(point=0, level=1000, period=1)]
)
def test_a_long_order_cycle_leaves_no_start_up_bias(policy):
    scenario = shop(KEEP, {"costs.holding": 1, "price": 1})
    cold = run_random(scenario, policy, horizon=6400, warm_up=0).profit_rate.mean
    assert_near(short_runs(scenario, policy, 6400, 20), -500, apart=cold + 500)


STALE = {"deterioration.shelf_life": 60, "demand.freshness": {"kind": "exponential", "rate": 0.2}}


@pytest.mark.parametrize(
    ("keys", "policy"),
    [
        (STALE, OrderUpTo(level=11, period=1)),
        ({"shortage.share": 0.03, "costs.backlog": 1}, MinMax(point=-10, level=10, period=1)),
        ({"deterioration.shelf_life": 4, "store.lead_time": 1}, OrderUpTo(level=80, period=1)),
    ],
)
def test_a_shop_that_settles_slowly_gets_a_long_enough_warm_up(keys, policy):
    scenario = shop(KEEP, keys)
    settled = run_random(scenario, policy, horizon=100_000, warm_up=8000, seed=100).profit_rate
    short, cold = short_runs(scenario, policy, 640, 20), run_random(scenario, policy, horizon=640, warm_up=0)
    bias = estimate_of(short.mean - settled.mean, np.hypot(short.std_error, settled.std_error))
    assert_near(bias, 0, apart=(cold.profit_rate.mean - settled.mean) / 2)


def test_precision_ends_with_a_note_when_the_mean_is_0():
    scenario = shop(LOST_SALES, {"costs.order": newsvendor(6)})
    (note,) = run_random(scenario, SIX, precision=0.1).notes
    assert "too near 0" in note


def test_precision_ends_with_a_note_at_its_limit(monkeypatch):
    monkeypatch.setitem(LIMITS, "simpy", LIMITS["simpy"]._replace(for_precision=5000))
    (note,) = run_random(shop(LOST_SALES), SIX, precision=1e-6, engine="simpy").notes
    assert "not reached" in note


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_another_policy_meets_the_same_customers(engine):
    scenario = shop(LOST_SALES)
    more, fewer = (
        run_random(scenario, OrderUpTo(level=level, period=1), cycles=8000, engine=engine) for level in (7, 6)
    )
    assert more.units.demanded == fewer.units.demanded
    gain = paired_difference(more, fewer)
    truth = newsvendor(7) - newsvendor(6)
    assert_near(gain, truth, apart=truth / 2)
    assert gain.std_error < 0.4 * more.profit_rate.std_error
    assert paired_difference(more, more).high == 0


def test_runs_that_share_nothing_can_be_compared_too():
    first, second = (run_random(shop(LOST_SALES), SIX, cycles=n, seed=n) for n in (40, 5000))
    apart = np.hypot(first.profit_rate.std_error, second.profit_rate.std_error)
    assert paired_difference(first, second).std_error == pytest.approx(apart, rel=0.1)


def test_a_shop_that_never_settles_says_so():
    run = run_random(shop(KEEP), UserPolicy(order=lambda state: 3, period=1), cycles=640, warm_up=2)
    assert "backlog was still rising" in run.notes[0]
    stale = shop(KEEP, {"demand.freshness": {"kind": "linear", "life": 3}})
    assert "never leaves the shelf" in run_random(stale, SIX, cycles=64).notes[0]


def test_a_warm_up_cut_short_says_so(monkeypatch):
    monkeypatch.setitem(LIMITS, "simpy", LIMITS["simpy"]._replace(by_default=100))
    slow = shop(KEEP, {"deterioration.shelf_life": 1000})
    run = run_random(slow, OrderUpTo(level=1000, period=1), cycles=30, engine="simpy")
    assert "warm-up was cut" in run.notes[0]


def test_more_hazard_never_lengthens_the_warm_up():
    def warm_up(rate):
        hazard = {"kind": "linear", "rate": rate, "slope": 0.02}
        fading = {"deterioration.hazard": hazard, "demand.freshness": {"kind": "exponential", "rate": 0.25}}
        return run_random(shop(KEEP, fading), SIX, cycles=2).warm_up

    assert warm_up(0.001) <= warm_up(0)
