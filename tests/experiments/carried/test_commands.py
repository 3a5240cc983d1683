"""The commands, on shops that carry stock."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

from experiments import evaluate, plot_orders, plot_tuning, replay, tune
from experiments.methods.tune.exact import exact_search
from experiments.methods.tune.space import Space
from scenario import ByAge, ByWeekday, MinMax, OrderUpTo, StandingOrder, load
from tests.analytic.markov.test_published import ROWS
from tests.carried import setting
from tests.commands import run, run_json
from tests.product.tour import write_sales

QUICK = ("--effort", 0.01, "--workers", 1)
TOO_LARGE = ("--set", "demand.rate=50", "--set", "deterioration.shelf_life=5")


@pytest.mark.parametrize(
    ("keys", "optimum", "level", "earns"),
    [pytest.param(*row, marks=[pytest.mark.slow] * (row[0][1] + row[0][2] > 3)) for row in ROWS],
    ids=str,
)
def test_tune_finds_the_published_level_and_optimum(keys, optimum, level, earns):
    result = tune(setting(*keys), effort=0.01, workers=1)
    assert (result.method, result.policy.level, result.confirmed) == ("exact", level, True)
    found = result.profit_rate.mean, result.optimum.low, result.optimum.high
    assert found == pytest.approx((earns, optimum, optimum), abs=1e-6)


def test_each_kind_stands_beside_the_optimum():
    result = run_json("tune", "hendrix", "--set", "store.issue=lifo", *QUICK)
    losses = {each["policy"]["kind"]: each["loss"] for each in result["kinds"]}
    assert (losses["by_age"], losses["standing_order"]) == (0, 0)
    assert losses["order_up_to"] == pytest.approx(1.874450 - 1.794444, abs=2e-6)
    assert 0 < losses["min_max"] <= losses["order_up_to"]


STEADY = {"price": 2, "costs.order": 1, "deterioration.shelf_life": 3, "store.lead_time": 0}
STEADY |= {"store.issue": "lifo", "demand.per_period": {"kind": "gamma", "cv": 0.1}}
WEEKEND = {"price": 2, "costs.order": 3, "costs.holding": 0.05, "deterioration.shelf_life": 1}
WEEKEND |= {"demand.rate": 2, "demand.calendar.weekdays": [1, 1, 1, 1, 2, 3, 0]}


@pytest.mark.parametrize(
    ("changes", "far"),
    [
        ({"costs.order": 2, "costs.holding": 0.05}, OrderUpTo(level=0, period=1)),
        (STEADY, MinMax(point=2, level=16, period=1)),
        pytest.param(WEEKEND, ByWeekday(levels=[0, 0, 0, 4, 10, 0, 0]), marks=pytest.mark.slow),
    ],
    ids=["never", "steady", "weekend"],
)
def test_a_higher_peak_far_from_the_usual_start_is_found(changes, far):
    shop = load("hendrix", changes)
    _, found = exact_search(Space(shop, far.kind, None), 1, None).best[far.kind]
    assert found.outcome.profit_rate >= evaluate(shop.replace({"policy": far})).exact.profit_rate - 1e-9


def test_the_bound_names_its_reviews_where_the_schedule_leaves_them_open():
    text = run("tune", "hendrix", "--set", "schedule={}", *QUICK).stdout
    assert "No policy that reviews every day earns more than 2.215143" in " ".join(text.split())


def test_the_table_that_is_written_is_zheng_and_federgruens_policy(tmp_path):
    result = run_json("tune", "zheng-federgruen", "--kind", "by_age", *QUICK, "--out", tmp_path)
    table = pd.read_csv(tmp_path / "policy.csv")
    assert len(table) == result["states"]
    assert table["order"].tolist() == [40 - each if each <= 6 else 0 for each in table["position"]]
    assert evaluate(tmp_path / "tuned.toml").exact.profit_rate == pytest.approx(-35.021555, abs=1e-6)


def test_a_cost_is_plotted_as_a_cost():
    result = tune("zheng-federgruen", effort=0.01, workers=1)
    assert result.policy.to_dict() == MinMax(point=6, level=40, period=1).to_dict()
    ax = plot_tuning(result, Figure().add_subplot())
    assert ax.get_ylabel() == "cost per period"
    assert min(min(line.get_ydata()) for line in ax.lines) == pytest.approx(35.021555)


def test_the_plot_of_orders_has_old_stock_across_and_fresh_stock_up():
    result = tune("hendrix", kind="by_age", effort=0.01, workers=1)
    ax = plot_orders(result, Figure().add_subplot())
    assert ("old" in ax.get_xlabel(), "Fresh" in ax.get_ylabel()) == (True, True)


def test_too_many_states_are_refused_and_a_simple_kind_is_simulated():
    refusal = run("tune", "hendrix", "--kind", "by_age", *TOO_LARGE, exits=2).output
    assert all(words in " ".join(refusal.split()) for words in ("states", "shorten deterioration.shelf_life"))
    result = run_json("tune", "hendrix", *TOO_LARGE, *QUICK)
    assert (result["method"], result["optimum"]) == ("simulation", None)


@pytest.mark.parametrize("kind", ["standing_order", pytest.param("by_weekday", marks=pytest.mark.slow)])
def test_the_simulated_search_comes_near_the_exact_one(kind, monkeypatch):
    shop = load("hendrix", {"demand.calendar.weekdays": [1, 1, 1, 1, 1.5, 2, 0], "demand.rate": 3})
    exact = tune(shop, kind=kind, effort=0.01, workers=1).profit_rate.mean
    monkeypatch.setattr("experiments.methods.tune.run.exact_search", lambda *_: None)
    found = tune(shop, kind=kind, effort=0.05, workers=1)
    assert found.method == "simulation"
    assert 0.99 * exact < evaluate(found.scenario).exact.profit_rate <= exact + 1e-9


def test_validate_says_what_the_policy_loses():
    (result,) = run_json("validate", "de-moor", "--bias", 1, "--workers", 1)["results"]
    assert result["verdict"] == "confirmed"
    assert result["loss"] == pytest.approx(15.131612 - 14.954418, abs=2e-6)


def test_sweep_gives_each_points_optimum():
    rows = run_json("sweep", "hendrix", "--vary", "store.issue=fifo,lifo", "--workers", 1)["results"]
    assert [row["optimal_profit_rate"] for row in rows] == pytest.approx([2.215143, 1.874450], abs=1e-6)
    assert rows[0]["loss"] == pytest.approx(2.215143 - 2.189125, abs=2e-6)


@pytest.mark.parametrize(
    "policy",
    [pytest.param(ByAge(period=1), marks=pytest.mark.slow), StandingOrder(quantity=30, period=1)],
    ids=["table", "30"],
)
def test_a_record_is_replayed_under_the_scenarios_own_policy(policy, tmp_path):
    shop = load("hendrix", {"policy": policy, "demand.rate": 30})
    result = replay(shop, write_sales(tmp_path / "sales.csv", "bun", 30), item="bun", effort=0.01, workers=1)
    (own,) = (each for each in result.policies if each.name == "own")
    assert own.policy.kind == policy.kind
    assert own.units.bought / 14 == (30 if policy.kind == "standing_order" else pytest.approx(30, rel=0.1))


def test_a_rival_whose_backlog_never_clears_gets_no_figure():
    # The formula orders every 3.77 periods, and 12 units are not enough for so long.
    result = tune(load("zheng-federgruen", {"schedule.max_order": 12}), effort=0.01, workers=1)
    assert result.formula is None
