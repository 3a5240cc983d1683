"""Each command, on a model file."""

import json
import math
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import perishlab
from experiments.reports.render.mathml import Typesetter
from scenario import InputError, load
from tests.commands import run, run_json
from tests.experiments.models.test_claims import EOQ
from tests.sim.shops import assert_near

FIXTURES = Path(__file__).parents[2] / "fixtures"
SMALL = EOQ.replace({"name": "small", "parameters.D": 120, "parameters.K": 50, "parameters.c": 0})


def cost(cycle, demand=120):
    return 50 / cycle + 10 / 3 * demand * cycle / 2


@pytest.fixture
def small(tmp_path):
    """Its best cycle is 0.5, orders 60 and costs 200."""
    (path := tmp_path / "small.toml").write_text(SMALL.to_toml())
    return path


def test_solve_gives_the_optimum_and_says_when_a_bound_binds(small):
    found = run_json("solve", small)
    assert (found["status"], found["objective"], found["notes"]) == ("optimal", pytest.approx(200), [])
    assert found["decisions"] | found["unknowns"] == pytest.approx({"T": 0.5, "Q": 60}, rel=1e-5)
    assert "decisions.T.max" in run("solve", small, "--set", "decisions.T.max=0.4").stdout


@pytest.mark.parametrize(
    ("slip", "idle"),
    [
        ({"flows.lost": {"rate": "D", "when": "I < 0"}}, "flows.lost"),
        ({"money.purchase": "integral(I, T, 0)"}, "the integral in money.purchase"),
    ],
)
def test_solve_names_what_a_slip_leaves_at_zero(slip, idle):
    assert f"0 at the optimum: {idle}." in " ".join(perishlab.solve(SMALL.replace(slip)).notes)


def test_simulate_averages_what_evaluate_expects(small):
    # With three units to a cycle, chance adds much to the stock that is held.
    few = load(small, {"policy.T": 0.25, "parameters.D": 12})
    values = perishlab.evaluate(few)
    assert values.fluid.objective == pytest.approx(cost(0.25, 12))
    played = perishlab.simulate(few, cycles=8000, workers=1)
    assert_near(
        played.objective, values.exact.objective, apart=values.exact.objective - values.fluid.objective
    )
    assert run_json("simulate", small, "--mode", "fluid")["objective"]["mean"] == pytest.approx(200)


def test_without_an_exact_answer_evaluate_says_why(small):
    found = run_json("evaluate", small, "--set", "money.holding=integral(I)^2")
    assert found["exact"]["objective"] is None
    assert "money.holding" in found["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tune credit", "tune: needs a scenario"),
        ("replay credit examples/generated-till.csv --item Sourdough", "replay: needs a scenario"),
        ("reproduce credit", "table: is required"),
        ("solve credit --method paper", "allowed for a model file"),
        ("simulate credit --engine compiled", "engine compiled: does not apply"),
        ("evaluate display --set policy.S=5 --set policy.r=6", "policy: is"),
        ("evaluate credit --set policy.T=1 --set flows.sold.rate=D*(0.5-t)", "sold"),
        ("solve credit --set flows.spoiled.rate=-theta*I", "give it its sign"),
        ("solve credit --set parameters.days=30/365", "belongs in [definitions]"),
        ("solve credit --set unknowns.Q=at(I,T)==0", "unknowns.Q"),
        ("validate credit --set unknowns.Q=at(I,T)==0", "unknowns.Q"),
    ],
)
def test_what_cannot_apply_says_so(arguments, words):
    assert words in run(*arguments.split(), exits=2).output


def test_validate_confirms_and_shows_the_model_back(small, tmp_path):
    name = "<b>$x$"
    found = run_json(
        "validate", small, "--set", f"name={name}", "--set", "claim.T=0.5", "--out", tmp_path / "out"
    )
    statuses = {check["name"]: check["status"] for check in found["results"][0]["checks"]}
    assert statuses == dict.fromkeys(
        ["accounting", "optimality", "expectation", "fluid_limit", "claim"], "passed"
    ) | {"formulas": "skipped"}
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert name not in page
    assert page.count("<img") == 4
    assert "<mfrac>" in page
    assert page.index("Solving the model") < page.index("<math")


def test_a_model_and_a_scenario_validate_together(small):
    assert "All 2 scenarios are confirmed" in run("validate", small, "periodic", "--bias", 0.5).stdout


def test_the_surface_is_over_any_two_decisions():
    (result,) = perishlab.validate("advertising", bias=0.5, workers=1).results
    ax = perishlab.plot_surface(result, Figure().add_subplot(), x="T", y="p")
    best = result.promised.decisions
    assert (ax.get_xlabel(), ax.get_ylabel(), *ax.lines[0].get_xydata()[0]) == (
        "T",
        "p",
        best["T"],
        best["p"],
    )
    with pytest.raises(InputError, match="no free decision"):
        perishlab.plot_surface(result, Figure().add_subplot(), x="Q")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("a - (b - c)", "a - b - c"),
        ("(a + b) * c", "a + b * c"),
        ("(-a)^2", "-a^2"),
        ("a / (b * c)", "a / b * c"),
        ("(a^b)^c", "a^b^c"),
    ],
)
def test_a_misplaced_bracket_shows_in_the_typeset_equation(one, other):
    def visible(text):
        return Typesetter((), "T")(text).replace("<mrow>", "").replace("</mrow>", "")

    assert visible(one) != visible(other)


