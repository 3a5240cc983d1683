"""Both engines against the Markov chain, line by line, in seeded shops with every kind of policy."""

import pytest

import analytic
import sim
from experiments.common.policies import stocked
from experiments.methods.validate.expectation import Trial, check_expectation
from experiments.methods.validate.random_runs import Target, warm_up
from scenario import OrderUpTo, ReorderPoint, UserPolicy, load
from tests.carried import policies, random_shop
from tests.seeds import seeds

CYCLES = {"compiled": 200_000, "simpy": 2_000}


def differing(shop, policy, engine, seed, longer=1):
    policy = sim.playable(shop, stocked(shop, policy))
    exact, settling_time, *_ = analytic.long_run(shop, policy)
    warm = (
        warm_up(shop, Target(exact, policy, settling_time), engine) if engine == "compiled" else settling_time
    )
    run = sim.run_random(shop, policy, cycles=longer * CYCLES[engine], warm_up=warm, seed=seed, engine=engine)
    return check_expectation(shop, [Trial(exact, run)], false_alarm=1e-5).lines


@pytest.mark.parametrize("seed", seeds(28))
def test_a_seeded_shop(seed):
    shop = random_shop(seed)
    policy = policies(shop)[seed % 7]
    for engine in ["simpy"] if isinstance(policy, UserPolicy) else CYCLES:
        assert not differing(shop, policy, engine, seed)


@pytest.mark.parametrize("engine", CYCLES)
def test_a_reorder_point_and_a_lead_time_that_is_no_whole_period(engine):
    shop = load("examples/reorder-point.toml", {"price": 30, "shortage.price_fraction": 0.5})
    for policy in (ReorderPoint(point=-0.5, quantity=4), OrderUpTo(level=5, period=0.9)):
        assert not differing(shop, policy, engine, 0)


@pytest.mark.parametrize("engine", CYCLES)
def test_periods_that_no_float_holds(engine):
    # 3 × 0.1 is not 0.3, yet the review must come before that instant's customers.
    times = {"demand.per_period.period": 0.1, "deterioration.shelf_life": 0.3, "store.lead_time": 0.1}
    shop = load("de-moor", times | {"demand.rate": 20, "schedule": {}})
    assert not differing(shop, OrderUpTo(level=7, period=0.3), engine, 0)
