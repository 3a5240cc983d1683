"""Where there is no exact answer, a sentence says why."""

import pytest

from analytic import model_expectation
from analytic.forward import stepping
from analytic.forward.limits import Work
from scenario import InputError
from tests.analytic.forward.cycles import expected, fluid_of
from tests.models import SOLD, small

CAME = 'came = {to = "I", rate = 3}'


@pytest.mark.parametrize(
    ("flows", "line", "words"),
    [
        (SOLD, "integral(sold)^2", "money.odd is not linear"),
        (SOLD, "1 / integral(I)", "money.odd is not linear"),
        (SOLD, "at(I, 0.5) * at(I, 1)", "money.odd is not linear"),
        (SOLD, "integral(I) if at(I, 1) > 0 else 0", "money.odd is not linear"),
        (SOLD, "integral(I * at(I, 1))", "money.odd has one random measure within another"),
        (SOLD, "min(runs_out(I), 1)", r"money.odd uses runs_out\(I\)"),
        (SOLD, "integral(1, runs_out(I), 1)", r"money.odd uses runs_out\(I\)"),
        ('a = {rate = "1e13 * (0.5 < t < 0.5 + 1e-13)"}', "0", "Near t = 0.5, a rate .* changes too fast"),
        (SOLD, "at(I, 2)", "money.odd is not a finite number"),
        (SOLD, "log(at(I, 1))", "money.odd is not a finite number"),
        (SOLD, "integral(1 / I)", "integrand of money.odd is not a finite number"),
        (SOLD, "integral(I / t)", "money.odd has no finite integral"),
        (CAME, "exp(2.5 * at(I, 1))", "money.odd rests on states too rare"),
        (CAME, "integral(exp(2.5 * I))", "money.odd rests on states too rare"),
        (CAME + ', a = {rate = "20 - I"}', "0", "flows.a is negative"),
        (CAME + ', a = {rate = "sqrt(20 - I)"}', "0", "flows.a is not a finite number"),
        ('a = {rate = "3 - 4 * t"}', "0", "flows.a is negative at t = 0.75"),
        ('a = {rate = "(t - 0.5)^2 - 1e-8"}', "0", "flows.a is negative at t = 0.4999"),
        ('a = {rate = "1 / (1 - t)"}', "0", "At t = 1, flows.a has no finite integral"),
        ('a = {rate = "abs(t - I / 10)^-0.8"}', "0", "t = 0.5"),
        ('a = {to = "I", rate = 9, when = "I < 7", steady = true}', "0", "flows.a depends on a stock"),
        (SOLD + ', a = {to = "I", at = 1, amount = "I - 1"}', "0", "amount of flows.a is negative"),
        ('a = {to = "I", at = 1, amount = 1e20}', "0", "too many to count"),
        ('a = {from = "I", rate = 1e9}, b = {to = "I", rate = 1e9}', "0", "10,000,000,000 operations"),
    ],
)
def test_a_refusal_is_a_sentence_that_names_its_cause(flows, line, words):
    with pytest.raises(InputError, match=words) as refusal:
        expected("I = 5", flows, f'odd = "{line}"')
    assert str(refusal.value)[0].isupper()
    assert not str(refusal.value).endswith(".")


@pytest.mark.parametrize("size", [0, -1, float("nan"), float("inf")])
def test_a_size_is_a_finite_number_above_0(size):
    with pytest.raises(InputError, match="size"):
        expected("I = 5", SOLD, size=size)


def test_many_independent_stocks_have_too_many_states():
    stocks = ", ".join(f"{name} = 0" for name in "ABCDEF")
    flows = ", ".join(f'to{name} = {{to = "{name}", rate = 9}}' for name in "ABCDEF")
    with pytest.raises(InputError, match="200,000 states"):
        expected(stocks, flows)


def test_effort_scales_the_limit_on_work():
    assert expected("I = 1e6", SOLD, size=100, effort=0.1)["sold"] == pytest.approx(10)
    with pytest.raises(InputError, match="10,000,000 operations"):
        expected("I = 1e6", SOLD, size=100, effort=0.001)


@pytest.mark.parametrize(("size", "share"), [(1e6, 0), (3e4, 0.1)])
def test_too_much_work_is_foreseen(monkeypatch, size, share):
    work = Work(1.0)
    monkeypatch.setattr("analytic.forward.expectation.Work", lambda effort: work)
    model = small("I = 1e6", SOLD)
    with pytest.raises(InputError, match="operations"):
        model_expectation(model, fluid_of(model, flows={"sold": 10}), size)
    assert work.spent <= share * work.limit


def test_a_window_that_is_too_narrow_is_widened(monkeypatch):
    widened = stepping.widened
    monkeypatch.setattr(stepping, "widened", lambda *args: widened(*args[:3], args[3] / 50, args[4]))
    assert expected("I = 0", CAME, 'end = "at(I, 1)"')["end"] == pytest.approx(3, rel=1e-12)


def test_lost_probability_is_noticed(monkeypatch):
    monkeypatch.setattr("analytic.forward.distribution.NEGLIGIBLE", 1e-6)
    with pytest.raises(InputError, match="lose more than 1e-09"):
        expected("I = 0", CAME)