VARY = {"parameters.D": [120, 480], "definitions.x": ["T", "K"]}
VARIED = SMALL.replace({"definitions.x": "K", "money.ordering": "x"})


def test_a_sweep_has_the_optimum_at_each_point_and_resumes(tmp_path):
    first = perishlab.sweep(VARIED, VARY, out=tmp_path, workers=1).to_frame()
    ordinary = first[first["definitions.x"] == "K"]
    assert [*ordinary["objective"], *ordinary["T"]] == pytest.approx([200, 400, 0.5, 0.25], rel=1e-5)
    assert set(ordinary["verdict"]) == {"confirmed"}
    assert "decisions.T.min" in first["note"][0]
    journal = tmp_path / "points.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:2]))
    again = perishlab.sweep(VARIED, VARY, out=tmp_path, workers=1)
    assert again.reused == 2
    pd.testing.assert_frame_equal(again.to_frame(), first)
    assert {"objective", "T", "verdict", *VARY} <= set(pd.read_csv(tmp_path / "results.csv"))


@pytest.mark.slow
def test_a_sweep_on_dask_gives_the_same_rows():
    from distributed import LocalCluster

    vary = {"parameters.D": [120, 480]}
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        dashboard_address=None,
        protocol="tcp://",
        host="127.0.0.1",
    ) as cluster:
        remote = perishlab.sweep(SMALL, vary, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(remote.to_frame(), perishlab.sweep(SMALL, vary, workers=1).to_frame())


def test_a_misspelt_parameter_is_refused_before_any_work(small):
    assert 'did you mean "D"' in run("sweep", small, "--vary", "parameters.d=1,2", exits=2).output


def test_sensitivity_has_the_square_root_law(small, tmp_path):
    found = perishlab.sensitivity(small, samples=16, workers=1, out=tmp_path / "out")
    elasticities = {
        name: {each.key[11:]: each.elasticity for each in output.effects}
        for name, output in found.outputs.items()
    }
    assert elasticities["objective"] == pytest.approx({"D": 0.5, "K": 0.5, "h": 0.5}, abs=1e-3)
    assert elasticities["T"] == pytest.approx({"D": -0.5, "K": 0.5, "h": -0.5}, abs=1e-3)
    assert elasticities["Q"] == pytest.approx({"D": 0.5, "K": 0.5, "h": -0.5}, abs=1e-3)


def test_stress_has_the_regret_of_a_fixed_cycle(small, tmp_path):
    found = perishlab.stress(small, worlds=["D"], steps=1, workers=1, out=tmp_path / "out")
    more = found.world("parameters.D +50%")
    assert (more.objective, more.regret.mean) == pytest.approx(
        (cost(0.5, 180), cost(0.5, 180) - 200 * math.sqrt(1.5))
    )
    # Holding is half the cost, so 10% more demand adds 5%.
    (margin,) = (each for each in found.margins if (each.meaning, each.direction) == ("profit", "above"))
    assert margin.change == pytest.approx(0.1, rel=0.01)
    regrets = [cost(found.robust.policy["T"], demand) - 200 * math.sqrt(demand / 120) for demand in (60, 180)]
    assert regrets[0] == pytest.approx(regrets[1], rel=0.02)
    assert found.robust.worst_case.regret.mean == pytest.approx(max(regrets))


def test_a_policy_that_the_true_parameters_rule_out_is_named():
    found = perishlab.stress(load("expiry", {"policy.T": 0.4}), worlds=["m"], steps=1, workers=1)
    assert [each.status for each in found.worlds] == ["unplayable", "played"]


def test_a_model_file_of_format_1_opens_whole():
    model = load(FIXTURES / "model-v1.toml")
    assert json.dumps(model.to_dict()) == json.dumps(
        tomllib.loads((FIXTURES / "model-v1.toml").read_text("utf-8"))
    )
    # Two cycles of 1 and 2 hold 10·T²/2 each; a rent of 3 and a fee on the 4 units moved come on top.
    assert perishlab.evaluate(model).fluid.money == pytest.approx({"holding": 25, "fees": 2 * 3 + 2 * 4})


def test_a_saved_study_of_a_model_opens_and_resumes(tmp_path):
    shutil.copytree(FIXTURES / "model-study-v1", tmp_path / "study")
    saved = perishlab.open_study(tmp_path / "study")
    assert list(saved.to_frame()["objective"]) == pytest.approx([200, 400])
    again = perishlab.sweep(saved.study.scenario, {"parameters.D": [120, 480]}, out=tmp_path / "study")
    assert again.reused == 2
