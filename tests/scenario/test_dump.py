"""Pydantic's dumps of a scenario give no warning and lose nothing."""

import json
from dataclasses import dataclass

import pytest

from scenario import CASES, Scenario, UserLaw, UserPolicy, load
from tests.mixes import random_mix, random_schedule
from tests.sim.compiled.random_shops import random_shop

pytestmark = pytest.mark.filterwarnings("error")


def assert_round_trips(scenario):
    assert Scenario(**scenario.model_dump()) == scenario
    assert Scenario(**scenario.model_dump(mode="json")) == scenario
    assert Scenario(**json.loads(scenario.model_dump_json())) == scenario
    assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario


@pytest.mark.parametrize("case", CASES)
def test_the_cases(case):
    assert_round_trips(load(case))


@pytest.mark.parametrize("seed", range(30))
def test_every_law_range_shop_and_policy(seed):
    assert_round_trips(random_mix(seed, amelioration=True, free=True))
    scenario, policy = random_shop(seed)
    assert_round_trips(scenario.replace({"policy": policy}))
    mix = random_mix(seed)
    assert_round_trips(mix.replace({"policy": random_schedule(mix, seed)}))


@dataclass(frozen=True)
class Level:
    value: float

    def __call__(self, _):
        return self.value


def test_python_functions_stay_whole():
    scenario = load("freshness").replace(
        {
            "demand.rate": lambda price: 60,
            "demand.freshness": Level(0.9),
            "deterioration.hazard": UserLaw(lambda age: 0.1 * (age >= 1), kinks=(1,)),
            "policy": UserPolicy(order=Level(5), period=1),
        }
    )
    assert Scenario(**scenario.model_dump()) == scenario
    assert "rate" not in scenario.model_dump(exclude={"demand": {"rate"}})["demand"]
