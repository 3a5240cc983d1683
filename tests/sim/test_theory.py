"""Each feature of the SimPy store against Poisson or queueing theory."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from scenario import MinMax, OrderUpTo, ReorderPoint, UserPolicy
from sim import run_random
from sim.shop.lifetimes import Lifetimes
from tests.sim.shops import KEEP, LOST_SALES, assert_lines, assert_near, mean_of, shop

EMPTY, AMPLE = OrderUpTo(level=0, period=1), OrderUpTo(level=200, period=1)
NOBODY = 1e-9


def play(scenario, policy, cycles=3000, **options):
    return run_random(scenario, policy, cycles=cycles, engine="simpy", **options)


def demand_by_period(scenario, cycles, period=1):
    """With nothing in stock and a lost sale costing 1, each period's loss is its demand."""
    scenario = scenario.replace(LOST_SALES | {"costs.lost_sale": 1})
    return -play(scenario, OrderUpTo(level=0, period=period), cycles, period_profits=True).period_profits


def assert_moments(sample, mean, variance):
    assert_near(mean_of(sample), mean)
    # The nearest two cases have variances of 15 and 18.
    assert_near(mean_of((sample - mean) ** 2), variance, apart=variance / 6)


def test_newsvendor():
    sold = stats.poisson.sf(np.arange(6), 5).sum()
    run = play(shop(LOST_SALES), OrderUpTo(level=6.4, period=1), 20_000)
    assert_lines(run, bought=6, demanded=5, sold=sold, lost=5 - sold, written_off=6 - sold)


@pytest.mark.parametrize(
    ("hazard", "survival"),
    [
        ({"kind": "constant", "rate": 1e9}, lambda clock: np.exp(-1e9 * clock)),
        ({"kind": "linear", "rate": 0.2, "slope": 1}, lambda clock: np.exp(-0.2 * clock - clock**2 / 2)),
        ({"kind": "weibull", "alpha": 0.5, "beta": 0.1}, lambda clock: np.exp(-0.5 * clock**0.1)),
        ({"kind": "weibull", "alpha": 0.5, "beta": 100}, lambda clock: np.exp(-0.5 * clock**100)),
        ({"kind": "gamma", "shape": 0.1, "scale": 2}, stats.gamma(0.1, scale=2).sf),
        ({"kind": "gamma", "shape": 30, "scale": 0.1}, stats.gamma(30, scale=0.1).sf),
        (lambda clock: 3.0 * (clock > 0.777), lambda clock: np.exp(-3 * (clock - 0.777))),
    ],
)
def test_lifetimes_follow_their_law(hazard, survival):
    lifetimes = Lifetimes(shop({"deterioration.hazard": hazard}), EMPTY, period=1, oldest=1e12)
    wear = np.geomspace(1e-3, 5, 50)
    ages = np.array([lifetimes.age_at(level) for level in wear])
    assert survival(ages) == pytest.approx(np.exp(-wear), abs=1e-6)


def test_spoilage_with_a_delay_preservation_and_a_shelf_life():
    rules = {"hazard": {"kind": "weibull", "alpha": 2, "beta": 0.5}, "delay": 0.25, "shelf_life": 0.5}
    scenario = shop({"deterioration": rules, "preservation": {"effectiveness": 0.5, "spend": 2}}, rate=NOBODY)
    assert_lines(play(scenario, AMPLE, 100), spoiled=200, expired=200 * math.exp(-1 / math.e), preservation=2)


def test_sales_display_and_spoilage_compete_for_units():
    keys = {"deterioration.hazard": {"kind": "constant", "rate": 0.4}, "demand.stock_effect": 0.6}
    # The stock never runs out, so its mean obeys stock' = −30 − stock.
    shelf_time = 230 * (1 - 1 / math.e) - 30
    run = play(shop(keys, {"costs.holding": 1}, rate=30), AMPLE, 200)
    assert_lines(run, holding=shelf_time, spoiled=0.4 * shelf_time, display_sold=0.6 * shelf_time)


def test_balking_thins_the_customers():
    run = play(shop({"demand.freshness": {"kind": "linear", "life": 2}}), AMPLE)
    assert_lines(run, balked=5 / 4, sold=15 / 4)
    assert run.fill_rate == pytest.approx(1)


def test_patience_thins_the_backlog():
    keys = {"shortage": {"share": 0.8, "patience": {"kind": "hyperbolic", "rate": 2}}}
    assert_lines(play(shop(keys), EMPTY), backlogged=4 * math.log(3) / 2)


