"""What the runner promises whatever the engine: results, repeatability, checks and refusals."""

import json
import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenario import InputError, MinMax, OrderUpTo, ReorderPoint, Schedule, UserPolicy, load
from sim import engines, run_random
from sim.balance import BalanceError
from sim.shop import trace
from sim.shop.books import Books
from sim.workload import LIMITS
from tests.mixes import random_mix
from tests.sim.shops import KEEP, shop

SIX = OrderUpTo(level=6, period=1)


def test_the_result_as_json():
    told = []
    policy = OrderUpTo(level=50.4, period=10)
    run = run_random(load("periodic"), policy, horizon=995, seed=3, progress=lambda *done: told.append(done))
    data = json.loads(json.dumps(run.to_dict(), allow_nan=False))
    assert set(data["profit_rate"]) == {"mean", "std_error", "low", "high"}
    assert (data["cycles"], data["horizon"], data["seed"], data["policy"]["level"]) == (100, 1000, 3, 50)
    assert data["profit_rate"]["mean"] == pytest.approx(data["money"]["profit"] / 10)
    assert data["supplier_profit_rate"] == pytest.approx((7 * data["units"]["bought"] - 150) / 10)
    assert not {"trace", "period_profits", "block_profit_rates"} & set(data)
    assert (data["engine"], told[-1]) == ("compiled", (64, 64))


@pytest.mark.parametrize(
    ("engine", "policy"),
    [("compiled", SIX), ("simpy", UserPolicy(order=lambda state: 6 - state.position, period=1))],
)
def test_workers_change_nothing(engine, policy, monkeypatch):
    monkeypatch.setattr(engines, "WORTH_SHARING", 0)
    monkeypatch.setitem(LIMITS, engine, LIMITS[engine]._replace(by_default=1000))
    scenario = shop(KEEP, {"store.lead_time": {"kind": "uniform", "min": 0, "max": 2}})
    one, two, other = (
        run_random(scenario, policy, precision=0.2, warm_up=3, engine=engine, workers=workers, seed=seed)
        for workers, seed in ((1, 0), (2, 0), (1, 1))
    )
    assert one == two
    assert one.profit_rate != other.profit_rate


@settings(max_examples=25)
@given(
    mix=st.integers(0, 1000),
    policy=st.sampled_from(
        [
            OrderUpTo(level=20, period=0.5),
            MinMax(point=5, level=25, period=0.3),
            ReorderPoint(point=8, quantity=9),
        ]
    ),
    store=st.fixed_dictionaries(
        {
            "lead_time": st.sampled_from([0, 0.5, {"kind": "gamma", "mean": 0.4, "cv": 1}]),
            "leftovers": st.sampled_from(["keep", "discard"]),
            "issue": st.sampled_from(["fifo", "lifo"]),
            "short_delivery": st.sampled_from([None, {"chance": 0.3, "share": 0.6}]),
        }
    ),
    basket=st.sampled_from([None, {"kind": "geometric", "mean": 3}]),
)
def test_the_trace_and_the_periods_add_up_to_the_result(mix, policy, store, basket):
    scenario = random_mix(mix).replace({"store": store, "demand.basket": basket})
    scenario = scenario.replace(KEEP) if isinstance(policy, ReorderPoint) else scenario
    run = run_random(scenario, policy, cycles=8, warm_up=1, trace=True, period_profits=True)
    units = run.trace.groupby("event")["units"].sum() / run.cycles
    for line, events in {
        "bought": ["delivery", "fill"],
        "sold": ["sale", "display_sale"],
        "spoiled": ["spoil", "expiry"],
        "lost": ["lost", "renege"],
        "demanded": ["sale", "balk", "lost", "backorder"],
    }.items():
        assert getattr(run.units, line) == pytest.approx(sum(units.get(event, 0) for event in events))
    assert run.period_profits.sum() == pytest.approx(run.profit_rate.mean * run.horizon)
    assert (run.trace[["on_hand", "backlog", "on_order"]] >= 0).all(axis=None)
    assert not (run.trace["on_hand"] * run.trace["backlog"]).any()


def test_a_trace_is_bounded_and_changes_nothing(monkeypatch):
    monkeypatch.setattr(trace, "MOST_ROWS", 50)
    run = run_random(shop(), SIX, cycles=40, trace=True)
    assert (len(run.trace), run.notes) == (50, ("The trace holds only the first 50 events.",))
    assert run.profit_rate == run_random(shop(), SIX, cycles=40, engine="simpy").profit_rate


