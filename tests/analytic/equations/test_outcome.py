"""The fluid cycles of a policy, against figures that are worked by hand."""

import os
import subprocess
import sys
from math import e, exp, expm1, pi, sqrt
from pathlib import Path

import numpy as np
import pytest

import analytic
from analytic import check_unknowns, model_outcome, model_stocks
from scenario import Infeasible, InputError, load
from scenario.equations.values import value
from tests.models import INFEASIBLE, LASTS, SOLD, WORKED, Worked, figures_of, random_model, small


def counted(rate, total, when="1"):
    return Worked(small("", f'odd = {{rate = "{rate}", when = "{when}"}}'), {"odd": total})


def drained(rate, order):
    return Worked(
        small('I = "Q"', f'sold = {{from = "I", rate = "{rate}"}}', more=LASTS), {"Q": order, "sold": order}
    )


def unknown(equations, stocks="", flows="idle = {rate = 1}", length=1):
    return small(stocks, flows, length=length, more=f"unknowns = {{{equations}}}")


MADE = SOLD + ', made = {to = "I", rate = 30, when = "I < 5"}'
SHORT = 'short = {rate = 1, when = "I == 0"}'
HARD = {
    "a strong pole after a delay": counted("0.1 * (t - 0.3)^-0.9", 0.7**0.1, "t > 0.3"),
    "a pole at the end": counted("(1 - t)^-0.8", 5),
    "poles at both ends": counted("1 / sqrt(t * (1 - t))", pi),
    "a pole within": counted("abs(t - 0.3)^-0.5", 2 * (sqrt(0.3) + sqrt(0.7))),
    "a thin layer": counted("1e6 * exp(-1e6 * t)", 1),
    "a smooth spike": counted("exp(-((t - 0.37) / 1e-4)^2)", 1e-4 * sqrt(pi)),
    "three switches close together": counted("1", 0.499, "(t - 0.5) * (t - 0.501) * (t - 0.502) > 0"),
    "a shallow pulse": counted("1", 2e-5, "(t - 0.7)^2 < 1e-10"),
    "a thousand steps": counted("floor(1000 * t)", 499.5),
    "a condition without a value at first": counted("1", 0.25, "t > 0.2 and sqrt(t - 0.2) < 0.5"),
    "demand fades to 0 as the stock does": drained("10 * (1 - t) + I", 10 * (e - 2)),
    "a rate is infinite as the stock runs out": drained("2 / I", 2),
    "decay compounds": drained("1 + 30 * I", expm1(30) / 30),
    "a tiny market": drained("1e-9 + I", 1e-9 * (e - 1)),
    "fast decay never empties a stock": Worked(
        small("I = 1", 'spoiled = {from = "I", rate = "1e6 * I"}, ' + SHORT, 'held = "integral(I)"'),
        {"spoiled": 1, "held": 1e-6, "short": 0},
    ),
    "one limit written in three ways": Worked(
        small(
            "I = 0", MADE + ', full = {rate = 3, when = "I - 5 >= 0"}, low = {rate = 3, when = "2 * I < 10"}'
        ),
        {"made": 15, "full": 1.5, "low": 1.5},
    ),
    "a slide ends when demand outgrows production": Worked(
        small("I = 5", MADE.replace("rate = 10", 'rate = "60 * t"'), 'late = "at(I, 0.7)"'), {"late": 3.8}
    ),
    "a slide follows a moving limit": Worked(small("I = 0", MADE.replace("< 5", "< 5 + t^2")), {"made": 16}),
    "one slide feeds another": Worked(
        small(
            "I = 0, J = 0",
            MADE.replace("{to", '{from = "J", to') + ', bought = {to = "J", rate = 50, when = "J < 2"}',
        ),
        {"made": 15, "bought": 17},
    ),
    "empty stocks feed each other": Worked(
        small(
            "A = 0, B = 0",
            'made = {to = "A", rate = 1}, on = {from = "A", to = "B", rate = 10}, '
            'back = {from = "B", to = "A", rate = 9}, out = {from = "B", rate = 3}',
        ),
        {"on": 4, "back": 3, "out": 1},
    ),
    "a delivery comes at the stock-out": Worked(
        small(
            "I = 4",
            f'{SOLD}, {SHORT}, rush = {{to = "I", at = "runs_out(I)", amount = 3}}',
            'held = "integral(I)"',
        ),
        {"held": 1.25, "short": 0.3},
    ),
    "a transfer finds the stock that an equation empties": Worked(
        unknown(
            'Q = "runs_out(I) == 0.5"',
            'I = "Q"',
            f'sold = {{from = "I", rate = "10 + I"}}, {SHORT}, '
            'rush = {to = "I", at = 0.5, amount = 30, when = "I == 0"}',
        ),
        {"Q": 10 * expm1(0.5), "rush": 30, "short": 0},
    ),
    "the root is at the edge of feasibility": Worked(
        unknown('T = "runs_out(I) == T"', "I = 5", 'sold = {from = "I", rate = "10 * (1 - t)"}', "T"),
        {"T": 1},
    ),
    "each equation fixes the other's unknown": Worked(
        unknown('T = "runs_out(I) == 3", S = "T == S / 5"', 'I = "S"', SOLD, "T"), {"S": 30, "T": 6}
    ),
    "an integral within an integral": Worked(
        small("I = 4", SOLD, 'spread = "integral((I - integral(I))^2)"'), {"spread": 64 / 30 - 0.64}
    ),
    "only the chosen branch counts": Worked(
        small("I = 4", SOLD, 'late = "at(I, 2) + integral(log(0.5 - t)) if 2 < 1 else 7"'), {"late": 7}
    ),
}
REFUSED = {
    "a pole at the end": (counted("1 / (1 - t)", 0).model, ["flows.odd", "t = 1"]),
    "a pole within": (counted("1 / (t^2 - 0.5)^2", 0).model, ["flows.odd", "0.7071"]),
    "too many switches": (counted("floor(1e7 * t)", 0).model, ["cannot be computed"]),
    "an integral without a value": (small("I = 4", SOLD, 'odd = "integral(1 / t)"'), ["money.odd"]),
    "demand ends before the stock should": (drained("max(0.9 - t, 0)", 0).model, ["unknowns.Q"]),
    "a rate spoils every root": (drained("3 - 4 * t", 0).model, ["unknowns.Q", "flows.sold", "0.75"]),
    "a residual only fades into rounding": (unknown('Q = "at(I, 1) == Q"', 'I = "Q"', SOLD), ["unknowns.Q"]),
}


