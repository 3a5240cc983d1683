"""The fluid run of a model, against figures that are worked by hand or by quadrature."""

from math import e, exp, pi, sqrt

import pytest
from scipy.integrate import quad

from scenario import Infeasible, InputError, load
from sim import BalanceError, run_model_fluid
from sim.equations import stepper
from tests.models import INFEASIBLE, LASTS, OPTIMA, SOLD, WORKED, Worked, figures_of, random_model, small

HELD = 'held = "integral(I)"'


def selling(rate, decay=0, opening='"Q"', money=HELD):
    flows = f'sold = {{from = "I", rate = "{rate}"}}, spoiled = {{from = "I", rate = "{decay}"}}'
    return small(f"I = {opening}", flows, money, more=LASTS * (opening == '"Q"'))


def solving(unknowns, stocks='I = "Q"', flows=SOLD, length=1):
    return small(stocks, flows, length=length, more=f"unknowns = {{{unknowns}}}")


HARDER = {
    "a steep Weibull hazard after a delay": Worked(
        selling(10, "0.1 * (t - 0.3)^-0.8 * I if t > 0.3 else 0"),
        {"Q": 3 + 10 * quad(lambda u: 5 * u**4 * exp(u / 2), 0, 0.7**0.2)[0]},
    ),
    "demand is infinite at the end": Worked(selling("(1 - t)^-0.7"), {"Q": 1 / 0.3, "held": 1 / 0.39}),
    "a rate is infinite in the middle": Worked(
        small("", 'odd = {rate = "abs(t - 0.4)^-0.6"}'), {"odd": (0.4**0.4 + 0.6**0.4) / 0.4}
    ),
    "all expires at the end": Worked(selling(0, "I / (1 - t)", 5, 'out = "runs_out(I)"'), {"out": 1}),
    "demand fades to 0 as the stock does": Worked(selling("10 * (1 - t)", "I"), {"Q": 10 * (e - 2)}),
    "nearly all decays": Worked(selling(10, "40 * I"), {"Q": (exp(40) - 1) / 4, "sold": 10}),
    "fast decay leaves a trace": Worked(
        selling(0, "1e4 * I", 7, HELD + ', out = "min(runs_out(I), 9)"'), {"held": 7e-4, "out": 9}
    ),
    "a rate is infinite as the stock runs out": Worked(
        selling("1 / sqrt(I)", 0, 1, HELD + ', out = "runs_out(I)"'), {"out": 2 / 3, "held": 0.4}
    ),
    "two stocks are stiffly coupled": Worked(
        small(
            "I = 0, R = 1",
            'on = {from = "R", to = "I", rate = "1e6 * R"}, back = {from = "I", to = "R", rate = "3e6 * I"}',
            HELD,
        ),
        {"held": 0.25 * (1 - 0.25e-6)},
    ),
    "smooth pulses are not stepped over": Worked(
        small(
            "I = 10",
            SOLD + ', a = {rate = "exp(-((t - 0.7) / 1e-4)^2)"}, b = {rate = "exp(-((I - 3.3) / 1e-3)^2)"}',
        ),
        {"a": 1e-4 * sqrt(pi), "b": 1e-4 * sqrt(pi)},
    ),
    "a curve is briefly below a limit": Worked(
        small("", 'odd = {rate = 1, when = "t * t - 1.4 * t + 0.49 < 1e-6"}'), {"odd": 2e-3}
    ),
    "two limits hold at once": Worked(
        small(
            "A = 0, I = 0",
            SOLD + ', made = {to = "A", rate = 30, when = "A < 5"}, '
            'on = {from = "A", to = "I", rate = 20, when = "2 > I"}',
        ),
        {"made": 17, "on": 12},
    ),
    "a switch in time does not end an empty spell": Worked(
        small(
            "I = 0",
            'made = {to = "I", rate = 1}, out = {from = "I", rate = "9 * ceil(3 * t * t)"}',
            HELD,
        ),
        {"out": 1, "held": 0},
    ),
    "a limit moves": Worked(
        small("I = 0", SOLD + ', made = {to = "I", rate = 30, when = "I < 5 * exp(t)"}'), {"made": 10 + 5 * e}
    ),
    "a transfer comes as the stock runs out": Worked(
        small(
            "I = 4, R = 3", SOLD + ', moved = {from = "R", to = "I", at = "runs_out(I)", amount = "R"}', HELD
        ),
        {"sold": 7, "held": 1.25},
    ),
    "a measure uses another": Worked(
        selling(10, 0, 10, 'spread = "integral((I - integral(I))^2)", half = "at(I, runs_out(I) / 2)"'),
        {"spread": 100 / 12, "half": 5},
    ),
    "a branch that is not taken needs no value": Worked(
        selling(1, 0, 9, 'line = "at(I, 2) + integral(log(t - 2)) if 0 > 1 else 3"'), {"line": 3}
    ),
    "the first trial is infeasible": Worked(
        solving('T = "integral(sold) == 1.12"', "", 'sold = {rate = "3 - 4 * t"}', "T"), {"T": 0.7}
    ),
    "each equation fixes the other's unknown": Worked(
        solving('Q = "T == 3", T = "runs_out(I) == T"', length="T"), {"Q": 30, "T": 3}
    ),
}