def test_those_waiting_are_an_infinite_server_queue_and_get_a_refund():
    keys = {"shortage": {"renege_rate": 2, "paid_on": "order"}, "costs.backlog": 1}
    stay = 5 * (1 - math.exp(-2)) / 2
    run = play(shop(keys), EMPTY)
    assert_lines(run, backlogged=stay, reneged=5 - stay, backlog=(5 - stay) / 2, revenue=3 * stay)


@pytest.mark.parametrize(("growth", "lead_time"), [(1, 0), (-3, 0), (1, 0.3)])
def test_demand_grows_from_each_delivery(growth, lead_time):
    run = play(shop({"demand.growth": growth, "store.lead_time": lead_time}), AMPLE)
    assert_lines(run, demanded=5 * math.expm1(growth) / growth)


def test_growth_restarts_when_a_customer_sets_off_the_delivery():
    run = play(shop(KEEP, {"demand.growth": 5, "costs.running": 1}), ReorderPoint(point=0, quantity=1), 3000)
    assert_lines(run, running=integrate.quad(lambda time: math.exp(-math.expm1(5 * time)), 0, 2)[0])


@pytest.mark.parametrize(
    ("keys", "variance"),
    [
        ({}, 6),
        ({"demand.basket": {"kind": "geometric", "mean": 2}}, 6 * 3),
        ({"demand.basket": {"kind": "shares", "shares": [1, 0, 1]}}, 3 * 5),
        ({"demand.variation": {"cv": 0.5}}, 6 + 9),
        ({"demand.variation": {"cv": 0.5, "period": 0.5}}, 6 + 9 / 2),
    ],
)
def test_the_spread_of_demand(keys, variance):
    assert_moments(demand_by_period(shop(keys, rate=6), 12_000), 6, variance)


def test_the_calendar_shapes_demand_and_windows_are_whole_weeks():
    calendar = {"weekdays": [3, 0, 0, 0, 0, 0, 1], "hours": [0] * 9 + [1, 2] + [0] * 13, "day_length": 1}
    run = play(shop({"demand.calendar": calendar}), EMPTY, 500, trace=True)
    assert_lines(run, demanded=5)
    assert set(run.block_horizons % 7) == {0}
    arrivals = run.trace.query("event == 'backorder'")
    hours = np.floor(arrivals["clock"] * 24)
    assert set(hours) == {9, 10}
    assert stats.binomtest(int((hours == 10).sum()), len(hours), 2 / 3).pvalue > 1e-4
    days = np.floor(arrivals["time"] % 7)[arrivals["replication"] == 0]
    assert days.nunique() == 2


@pytest.mark.parametrize(
    "lead_time", [2, {"kind": "uniform", "min": 0, "max": 4}, {"kind": "gamma", "mean": 2, "cv": 1}]
)
def test_one_for_one_orders_with_lost_sales_obey_erlangs_formula(lead_time):
    scenario = shop(KEEP, LOST_SALES, {"store.lead_time": lead_time}, rate=1)
    loss = stats.poisson.pmf(3, 2) / stats.poisson.cdf(3, 2)
    assert_lines(play(scenario, ReorderPoint(point=2, quantity=1), 25_000), lost=loss / (1 - loss))


def test_min_max_orders_once_in_each_renewal():
    # Periods between orders: one, and one more for each count of them whose demand is still below 8.
    between = 1 + stats.poisson.cdf(7, 2 * np.arange(1, 60)).sum()
    run = play(shop(KEEP, {"costs.order": 1}, rate=2), MinMax(point=2, level=10, period=1), 3000)
    assert_lines(run, ordering=1 / between, bought=2)


def test_short_deliveries():
    keys = {"store.short_delivery": {"chance": 0.3, "share": 0.5}}
    assert_lines(play(shop(keys, rate=NOBODY), AMPLE, 1000), bought=200 * 0.85)


def test_a_users_policy_matches_the_built_in_one_that_it_copies():
    scenario = shop(KEEP, {"store.lead_time": 1.5, "deterioration.hazard": {"kind": "constant", "rate": 0.2}})
    own = UserPolicy(order=lambda state: 15 - state.position, period=1)
    runs = [play(scenario, policy, 100, warm_up=4) for policy in (own, OrderUpTo(level=15, period=1))]
    assert runs[0].money == runs[1].money
