"""Slides, ties, poles and pulses, which both sides of a model file must read as the reference does."""

from math import e, exp, lgamma, pi, sqrt

import pytest
from scipy.stats import poisson

import analytic
import sim
from scenario import InputError
from tests.models import LASTS, SOLD, Worked, figures_of, small
from tests.sim.shops import assert_near, estimate_of

TRICKLE = 'made = {to = "I", rate = 4}, '
LOST = ', lost = {rate = 10, when = "I == 0"}'
POOLED = 'a = {from = "I", rate = "10 * I / (I + R)"}, b = {from = "R", rate = "10 * R / (I + R)"}'


def integrals(**integrands):
    return ", ".join(f'{name} = "integral({text})"' for name, text in integrands.items())


def limited(when, **integrands):
    return small(
        "I = 0", SOLD + f', made = {{to = "I", rate = 30, when = "{when}"}}', integrals(**integrands)
    )


def counted(rate, opening=10):
    """Beside a stock that falls by 10 in unit time."""
    return small(f"I = {opening}", SOLD + f', odd = {{rate = "{rate}"}}')


def decaying(hazard):
    return small("I = 1", f'odd = {{from = "I", rate = "{hazard} * I"}}')


def pulse(shape, area):
    """On a rate of 1, which lets a step pass over it."""
    return Worked(counted(f"1 + 1e4 * {shape}"), {"odd": 1 + 1e4 * area})


