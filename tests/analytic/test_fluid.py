"""The quadrature, against cases worked by hand and against scipy's own."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from analytic import fluid_outcome
from analytic.fluid import net_stock
from scenario import InputError, OrderUpTo, Scenario, Schedule, UserLaw, load
from tests.mixes import random_mix, random_schedule

PLAIN = Scenario(price=10, demand={"rate": 20}, costs={"order": 30, "unit": 4, "holding": 1, "backlog": 2})


def test_two_triangles():
    outcome = fluid_outcome(PLAIN, Schedule(stock_time=3, shortage_time=1))
    assert outcome.policy.max_stock == pytest.approx(60)
    assert outcome.money.holding == pytest.approx(60 * 3 / 2)
    assert outcome.money.backlog == pytest.approx(2 * 20 / 2)
    assert outcome.profit_rate == pytest.approx((6 * 80 - 30 - 90 - 20) / 4)


@pytest.mark.parametrize(("shelf_life", "line"), [(math.inf, "written_off"), (2, "expired")])
def test_leftovers(shelf_life, line):
    shop = PLAIN.replace({"deterioration.shelf_life": shelf_life, "costs.disposal": 0.5})
    outcome = fluid_outcome(shop, OrderUpTo(level=55, period=2))
    assert getattr(outcome.units, line) == pytest.approx(15)
    assert outcome.money.disposal == pytest.approx(7.5)
    assert outcome.money.holding == pytest.approx(55 + 15)


@pytest.mark.parametrize(
    ("case", "stock_time", "shortage_time", "changes", "expected"),
    [
        ("inflation", 0.4, 0.1, {}, 4896.62),
        ("inflation", 0.1, 0.4, {"demand.growth": 3}, 5572.56),
    ],
)
def test_recomputed_values_of_printed_policies(case, stock_time, shortage_time, changes, expected):
    plan = Schedule(stock_time=stock_time, shortage_time=shortage_time)
    assert fluid_outcome(load(case, changes), plan).profit_rate == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("delay", [0, 0.7])
@pytest.mark.parametrize(
    ("hazard", "cumulative"),
    [
        ({"kind": "weibull", "alpha": 0.3, "beta": 0.1}, lambda x: 0.3 * x**0.1),
        ({"kind": "weibull", "alpha": 0.001, "beta": 12}, lambda x: 0.001 * x**12),
        ({"kind": "gamma", "shape": 0.3, "scale": 2}, lambda x: -stats.gamma.logsf(x, 0.3, scale=2)),
        (lambda clock: 0.5 if clock > 0.41 else 0, lambda x: 0.5 * max(x - 0.41, 0)),
    ],
    ids=["singular", "steep", "gamma", "undeclared jump"],
)
def test_awkward_hazards(hazard, cumulative, delay):
    shop = PLAIN.replace({"deterioration.hazard": hazard, "deterioration.delay": delay})
    later, _ = quad(lambda x: math.exp(cumulative(x)), 0, 2 - delay, points=[0.41], epsrel=1e-12)
    outcome = fluid_outcome(shop, Schedule(stock_time=2))
    assert outcome.policy.max_stock == pytest.approx(20 * (delay + later), rel=1e-10)
    assert outcome.units.spoiled == pytest.approx(20 * (delay + later - 2), rel=1e-9)


def test_a_tiny_hazard_keeps_its_digits():
    shop = PLAIN.replace({"deterioration.hazard": {"kind": "constant", "rate": 1e-13}})
    assert fluid_outcome(shop, Schedule(stock_time=3)).units.spoiled == pytest.approx(90e-13, rel=1e-9, abs=0)


def test_a_function_gives_what_its_built_in_twin_gives():
    steps = UserLaw(lambda age: max(1 - math.floor(age / 10) / 10, 0), kinks=range(10, 101, 10))
    plan = Schedule(stock_time=37, shortage_time=3)
    ours = fluid_outcome(load("periodic", {"demand.freshness": steps}), plan)
    assert ours.money.to_dict() == pytest.approx(
        fluid_outcome(load("periodic"), plan).money.to_dict(), rel=1e-10
    )


@pytest.mark.parametrize("seed", range(40))
def test_books_balance_and_a_level_finds_its_stock_time(seed):
    shop = random_mix(seed, amelioration=True)
    planned = fluid_outcome(shop, random_schedule(shop, seed))
    units, plan = planned.units, planned.policy
    assert units.bought == pytest.approx(units.sold + units.backlogged + units.spoiled, rel=1e-10)
    assert units.demanded == pytest.approx(
        units.sold - units.display_sold + units.balked + units.backlogged + units.lost, rel=1e-10
    )
    stocked = fluid_outcome(shop, OrderUpTo(level=plan.max_stock, period=plan.cycle_time))
    assert stocked.money.to_dict() == pytest.approx(planned.money.to_dict(), rel=1e-8, abs=1e-8)
    ends = net_stock(shop, planned, np.array([0, plan.cycle_time]))
    assert ends == pytest.approx([plan.max_stock, -units.backlogged], rel=1e-8)


def test_a_stock_time_that_needs_impossible_stock_is_refused():
    shop = PLAIN.replace({"deterioration.hazard": {"kind": "constant", "rate": 1000}})
    with pytest.raises(InputError, match=r"deterioration\.hazard"):
        fluid_outcome(shop, Schedule(stock_time=5))
