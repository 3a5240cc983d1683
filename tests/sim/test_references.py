"""Published and recomputed figures, on both engines."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from scenario import OrderUpTo, ReorderPoint, load
from sim import run_random
from tests.sim.shops import KEEP, LOST_SALES, assert_near, line_of, shop

SIMPY_SHARE = {"simpy": 1, "compiled": 100}
pytestmark = pytest.mark.parametrize("engine", SIMPY_SHARE)


@pytest.mark.parametrize(
    ("case", "policy", "cycles", "expected", "fluid"),
    [
        ("freshness", OrderUpTo(level=189, period=3.72535), 1500, 35.7703, 39.104),
        ("pricing", OrderUpTo(level=53, period=5.75425, price=30.36569), 14_000, 141.7354, 143.91),
        (
            "preservation",
            OrderUpTo(level=236, period=0.257152, preservation_spend=151.5916),
            1000,
            13857.17,
            13919,
        ),
    ],
)
def test_exact_expectations(engine, case, policy, cycles, expected, fluid):
    """The wrong answer is the fluid model's. For `preservation` that is 0.4% off, and SimPy can afford 2%."""
    run = run_random(load(case), policy, cycles=cycles * SIMPY_SHARE[engine], engine=engine)
    too_near = (case, engine) == ("preservation", "simpy")
    assert_near(run.profit_rate, expected, apart=0.02 * expected if too_near else fluid - expected)
    assert (run.engine, run.warm_up) == (engine, 0)


def test_reorder_point_with_poisson_demand(engine):
    costs = {"price": 0, "costs": {"order": 100, "unit": 0, "holding": 20, "backlog": 150}}
    scenario, policy = shop(KEEP, costs, {"store.lead_time": 2}, rate=1.5), ReorderPoint(point=3, quantity=5)
    run = run_random(scenario, policy, horizon=50_000 * SIMPY_SHARE[engine], engine=engine)
    # A point of 2 costs 110.6, and one of 4 costs 117.1.
    assert_near(run.profit_rate, -107.923581, apart=2.6)
    assert run.money.ordering == pytest.approx(100)


def two_day_shelf(level):
    """A day's mean profit and waste, from the Markov chain of the older and the fresh stock at a review."""
    states = [(old, fresh) for old, fresh in product(range(level + 1), repeat=2) if old + fresh <= level]
    moves, sold, wasted = np.zeros((len(states), len(states))), *np.zeros((2, len(states)))
    chances = stats.poisson.pmf(range(40), 5)
    for (state, (old, fresh)), (demand, chance) in product(enumerate(states), enumerate(chances)):
        left = min(fresh, max(old + fresh - demand, 0))
        moves[state, states.index((left, level - old - fresh))] += chance
        sold[state] += chance * min(demand, old + fresh)
        wasted[state] += chance * max(old - demand, 0)
    steady = np.linalg.matrix_power(moves, 1024)[0]
    return steady @ (sold - 0.5 * (sold + wasted)), steady @ wasted


@pytest.mark.parametrize(("level", "expected"), [(12, 2.18332), (13, 2.18912), (14, 2.16187)])
def test_fixed_shelf_life(engine, level, expected):
    """Profit is so flat that SimPy would need minutes to tell the levels apart by it. Waste is not."""
    below, (profit, waste), above = map(two_day_shelf, (level - 1, level, level + 1))
    assert profit == pytest.approx(expected, abs=5e-6)
    profit_gap, waste_gap = np.abs(np.subtract([below, above], (profit, waste))).min(axis=0)
    keys = {"price": 1, "costs.unit": 0.5, "store.lead_time": 1, "deterioration.shelf_life": 2}
    scenario, policy = shop(KEEP, LOST_SALES, keys), OrderUpTo(level=level, period=1)
    run = run_random(scenario, policy, cycles={"simpy": 12_000, "compiled": 7_000_000}[engine], engine=engine)
    assert_near(line_of(run, "spoiled"), waste, apart=waste_gap)
    assert_near(run.profit_rate, expected, apart=profit_gap if engine == "compiled" else None)
