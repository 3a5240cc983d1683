"""The generating-function solver, against published figures and against the chain's own equations."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from analytic import expectation
from scenario import InputError, OrderUpTo, Scenario, load
from tests.mixes import random_mix


@pytest.mark.parametrize(
    ("case", "policy", "expected", "digits"),
    [
        ("freshness", {"level": 189, "period": 3.72535}, 35.7703, 4),
        ("pricing", {"level": 53, "period": 5.75425, "price": 30.36569}, 141.7354, 4),
        ("preservation", {"level": 236, "period": 0.257152, "preservation_spend": 151.5916}, 13857.17, 2),
        ("preservation", {"level": 232, "period": 0.26343, "preservation_spend": 151.5916}, 13883.4, 1),
    ],
)
def test_recomputed_expectations(case, policy, expected, digits):
    assert expectation(load(case), OrderUpTo(**policy)).profit_rate == pytest.approx(
        expected, abs=10**-digits
    )


@pytest.mark.parametrize(("size", "level", "expected"), [(10, 1889, 38.7936), (100, 18891, 39.0730)])
def test_larger_markets(size, level, expected):
    shop = load("freshness", {"demand.rate": 60 * size, "costs.order": 250 * size})
    outcome = expectation(shop, OrderUpTo(level=level, period=3.72535))
    assert outcome.profit_rate / size == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    ("mean", "level"), [(0.01, 1), (3, 0), (5, 4), (5, 60), (2000, 30), (1e6, 1_000_500)]
)
def test_newsvendor(mean, level):
    shop = Scenario(price=1, demand={"rate": mean}, costs={"order": 0, "unit": 0}, shortage={"share": 0})
    units = expectation(shop, OrderUpTo(level=level, period=1)).units
    lost = mean * stats.poisson.sf(level - 1, mean) - level * stats.poisson.sf(level, mean)
    assert units.lost == pytest.approx(lost, rel=1e-7, abs=1e-10)
    assert units.written_off == pytest.approx(level - mean + lost, rel=1e-7, abs=1e-10)


def stepped_chain(shop, level, period):
    """Discounted stock, sales and customers at an empty shelf, from Kolmogorov's forward equations."""
    demand, spoilage, counts = shop.demand, shop.deterioration, np.arange(level + 1)
    slowing = math.exp(-shop.preservation.effectiveness * shop.preservation.spend)

    def slope(time, state):
        chances, arrivals = state[:-3], demand.rate_at(shop.price) * math.exp(demand.growth * time)
        hazard = slowing * spoilage.hazard(time - spoilage.delay) if time > spoilage.delay else 0
        selling = (arrivals * demand.freshness(time) * (counts > 0) + demand.stock_effect * counts) * chances
        down = selling + hazard * counts * chances
        held = counts @ chances * math.exp(-shop.costs.discount_rate * time)
        return [*(np.append(down[1:], 0) - down), held, selling.sum(), arrivals * chances[0]]

    start = [*(counts == level), 0, 0, 0]
    return solve_ivp(slope, (0, period), start, rtol=1e-9, atol=1e-11).y[-3:, -1]


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_stepping_the_chain(seed):
    shop = random_mix(seed).replace({"deterioration.shelf_life": None})
    level, period = 3 + 5 * seed, 0.3 + 0.15 * seed
    held, sold, unserved = stepped_chain(shop, level, period)
    outcome = expectation(shop, OrderUpTo(level=level, period=period))
    assert outcome.money.holding == pytest.approx(shop.costs.holding * held, rel=1e-5)
    assert outcome.units.sold == pytest.approx(sold, rel=1e-5)
    assert outcome.units.backlogged + outcome.units.lost == pytest.approx(unserved, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"deterioration.hazard.rate": -0.01}, "deterioration.hazard"),
        ({"deterioration.hazard": lambda clock: 0.1 - clock}, "deterioration.hazard"),
        ({"store.lead_time": 1}, "store.lead_time"),
    ],
)
def test_says_where_it_has_no_answer(changes, key):
    with pytest.raises(InputError, match=key):
        expectation(load("freshness", changes), OrderUpTo(level=189, period=3.7))
