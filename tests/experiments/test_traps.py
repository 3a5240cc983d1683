"""Scenarios that would give a wrong answer in silence get a note."""

import pytest

from scenario import Scenario
from scenario.traps import traps
from tests.commands import run, run_json

COSTS = Scenario(
    price=0, costs={"order": 50, "unit": 5, "holding": 1}, demand={"rate": 60}, schedule={"max_shortage": 0}
)
BY_PRICE = {"demand.rate": {"kind": "linear", "intercept": 60, "slope": 3}}
AGEING = {"deterioration": {"delay": 0.2, "hazard": {"kind": "weibull", "alpha": 0.1, "beta": 2}}}
LOST = {"schedule": None, "shortage.share": 0.5}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (BY_PRICE, "law of price"),
        ({"demand.rate": lambda price: 60 + price}, "law of price"),
        (AGEING, "clock restarts"),
        (AGEING | {"deterioration.hazard": {"kind": "linear", "rate": 0, "slope": 1}}, "clock restarts"),
        (AGEING | {"deterioration.hazard": {"kind": "gamma", "shape": 2, "scale": 3}}, "clock restarts"),
        (AGEING | {"deterioration.hazard": lambda age: 0.1 * age}, "clock restarts"),
        (LOST, "look like a saving"),
        ({"demand.freshness": {"kind": "linear", "life": 4}}, "look like a saving"),
    ],
)
def test_each_trap_has_its_note(changes, words):
    (note,) = traps(COSTS.replace(changes))
    assert words in note


@pytest.mark.parametrize(
    "changes",
    [
        {},
        BY_PRICE | {"price": {"max": 9}},
        AGEING | {"deterioration.delay": 0},
        AGEING | {"deterioration.hazard.beta": 1},
        AGEING | {"deterioration.hazard": {"kind": "constant", "rate": 0.1}},
        LOST | {"costs.unit": 0},
        LOST | {"price": 8},
        {"shortage.share": 0.5},
    ],
)
def test_a_sound_scenario_has_none(changes):
    assert traps(COSTS.replace(changes)) == ()


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "evaluate",
        "simulate --cycles 64",
        "simulate --mode fluid",
        "tune --effort 0.01",
        "sweep --vary costs.order=40,50 --cycles 2000",
        "sensitivity --samples 0 --workers 1",
        "stress --world costs.order --steps 1 --effort 0.01",
        "validate --bias 0.5",
    ],
)
def test_the_notes_reach_the_terminal_and_the_json(tmp_path, command):
    path = tmp_path / "shop.toml"
    path.write_text(COSTS.replace(BY_PRICE | AGEING).to_toml())
    name, *flags = command.split()
    for text in (run(name, path, *flags).stdout, str(run_json(name, path, *flags))):
        text = " ".join(text.split())
        assert "law of price" in text
        assert "clock restarts" in text
        assert "model file" in text