# The limit of 5 is reached at 1/4, and production then runs for a third of the time.
SLIDES = {
    "an integrand sees both sides of a limit": Worked(
        limited("I < 5", on="I < 5", full="I == 5", over="I > 5", a="made * (I < 5)", b="sold * (I < 5)"),
        {"on": 0.5, "full": 0.5, "over": 0, "a": 15, "b": 5},
    ),
    "a limit that is allowed is overstepped": Worked(
        limited("I <= 5", below="I < 5", full="I == 5", over="I > 5"),
        {"below": 0.25, "full": 0.25, "over": 0.5},
    ),
    "a limit is written in other ways": Worked(
        limited("I < 5", a="2 * I < 10", b="I^2 < 25", c="floor(I / 5)"), {"a": 0.5, "b": 0.5, "c": 0.5}
    ),
    "a limit moves": Worked(limited("I < 5 * exp(t)", on="I * exp(-t) < 5"), {"on": (10 + 5 * e) / 30}),
}
# As in a queue, an inflow of 4 and outflows of 10 leave the stock above 0 for 4/10 of the time.
EMPTY = {
    "demand is either met or lost": Worked(
        small("I = 3", TRICKLE + SOLD + LOST, 'out = "runs_out(I)"'), {"out": 0.5, "sold": 7, "lost": 3}
    ),
    "asking for stock changes no outflow": Worked(
        small(
            "I = 0",
            TRICKLE + 'a = {from = "I", rate = 6, when = "I > 0"}, b = {from = "I", rate = 4}',
            integrals(on="I > 0", paid="b if I > 0 else 0", held="I") + ', out = "min(runs_out(I), 9)"',
        ),
        {"a": 2.4, "b": 1.6, "on": 0.4, "paid": 1.6, "held": 0, "out": 9},
    ),
    "nothing is taken while it is empty": Worked(
        small("I = 0", TRICKLE + 'out = {from = "I", rate = 9, when = "I == 0"}'), {"out": 0}
    ),
    "the inflow outgrows the demand": Worked(
        small("I = 0", 'made = {to = "I", rate = "20 * t"}, ' + SOLD + LOST), {"sold": 7.5, "lost": 2.5}
    ),
    "two empty stocks in a row": Worked(
        small(
            "I = 0, R = 0",
            TRICKLE + 'on = {from = "I", to = "R", rate = 8}, out = {from = "R", rate = 16}',
            integrals(first="I > 0", second="R > 0", both="I * R > 0", either="I + R > 0"),
        ),
        {"out": 4, "first": 0.5, "second": 0.25, "both": 0.125, "either": 0.625},
    ),
    "rates lose their value as the stocks run out": Worked(
        small("I = 3, R = 1", POOLED, integrals(held="I", paid="2 * a")),
        {"a": 3, "b": 1, "held": 0.6, "paid": 6},
    ),
    "rates gain a value as the stocks fill": Worked(
        small("I = 0, R = 0", POOLED + ', c = {to = "I", rate = 30}, d = {to = "R", rate = 10}'),
        {"a": 7.5, "b": 2.5},
    ),
}
ROUNDING = {
    "an unknown is a half": Worked(
        small(
            'I = "Q"',
            'sold = {from = "I", rate = "25 * t"}',
            'up = "floor(Q + 0.5)", down = "ceil(Q - 0.5)", whole = "ceil(integral(3 * I))"',
            more=LASTS,
        ),
        {"up": 13, "down": 12, "whole": 25},
    ),
    "a transfer finds a level on its limit": Worked(
        small(
            "I = 1",
            'sold = {from = "I", rate = 0.7}, a = {to = "I", at = 0.1, amount = "I >= 0.93"}, '
            'b = {at = 0.3, amount = "floor(100 * I)"}',
        ),
        {"a": 1, "b": 179},
    ),
}
PULSES = {
    "a square is multiplied out": pulse("exp(-1e8 * (t * t - 1.4 * t + 0.49))", 1e-4 * sqrt(pi)),
    "a pulse in a stock": pulse("exp(-1e6 * (I - 3) * (I - 3))", 1e-4 * sqrt(pi)),
    "a pulse in a logarithm": pulse("exp(-(log(t / 0.7) / 1e-5)^2)", 0.7e-5 * sqrt(pi)),
    "a pulse without a square": pulse(
        "(4 * t * (1 - t))^1e4", sqrt(pi) / 2 * exp(lgamma(1e4 + 1) - lgamma(1e4 + 1.5))
    ),
    "an exponent has no value where it is not needed": Worked(
        counted("exp(sqrt(I - 6)) if I > 6 else 0"), {"odd": (e**2 + 1) / 5}
    ),
}
POLES = {
    "a hazard is infinite at the end": Worked(decaying("0.5 * (1 - t)^-0.5"), {"odd": 1 - 1 / e}),
    "a steep one is": Worked(decaying("0.1 * (1 - t)^-0.9"), {"odd": 1 - 1 / e}),
    "a rate is infinite as a stock begins to fill": Worked(
        small("I = 0", TRICKLE + 'odd = {rate = "I^-0.5"}'), {"odd": 1}
    ),
    "a condition has a pole in time": Worked(counted("1 / (t - 0.37) > 1000"), {"odd": 1e-3}),
    "a condition has a pole in a stock": Worked(counted("I > 0 and 1 / I > 1000", 3.7), {"odd": 1e-4}),
    "a condition starts on a pole": Worked(
        small("I = 0", TRICKLE + 'odd = {rate = 1, when = "10 / I > 5"}'), {"odd": 0.5}
    ),
}
FLUID = SLIDES | EMPTY | ROUNDING | PULSES | POLES
on_both_sides = pytest.mark.parametrize("solve", [analytic.model_outcome, sim.run_model_fluid])


@on_both_sides
@pytest.mark.parametrize("name", FLUID)
def test_a_fluid_cycle(solve, name):
    model, figures = FLUID[name]
    found = figures_of(solve(model, {}))
    assert {line: found[line] for line in figures} == pytest.approx(figures, rel=1e-8)


@on_both_sides
@pytest.mark.parametrize(
    "model",
    [
        counted("1 / I"),
        counted("I^-0.9"),
        decaying("0.01 * t^-0.99"),
        decaying("0.01 * (1 - t)^-0.99"),
        small("I = 0", TRICKLE + 'odd = {from = "I", rate = "9 + sqrt(0.5 - t)"}'),
    ],
)
def test_a_rate_that_cannot_be_followed_gives_no_figure(solve, model):
    with pytest.raises(InputError, match=r"flows\.odd|grows too steeply"):
        solve(model, {})


