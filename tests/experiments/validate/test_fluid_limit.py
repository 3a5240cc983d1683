import pytest

import analytic
from experiments.common.policies import order_up_to
from experiments.methods.validate.fluid_limit import check_fluid_limit, enlarged
from experiments.methods.validate.predictions import outcome_of
from scenario import Schedule, load
from tests.experiments.validate.faults import plant, scaled
from tests.mixes import random_mix, random_schedule


def at_optimum(scenario):
    return check_fluid_limit(scenario, outcome_of(analytic.solve(scenario)))


@pytest.mark.parametrize("seed", range(8))
def test_a_larger_market_multiplies_the_fluid_profit_and_nothing_else(seed):
    scenario = random_mix(seed)
    small = analytic.fluid_outcome(scenario, random_schedule(scenario, seed))
    large = analytic.fluid_outcome(*enlarged(scenario, order_up_to(small.policy), 100))
    assert large.profit_rate == pytest.approx(100 * small.profit_rate)
    assert (large.supplier_profit_rate or 0) == pytest.approx(100 * (small.supplier_profit_rate or 0))


def test_the_gaps_are_the_known_ones():
    check, gaps = at_optimum(load("freshness"))
    assert check.passed
    assert [gap.exact for gap in gaps[:3]] == pytest.approx([35.7703, 38.7936, 39.0730], abs=1e-3)


def test_a_market_of_less_than_one_customer_a_cycle_passes():
    assert at_optimum(load("freshness", {"demand.rate": 0.06, "costs.order": 0.25}))[0].passed


def test_a_gap_that_stays_fails(monkeypatch):
    plant(monkeypatch, analytic, "expectation", lambda outcome: scaled(outcome, "profit_rate", 1.001))
    assert at_optimum(load("freshness"))[0].status == "failed"


def test_a_policy_at_which_fluid_profit_jumps_is_not_refuted():
    scenario = load("freshness", {"demand.freshness": {"kind": "linear", "life": 2}})
    check, gaps = check_fluid_limit(
        scenario, analytic.fluid_outcome(scenario, Schedule(stock_time=2, shortage_time=1))
    )
    assert abs(gaps[-1].width) > 0.5 * abs(gaps[-2].width)
    assert check.passed
    assert "less stock" in check.summary
