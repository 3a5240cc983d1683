"""The fluid run against cycles worked by hand."""

import math
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from scenario import InputError, OrderUpTo, Scenario, UserLaw, load
from sim import fluid, fluid_flow
from sim.fluid import run_fluid
from tests.mixes import random_mix

PLAIN = Scenario(price=8, demand={"rate": 10}, costs={"order": 20, "unit": 5, "holding": 1, "backlog": 2})


def play(level, period, **changes):
    scenario = PLAIN.replace({key.replace("__", "."): value for key, value in changes.items()})
    return run_fluid(scenario, OrderUpTo(level=level, period=period))


def close(value):
    return pytest.approx(value, rel=1e-10, abs=1e-12)


def constant(rate):
    return {"kind": "constant", "rate": rate}


def test_triangles_of_stock_and_backlog():
    outcome = play(15, 2, supplier={"unit_cost": 3, "shipment_cost": 4})
    assert outcome.policy.stock_time == close(1.5)
    assert (outcome.units.sold, outcome.units.backlogged) == close((15, 5))
    assert (outcome.money.holding, outcome.money.backlog) == close((11.25, 2.5))
    assert outcome.profit_rate == close((160 - 100 - 20 - 13.75) / 2)
    assert outcome.supplier_profit_rate == close(18)


@pytest.mark.parametrize("rate", [1e-9, 0.3, 12, -0.4])
def test_constant_hazard_and_display(rate):
    loss = rate + 0.1
    level = 10 * math.expm1(loss * 1.5) / loss
    held = (level - 15) / loss
    outcome = play(
        level, 2, deterioration__hazard=constant(rate), demand__stock_effect=0.1, costs__disposal=3
    )
    assert outcome.policy.stock_time == close(1.5)
    assert (outcome.units.spoiled, outcome.units.display_sold) == close((rate * held, 0.1 * held))
    assert outcome.money.disposal == close(3 * max(rate, 0) * held)


def test_disposal_starts_where_growth_turns_into_spoilage():
    hazard = {"kind": "linear", "rate": -1, "slope": 1}
    outcome = play(1, 3, demand__rate=1e-14, deterioration__hazard=hazard, costs__disposal=1)
    assert outcome.units.written_off == close(math.exp(-1.5))
    assert outcome.money.disposal == close(math.exp(0.5))


@pytest.mark.parametrize("beta", [0.1, 0.5, 1.5, 7])
@pytest.mark.parametrize("delay", [0, 0.7])
def test_weibull_after_a_delay_and_slowed(beta, delay):
    level = 10 * (delay + special.hyp1f1(1 / beta, 1 / beta + 1, 0.8 / math.e))
    outcome = play(
        level,
        3,
        deterioration={"hazard": {"kind": "weibull", "alpha": 0.8, "beta": beta}, "delay": delay},
        preservation={"effectiveness": 0.5, "spend": 2},
    )
    assert outcome.policy.stock_time == close(delay + 1)
    assert outcome.money.preservation == close(6)


@pytest.mark.parametrize("shape", [0.1, 3])
def test_gamma_leaves_its_survivors(shape):
    hazard = {"kind": "gamma", "shape": shape, "scale": 2}
    outcome = play(100, 3, demand__rate=1e-14, deterioration={"hazard": hazard, "delay": 1})
    assert outcome.units.written_off == close(100 * special.gammaincc(shape, 1))


@pytest.mark.parametrize(("life", "expired", "written_off"), [(1, 40, 0), (2, 30, 0), (3, 0, 30)])
def test_leftovers_expire_or_are_written_off(life, expired, written_off):
    outcome = play(50, 2, deterioration__shelf_life=life, costs__disposal=2, costs__discount_rate=0.1)
    assert (outcome.units.expired, outcome.units.written_off) == close((expired, written_off))
    assert outcome.money.disposal == close(2 * (expired + written_off) * math.exp(-0.1 * min(life, 2)))


@pytest.mark.parametrize("error", [-1e-12, 0, 1e-12])
def test_stock_that_lasts_until_nobody_buys_is_followed_by_a_shortage(error):
    outcome = play(15 * (1 + error), 4, demand__freshness={"kind": "linear", "life": 3})
    assert outcome.policy.stock_time == 3
    assert (outcome.units.balked, outcome.units.backlogged) == close((15, 10))


@pytest.mark.parametrize("error", [-1e-14, 0, 1e-14])
def test_stock_whose_sales_fade_to_nothing_lasts_the_cycle(error):
    outcome = play(0.01 * (1 + error), 4, demand__freshness={"kind": "exponential", "rate": 1000})
    assert (outcome.policy.stock_time, outcome.units.backlogged) == (4, 0)


def test_stock_that_lasts_until_a_users_law_ends_all_sales():
    outcome = play(15 + 1e-12, 4, demand__freshness=lambda age: max(1 - age / 3, 0))
    assert outcome.policy.stock_time == pytest.approx(3, rel=1e-4)


