import math

import numpy as np
import pytest
from scipy import integrate

from experiments.methods.stress.catalogue import perturbations_for
from experiments.methods.stress.shapes import hazard_perturbations, patience_perturbations
from scenario import OrderUpTo, load
from tests.mixes import random_mix

POLICY = OrderUpTo(level=100, period=2)
SHOP = {
    "demand.basket": {"kind": "shares", "shares": [1, 1]},
    "demand.variation": {"cv": 0.2},
    "demand.calendar": {"weekdays": [1, 1, 1, 1, 1, 2, 0]},
    "store": {
        "leftovers": "keep",
        "lead_time": {"kind": "gamma", "mean": 1, "cv": 0.5},
        "short_delivery": {"chance": 0.9, "share": 0.1},
    },
}


def perturbations(changes=None, wanted=None):
    return {each.name: each for each in perturbations_for(load("freshness", changes), POLICY, wanted, 0.5, 2)}


def weibull_mean(law, slowing=1, cap=math.inf):
    return integrate.quad(lambda age: math.exp(-slowing * law["alpha"] * age ** law["beta"]), 0, cap)[0]


@pytest.mark.parametrize(
    ("hazard", "spend", "mean", "count"),
    [
        ({"kind": "constant", "rate": 0.06}, 0, 1 / 0.06, 2),
        ({"kind": "constant", "rate": 0.06}, 10, math.e / 0.06, 2),
        ({"kind": "gamma", "shape": 3, "scale": 2}, 0, 6, 3),
        ({"kind": "weibull", "alpha": 1, "beta": 0.1}, 0, math.factorial(10), 3),
        ({"kind": "linear", "rate": 0, "slope": 2}, 0, math.sqrt(math.pi) / 2, 2),
    ],
)
def test_other_hazards_have_the_same_mean_life(hazard, spend, mean, count):
    scenario = load("freshness", {"deterioration.hazard": hazard, "preservation.effectiveness": 0.1})
    laws = [each.settings["deterioration.hazard"] for each in hazard_perturbations(scenario, spend, 2)]
    slowed = [(law["alpha"] * math.exp(-0.1 * spend), law["beta"]) for law in laws]
    means = [alpha ** (-1 / beta) * math.gamma(1 + 1 / beta) for alpha, beta in slowed]
    assert means == pytest.approx([mean] * count, rel=1e-6)


def test_a_users_hazard_is_matched_over_one_cycle():
    scenario = load("freshness").replace({"deterioration.hazard": lambda age: 0.5 * (age > 1)})
    laws = [each.settings["deterioration.hazard"] for each in hazard_perturbations(scenario, 0, 3)]
    assert [weibull_mean(law, cap=3) for law in laws] == pytest.approx([3 - 2 / math.e] * 3, rel=1e-6)


def test_a_shelf_life_becomes_a_random_life_of_that_mean():
    (found,) = hazard_perturbations(load("freshness", {"deterioration": {"shelf_life": 4}}), 0, 2)
    assert weibull_mean(found.settings["deterioration"]["hazard"], cap=20) == pytest.approx(4)


def test_patience_keeps_its_mean_or_where_there_is_none_its_mean_over_a_cycle():
    def others(law):
        found = patience_perturbations(load("freshness", {"shortage.patience": law}), 2)
        return [each.settings["shortage.patience"] for each in found]

    linear, hyperbolic = others({"kind": "exponential", "rate": 0.5})
    assert linear["max_wait"] == 4
    assert math.log1p(2 * hyperbolic["rate"]) / hyperbolic["rate"] == pytest.approx(2 * (1 - 1 / math.e))
    exponential, linear = others({"kind": "hyperbolic", "rate": 10})
    assert -math.expm1(-2 * exponential["rate"]) / exponential["rate"] == pytest.approx(math.log(21) / 10)
    assert linear["max_wait"] / 2 == pytest.approx(math.log(21) / 10)


def test_only_keys_that_are_switched_on_are_misjudged_and_only_as_far_as_allowed():
    found = perturbations(
        {"shortage.share": 0.9, "deterioration": {"delay": 1}, "preservation.effectiveness": 1}
    )
    assert {each.threat for each in found.values() if each.change} == {
        *("costs.order", "costs.unit", "costs.holding", "costs.backlog", "costs.lost_sale"),
        *("demand.rate", "demand.freshness.rate", "shortage.share", "shortage.renege_rate"),
    }
    shares = [each.settings["shortage.share"] for each in found.values() if each.threat == "shortage.share"]
    assert shares == pytest.approx([0.45, 0.675, 1])
    assert not found["hazard_shape"].applies


@pytest.mark.parametrize(("unit", "spell"), [("day", 1), ("hour", 24), ("year", 1 / 365.25), ("tick", 2)])
def test_busy_days_have_three_times_the_variance_in_any_time_unit(unit, spell):
    found = perturbations({"time_unit": unit}, ["variation", "weekdays"])
    variation = found["busy and quiet days"].settings["demand.variation"]
    assert variation["period"] == pytest.approx(spell)
    assert 1 + variation["cv"] ** 2 * 60 * spell == pytest.approx(3)
    assert ("weekday pattern" in found) == (unit != "tick")


def test_habits_that_the_scenario_has_are_made_stronger():
    found, shop = perturbations(SHOP), load("freshness", SHOP)

    def played(name):
        return shop.replace(found[name].settings)

    assert played("bigger baskets").demand.basket.mean == 3
    assert played("busy and quiet days").demand.variation.cv == pytest.approx(math.sqrt(0.04 + 2 / 60))
    assert played("weekday pattern").demand.calendar.weekdays == (0.25,) * 5 + (1, 0)
    assert played("hourly pattern").demand.calendar.weekdays == shop.demand.calendar.weekdays
    assert played("late deliveries").store.lead_time.mean == 1.25
    assert played("short deliveries").store.short_delivery.chance == 1
    assert [name for name in found if name.startswith("carried")] == ["carried stock, LIFO"]


@pytest.mark.parametrize("seed", range(6))
def test_every_perturbation_of_a_random_mix_is_a_valid_and_different_scenario(seed):
    scenario = random_mix(seed).replace({"schedule": None, "costs.disposal": None})
    found = perturbations_for(scenario, POLICY, None, 0.4, 1)
    assert np.unique([each.name for each in found]).size == len(found)
    assert all(scenario.replace(each.settings) != scenario for each in found if each.applies)