@pytest.mark.parametrize("case", WORKED | HARD)
def test_worked_cases(case):
    model, figures = (WORKED | HARD)[case]
    outcome = model_outcome(model, {})
    check_unknowns(model, outcome)
    for name, figure in figures.items():
        assert figures_of(outcome)[name] == pytest.approx(figure, rel=1e-10, abs=0), name


@pytest.mark.parametrize("case", INFEASIBLE | REFUSED)
def test_an_infeasible_cycle_is_explained(case):
    model, words = (INFEASIBLE | REFUSED)[case]
    with pytest.raises(Infeasible) as raised:
        model_outcome(model, {})
    assert [word for word in words if word not in str(raised.value)] == []


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (unknown('Q = "at(I, 1) == 0"', 'I = "Q"', SOLD), r"unknowns.Q.*runs_out\(I\)"),
        (unknown('Q = "at(I, 1) == 0"', 'I = "Q"', SOLD.replace("10", "1e-9")), r"unknowns.Q.*runs_out\(I\)"),
        (unknown('x = "(x - 2) * (x - 30) == 0"'), "unknowns.x.*2 and 30.*min"),
        (unknown('x = "(x - 2) * (x - 2.01) == 0"'), "unknowns.x.*2 and 2.01"),
        (unknown('x = "x + y == 5", y = "2 * x + 2 * y == 10"'), "unknowns.x.*same thing"),
    ],
)
def test_an_equation_must_fix_its_unknown(model, words):
    with pytest.raises(InputError, match=words) as raised:
        check_unknowns(model, model_outcome(model, {}))
    assert not isinstance(raised.value, Infeasible)


def test_a_range_chooses_among_roots():
    model = unknown('x = {solves = "(x - 2) * (x - 30) == 0", min = 5}')
    check_unknowns(model, outcome := model_outcome(model, {}))
    assert outcome.unknowns == {"x": 30}


@pytest.mark.parametrize("seed", [*range(40), 46, 199, 203])
def test_random_models_balance_and_leave_no_sliver(seed):
    model = random_model(seed)
    outcome, equations = model_outcome(model, model.policy), model.equations
    for cycle in outcome.cycles:
        for stock in equations.stocks:
            moves = (*equations.flows, *equations.transfers)
            net = sum(
                cycle.flows[each.name] * ((each.target == stock.name) - (each.source == stock.name))
                for each in moves
            )
            assert value(stock.opening, cycle.values) + net == pytest.approx(
                cycle.closing[stock.name], abs=1e-9
            )
    cold, warm = (model_outcome(model, model.policy | {"t2": 0}, near) for near in (None, outcome))
    assert cold.flows.get("queued", 0) == warm.flows.get("queued", 0) == 0
    assert warm.money == pytest.approx(cold.money, rel=1e-10)


def test_an_outcome_has_whole_numbers_lists_and_no_hidden_unknown():
    outcome = model_outcome(load("horizon"), {"n": 2.0, "T": [0.6, 0.3]})
    assert repr(outcome.decisions) == "{'n': 2, 'T': [0.6, 0.3]}"
    assert [cycle.values["start"] for cycle in outcome.cycles] == [0, 0.6]
    hidden = model_outcome(WORKED["the length is when the stock runs out"].model, {})
    assert hidden.unknowns == {}
    assert [each for name, each in hidden.cycles[0].values.items() if "~" in name] == [2.5]


def test_stocks_over_time():
    model = load("horizon", {"parameters.theta": 0})
    outcome = model_outcome(model, {"n": 2, "T": [0.6, 0.4]})
    times = np.array([0.4, 0, 0.1, 0.5])
    expected = np.where(times <= 0.4, 450 * (1 - (0.6 + times) ** 2), np.nan)
    assert model_stocks(model, outcome, 1, times)["I"] == pytest.approx(expected, rel=1e-11, nan_ok=True)
    model = WORKED["transfers are capped, ordered and counted once"].model
    levels = model_stocks(model, model_outcome(model, {}), 0, np.array([0.25, 0.5, 1]))
    assert np.array([levels["I"], levels["R"]]) == pytest.approx(np.array([[3.5, 2, 0], [3, 0, 0]]))


def test_numba_is_neither_imported_nor_needed():
    program = (
        "import sys, analytic, scenario; print('numba' in sys.modules); "
        "print(analytic.model_outcome(scenario.load('credit'), {'T': 1}).unknowns['Q'])"
    )
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    root = Path(analytic.__file__).parents[1]
    imported, order = subprocess.check_output(
        [sys.executable, "-c", program], env=plain, cwd=root, text=True
    ).split()
    assert (imported, float(order)) == ("False", pytest.approx(1e4 * (exp(0.1) - 1), rel=1e-12))
