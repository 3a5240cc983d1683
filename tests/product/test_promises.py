"""What was released keeps working. A line of fixtures/promises.txt is never removed or changed."""

import inspect
import re
import tomllib
from pathlib import Path

import pytest

import perishlab
from perishlab.cli import commands
from scenario import CASES, load
from tests.product.surface import (
    carried_json_lines,
    flag_lines,
    json_lines,
    model_json_lines,
    promised,
    python_lines,
)
from tests.product.tour import CARRIED_COMMANDS, COMMANDS, MODEL_COMMANDS

FIXTURES = Path(__file__).parent.parent / "fixtures"
NEW = "new promises; if they are meant, record them with: python -m tests.product.surface"


@pytest.mark.parametrize(("prefix", "lines"), [("python ", python_lines), ("flag ", flag_lines)])
def test_names_signatures_and_flags(prefix, lines):
    found = set(lines())
    assert promised(prefix) - found == set(), "broken promises"
    assert found - promised(prefix) == set(), NEW


@pytest.mark.parametrize("every_case", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("command", COMMANDS)
def test_the_cases_run_and_print_the_promised_keys(command, every_case, tmp_path):
    missing = promised(f"json {command} ")
    assert missing
    for case in reversed(CASES):
        if missing or every_case:
            found = set(json_lines(command, tmp_path, [case]))
            # A key that was null or empty may now have keys below it.
            missing -= found | {line[:cut] for line in found for cut, each in enumerate(line) if each in ".["}
    assert missing == set(), "broken promises"


@pytest.mark.parametrize("command", MODEL_COMMANDS)
def test_a_model_prints_the_promised_keys(command):
    pinned = promised(f"model-json {command} ")
    assert pinned
    assert pinned <= set(model_json_lines(command)), "broken promises"


@pytest.mark.parametrize("command", CARRIED_COMMANDS)
def test_a_shop_that_carries_stock_prints_the_promised_keys(command):
    pinned = promised(f"carried-json {command} ")
    assert pinned
    assert pinned <= set(carried_json_lines(command)), "broken promises"


def test_the_tour_has_every_command():
    assert sorted(COMMANDS) == sorted(commands.COMMANDS)


def leaves(table, path=""):
    for key, value in table.items():
        yield from leaves(value, f"{path}{key}.") if isinstance(value, dict) else [(path + key, value)]


def test_a_scenario_of_format_1_opens_whole():
    path = FIXTURES / "scenario-v1.toml"
    scenario = load(path)
    for key, written in leaves(tomllib.loads(path.read_text(encoding="utf-8"))):
        value = scenario
        for part in key.split("."):
            value = getattr(value, part)
        assert (list(value) if isinstance(value, tuple) else value) == written, key


@pytest.mark.parametrize("name", perishlab.__all__)
def test_a_public_function_documents_its_parameters_and_result(name):
    thing = getattr(perishlab, name)
    assert inspect.getdoc(thing)
    if inspect.isfunction(thing):
        documented = re.findall(r"^    \*{0,2}(\w+):", inspect.getdoc(thing), re.MULTILINE)
        assert set(inspect.signature(thing).parameters) <= set(documented)
        assert "\nReturns:\n" in inspect.getdoc(thing)
