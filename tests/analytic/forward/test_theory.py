"""Processes whose laws are known."""

from math import e, erf, exp, log, pi, sqrt

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import binom, poisson, skellam

from analytic import model_expectation
from tests.analytic.forward.cycles import expected, fluid_of
from tests.models import SOLD, small


def check(found, **figures):
    assert {name: found[name] for name in figures} == pytest.approx(figures, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize(("size", "units"), [(1, 9), (0.3, 3), (0.5, 5), (2.5, 23), (300, 2700)])
def test_the_newsvendor_sells_the_lesser_of_demand_and_the_rounded_stock(size, units):
    found = expected(
        "I = 9",
        SOLD + ', lost = {rate = 10, when = "I == 0"}',
        'held = "integral(I)", left = "at(I, 1)", square = "at(I, 1)^2"',
        size=size,
    )
    demand, each = poisson(10 * size), np.arange(units)
    sold = demand.sf(each).sum() / size
    check(
        found,
        sold=sold,
        lost=10 - sold,
        left=units / size - sold,
        held=(units - each) @ demand.sf(each) / (10 * size**2),
        square=(units - each) ** 2 @ demand.pmf(each) / size**2,
    )


def test_a_rare_shortage_keeps_its_digits():
    found = expected("I = 35", SOLD + ', lost = {rate = 10, when = "I == 0"}')
    assert found["lost"] == pytest.approx(poisson(10).sf(np.arange(35, 99)).sum(), rel=1e-9, abs=0)


@pytest.mark.parametrize("shape", [0.2, 0.8, 1.5, 3])
@pytest.mark.parametrize("delay", [0, 0.36])
def test_pure_death_by_a_weibull_hazard_is_binomial(shape, delay):
    hazard = f"2 * {shape} * (t - {delay})^({shape} - 1)"
    found = expected(
        "I = 30",
        f'spoiled = {{from = "I", rate = "{hazard} * I", when = "t > {delay}"}}',
        'held = "integral(I)", few = "at(I, 1) <= 8"',
    )
    alive = exp(-2 * (1 - delay) ** shape)
    held = delay + quad(lambda age: exp(-2 * age**shape), 0, 1 - delay, epsabs=1e-13, epsrel=1e-13)[0]
    check(found, spoiled=30 * (1 - alive), held=30 * held, few=binom(30, alive).cdf(8))


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("(1 - t)^-0.8", 5),
        ("abs(3 * t - 1)^-0.8", 5 / 3 * (1 + 2**0.2)),
        ("max(t, 0.3) > 0.3 and 1 / t", 0.7),
        ("(3 * t - floor(3 * t))^-0.5", 2),
        ("-log(t)", 1),
        ("(t + 1e-15)^-0.8", 4.995),
        ("(t + 30 - 30.3)^-0.8 if t + 30 > 30.3 else 0", 5 * 0.7**0.2),
        ("(t > 0.3) + (t > 0.3 + 3e-13) + (t < 1 - 3e-13)", 2.4),
        ("0.1 / (t + 1e-9)", 0.1 * log(1e9 + 1)),
        ("1e-7 / ((t - 0.5)^2 + 1e-14)", pi - 4e-7),
        ("exp(-t) / sqrt(1 - exp(-t))^0.5", (1 - 1 / e) ** 0.75 / 0.75),
        ("floor(40 * t) + abs(t - 0.25)", 19.8125),
        ("1e6 * (abs(t - 0.7312) < 5e-7)", 1),
        ("1e4 * (t * t - t * 0.6 + 0.09 < 1e-8)", 2),
        ("1e6 * exp(-((t - 0.7312) / 1e-6)^2)", sqrt(pi)),
        ("1e10 * t * exp(-t / 1e-5)", 1),
        ("exp(-t^2)", sqrt(pi) / 2 * erf(1)),
    ],
)
def test_a_poisson_stream_adds_up_its_rate_however_rough(rate, total):
    found = expected("B = 0", f'came = {{to = "B", rate = "{rate}"}}', 'none = "at(B, 1) == 0"')
    assert found == pytest.approx({"came": total, "none": exp(-total)}, rel=1e-8)


def test_a_hazard_without_a_finite_integral_takes_all_the_stock():
    check(
        expected("I = 7", 'gone = {from = "I", rate = "I / (1 - t)"}', 'held = "integral(I)"'),
        gone=7,
        held=3.5,
    )