def expected_and_played(model, cycles=2):
    return (
        analytic.model_expectation(model, analytic.model_outcome(model, {}), 1),
        sim.run_model_random(model, sim.run_model_fluid(model, {}), cycles=cycles),
    )


def assert_certain(model, **figures):
    for outcome in expected_and_played(model):
        found = outcome.money | outcome.flows
        assert {line: found[line] for line in figures} == pytest.approx(figures, rel=1e-8)


@pytest.mark.parametrize(("rate", "units"), [("25 * t", 13), ("3.75 * sqrt(t)", 3), ("1.25 / sqrt(t)", 3)])
def test_an_order_that_is_a_half_in_theory_is_rounded_up(rate, units):
    model = small('I = "Q"', f'sold = {{from = "I", rate = "{rate}"}}', 'first = "at(I, 0)"', more=LASTS)
    assert_certain(model, first=units)


def test_a_half_that_is_left_of_a_difference_is_rounded_up():
    assert_certain(small("", 'moved = {at = 0.5, amount = "1000.3 - 999.8 + 0.7 * 45 - 0.5"}'), moved=32)


@pytest.mark.parametrize(
    ("inflow", "outflow", "units"),
    [
        ("7", "0.07 * 100", 7),
        ("0.07 * 100", "7", 7),
        ("5 / sqrt(t)", "5 * t^-0.5", 10),
        ("10 * (1 - t)^3", "10 * (1 - t)^2 * (1 - t)", 3),
    ],
)
def test_steady_units_that_are_due_together_follow_the_file(inflow, outflow, units):
    made = f'made = {{to = "I", rate = "{inflow}", steady = true}}'
    took = f'took = {{from = "I", rate = "{outflow}", steady = true}}'
    assert_certain(small("I = 0", f"{made}, {took}"), took=units)
    assert_certain(small("I = 0", f"{took}, {made}"), took=units - 1)


@pytest.mark.parametrize(
    ("weight", "total"), [("t < 0.3", 2), ("t >= 0.3", 3), ("t * t < 0.09", 2), ("floor(10 * t)", 20)]
)
def test_a_steady_unit_comes_before_its_weight_switches(weight, total):
    # The units are due at 0.1, 0.3, 0.5, 0.7 and 0.9.
    model = small("", "made = {rate = 5, steady = true}", integrals(paid=f"made * ({weight})"))
    assert_certain(model, paid=total)


def test_an_empty_source_needs_no_rate_in_the_random_run():
    sold = poisson.sf(range(4), 10).sum()
    exact, run = expected_and_played(small("I = 3, R = 1", POOLED), cycles=2000)
    assert exact.flows == pytest.approx({"a": 0.75 * sold, "b": 0.25 * sold}, rel=1e-7)
    assert_near(estimate_of(run.flows["a"], run.flows_std_error["a"]), 0.75 * sold, 0.1, "a")


def test_a_large_market_loses_what_the_fluid_cycle_does():
    # The queue has 4/6 of a unit in the long run, and so much is not sold.
    model = small("I = 0", TRICKLE + SOLD + LOST)
    found = analytic.model_expectation(model, analytic.model_outcome(model, {}), 50)
    assert found.flows["lost"] == pytest.approx(6 + 4 / 6 / 50, rel=1e-7)


@on_both_sides
def test_two_empty_stocks_cannot_be_set_against_each_other(solve):
    flows = TRICKLE + 'on = {from = "I", to = "R", rate = 8}, out = {from = "R", rate = 16}'
    with pytest.raises(InputError, match="Compare each with 0"):
        solve(small("I = 0, R = 0", flows, integrals(more="I > R")), {})