def test_stale_stock_turns_everybody_away():
    outcome = play(20, 4, demand__freshness={"kind": "steps", "period": 1, "periods": 2})
    assert (outcome.units.sold, outcome.units.balked, outcome.units.written_off) == close((15, 25, 5))


@pytest.mark.parametrize("renege", [0.5, 1e9])
@pytest.mark.parametrize("paid_on", ["delivery", "order"])
def test_an_empty_shop_with_reneging_and_discounting(renege, paid_on):
    shortage = {"share": 0.6, "renege_rate": renege, "price_fraction": 0.5, "paid_on": paid_on}
    outcome = play(0, 2, shortage=shortage, costs__discount_rate=0.1, costs__lost_sale=3, costs__running=7)
    duration = -math.expm1(-0.2) / 0.1
    filled = -6 * math.expm1(-2 * renege) / renege
    waiting = 6 / renege * (duration + math.expm1(-2 * (renege + 0.1)) / (renege + 0.1))
    paying = filled * math.exp(-0.2) if paid_on == "delivery" else 6 * duration - renege * waiting
    assert (outcome.units.backlogged, outcome.units.reneged) == close((filled, 12 - filled))
    assert (outcome.money.backlog, outcome.money.running) == close((2 * waiting, 7 * duration))
    assert outcome.money.lost_sale == close(3 * (4 * duration + renege * waiting))
    assert outcome.money.revenue == close(4 * paying)
    assert outcome.money.purchase == close(5 * filled * math.exp(-0.2))


@pytest.mark.parametrize(
    ("patience", "mean_wait"),
    [
        ({"kind": "hyperbolic", "rate": 1e6}, math.log1p(2e6) / 1e6),
        ({"kind": "exponential", "rate": 1e3}, 1e-3),
        ({"kind": "linear", "max_wait": 0.5}, 0.25),
        (UserLaw(lambda wait: float(wait < 0.3), kinks=(0.3,)), 0.3),
        (lambda wait: float(wait < 0.3), 0.3),
    ],
)
def test_the_backlog_is_the_area_under_patience(patience, mean_wait):
    assert play(10, 3, shortage__patience=patience).units.backlogged == close(10 * mean_wait)


def test_growing_demand():
    assert play(20 * math.expm1(0.5), 2, demand__growth=0.5).policy.stock_time == close(1)


def test_a_hazard_with_an_undeclared_jump():
    outcome = play(7 + 5 * math.expm1(2), 3, deterioration__hazard=lambda clock: 2.0 * (clock >= 0.7))
    assert outcome.policy.stock_time == close(1.7)


def test_the_freshness_case_earns_its_published_profit():
    level = 60 * math.expm1(-0.02 * 3.2577) / -0.02
    outcome = run_fluid(load("freshness"), OrderUpTo(level=level, period=3.2577 + 0.4740))
    assert outcome.profit_rate == pytest.approx(39.104, abs=5e-4)


@pytest.mark.parametrize("seed", range(20))
def test_more_stock_lasts_longer(seed):
    scenario = random_mix(seed, amelioration=True)
    times = [run_fluid(scenario, OrderUpTo(level=n, period=4)).policy.stock_time for n in (5, 10, 80, 900)]
    assert 0 < times[0] < times[1] <= times[2] <= times[3] <= 4


WIDE = st.floats(-9, 3).map(lambda power: 10**power)


@given(st.lists(WIDE, min_size=9, max_size=9), st.floats(0.1, 100))
def test_wide_ranges_stay_finite(rates, beta):
    level, period, rate, alpha, stale, renege, patience, discount, delay = rates
    outcome = play(
        level,
        period,
        demand={"rate": rate, "freshness": {"kind": "exponential", "rate": stale}},
        deterioration={"hazard": {"kind": "weibull", "alpha": alpha, "beta": beta}, "delay": delay},
        shortage={"renege_rate": renege, "patience": {"kind": "exponential", "rate": patience}},
        costs__discount_rate=discount,
    )
    assert np.isfinite(list(asdict(outcome.money).values())).all()
    assert outcome.units.demanded == pytest.approx(rate * period, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"demand__growth": 1e3}, "demand.growth"),
        ({"deterioration__hazard": constant(-1e3)}, "amelioration"),
        ({"store__lead_time": 1}, "store.lead_time"),
    ],
)
def test_refusals_name_the_cause(changes, key):
    with pytest.raises(InputError, match=key):
        play(10, 2, **changes)


def test_a_noisy_law_is_refused(monkeypatch):
    monkeypatch.setattr(fluid_flow, "MOST_STEPS", 200)
    with pytest.raises(InputError, match="too rough"):
        play(10, 2, demand__freshness=lambda age: np.sin(1e9 * age) ** 2)


def test_a_broken_balance_stops_the_run(monkeypatch):
    monkeypatch.setattr(fluid.Pool, "sums", property(lambda pool: fluid_flow.Sums(*(1.01 * pool.totals))))
    with pytest.raises(RuntimeError, match="do not balance"):
        play(10, 2)
