"""The terminal and a notebook get the finding and one table; `--verbose` has the rest."""

import html
import re

import pytest

import perishlab
from tests.commands import run
from tests.product.tour import COMMANDS, arguments, write_sales

SCREEN = 36
NAME = "<script>$x$ & co"
# Each with far more to say than fits a screen.
LONG = {
    "reproduce": ["reproduce", "periodic"],
    "stress": [
        "stress",
        "freshness",
        "--effort",
        0.01,
        "--steps",
        1,
        "--world",
        "costs",
        "--world",
        "demand",
    ],
    "validate": ["validate", "periodic", "periodic", "periodic", "--bias", 1, "--cycles", 64],
    "sweep": ["sweep", "periodic", "--vary", "costs.order=400:500:45", "--workers", 1],
}


def tables(text):
    return len(re.findall(r"^─+$", text, re.MULTILINE))


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(each, marks=[pytest.mark.slow] * (each in ("stress", "sweep", "replay")))
        for each in COMMANDS
        if each != "cases"
    ],
)
def test_the_summary_fits_a_screen_and_verbose_keeps_all_of_it(command, tmp_path):
    words = LONG.get(command) or arguments(command, "freshness", tmp_path, rate=30)
    brief, full = run(*words).stdout, run(*words, "--verbose").stdout
    assert len(brief.splitlines()) <= SCREEN
    assert tables(brief) == 1
    assert brief.splitlines()[0] == full.splitlines()[0]
    assert ("--verbose" in brief) == (command != "tune")
    assert (tables(full) > 1) == (command not in ("tune", "plan"))
    assert "--verbose" not in full
    figures = [set(re.findall(r"\d+\.\d+", text)) for text in (brief, full)]
    assert figures[0] <= figures[1]
    assert len(full.splitlines()) > SCREEN or command not in LONG


@pytest.mark.slow
def test_a_table_that_is_cut_short_says_so():
    assert "… and 30 more." in run(*LONG["sweep"]).stdout


@pytest.mark.slow
def test_a_notebook_shows_the_verdict_and_a_table(tmp_path):
    shop, sales = perishlab.load("periodic", {"name": NAME}), write_sales(tmp_path / "sales.csv", NAME)
    vary, quick = {"costs.order": [400, 500]}, {"effort": 0.01, "workers": 1}
    daily = shop.replace({"time_unit": "day", "schedule": {}})
    named = {
        ": confirmed.": perishlab.validate(shop, bias=1, cycles=64, workers=1),
        "2 confirmed": perishlab.sweep(shop, vary),
        "greatest threat": perishlab.stress(shop, worlds=["costs.unit"], steps=1, **quick),
        "moves most with": perishlab.sensitivity(shop, keys=["costs"], samples=0),
        "order up to": perishlab.tune(shop, **quick),
        "trading days": perishlab.fit(sales, NAME),
        "on the later days": perishlab.replay(daily, sales, NAME, **quick),
    }
    others = {
        "Orders for Monday 2024-02-12": perishlab.plan(daily, sales),
        "Solution: optimal": perishlab.solve(shop),
        "84.70": perishlab.evaluate(shop),
        "profit_rate.mean": perishlab.simulate(shop, cycles=64),
        "printed figures": perishlab.reproduce("pricing"),
        "FormulaCheck: refuted": perishlab.check_formula(lambda *_: 0, shop, vary=vary),
        "ScenarioValidation: confirmed": named[": confirmed."].results[0],
        html.escape(NAME): perishlab.read_sales(sales),
    }
    for finding, result in (named | others).items():
        shown = result._repr_html_()
        assert finding in shown
        assert shown.count("<table") == 1
        assert "<script" not in shown
        assert html.escape(NAME) in shown or finding in others