def test_each_state_may_have_its_own_pulse_in_time():
    # While the stock is 3, only the pulse at 0.3 can take a unit; the next would have come at 0.2.
    found = expected("I = 3", 'gone = {from = "I", rate = 1e5, when = "abs(t - I / 10) < 5e-6"}')
    check(found, gone=1 - 1 / e)


def test_a_limit_that_moves_with_time_holds_each_state_until_its_own_time():
    found = expected("B = 0", 'came = {to = "B", rate = 3, when = "B < 2 * t"}')
    check(found, came=1 - exp(-3) + (1 - exp(-1.5)) ** 2 + exp(-1.5) * poisson(1.5).sf(1))


@pytest.mark.parametrize("hazard", [2, 300])
def test_immigration_and_death_from_nothing_is_poisson(hazard):
    found = expected(
        "B = 0",
        f'came = {{to = "B", rate = 40}}, left = {{from = "B", rate = "{hazard} * B"}}',
        'waited = "integral(B)", none = "at(B, 1) == 0", square = "at(B, 1)^2"',
    )
    mean = 40 / hazard * (1 - exp(-hazard))
    check(found, came=40, left=40 - mean, waited=(40 - mean) / hazard, none=exp(-mean), square=mean + mean**2)


def test_a_yule_process_is_geometric():
    found = expected(
        "I = 1",
        'born = {to = "I", rate = "2 * I"}',
        'square = "at(I, 1)^2", alone = "at(I, 1) == 1", before = "integral(I * born)"',
    )
    square = 2 * e**4 - e**2
    # A birth takes I² to I² + 2·I + 1.
    check(found, born=e**2 - 1, square=square, alone=e**-2, before=(square - e**2) / 2)


def test_a_net_stock_is_skellam():
    found = expected(
        "I = {opening = -2, negative = true}",
        'made = {to = "I", rate = "60 * t"}, sold = {from = "I", rate = 25}',
        'end = "at(I, 1)", on_hand = "3 * max(at(I, 1), 0)", net = "integral(I)"',
    )
    each = np.arange(200)
    check(found, made=30, sold=25, end=3, net=-4.5, on_hand=3 * each @ skellam(30, 25).pmf(each + 2))


def test_units_pass_through_a_chain_of_stocks_each_on_its_own():
    found = expected(
        "A = 25, B = 0, C = 0",
        'one = {from = "A", to = "B", rate = "2 * A"}, two = {from = "B", to = "C", rate = "2 * B"}',
        'product = "at(A, 1) * at(B, 1)"',
    )
    check(found, one=25 * (1 - e**-2), two=25 * (1 - 3 * e**-2), product=25 * 24 * 2 * e**-4)


def test_a_queue_with_one_place_takes_turns_many_times():
    found = expected(
        "A = 0, B = 0",
        'on = {to = "A", rate = 50, when = "A == 0"}, off = {from = "A", to = "B", rate = 50}',
        'done = "at(B, 1)"',
    )
    check(found, done=25 - (1 - e**-100) / 4)


def test_weights_and_limits_follow_campbells_formula():
    found = expected(
        "",
        'sold = {rate = "6 * t"}',
        'early = "integral(sold * (0.5 - t), -1, 0.5)", late = "integral(sold / t^1.5 + t, 0.25, 9)", '
        'none = "integral(sold, 0.6, 0.2)"',
    )
    check(found, sold=3, early=0.125, late=6 + 15 / 32, none=0)


@pytest.mark.parametrize("size", [1, 3])
def test_a_steady_flow_moves_at_the_halves_of_its_cumulative_rate(size):
    found = expected(
        "I = 0",
        'made = {to = "I", rate = "20 * t", steady = true}, spoiled = {from = "I", rate = "I"}',
        'left = "at(I, 1)", when = "integral(t * made)", seen = "integral(I * made)"',
        size=size,
    )
    times = np.sqrt((np.arange(10 * size) + 0.5) / (10 * size))
    seen = np.tril(np.exp(times - times[:, None]), -1).sum() / size**2
    check(found, made=10, left=np.exp(times - 1).sum() / size, when=times.sum() / size, seen=seen)


