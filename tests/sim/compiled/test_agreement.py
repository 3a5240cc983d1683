"""The compiled engine against the SimPy store, line by line."""

import math

import pytest

from scenario import OrderUpTo, UserLaw
from sim.compiled import engine
from tests.seeds import seeds
from tests.sim.compiled.random_shops import disagreements, random_shop, small_mix


@pytest.mark.parametrize("seed", range(16))
def test_independent_cycles(seed):
    policy = OrderUpTo(level=4 + seed, period=1 + seed % 3)
    assert not disagreements(small_mix(seed), policy, seed, 50)


@pytest.mark.parametrize("seed", seeds(40))
def test_the_continuing_shop(seed):
    assert not disagreements(*random_shop(seed), seed, 60)


@pytest.mark.parametrize("store", [{}, {"leftovers": "keep", "lead_time": 0.6, "issue": "lifo"}])
def test_a_users_own_laws(store):
    scenario = small_mix(0).replace(
        {
            "demand.freshness": lambda age: 1 / (1 + age * age),
            "deterioration.hazard": lambda clock: 0.1 / math.sqrt(clock) + (clock > 0.4),
            "shortage.patience": UserLaw(lambda wait: 1 if wait < 0.3 else 0.4, kinks=(0.3,)),
            "store": store,
        }
    )
    assert not disagreements(scenario, OrderUpTo(level=6, period=2), 1, 40)


def test_the_comparison_sees_a_tenth_too_much_holding_cost(monkeypatch):
    make_plan = engine.make_plan

    def faulty(scenario, policy):
        return make_plan(scenario.replace({"costs.holding": 1.1 * scenario.costs.holding}), policy)

    monkeypatch.setattr(engine, "make_plan", faulty)
    assert set(disagreements(small_mix(0), OrderUpTo(level=9, period=2), 0, 50)) == {"holding"}
