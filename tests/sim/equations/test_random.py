"""The random run of a model, against theory."""

import json
from math import e, exp, sqrt

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from scenario import InputError, load
from sim import BalanceError, LongRunWarning, model_events, model_paths, run_model_fluid, run_model_random
from sim.equations import clocks, random_cycle, runner
from tests.models import SOLD, WORKED, small
from tests.sim.shops import assert_near, estimate_of, mean_of

NEWSVENDOR = small("I = 8", SOLD, 'left = "at(I, 1)", held = "integral(I)", fixed = "0.1"')


def play(model, decisions=None, **options):
    return run_model_random(model, run_model_fluid(model, decisions or {}), **options)


def assert_lines(run, **expected):
    means, errors = run.money | run.flows, run.money_std_error | run.flows_std_error
    for line, value in expected.items():
        assert_near(estimate_of(means[line], errors[line]), value, value / 5, line)


def assert_exact(run, **expected):
    means, errors = run.money | run.flows, run.money_std_error | run.flows_std_error
    assert {line: means[line] for line in expected} == pytest.approx(expected, rel=1e-8)
    assert not any(errors[line] for line in expected)


def test_newsvendor():
    sales = stats.poisson.sf(np.arange(8), 10)
    run = play(NEWSVENDOR, cycles=12000)
    # The stock is 8 − k for a mean time of P(more than k customers) / 10.
    assert_lines(run, sold=sales.sum(), left=8 - sales.sum(), held=sales @ np.arange(8, 0, -1) / 10)
    assert (run.money["fixed"], run.money_std_error["fixed"]) == (0.1, 0)


def test_poisson_sums_have_their_means_and_variances():
    flow = 'sold = {rate = "20 * t if t < 0.5 else 5 / sqrt(1 - t)"}'
    run = play(
        small("", flow, 'early = "integral(t * sold, 0, 0.5)", square = "integral(sold)^2"'), cycles=4000
    )
    mean = 2.5 + 10 * sqrt(0.5)
    assert_lines(run, sold=mean, early=20 / 24, square=mean + mean**2)
    assert run.flows_std_error["sold"] == pytest.approx(sqrt(mean / 4000), rel=4 / sqrt(4000))


@pytest.mark.parametrize("delay", [0, 0.5])
def test_pure_death_with_a_hazard_that_is_infinite_at_first(delay):
    flow = f'died = {{from = "I", rate = "0.1 * (t - {delay})^-0.9 * I", when = "t > {delay}"}}'
    money = f'late = "integral(died * (t > {delay}))", then = "at(I, {delay})"'
    run = play(small("I = 20", flow, money, length=1 + delay), cycles=4000)
    assert_lines(run, died=20 * (1 - 1 / e))
    assert run.money["late"] == pytest.approx(run.flows["died"])
    assert_exact(run, then=20)


def test_immigration_and_death():
    flows = 'came = {to = "B", rate = 30}, left = {from = "B", rate = "2 * B"}'
    money = 'waited = "integral(B * exp(t))", square = "at(B, 1)^2", seen = "integral(B * came)"'
    mean = 15 * (1 - exp(-2))
    run = play(small("B = 0", flows, money), cycles=2000)
    assert_lines(run, waited=15 * (e - 2 + 1 / e), square=mean + mean**2, seen=30 * (15 - mean / 2))


def test_a_rate_that_joins_time_and_stock():
    # The one unit can go only after 0.25, when the condition first holds.
    flow = 'sold = {from = "I", rate = 2, when = "I < 16 * t * t"}'
    run = play(small("I = 1", flow, 'held = "integral(max(I - t * t, 0))"'), cycles=4000)
    held = quad(lambda t: (1 - t * t) * min(exp(0.5 - 2 * t), 1), 0, 1, points=[0.25])[0]
    assert_lines(run, sold=1 - exp(-1.5), held=held)


def test_the_sale_that_empties_a_stock_comes_before_it_runs_out():
    money = 'out = "runs_out(I)", before = "integral(sold, 0, runs_out(I))", '
    money += 'after = "integral(sold + I, runs_out(I), 9)"'
    run = play(small("I = 3", SOLD, money, length=9), cycles=2000)
    assert_lines(run, out=0.3)
    assert_exact(run, before=3, after=0)


def test_steady_flows_keep_their_times():
    flows = (
        'even = {to = "A", rate = 5, steady = true, when = "t < 0.5"}, '
        'rising = {rate = "8 * t", steady = true}, own = {to = "B", rate = "B", steady = true}'
    )
    money = 'a = "integral(t * even)", b = "integral(t * rising)", c = "integral(t * own)", d = "at(A, 0.3)"'
    run = play(small("A = 0, B = 2", flows, money), cycles=3)
    assert_exact(run, even=3, a=0.9, d=2, rising=4, b=np.sqrt((np.arange(4) + 0.5) / 4).sum())
    assert_exact(run, own=3, c=3 / 4 + 2 / 3 + 1 / 4)


def test_time_integrals_have_no_bias():
    money = (
        'pole = "integral(I * t^-0.8)", kink = "integral(max(I - 9 * t * t, 0))", '
        'jump = "integral(exp(t) > I / 2)", pulse = "integral(I * exp(-((t * t - 0.25) / 1e-6)^2))"'
    )
    run = play(small("I = 4", "idle = {rate = 9}", money), cycles=4)
    assert_exact(run, pole=20, kink=16 / 9, jump=1 - np.log(2), pulse=4e-6 * sqrt(np.pi))


