import numpy as np
import pytest
from scipy.stats import poisson

import analytic
from analytic.tuning.best import best_expected
from experiments.methods.tune.periods import Periods
from experiments.methods.tune.search import search
from scenario import InputError, OrderUpTo, ReorderPoint, UserPolicy, load
from tests.experiments.tune.shops import BAKERY, CARRIED, PLAIN, REORDER_POINT, SHELF_LIFE


def reorder_cost(policy):
    """The example's cost rate: the position is uniform, and a lead time's demand is Poisson with mean 3."""
    positions = np.arange(policy.point + 1, policy.point + policy.quantity + 1)
    short = 3 * poisson.sf(positions - 1, 3) - positions * poisson.sf(positions, 3)
    return 100 * 1.5 / policy.quantity + np.mean(20 * (positions - 3 + short) + 150 * short)


def bakery_profit(level, price=3, rate=10):
    """Five days in seven have customers, and all seven have a delivery."""
    return 5 / 7 * price * poisson.sf(np.arange(level), 7 / 5 * rate).sum() - level


@pytest.mark.parametrize(("seed", "point", "quantity"), [(1, 40, 1), (2, -5, 60)])
@pytest.mark.slow
def test_it_finds_the_best_reorder_point_from_a_poor_start(seed, point, quantity):
    start = ReorderPoint(point=point, quantity=quantity)
    assert reorder_cost(ReorderPoint(point=3, quantity=5)) == pytest.approx(107.923581)
    assert reorder_cost(search(REORDER_POINT, start=start, effort=0.1, seed=seed).policy) < 107.923581 * 1.005


@pytest.mark.parametrize(("seed", "level"), [(1, 0), (2, 100)])
@pytest.mark.slow
def test_it_finds_the_best_level_for_a_fixed_shelf_life(seed, level):
    found = search(SHELF_LIFE, start=OrderUpTo(level=level, period=5), effort=0.1, seed=seed)
    assert found.policy == OrderUpTo(level=13, period=1)


def test_simpy_comes_within_half_a_percent_too():
    assert search(SHELF_LIFE, engine="simpy", effort=0.2).policy.level in (12, 13)


def test_min_max_with_frequent_reviews_nears_the_reorder_point():
    policy = search(
        load(REORDER_POINT, {"policy": {"kind": "min_max", "point": 0, "level": 1, "period": 0.05}}),
        effort=0.2,
    ).policy
    assert (policy.point, policy.level, policy.period) == (3, 8, 0.05)


def test_a_bakery_with_closed_days_gets_the_newsvendors_level():
    policy = search(BAKERY, effort=0.1).policy
    assert policy.period == 1
    assert bakery_profit(policy.level) > 0.995 * max(map(bakery_profit, range(30)))


def test_it_chooses_a_free_price_where_the_fluid_model_has_no_optimum():
    curve = {"kind": "linear", "intercept": 30, "slope": 3}
    shop = BAKERY.replace({"price": {"min": 1, "max": 20}, "demand.rate": curve, "schedule": None})
    policy = search(shop, effort=0.1).policy
    best = max(
        bakery_profit(level, price, 30 - 3 * price)
        for level in range(10, 35)
        for price in np.arange(5, 7, 0.1)
    )
    assert bakery_profit(policy.level, policy.price, 30 - 3 * policy.price) > 0.995 * best


@pytest.mark.parametrize("case", ["preservation", "periodic"])
def test_simulation_nears_the_exact_optimum(case):
    scenario = load(case)
    # A basket that is never more than one unit changes only the method.
    found = search(scenario.replace({"demand.basket": {"kind": "geometric", "mean": 1 + 1e-12}}), effort=0.1)
    assert found.method == "simulation"
    assert (
        analytic.expectation(scenario, found.policy).profit_rate > 0.995 * best_expected(scenario).profit_rate
    )


def test_max_shortage_and_max_cycle_bind_a_simulated_search():
    assert search(BAKERY.replace({"price": 1.5}), effort=0.02).policy.level == 10
    limits = {"schedule": {"max_shortage": 0, "max_cycle": 2}, "costs.backlog": 1, "costs.order": 1000}
    assert search(load(REORDER_POINT, limits), effort=0.02).policy == ReorderPoint(point=3, quantity=3)


@pytest.mark.parametrize("changes", [{}, CARRIED], ids=["exact", "simulated"])
def test_a_shop_where_waiting_is_free_is_unbounded(changes):
    assert search(PLAIN.replace(changes), effort=0.01).status == "unbounded"


def test_free_orders_hold_the_users_period():
    shop = BAKERY.replace({"demand.calendar": None, "store": None, "schedule": None})
    found = search(shop, start=OrderUpTo(level=1, period=0.5))
    assert (found.method, found.policy) == ("exact", OrderUpTo(level=poisson.ppf(2 / 3, 5), period=0.5))


def test_periods_keep_to_whole_steps_and_fractions():
    periods = Periods(shortest=0.1, longest=3.6, step=1)
    assert [periods.nearest(wish) for wish in (0.26, 0.9, 2.4, 9)] == [0.25, 1, 2, 3]
    assert [periods.moved(1, factor) for factor in (0.99, 1.01)] == [0.5, 2]
    assert Periods(0.1, 0.3, 0.1).nearest(1) == 0.3


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"kind": "minmax"}, "min_max"),
        ({}, {"kind": "reorder_point"}, "store.leftovers"),
        ({}, {"effort": 0}, "effort"),
        ({}, {"seed": -1}, "seed"),
        ({"policy": UserPolicy(order=lambda state: 1, period=1)}, {}, "no numbers to tune"),
        ({"deterioration.hazard": {"kind": "constant", "rate": -0.1}}, {}, "deterioration.hazard"),
        (CARRIED | {"demand.rate": 1e9, "schedule.multiple_of": 1}, {}, "larger units"),
    ],
)
def test_what_cannot_be_tuned_is_refused_by_name(changes, options, message):
    with pytest.raises(InputError, match=message):
        search(PLAIN.replace(changes), **options)