def test_a_steady_flow_passes_over_an_empty_source():
    found = expected("I = 0", 'came = {to = "I", rate = 3}, took = {from = "I", rate = 1, steady = true}')
    check(found, took=1 - exp(-1.5))


def test_steady_units_that_are_due_together_keep_the_order_of_the_file_even_at_the_end():
    made, took = (
        'made = {to = "I", rate = 2.5, steady = true}',
        'took = {from = "I", rate = 2.5, steady = true}',
    )
    check(expected("I = 0", f"{made}, {took}"), made=3, took=3)
    check(expected("I = 0", f"{took}, {made}"), made=3, took=2)


def test_transfers_are_rounded_capped_and_ordered():
    found = expected(
        "I = 9, R = 0",
        'spoiled = {from = "I", rate = "I", when = "t < 0.5"}, '
        'half = {from = "I", to = "R", at = 0.5, amount = "I / 2"}, '
        'back = {from = "R", at = 0.5, amount = 3}, '
        'never = {to = "I", at = 2, amount = 1}, last = {from = "I", at = 1, amount = 1e30}',
        'before = "integral(half, 0, 0.5)", after = "integral(I * half, 0.5, 0.7)", '
        'ending = "integral(last, 0, 1)", then = "at(R, 0.5)", end = "at(I, 1)"',
    )
    stock = np.arange(10)
    chances, half = binom(9, exp(-0.5)).pmf(stock), (stock + 1) // 2
    rest = chances @ (stock - half)
    check(found, half=chances @ half, back=chances @ half.clip(max=3), then=chances @ (half - 3).clip(0))
    check(found, before=0, after=chances @ (stock * half), never=0, last=rest, ending=rest, end=rest)


def test_a_half_that_rounding_hides_is_rounded_up():
    check(expected("I = 45", 'most = {from = "I", at = 0, amount = "0.7 * I"}'), most=32)


def test_what_chance_cannot_move_is_a_constant():
    found = expected(
        "I = 3.6, W = 0",
        SOLD + ', top = {to = "I", at = 0, amount = "I"}, made = {to = "W", rate = 4.2, steady = true}',
        'a = "at(I, 0) * integral(sold)", b = "integral(sold) / integral(t)", '
        'c = "integral(sold) if log(integral(made)) < 1.4 else integral(sold)^2", '
        'd = "integral(sold * at(W, 1), 0, 2 * integral(t))", f = "integral(W)^2"',
    )
    sold = poisson(10).sf(np.arange(8)).sum()
    check(found, a=8 * sold, b=2 * sold, c=sold, d=4 * sold, f=(4 - 8 / 4.2) ** 2)


def test_the_objective_is_that_of_the_expected_values():
    model = small("B = 0", 'came = {to = "B", rate = 4}', 'paid = "integral(came)"')
    model = model.replace({"cycle.minimize": "paid^2 + log(integral(B))", "cycle.count": 3})
    outcome = model_expectation(model, fluid_of(model))
    assert outcome.objective == pytest.approx(144 + log(2), rel=1e-10)
    assert [cycle.values["start"] for cycle in outcome.cycles] == [0, 1, 2]
    assert outcome.cycles[2].closing == pytest.approx({"B": 4})


def test_cycles_have_their_own_decisions_and_starts():
    model = small(
        "I = 2",
        'sold = {from = "I", rate = "1 + start"}',
        length="T",
        more="decisions = {T = {min = 0, max = 9, per_cycle = true}}",
        cycle=", count = 2",
    )
    outcome = model_expectation(model, fluid_of(model, {"T": [1, 2]}))
    check(outcome.flows, sold=poisson(1).sf([0, 1]).sum() + poisson(4).sf([0, 1]).sum())


def test_a_hidden_unknown_keeps_its_fluid_value():
    model = small("I = 4", SOLD + ', late = {rate = 5, when = "t > runs_out(I)"}')
    check(model_expectation(model, fluid_of(model, unknowns={"~1": 0.4})).flows, late=3)


def test_a_rate_need_not_be_valid_where_the_stock_never_is():
    found = expected("I = 0", 'came = {to = "I", rate = "3 - I"}, odd = {rate = "sqrt(3 - I) * 0"}', size=3)
    check(found, came=3 * (1 - 1 / e), odd=0)