def test_transfers_are_rounded_capped_and_ordered():
    model = WORKED["transfers are capped, ordered and counted once"].model
    run = play(model.replace({"flows.sold.rate": 0, "stocks.I": 5.5, "money.out": None}), cycles=2)
    assert_exact(run, moved=3, half=5, never=0, before=0, after=9.5, then=4, end=0, gone=0.5)


def test_cycles_are_summed():
    model = small(
        "", 'sold = {rate = "10 * (start + t)"}', 'square = "integral(sold)^2"', cycle=", count = 2"
    )
    assert_lines(play(model, cycles=2000), sold=20, square=30 + 240)


@pytest.mark.parametrize("name", ["production slides along a limit", "production clears a backlog first"])
def test_a_large_market_nears_the_fluid_run(name):
    model, figures = WORKED[name]
    assert_lines(play(model, cycles=16, size=300.5), held=figures["held"], made=figures["made"])


def test_freshness_has_its_exact_expectation():
    run = play(load("freshness-equations"), {"t1": 3.25205, "t2": 0.47330}, cycles=1500)
    assert_near(run.objective, 35.7703)


def test_a_ratio_of_lines_has_the_delta_methods_error():
    model = small("", "a = {rate = 8}, b = {rate = 4}", 'x = "integral(a)"')
    run = play(model.replace({"cycle.minimize": "x / integral(b)"}), cycles=4000)
    assert_near(run.objective, 2)
    assert run.objective.std_error == pytest.approx(2 * sqrt(3 / 8 / 4000), rel=0.1)


def test_a_precision_is_reached():
    objective = play(NEWSVENDOR.replace({"cycle.minimize": "held"}), precision=0.02).objective
    assert 0 < objective.high - objective.mean <= 0.02 * objective.mean


def test_two_policies_meet_the_same_customers():
    flows = 'sold = {from = "I", rate = "I"}, came = {rate = 50}'
    first, second = (play(small(f"I = {level}", flows), cycles=200) for level in (5, 90))
    assert first.flows["came"] == second.flows["came"]


def test_neither_workers_nor_forgotten_tables_change_the_result(monkeypatch):
    model, policy = load("ramp"), {"t1": 0.2, "t2": 0.1}
    alone = play(model, policy, cycles=8)
    monkeypatch.setattr(runner, "WORTH_SHARING", 0)
    monkeypatch.setattr(clocks, "MOST_CELLS_KEPT", 0)
    assert play(model, policy, cycles=8) == alone == play(model, policy, cycles=8, workers=2)
    assert play(model, policy, cycles=8, seed=1).objective != alone.objective


def test_the_result_as_json():
    run = json.loads(json.dumps(play(NEWSVENDOR, cycles=2).to_dict()))
    assert " ".join(run) == (
        "objective money flows money_std_error flows_std_error decisions unknowns "
        "cycles size seed engine notes"
    )
    assert "rough guide" in run["notes"][0]


def test_paths_and_events():
    model = small("I = 30", 'died = {from = "I", rate = "I"}')
    fluid = run_model_fluid(model, {})
    paths = model_paths(model, fluid, 0, np.array([0, 0.5, 1]), 2000, 0)["I"]
    assert paths.shape == (2000, 3)
    assert (paths[:, 0] == 30).all()
    assert_near(mean_of(paths[:, 1]), 30 * exp(-0.5))
    assert model_events(fluid, 1000) == pytest.approx(30_000 * (1 - 1 / e), rel=0.01)


@pytest.mark.parametrize(
    ("flows", "money", "options", "words"),
    [
        (SOLD + ', odd = {rate = "I - 1.5"}', "", {}, "flows.odd: its rate is negative at t = .*, I = 1"),
        (
            SOLD + ', odd = {rate = "sqrt(I - t)", steady = true}',
            "",
            {},
            "flows.odd: its rate is not a number",
        ),
        (SOLD + ', odd = {to = "I", at = 1, amount = "I - 2"}', "", {}, "flows.odd: its amount is negative"),
        (SOLD, 'odd = "1 / at(I, 1)"', {}, "money.odd: is not finite"),
        (SOLD, "", {"size": 1e7}, "size: .* events"),
        (SOLD, "", {"size": 0}, "size: found 0"),
        (SOLD, "", {"cycles": 1}, "cycles: found 1"),
        (SOLD, "", {"precision": 0.1}, "found together"),
    ],
)
def test_refusals(flows, money, options, words):
    model = small("I = 12", flows, money)
    fluid = run_model_fluid(model, {})
    with pytest.raises(InputError, match=words):
        run_model_random(model, fluid, **{"cycles": 500} | options)


def test_a_cycle_that_explodes_is_stopped(monkeypatch):
    monkeypatch.setattr(random_cycle, "MOST_EVENTS", 1000)
    with pytest.raises(InputError, match="passed 3,000 events"):
        play(small("I = 1", 'grown = {to = "I", rate = "0.9 * I^2"}'), cycles=100)


@pytest.mark.filterwarnings("error")
def test_a_long_run_is_announced():
    with pytest.raises(LongRunWarning):
        play(NEWSVENDOR, cycles=10**10)


def test_a_broken_balance_is_caught(monkeypatch):
    add = random_cycle.Log.add
    monkeypatch.setattr(
        random_cycle.Log, "add", lambda log, code, offset=0.0: code == 0 or add(log, code, offset)
    )
    with pytest.raises(BalanceError, match=r"stocks\.I") as caught:
        play(NEWSVENDOR, cycles=2)
    assert caught.value.lines == ("sold",)
