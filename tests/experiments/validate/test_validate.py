import json

import pytest
from matplotlib.figure import Figure

import sim
from experiments import validate
from experiments.methods.validate import random_runs as trials
from experiments.reports.validate import plots
from scenario import CASES, InputError, load
from tests.commands import run, run_json
from tests.experiments.validate.faults import plant, scaled

QUICK = ("--cycles", 64, "--workers", 1)
CLAIM = {"claim": {"stock_time": 30}}


@pytest.fixture(scope="module")
def five():
    """SimPy needs twenty seconds to see 2% in `freshness`, so this asks for less."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trials, "LEAST_EVENTS", {"compiled": 3e6, "simpy": 1e4})
        return validate(bias=0.15, workers=1)


def test_the_five_cases_are_confirmed_on_both_engines(five):
    assert five.verdict == "confirmed"
    assert [result.name for result in five.results] == list(CASES)
    for result in five.results:
        assert [check.passed for check in result.checks] == [True, True, True, True, None]
        assert [trial.run.engine for trial in result.trials] == ["compiled", "simpy"]
        assert 0 < result.detectable_bias <= 0.15
        assert result.expected.profit_rate <= result.best.profit_rate < result.promised.profit_rate


def test_results_are_tables(five):
    assert len(five.to_frame()) == 25
    assert set(five.results[0].to_frame()["check"]) == {"accounting", "expectation"}


@pytest.mark.parametrize("plot", [plots.plot_stock, plots.plot_money, plots.plot_surface, plots.plot_gap])
def test_a_plot_draws_on_the_axes_given_and_names_its_units(plot, five):
    ax = Figure().add_subplot()
    assert plot(five.results[-1], ax) is ax
    assert ax.lines
    assert "(" in ax.get_xlabel()
    assert "(" in ax.get_ylabel()


def test_the_report_opens_with_the_verdict_and_keeps_text_as_text(tmp_path):
    shown = run("validate", "periodic", "--set", "name=<b>$x_$/..", "--out", tmp_path, *QUICK, exits=3)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert shown.stdout.startswith("<b>$x_$/..: inconclusive")
    assert "<b>" not in page
    order = [
        page.index(words) for words in ("inconclusive", "promises 84.704", "really earns", "best policy for")
    ]
    assert order == sorted(order)
    assert len(list((tmp_path / "figures").iterdir())) == 8
    assert json.loads((tmp_path / "validation.json").read_text("utf-8"))["results"][0]["cycles_needed"] > 64


def test_the_worst_verdict_is_the_exit_status():
    document = run_json("validate", "periodic", "examples/claims/hsu-table-6.toml", *QUICK, exits=1)
    assert [result["verdict"] for result in document["results"]] == ["inconclusive", "refuted"]
    assert document["verdict"] == "refuted"


def test_a_fault_is_named_in_the_first_line(monkeypatch):
    plant(monkeypatch, sim, "run_fluid", lambda outcome: scaled(outcome, "money.holding", 1.005))
    assert run("validate", "periodic", *QUICK, exits=1).stdout.startswith("periodic: refuted. money.holding")


def test_a_claim_stands_where_no_random_run_applies():
    growing = ("periodic", "--set", "deterioration.hazard.rate=-0.001", "--set", "claim.tolerance=0.02")
    checks = run_json("validate", *growing, "--set", "claim.stock_time=30")["results"][0]["checks"]
    assert [check["passed"] for check in checks] == [True, True, None, None, True]
    run("validate", *growing, "--set", "claim.stock_time=10", exits=1)


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"store.lead_time": 5}, "inconclusive"),
        ({"policy": {"kind": "min_max", "point": 5, "level": 240, "period": 30}}, "inconclusive"),
        ({"store.lead_time": 5} | CLAIM, "inconclusive"),
        ({"store.lead_time": 5, "claim.stock_time": 31}, "refuted"),
        ({"store.leftovers": "keep"} | CLAIM, "confirmed"),
        ({"store.leftovers": "keep", "claim.stock_time": 10}, "refuted"),
    ],
)
def test_beyond_the_papers_only_a_claim_can_be_settled(changes, verdict):
    (result,) = validate(load("periodic", changes)).results
    assert result.verdict == verdict
    assert all("No analytic answer" in check.summary for check in result.checks[:4])


@pytest.mark.parametrize("option", [{"cycles": 1}, {"bias": 0}, {"bias": float("nan")}, {"seed": -1}])
def test_bad_options_are_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option))):
        validate("periodic", **option)
