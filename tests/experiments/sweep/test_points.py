import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import analytic
import sim
from experiments import sweep
from experiments.methods.simulate import simulate
from scenario import load
from tests.commands import run, run_json
from tests.experiments.sweep.helpers import CASE, FLAGS, small
from tests.experiments.sweep.test_designs import EXAMPLES


def test_the_command_writes_yans_table(tmp_path):
    run("sweep", "freshness", "--vary", "demand.freshness.rate=0.01,0.08", "--out", tmp_path)
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert [row["demand.freshness.rate"] for row in rows] == ["0.01", "0.08"]
    assert [float(row["profit_rate"]) for row in rows] == pytest.approx([47.90093, 39.10404], abs=1e-5)
    assert [row["verdict"] for row in rows] == ["confirmed"] * 2
    assert float(rows[1]["exact_profit_rate"]) == pytest.approx(35.7703, abs=1e-4)
    assert abs(float(rows[1]["simulated_profit_rate"]) - 35.7703) < 4 * float(rows[1]["simulated_std_error"])
    assert float(rows[1]["detectable_bias"]) <= 0.02


def test_a_study_file_repeats_dye_and_hsiehs_table():
    table = sweep(EXAMPLES / "preservation-table-1.toml").to_frame().set_index("preservation.spend")
    assert table["profit_rate"][[0, 160, 300]].tolist() == pytest.approx(
        [13785.0, 13919.0, 13853.3], abs=0.05
    )


def test_a_row_depends_on_its_parameters_and_the_seed_alone():
    grid = small().to_frame()
    vary = {"Costs.Holding": [7, 2.0], "costs.order": ["20%"]}
    other = sweep(CASE, vary, changes={"name": "Another"}).to_frame()
    assert other.iloc[1].dropna().to_dict() == grid.iloc[5].dropna().to_dict()
    assert grid["seed"].is_unique
    reseeded = sweep(CASE, vary, seed=1).to_frame()
    assert (reseeded["profit_rate"] == other["profit_rate"]).all()
    assert (reseeded["simulated_profit_rate"] != other["simulated_profit_rate"]).all()


def test_simulate_repeats_a_row():
    row = sweep(CASE, {"costs.order": [200]}).to_frame().iloc[0]
    again = simulate(load(CASE, {"costs.order": 200}), seed=row["seed"], cycles=row["cycles"], workers=1)
    assert again.profit_rate.mean == pytest.approx(row["simulated_profit_rate"], rel=1e-11)


def test_errors_are_standard_across_a_grid():
    table = sweep(CASE, {"costs.order": "200:300:32"}, workers=1).to_frame()
    scores = (table["simulated_profit_rate"] - table["exact_profit_rate"]) / table["simulated_std_error"]
    assert (table["verdict"] == "confirmed").all()
    assert abs(scores.mean()) < 4 / np.sqrt(32)
    assert abs(scores.std() - 1) < 4 / np.sqrt(64)


def test_odd_points_are_rows_that_say_so():
    odd = ["costs.order=-1", "demand.growth=3", "store.lead_time=0.1", "deterioration.hazard.rate=-0.01"]
    flags = [f"--vary={flag}" for flag in odd]
    found = run_json("sweep", CASE, "--design", "one_at_a_time", *flags)
    base, invalid, unbounded, beyond, growing = found["results"]
    assert (found["verdict"], found["points"], base["verdict"]) == ("confirmed", 5, "confirmed")
    assert (invalid["verdict"], invalid["profit_rate"]) == ("invalid", None)
    assert "costs.order: found -1" in invalid["note"]
    assert (unbounded["verdict"], unbounded["status"]) == ("no_optimum", "unbounded")
    assert (beyond["verdict"], beyond["profit_rate"]) == ("simulated", None)
    assert beyond["simulated_low"] < beyond["simulated_high"]
    assert "store.lead_time" in beyond["note"]
    assert (growing["verdict"], growing["simulated_profit_rate"]) == ("confirmed", None)
    assert "expectation: There is no exact answer" in growing["note"]


def test_a_given_policy_is_played_and_not_judged_as_an_optimum():
    policy = {"kind": "schedule", "stock_time": 0.3, "shortage_time": 0.1}
    row = sweep(CASE, {"policy.stock_time": [0.4]}, changes={"policy": policy}).to_frame().iloc[0]
    assert (row["status"], row["verdict"]) == ("given_policy", "confirmed")
    assert row["profit_rate"] == pytest.approx(4896.62, abs=0.005)


def test_too_few_cycles_are_inconclusive():
    assert "cycles would settle it" in " ".join(run(*FLAGS, "--cycles", 5, exits=3).stdout.split())


def test_a_misspelt_key_writes_nothing(tmp_path):
    assert "did you mean" in run("sweep", CASE, "--vary", "prize=1", "--out", tmp_path / "a", exits=2).stderr
    assert not (tmp_path / "a").exists()


def _dearer_holding(scenario, policy, real=sim.run_fluid):
    return real(scenario.replace({"costs.holding": scenario.costs.holding * 1.005}), policy)


def _fewer_customers(scenario, policy, real=sim.run_random, **options):
    return real(scenario.replace({"demand.rate": 0.98 * scenario.demand.rate}), policy, **options)


def _short_of_the_best(scenario, real=analytic.solve):
    return replace(real(scenario.replace({"schedule.max_cycle": 0.5})), notes=())


@pytest.mark.parametrize(
    ("module", "name", "fault", "note"),
    [
        (sim, "run_fluid", _dearer_holding, "accounting: money.holding differs"),
        (sim, "run_random", _fewer_customers, "expectation: "),
        (analytic, "solve", _short_of_the_best, "optimality: "),
    ],
)
def test_each_check_can_refute(monkeypatch, module, name, fault, note):
    monkeypatch.setattr(module, name, fault)
    (row,) = run_json("sweep", CASE, "--vary", "costs.order=250", exits=1)["results"]
    assert row["verdict"] == "refuted"
    assert row["note"].startswith(note)


def test_a_failed_point_stops_no_other_and_is_tried_again(tmp_path, monkeypatch):
    def solve(scenario, real=analytic.solve):
        if scenario.costs.order == 250:
            raise MemoryError("none left")
        return real(scenario)

    with monkeypatch.context() as patch:
        patch.setattr(analytic, "solve", solve)
        found = run_json(*FLAGS, "--out", tmp_path, exits=3)
    assert (found["counts"]["failed"], found["counts"]["confirmed"]) == (2, 4)
    assert found["results"][2]["note"] == "MemoryError: none left"
    again = small(tmp_path)
    assert again.reused == 4
    pd.testing.assert_frame_equal(again.to_frame(), small().to_frame())
