"""Published and recomputed figures, on both engines."""

import pytest

from scenario import OrderUpTo, ReorderPoint, load
from sim import run_random
from tests.sim.shops import KEEP, LOST_SALES, assert_near, shop

SIMPY_SHARE = {"simpy": 1, "compiled": 100}
pytestmark = pytest.mark.parametrize("engine", SIMPY_SHARE)


@pytest.mark.parametrize(
    ("case", "policy", "cycles", "expected"),
    [
        ("freshness", OrderUpTo(level=189, period=3.72535), 400, 35.7703),
        ("pricing", OrderUpTo(level=53, period=5.75425, price=30.36569), 1000, 141.7354),
        ("preservation", OrderUpTo(level=236, period=0.257152, preservation_spend=151.5916), 300, 13857.17),
    ],
)
def test_exact_expectations(engine, case, policy, cycles, expected):
    run = run_random(load(case), policy, cycles=cycles * SIMPY_SHARE[engine], engine=engine)
    assert_near(run.profit_rate, expected)
    assert run.profit_rate.std_error < 0.025 * expected / SIMPY_SHARE[engine] ** 0.5
    assert (run.engine, run.warm_up) == (engine, 0)


def test_reorder_point_with_poisson_demand(engine):
    costs = {"price": 0, "costs": {"order": 100, "unit": 0, "holding": 20, "backlog": 150}}
    scenario, policy = shop(KEEP, costs, {"store.lead_time": 2}, rate=1.5), ReorderPoint(point=3, quantity=5)
    run = run_random(scenario, policy, horizon=30_000 * SIMPY_SHARE[engine], engine=engine)
    assert_near(run.profit_rate, -107.923581)
    assert run.money.ordering == pytest.approx(100)


@pytest.mark.parametrize(("level", "expected"), [(12, 2.18332), (13, 2.18912), (14, 2.16187)])
def test_fixed_shelf_life(engine, level, expected):
    keys = {"price": 1, "costs.unit": 0.5, "store.lead_time": 1, "deterioration.shelf_life": 2}
    scenario, policy = shop(KEEP, LOST_SALES, keys), OrderUpTo(level=level, period=1)
    run = run_random(scenario, policy, cycles=4000 * SIMPY_SHARE[engine], engine=engine)
    assert_near(run.profit_rate, expected)
