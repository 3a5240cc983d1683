from functools import cache
from pathlib import Path

import pytest

import analytic
from experiments.methods.validate.claim import check_claim
from experiments.methods.validate.search import Search
from scenario import load
from scenario.policies import Claim

EXAMPLES = sorted((Path(__file__).parents[3] / "examples" / "claims").glob("*-*-*.toml"))
FILES = {path.stem: path for path in EXAMPLES}
PRICED, PRESERVED = FILES["dye-hsieh-ouyang-example-1"], FILES["dye-hsieh-example-1"]
PRICING = {"stock_time": 4.42898, "shortage_time": 1.32528}


@cache
def searched(source):
    scenario = load(source)
    solution = analytic.solve(scenario)
    return Search(scenario, solution.policy), solution


def judged(source, **claim):
    return check_claim(*searched(source), Claim(**claim))


def example(stem):
    return check_claim(*searched(FILES[stem]), load(FILES[stem]).claim)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_gets_the_verdict_that_it_announces(path):
    assert example(path.stem)[0].passed is ("# Confirmed" in path.read_text("utf-8"))


def test_a_refutation_gives_both_policies_and_the_gain():
    check, claimed = example("valliathal-example-2")
    assert claimed.profit_rate == pytest.approx(4896.62, abs=0.01)
    assert check.better.profit_rate == pytest.approx(5212.105, abs=0.001)
    assert all(figure in check.summary for figure in ("4,896.6", "5,212.1", "0.63141", "315.5"))


def test_without_an_optimum_a_modest_better_policy_is_shown():
    check, claimed = example("valliathal-example-1")
    assert claimed.profit_rate == pytest.approx(5572.56, abs=0.01)
    assert claimed.profit_rate < check.better.profit_rate < 1e5
    assert "unbounded" in check.summary


@pytest.mark.parametrize("figure", [{"profit_rate": 84.9}, {"profit_rate": 84.5}, {"order_quantity": 243.0}])
def test_the_right_policy_with_a_wrong_figure_is_refuted_unless_tolerated(figure):
    check, _ = judged("periodic", stock_time=30, **figure)
    assert (check.lines, check.better) == (tuple(f"claim.{key}" for key in figure), None)
    assert judged("periodic", stock_time=30, tolerance=0.01, **figure)[0].passed


@pytest.mark.parametrize(
    ("claim", "named"),
    [
        ({"stock_time": 31, "tolerance": 0.2}, "multiple_of"),
        ({"stock_time": 19, "shortage_time": 11}, "max_shortage"),
        ({"stock_time": 110}, "selling life"),
        ({"stock_time": 30, "price": 31}, "price"),
        ({"stock_time": 30, "preservation_spend": 1}, "preservation.spend"),
    ],
)
def test_a_policy_outside_the_limits_is_refuted(claim, named):
    check, _ = judged("periodic", **claim)
    assert check.status == "failed"
    assert named in check.summary


def test_rounded_digits_break_no_limit():
    assert judged("periodic", stock_time=30.001)[0].passed


def test_a_price_or_spend_left_out_is_the_best_one():
    check, claimed = judged(PRICED, profit_rate=143.91, **PRICING)
    assert check.passed
    assert claimed.policy.price == pytest.approx(30.36569, abs=1e-3)
    check, claimed = judged(PRESERVED, stock_time=0.2351, shortage_time=0.022)
    assert check.passed
    assert claimed.policy.preservation_spend == pytest.approx(151.6, abs=0.1)


def test_any_price_that_makes_the_claim_true_is_granted_but_no_other():
    quantity = searched(PRICED)[1].policy.order_quantity
    assert judged(PRICED, order_quantity=1.01 * quantity, **PRICING)[0].passed
    assert judged(PRICED, order_quantity=1.2 * quantity, **PRICING)[0].status == "failed"
    assert judged(PRICED, price=33, **PRICING)[0].better


def test_a_joint_claim_is_ranked_by_both_profits():
    base = FILES["hsu-example-2-fast-decay"]
    joint = load(base, {"deterioration.hazard.rate": 0.0025, "supplier.objective": "joint"})
    assert judged(joint, stock_time=283.458, shortage_time=16.542, profit_rate=9.242)[0].passed
    assert judged(joint, stock_time=187.05, shortage_time=12.95)[0].better
    assert (
        "retailer's alone"
        in judged(joint, stock_time=283.458, shortage_time=16.542, profit_rate=15.117)[0].summary
    )
