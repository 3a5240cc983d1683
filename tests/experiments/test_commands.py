"""cases, solve, evaluate and simulate, as a user calls them."""

import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from perishlab.cli.app import build_app
from perishlab.cli.commands import COMMANDS
from perishlab.cli.flags import EVERYWHERE
from scenario import CASES, load
from tests.commands import run, run_json


@pytest.mark.parametrize("case", CASES)
def test_a_printed_case_loads_as_that_case(case, tmp_path):
    (tmp_path / "shop.toml").write_text(run("cases", case).stdout)
    assert load(tmp_path / "shop.toml") == load(case)


@pytest.mark.parametrize("case", CASES)
def test_the_four_answers(case):
    solved, values = run_json("solve", case), run_json("evaluate", case)
    fluid = run_json("simulate", case, "--mode", "fluid")["profit_rate"]
    random = run_json("simulate", case, "--cycles", 20_000)["profit_rate"]
    assert solved["method"] == case
    assert values["fluid"]["profit_rate"] == pytest.approx(solved["profit_rate"], rel=1e-9)
    assert fluid["mean"] == pytest.approx(solved["profit_rate"], rel=1e-7)
    assert random["mean"] == pytest.approx(values["exact"]["profit_rate"], abs=4 * random["std_error"])


def test_a_policy_without_a_price_takes_the_optimal_one():
    values = run_json("evaluate", "pricing", "--set", 'policy={kind="order_up_to", level=53, period=5.75425}')
    assert values["exact"]["profit_rate"] == pytest.approx(141.7354, abs=1e-4)


def test_amelioration_has_only_the_fluid_answers():
    growing = ["inflation", "--set", "deterioration.hazard.rate=-0.02"]
    values = run_json("evaluate", *growing)
    assert values["exact"] is None
    assert values["fluid"]["units"]["spoiled"] < 0
    assert "deterioration.hazard" in run("simulate", *growing, exits=2).stderr


def test_a_real_shop_has_no_analytic_value():
    values = run_json("evaluate", "freshness", "--set", "store.lead_time=1")
    assert (values["fluid"], values["exact"]) == (None, None)
    assert "store.lead_time" in values["notes"][0]


def test_no_optimum_is_a_status_but_nothing_to_play():
    endless = ["inflation", "--set", "demand.growth=3"]
    assert run_json("solve", *endless)["status"] == "unbounded"
    assert "schedule.max_cycle" in run("simulate", *endless, exits=2).stderr


def test_solve_states_the_payments_that_help_both():
    assert "if the supplier pays" in " ".join(
        run("solve", "periodic", "--set", "costs.order=700").stdout.split()
    )


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["solve", "freshness", "--set", "costs.order=nan"], "costs.order"),
        (["solve", "freshness", "--set", "costs.order"], "--set"),
        (["solve", "nowhere.toml"], "nowhere.toml"),
        (["solve", "freshness", "--method", "paper", "--set", "demand.growth=0.1"], "demand.growth"),
        (["simulate", "freshness", "--cycles", 10, "--horizon", 5], "cycles and horizon"),
        (["simulate", "freshness", "--mode", "fluid", "--cycles", 10], "cycles"),
    ],
)
def test_bad_input_is_one_message_and_no_output(arguments, named):
    result = run(*arguments, "--json", exits=2)
    assert named in result.stderr
    assert result.stdout == ""


def test_a_crash_does_not_look_like_a_refutation(monkeypatch):
    monkeypatch.setattr("analytic.solve", lambda *_, **__: 1 / 0)
    assert CliRunner().invoke(build_app(), ["solve", "freshness"]).exit_code == 70


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "periodic"]])
def test_quick_commands_import_nothing_heavy(arguments, tmp_path):
    command = [sys.executable, "-X", "importtime", Path(sys.executable).with_name("perishlab"), *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stderr
    imported = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "matplotlib", "pandas"}


def test_help_shows_flags_as_they_are_typed():
    pages = {name: " ".join(run(name, "--help").stdout.split()) for name in ("validate", "sweep", "replay")}
    assert "validate [OPTIONS] [SCENARIO]... Check" in pages["validate"]
    assert "replay [OPTIONS] SCENARIO SALES Choose" in pages["replay"]
    assert "--seed N The same seed gives the same result. Default: 0. --workers" in pages["validate"]
    assert not set("<>{}") & set("".join(pages.values()))


def test_every_parameter_that_takes_a_value_names_it():
    for command in COMMANDS.values():
        for flag in (command.flags | EVERYWHERE).values():
            assert flag.help
            assert (len(flag.spelling.split()) == 2) == (flag.spelling[0] == "-" and flag.kind is not bool)
