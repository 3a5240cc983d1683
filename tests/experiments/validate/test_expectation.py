import numpy as np
import pytest
from scipy import stats

import analytic
import sim
from experiments.methods.validate import random_runs as trials
from experiments.methods.validate.expectation import LineTest, Trial, check_expectation
from experiments.methods.validate.predictions import outcome_of
from scenario import OrderUpTo, load
from tests.experiments.validate.faults import plant, scaled

SHOP, POLICY = load("freshness"), OrderUpTo(level=189, period=3.72535)


def judged(scenario, policy, cycles, seed=0, change=lambda run: run, false_alarm=1e-3):
    run = change(sim.run_random(scenario, policy, cycles=cycles, seed=seed, period_profits=True))
    trial = Trial(analytic.expectation(scenario, policy), run)
    return check_expectation(scenario, [trial], false_alarm=false_alarm)


def optimum(scenario, **options):
    settings = {"seed": 0, "workers": 1, "cycles": None, "bias": 0.02, "false_alarm": 1e-3} | options
    cycle = outcome_of(analytic.solve(scenario))
    return trials.RandomRuns(scenario, **settings).check({trials.OPTIMUM: cycle})


def test_a_short_run_says_how_many_cycles_settle_it_and_they_do():
    short = judged(SHOP, POLICY, 500)
    assert short.status == "inconclusive"
    assert short.detectable_bias > 0.02
    assert judged(SHOP, POLICY, short.cycles_needed, seed=1).passed


@pytest.mark.parametrize("factor", [0.98, 1.02])
@pytest.mark.parametrize("seed", range(3))
def test_two_percent_in_profit_is_refuted_by_a_run_that_would_confirm(factor, seed):
    assert judged(SHOP, POLICY, 15_000, seed).passed
    check = judged(SHOP, POLICY, 15_000, seed, lambda run: scaled(run, "money.profit", factor))
    assert check.lines == ("money.profit",)


def test_a_constant_line_is_held_to_rounding():
    check = judged(SHOP, POLICY, 200, change=lambda run: scaled(run, "money.ordering", 1.0001))
    assert check.lines == ("money.ordering",)


def test_a_dear_event_that_a_run_never_meets_raises_no_alarm():
    scenario, policy = SHOP.replace({"costs.lost_sale": 1e6}), OrderUpTo(level=270, period=3.72535)
    checks = [judged(scenario, policy, 200, seed) for seed in range(12)]
    lost = [row for check in checks for row in check.comparisons if row.line == "money.lost_sale"]
    assert any(row.std_error == 0 < row.expected for row in lost)
    assert {check.status for check in checks} == {"inconclusive"}


@pytest.mark.parametrize("events", [0.01, 1, 5, 20, 100, 2000])
def test_the_level_holds_for_a_poisson_count_however_rare(events):
    cycles, level = 1000, 1e-5
    counts = np.arange(int(events + 12 * np.sqrt(events) + 50))
    tests = (LineTest(np.sqrt(count) / cycles, 1e9, cycles, 1, 0, level) for count in counts)
    alarms = [
        test.p_value((count - events) / cycles) < level for count, test in zip(counts, tests, strict=True)
    ]
    assert alarms[-1]
    assert stats.poisson.pmf(counts, events)[alarms].sum() < level


def test_the_threshold_is_where_the_test_turns():
    test = LineTest(std_error=0.3, freedom=63, cycles=500, burst=40, rounding=0.01, level=1e-5)
    assert test.p_value(test.threshold) == pytest.approx(test.level)


def test_a_fault_in_one_engine_is_laid_at_its_door(monkeypatch):
    plant(
        monkeypatch,
        sim,
        "run_random",
        lambda run: scaled(run, "money.holding", 1 + 0.1 * (run.engine == "simpy")),
    )
    check, _ = optimum(SHOP, cycles=128)
    assert check.lines == ("money.holding",)
    assert {row.source for row in check.comparisons if row.differs} == {"SimPy"}


def test_a_profit_of_zero_needs_no_endless_run():
    scenario = SHOP.replace({"costs.running": 35.7703})
    check = judged(scenario, POLICY, 80_000)
    assert check.passed
    assert "near 0" in check.summary
    assert judged(scenario, POLICY, 80_000, change=lambda run: scaled(run, "money.revenue", 1.002)).lines


def test_an_engine_that_cannot_cope_is_named_and_none_is_inconclusive(monkeypatch):
    monkeypatch.setitem(trials.MOST_EVENTS, "simpy", 1e4)
    check, played = optimum(SHOP)
    assert check.passed
    assert [trial.run.engine for trial in played] == ["compiled"]
    assert "SimPy was not checked" in check.summary
    monkeypatch.setitem(trials.MOST_EVENTS, "compiled", 1e4)
    assert optimum(SHOP)[0].status == "inconclusive"


@pytest.mark.parametrize("cycles", [None, 30_000])
def test_where_simpy_is_too_slow_the_compiled_engine_decides_and_the_coarser_bias_is_stated(
    cycles, monkeypatch
):
    monkeypatch.setitem(trials.MOST_EVENTS, "simpy", 5e4)
    check, played = optimum(SHOP, cycles=cycles)
    assert played[-1].run.cycles < 5e4 / 400
    assert check.passed
    assert check.detectable_bias > 0.1
    assert "stopped at its limit" in check.summary


def test_where_both_engines_are_too_slow_the_cycles_named_settle_it(monkeypatch):
    monkeypatch.setattr(trials, "MOST_EVENTS", {"simpy": 3e4, "compiled": 1e6})
    check, _ = optimum(SHOP)
    assert check.status == "inconclusive"
    assert optimum(SHOP, cycles=check.cycles_needed, seed=1)[0].passed