@pytest.mark.parametrize("name", [*WORKED, *HARDER])
def test_worked_cycles(name):
    model, figures = (WORKED | HARDER)[name]
    found = figures_of(run_model_fluid(model, {}))
    for line, expected in figures.items():
        assert found[line] == pytest.approx(expected, rel=1e-9, abs=0), line


UNSOLVED = {
    "demand ends before the stock is to": (selling("max(5 - 10 * t, 0)", "I"), ["unknowns.Q"]),
    "an equation is only approached": (solving('Q = "at(I, 1) == Q"'), ["unknowns.Q"]),
    "a pole at the end": (small("", 'odd = {rate = "1 / (1 - t)"}'), ["odd", "t = 1"]),
    "an integral diverges": (selling(1, 0, 9, 'odd = "integral(1 / t)"'), ["money.odd"]),
    "every trial has a negative rate": (
        selling("3 - 4 * t", 0, 9).replace({"unknowns.x": "integral(I) == x"}),
        ["sold", "0.75"],
    ),
}


@pytest.mark.parametrize("name", [*INFEASIBLE, *UNSOLVED])
def test_infeasible_cycles(name):
    model, words = (INFEASIBLE | UNSOLVED)[name]
    with pytest.raises(Infeasible) as caught:
        run_model_fluid(model, {})
    assert all(word in str(caught.value) for word in words)


@pytest.mark.parametrize(
    "unknowns",
    ['Q = "at(I, 1) == 0"', 'Q = "Q^2 - 8 * Q + 15 == 0"', 'Q = "Q + x == 5", x = "2 * Q + 2 * x == 10"'],
)
def test_several_solutions_are_refused(unknowns):
    with pytest.raises(InputError, match="does not fix it") as caught:
        run_model_fluid(solving(unknowns), {})
    assert not isinstance(caught.value, Infeasible)


@pytest.mark.parametrize("rate", ["floor(1e6 * t)", "(1 - t^2)^-0.8"])
def test_giving_up_is_not_infeasibility(monkeypatch, rate):
    monkeypatch.setattr(stepper, "MOST_STEPS", 300)
    with pytest.raises(InputError, match="gave up") as caught:
        run_model_fluid(small("", f'odd = {{rate = "{rate}"}}'), {})
    assert not isinstance(caught.value, Infeasible)


@pytest.mark.parametrize(
    ("name", "changes", "objective", "figures"), [row for row in OPTIMA if row[0] != "horizon"]
)
def test_the_objective_at_the_reference_optima(name, changes, objective, figures):
    model = load(name).replace({f"parameters.{key}": number for key, number in changes.items()})
    outcome = run_model_fluid(model, {key: figures[key] for key in model.decisions})
    assert outcome.objective == pytest.approx(objective, rel=3e-7)
    for key in figures.keys() - model.decisions.keys():
        assert outcome.unknowns[key] == pytest.approx(figures[key], rel=1e-5)


def test_each_cycle_has_its_own_length():
    model = load("horizon").replace({"parameters.theta": 0})
    outcome = run_model_fluid(model, {"n": 2, "T": [0.6, 0.4]})
    assert outcome.unknowns["Q"] == pytest.approx([162, 288], rel=1e-10)
    assert outcome.objective == pytest.approx(18 + 2 * (64.8 + 62.4), rel=1e-10)
    assert outcome.decisions == {"n": 2, "T": [0.6, 0.4]}
    assert [cycle.values["start"] for cycle in outcome.cycles] == [0, 0.6]


@pytest.mark.parametrize("name", ["ramp", "quadratic", "freshness-equations"])
def test_a_stock_that_lasts_the_cycle_leaves_no_sliver(name):
    model, outcome = load(name), None
    for length in (0.3, 0.7, 1.1, 1.9):
        outcome = run_model_fluid(model, {"t1": length, "t2": 0}, outcome)
        assert outcome.cycles[0].closing == {"I": 0, "B": 0}


def test_hidden_unknowns_are_only_in_the_cycle():
    outcome = run_model_fluid(WORKED["the length is when the stock runs out"].model, {})
    assert outcome.unknowns == {}
    hidden = [number for name, number in outcome.cycles[0].values.items() if name.startswith("~")]
    assert hidden == pytest.approx([2.5])


@pytest.mark.parametrize("seed", range(8))
def test_a_warm_start_changes_nothing(seed):
    model = random_model(seed)
    near = run_model_fluid(model, {name: 1.3 * number for name, number in model.policy.items()})
    cold, warm = (run_model_fluid(model, model.policy, start) for start in (None, near))
    assert warm.money | warm.flows == pytest.approx(cold.money | cold.flows, rel=1e-9)


def test_a_broken_balance_is_caught(monkeypatch):
    take = stepper.Stepper._take

    def leak(self, step):
        take(self, step)
        self.levels *= 0.999

    monkeypatch.setattr(stepper.Stepper, "_take", leak)
    with pytest.raises(BalanceError, match=r"stocks\.I") as caught:
        run_model_fluid(selling(1, "I", 9), {})
    assert caught.value.lines == ("sold", "spoiled")