def test_lots_long_gone_leave_nothing_in_memory():
    slow = {"deterioration.shelf_life": 1e6, "shortage.renege_rate": 1e-6}
    peaks = []
    for warm_up in (10, 100, 1000):
        tracemalloc.start()
        run_random(
            shop(slow, rate=2), OrderUpTo(level=1, period=1), cycles=2, warm_up=warm_up, engine="simpy"
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(("entry", "balance"), [("write_off", "stock"), ("lose", "customer")])
def test_a_broken_balance_stops_the_run(entry, balance, monkeypatch):
    monkeypatch.setattr(Books, entry, lambda books, units: None)
    with pytest.raises(BalanceError, match=f"the {balance} balance"):
        run_random(shop({"shortage.share": 0}), SIX, cycles=50, engine="simpy")


@pytest.mark.parametrize(
    ("keys", "policy", "options", "message"),
    [
        ({}, SIX, {"cycles": 10, "horizon": 10}, "cycles and horizon: found together"),
        ({}, SIX, {"cycles": 1}, "cycles: found 1"),
        ({}, SIX, {"cycles": 10**400}, "cycles: found 1000"),
        ({}, SIX, {"horizon": math.nan}, "horizon: found nan"),
        ({}, SIX, {"precision": 0}, "precision: found 0"),
        ({}, SIX, {"seed": -1}, "seed: found -1"),
        ({}, SIX, {"workers": 0}, "workers: found 0"),
        ({}, SIX, {"engine": "simpi"}, 'did you mean "simpy"'),
        ({}, SIX, {"engine": "compiled", "trace": True}, "keeps no trace"),
        ({}, SIX, {"cycles": 10**15}, "the run has about"),
        ({}, SIX, {"cycles": 10**8, "period_profits": True}, "each one's profit is kept"),
        ({}, Schedule(stock_time=1), {}, "policy: found Schedule"),
        ({}, ReorderPoint(point=1, quantity=1), {}, "store.leftovers"),
        ({}, OrderUpTo(level=1e12, period=1), {}, "one cycle has about"),
        ({}, UserPolicy(order=lambda state: 1, period=1), {"engine": "compiled"}, "written in Python"),
        ({}, UserPolicy(order=lambda state: None, period=1), {}, "policy.order: the function gave None"),
        ({}, UserPolicy(order=lambda state: -1, period=1), {}, "policy.order: the function gave -1"),
        ({"demand.growth": 1e3}, SIX, {}, "one cycle has about"),
        ({"demand.variation": {"cv": 1, "period": 1e-20}}, SIX, {}, "one cycle has about"),
        ({"store.lead_time": 1e20}, SIX, {}, "store.lead_time: found about 1e"),
        ({"store.lead_time": 1e5}, SIX, {"engine": "simpy"}, "store.lead_time: found about 1e"),
        ({"store.lead_time": 1e20}, SIX, {"warm_up": 1e21}, "warm-up included"),
        ({"deterioration.hazard": {"kind": "constant", "rate": -0.1}}, SIX, {}, "amelioration"),
        ({"deterioration.hazard": lambda age: 0.5 - age}, SIX, {"engine": "simpy"}, "amelioration"),
        (
            KEEP | {"store.short_delivery": {"chance": 1, "share": 1}},
            ReorderPoint(point=1, quantity=1),
            {},
            "cannot advance",
        ),
    ],
)
def test_refusals(keys, policy, options, message):
    with pytest.raises(InputError, match=message):
        run_random(shop(keys), policy, **options)


def test_demand_that_grows_without_end_is_stopped(monkeypatch):
    monkeypatch.setitem(LIMITS, "simpy", LIMITS["simpy"]._replace(unforeseen=1000))
    with pytest.raises(InputError, match="the run passed"):
        run_random(shop({"demand.growth": 1}), UserPolicy(order=lambda state: 0, period=1), cycles=100)


def test_a_shop_where_nothing_happens_has_no_shares():
    run = run_random(shop(rate=1e-30), OrderUpTo(level=0, period=1), cycles=50, engine="simpy")
    assert (run.fill_rate, run.waste_share, run.profit_rate.high) == (None, None, 0)
    assert np.isfinite(run.block_profit_rates).all()


def test_importing_stays_light():
    code = "import sys, sim; sys.exit('numba' in sys.modules or 'pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
