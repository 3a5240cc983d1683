import math

import numpy as np
import pytest
from scipy.stats import poisson

from analytic import expectation, solve
from analytic.solver import objective
from analytic.tuning.best import best_expected
from analytic.tuning.integer_search import maximise_integer
from analytic.tuning.limits import NoBestPolicy, least_level, longest_period
from scenario import InputError, OrderUpTo, Scenario, load
from scenario.facts import Terms
from tests.mixes import random_mix


def worth(scenario, outcome):
    return objective(scenario, outcome)


def brute_force(scenario, levels, periods, terms):
    return max(
        worth(
            scenario,
            expectation(
                scenario,
                OrderUpTo(level=level, period=period, price=terms.price, preservation_spend=terms.spend),
            ),
        )
        for period in periods
        for level in levels
        if level >= round(least_level(scenario, period, terms))
    )


def tiny_mix(seed):
    """A mix with two customers per unit time."""
    mix = random_mix(seed)
    shrink = 2 / float(mix.demand.rate_at(mix.price))
    changes = {"demand.rate": 2, "costs.order": mix.costs.order * shrink, "schedule.max_cycle": 5}
    return mix.replace(changes | ({"supplier.shipment_cost": 1} if mix.supplier else {}))


def newsvendor(price, **schedule):
    return Scenario(
        price=price,
        costs={"order": 0, "unit": 1},
        demand={"rate": 20},
        shortage={"share": 0},
        schedule={"multiple_of": 1, "max_cycle": 1, **schedule},
    )


def test_it_reaches_the_reference_for_preservation():
    assert best_expected(load("preservation")).profit_rate >= 13883.4


@pytest.mark.parametrize("price", [1.1, 1.5, 3, 20])
def test_the_newsvendor_stocks_the_critical_quantile(price):
    assert best_expected(newsvendor(price)).policy.max_stock == poisson.ppf(1 - 1 / price, 20)


def test_max_shortage_limits_the_shortage_that_a_smooth_flow_would_see():
    levels = [best_expected(newsvendor(1.1, max_shortage=most)).policy.max_stock for most in (0, 0.1, 0.5)]
    assert levels == [20, 18, poisson.ppf(1 - 1 / 1.1, 20)]


@pytest.mark.parametrize("seed", range(3))
def test_no_policy_on_a_grid_beats_it_in_a_tiny_market(seed):
    scenario = tiny_mix(seed)
    best, step, longest = best_expected(scenario), scenario.schedule.multiple_of, longest_period(scenario)
    plan = best.policy
    periods = np.arange(1, longest // step + 1) * step if step else np.linspace(1, longest, 6)
    terms = Terms(plan.price, plan.preservation_spend)
    assert worth(scenario, best) >= brute_force(scenario, range(10), periods, terms) - 1e-7
    assert plan.cycle_time <= longest * (1 + 1e-12)
    assert plan.max_stock >= round(least_level(scenario, plan.cycle_time, terms))
    assert not step or math.isclose(plan.cycle_time / step, round(plan.cycle_time / step))


def test_no_nearby_price_level_or_period_is_better():
    scenario = load("pricing")
    best = best_expected(scenario)
    plan = best.policy
    levels, periods = plan.max_stock + np.arange(-1, 2), plan.cycle_time * np.array([0.98, 1, 1.02])
    for price in plan.price * np.array([0.995, 1.005]):
        assert brute_force(scenario, levels, periods, Terms(price, 0)) < best.profit_rate


def test_the_joint_objective_gives_up_some_of_the_retailers_profit_for_more_in_all():
    alone, joint = (
        best_expected(load("periodic", {"supplier.objective": aim})) for aim in ("retailer", "joint")
    )
    assert joint.profit_rate < alone.profit_rate
    assert joint.profit_rate + joint.supplier_profit_rate > alone.profit_rate + alone.supplier_profit_rate


def test_the_unit_of_money_changes_no_decision():
    scenario = load("freshness")
    costs = {f"costs.{key}": value * 1e6 for key, value in scenario.costs.to_dict().items()}
    plain, dear = (
        best_expected(scenario).policy,
        best_expected(scenario.replace(costs | {"price": 8e6})).policy,
    )
    assert (dear.max_stock, dear.cycle_time) == (plain.max_stock, pytest.approx(plain.cycle_time, rel=1e-4))


@pytest.mark.parametrize(("price", "status"), [(8, "unbounded"), (1, "do_not_operate")])
def test_without_a_fluid_optimum_it_needs_a_longest_cycle(price, status):
    shop = Scenario(price=price, costs={"order": 10, "unit": 5}, demand={"rate": 5}, shortage={"share": 0})
    with pytest.raises(NoBestPolicy, match=status):
        best_expected(shop)
    assert best_expected(shop.replace({"schedule.max_cycle": 6})).policy.cycle_time == 6


def test_chance_can_close_a_shop_that_a_smooth_flow_keeps_open():
    shop = Scenario(
        price=2,
        costs={"order": 0.8, "unit": 1},
        demand={"rate": 1},
        shortage={"share": 0},
        deterioration={"shelf_life": 1},
    )
    assert solve(shop).profitable
    with pytest.raises(NoBestPolicy, match="With random customers"):
        best_expected(shop)


def test_a_display_that_pays_for_itself_has_no_best_level():
    with pytest.raises(NoBestPolicy, match="stock_effect"):
        best_expected(newsvendor(3).replace({"demand.stock_effect": 3}))


def test_a_real_shop_is_refused_by_name():
    with pytest.raises(InputError, match=r"store\.lead_time"):
        best_expected(load("freshness", {"store.lead_time": 1}))


@pytest.mark.parametrize("peak", [0, 1, 7, 500, 123_456])
@pytest.mark.parametrize("power", [1, 2, 4])
def test_maximise_integer_finds_near_and_far_peaks(peak, power):
    assert maximise_integer(lambda at: -(abs(at - peak) ** power), 40, 0, 2) == peak


@pytest.mark.parametrize(
    "keys",
    [
        {"price": 0, "demand.rate": 1300, "costs": {"order": 12, "unit": 0, "holding": 0.225}},
        {"deterioration.hazard": {"kind": "constant", "rate": 0.1}},
    ],
)
def test_a_limit_on_shortage_that_binds_everywhere(keys):
    # Waiting is free, so only the limit keeps any stock on the shelf.
    costs = {"order": 50, "unit": 5, "holding": 1}
    shop = Scenario(price=8, demand={"rate": 20}, costs=costs, schedule={"max_shortage": 0}).replace(keys)
    plan = solve(shop).policy
    own = expectation(shop, OrderUpTo(level=plan.max_stock, period=plan.cycle_time))
    assert best_expected(shop).profit_rate >= own.profit_rate


def test_rent_does_not_move_the_best_policy():
    shop = Scenario(
        price=12,
        costs={"order": 50, "unit": 5, "holding": 1, "lost_sale": 2},
        demand={"rate": 6},
        deterioration={"hazard": {"kind": "constant", "rate": 0.1}},
        shortage={"share": 0},
    )
    free, burdened = best_expected(shop), best_expected(shop.replace({"costs.running": 1e6}))
    assert burdened.policy.max_stock == free.policy.max_stock
    assert burdened.profit_rate + 1e6 == pytest.approx(free.profit_rate, rel=1e-6)
