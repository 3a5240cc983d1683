import pytest

import analytic
from analytic import Solution
from experiments.methods.validate.optimality import check_optimality, probe_optimality
from experiments.methods.validate.search import Search
from experiments.methods.validate.surface import Surface
from scenario import Scenario, load

EOQ = Scenario(price=0, demand={"rate": 1300}, costs={"order": 8, "unit": 0, "holding": 0.225, "backlog": 5})
ENDLESS = Scenario(
    price=8, demand={"rate": 60}, costs={"order": 250, "unit": 5}, schedule={"max_shortage": 0}
)
HOPELESS = ENDLESS.replace({"price": 4, "costs.holding": 1, "shortage.share": 0, "schedule": None})


def judged(scenario, solution):
    return check_optimality(Search(scenario, solution.policy), solution)


def test_the_search_finds_the_textbook_optimum_with_no_formula(monkeypatch):
    monkeypatch.delattr(analytic, "fluid_outcome")
    best = Search(EOQ, None).best
    assert best.profit_rate == pytest.approx(-66.921364, rel=1e-6)
    assert best.policy.order_quantity == pytest.approx(310.812555, rel=2e-3)


def test_a_local_optimum_is_refuted():
    # Stock cannot outlast a day here, and a second, higher peak lies where demand has grown.
    changes = {"demand.growth": 0.25, "schedule.max_cycle": 14, "costs.holding": 4, "costs.order": 20}
    scenario = EOQ.replace({"price": 8, "costs.unit": 5, "demand.rate": 60, "costs.backlog": 0.9} | changes)
    scenario = scenario.replace({"shortage.patience": {"kind": "linear", "max_wait": 2}, "costs.backlog": 3})
    local = analytic.solve(scenario.replace({"schedule.max_cycle": 3}))
    assert local.policy.cycle_time < 2
    assert probe_optimality(scenario, local.policy).passed
    check = judged(scenario, local)
    assert check.status == "failed"
    assert check.better.profit_rate == pytest.approx(analytic.solve(scenario).profit_rate, rel=1e-5)


@pytest.mark.parametrize(
    ("case", "mistake"),
    [
        ("pricing", {"price": 31}),
        ("preservation", {"preservation.spend": 120}),
        ("freshness", {"schedule.max_shortage": 0.4}),
        ("freshness", {"schedule.max_cycle": 3.5}),
        ("periodic", {"schedule.max_cycle": 20}),
    ],
)
def test_the_cheap_probes_see_each_decision(case, mistake):
    scenario = load(case)
    assert probe_optimality(scenario, analytic.solve(scenario).policy).passed
    assert probe_optimality(scenario, analytic.solve(load(case, mistake)).policy).status == "failed"


def test_the_joint_objective_counts():
    alone = load("examples/claims/hsu-example-2-fast-decay.toml", {"deterioration.hazard.rate": 0.0025})
    joint = alone.replace({"supplier.objective": "joint"})
    assert judged(joint, analytic.solve(joint)).passed
    better = judged(joint, analytic.solve(alone)).better
    assert better.profit_rate + better.supplier_profit_rate == pytest.approx(9.2420 + 5.8747, abs=2e-4)


def test_an_answer_outside_the_limits_is_refuted():
    check = probe_optimality(
        load("freshness", {"schedule.max_cycle": 3}), analytic.solve(load("freshness")).policy
    )
    assert check.status == "failed"
    assert "schedule.max_cycle" in check.summary


def test_unsaleable_stock_is_no_way_to_dodge_lost_sales():
    scenario = load("freshness", {"demand.freshness": lambda age: float(age < 1), "schedule.max_cycle": 9})
    surface = Surface(scenario)
    assert surface.play(0.9, 2, 8, 0).units.balked == 0
    assert surface.play(2, 2, 8, 0) is None


@pytest.mark.parametrize(
    ("scenario", "truth"), [(ENDLESS, "unbounded"), (HOPELESS, "do_not_operate"), (EOQ, "optimal")]
)
def test_a_status_stands_only_if_it_is_true(scenario, truth):
    assert analytic.solve(scenario).status == truth
    search = Search(scenario, None)
    for status in ("unbounded", "do_not_operate"):
        check = check_optimality(search, Solution(status, status == "unbounded", "general"))
        assert check.passed is (status == truth), check.summary


@pytest.mark.parametrize("constant", [{}, {"costs.unit": 1e3}, {"price": 1e4}, {"costs.running": 1e10}])
def test_fixed_money_hides_no_better_policy(constant):
    shop = EOQ.replace(constant)
    wrong = analytic.solve(EOQ.replace({"costs.order": 8.4}))
    assert judged(shop, wrong).status == probe_optimality(shop, wrong.policy).status == "failed"
    right = judged(shop, analytic.solve(shop))
    assert (right.status, right.base) == ("passed", pytest.approx(66.921364, rel=1e-5))


def test_a_total_too_large_to_show_the_decisions_confirms_nothing():
    shop = EOQ.replace({"costs.running": 1e16})
    assert judged(shop, analytic.solve(EOQ)).status == "inconclusive"
