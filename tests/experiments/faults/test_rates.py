"""The benchmark's counts, over few seeds. Each bound is one that chance passes once in 1,000."""

import pytest

import analytic
from experiments.methods.validate.expectation import BIAS, POWER
from scenario import OrderUpTo
from tests.experiments.faults import rates
from tests.experiments.faults.catalogue import COMPILED, SIMPY
from tests.experiments.faults.hunting import books
from tests.experiments.faults.rates import Interval
from tests.experiments.faults.shops import shop


def counts(job, *arguments, seeds):
    return [sum(column) for column in zip(*(job(*arguments, seed) for seed in range(seeds)), strict=True)]


@pytest.mark.parametrize(
    ("name", "cycles", "simpy", "seeds"), [("tiny", 2000, False, 60), ("tiny", 16, True, 20)]
)
def test_a_correct_model_is_seldom_refuted(name, cycles, simpy, seeds):
    found = counts(rates.false_alarms, name, cycles, simpy, seeds=seeds)
    for alarms, level in zip(found, rates.LEVELS, strict=True):
        assert alarms <= rates.most(seeds, level)


@pytest.mark.parametrize(
    ("policy", "status"), [(None, "passed"), (OrderUpTo(level=999, period=400), "inconclusive")]
)
def test_stock_that_decays_to_a_trace_refutes_nothing(policy, status):
    scenario = shop("freshness").replace(
        {
            "costs.order": 10,
            "demand.freshness": {"kind": "linear", "life": 2},
            "deterioration": {"hazard": {"kind": "constant", "rate": 0.7}, "shelf_life": 365},
            "policy": policy,
        }
    )
    assert books(scenario).status == status


def test_a_price_at_which_nobody_comes_refutes_nothing():
    scenario = shop("pricing").replace(
        {"costs.holding": 500, "schedule": {"multiple_of": 2, "max_cycle": 2, "max_shortage": 0}}
    )
    assert not analytic.solve(scenario).units.demanded
    assert books(scenario).passed


@pytest.mark.slow
def test_two_percent_of_profit_is_refuted_at_the_default_length():
    assert rates.detections(SIMPY, BIAS, None, 0) == rates.detections(COMPILED, BIAS, None, 3) == [True, True]


@pytest.mark.slow
def test_the_stated_bias_is_refuted_and_is_no_wild_understatement():
    bias = rates.stated_bias(1000, simpy=False)
    assert counts(rates.detections, COMPILED, bias, 1000, seeds=24)[1] >= rates.fewest(24, POWER)
    # Half of it is 3.4 standard errors, and the test of profit alone needs 3.7.
    assert counts(rates.detections, COMPILED, bias / 2, 1000, seeds=20)[1] <= rates.most(20, 0.5)


@pytest.mark.parametrize(
    ("interval", "seeds"),
    [
        (Interval("freshness", {"cycles": 64}), 200),
        (Interval("tiny", {"precision": 0.01}), 12),
        (Interval("mix", {"cycles": 128}, "min_max"), 100),
    ],
    ids=["fixed length", "precision", "continuing"],
)
def test_intervals_cover_95_times_in_100(interval, seeds):
    (covered,) = counts(rates.covers, interval, rates.true_profit_rate(interval), seeds=seeds)
    assert rates.fewest(seeds, 0.95) <= covered <= rates.most(seeds, 0.95)


def test_the_upper_bound_follows_the_rule_of_three():
    assert rates.upper_bound(0, 1000) == pytest.approx(3 / 1000, rel=0.01)
