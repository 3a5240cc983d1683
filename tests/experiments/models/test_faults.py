"""Faults planted in each part of both sides of a model file. The check that answers for it must refute."""

import math
from dataclasses import replace
from functools import partial

import pytest

import analytic
import perishlab
import sim
from analytic.equations import solution
from analytic.equations.program import Program
from analytic.forward.panel import Panel
from analytic.forward.process import Process
from experiments.common.models.base import ModelBase
from experiments.common.models.limits import is_ruled_out
from experiments.common.models.policies import allowed_near
from experiments.methods.validate.model.accounting import check_accounting, play
from experiments.methods.validate.model.expectation import ModelRuns
from experiments.methods.validate.model.fluid_limit import check_fluid_limit
from experiments.methods.validate.model.optimality import check_optimality
from scenario import load
from sim.equations.books import Books
from sim.equations.clocks import PoissonClock
from sim.equations.random_cycle import Log
from sim.equations.regime import Regime
from sim.equations.stepper import Stepper
from sim.equations.terms import combine

# About twenty units a cycle, so that a short random run is sharp.
MODEL = load("credit", {"parameters.D": 60, "parameters.A": 30, "parameters.theta": 0.5})


def accounting(best):
    return check_accounting(MODEL, {"the optimum": best})


def optimality(best):
    return check_optimality(ModelBase(MODEL, best), everywhere=False)


def expectation(best):
    return ModelRuns(ModelBase(MODEL, best), seed=0, false_alarm=1e-4, bias=0.2, cycles=1500).check()[0]


def fluid_limit(best):
    return check_fluid_limit(ModelBase(MODEL, best))[0]


def times(factor):
    return lambda sound: lambda *arguments: factor * sound(*arguments)


def misread(name):
    def fault(sound):
        return lambda self, given, *rest, **named: sound(
            self, given | {name: 1.005 * given[name]}, *rest, **named
        )

    return fault


def narrowed(sound):
    """The best cycle is 0.246."""
    return lambda model, *rest: sound(model.replace({"decisions.T.max": 0.24}), *rest)


def integrand_too_high(sound):
    return lambda *arguments: combine("*", 1.005, sound(*arguments))


def faster_decay(sound):
    return lambda self, network, given, *rest: sound(self, network, {**given, "theta": 0.5025}, *rest)


def leaking(sound):
    def take(self, step):
        sound(self, step)
        self.totals *= 0.995

    return take


def missing_events(sound):
    return lambda self, now: sound(self, now) and self._draw() > 0.1


def losing_rows(sound):
    return lambda self, code, *rest: None if code == 0 and len(self.codes) == 7 else sound(self, code, *rest)


def one_more(sound):
    return lambda *arguments: sound(*arguments) + 1


def in_small_units(factor):
    """Whole units are read rightly, and no other check uses smaller ones."""
    return lambda sound: (
        lambda self, states: {
            name: level * (1 if self.size == 1 else factor) for name, level in sound(self, states).items()
        }
    )


def playing(model, sound, _model, *rest, **named):
    return sound(model, *rest, **named)


FAULTS = {
    "the solver misreads a rate": (Program, "run", misread("theta"), accounting, "flows.spoiled"),
    "the solver misreads a limit of integration": (
        Program,
        "run",
        misread("days"),
        accounting,
        "money.earned",
    ),
    "the solver misreads a cost": (Program, "run", misread("h"), accounting, "money.holding"),
    "the search stops short": (solution, "search", narrowed, optimality, None),
    "the fluid run's flows": (Regime, "__init__", faster_decay, accounting, "flows.spoiled"),
    "the fluid run's integrals": (Regime, "_integrand", integrand_too_high, accounting, "money.holding"),
    "the fluid run's balance": (Stepper, "_take", leaking, accounting, None),
    "the random run's events": (PoissonClock, "fires", missing_events, expectation, "flows.sold"),
    "the random run's integrals": (Books, "_over_time", times(1.1), expectation, "money.holding"),
    "the random run's sums over sales": (Books, "_over_events", times(1.2), expectation, "money.earned"),
    "the random run's balance": (Log, "add", losing_rows, expectation, None),
    "the forward equations' rates": (Panel, "rate", times(1.1), expectation, "flows.sold"),
    "the forward equations' opening stock": (Process, "opening", one_more, expectation, "money.holding"),
    "the forward equations' small units": (Process, "levels", in_small_units(1.05), fluid_limit, "objective"),
}


@pytest.mark.parametrize("check", [accounting, optimality, expectation, fluid_limit])
def test_without_a_fault_each_check_passes(check):
    assert check(analytic.solve_model(MODEL)).status == "passed"


@pytest.mark.parametrize(("owner", "name", "fault", "check", "line"), FAULTS.values(), ids=FAULTS)
def test_a_planted_fault_is_refuted(monkeypatch, owner, name, fault, check, line):
    monkeypatch.setattr(owner, name, fault(getattr(owner, name)))
    found = check(analytic.solve_model(MODEL))
    assert found.status == "failed", found.summary
    assert line is None or line in found.lines


def test_a_fault_of_both_random_sides_shows_only_in_the_limit(monkeypatch):
    best, wrong = analytic.solve_model(MODEL), MODEL.replace({"money.holding": "1.2 * h * integral(I)"})
    for owner, name in ((analytic, "model_expectation"), (sim, "run_model_random")):
        monkeypatch.setattr(owner, name, partial(playing, wrong, getattr(owner, name)))
    assert [check(best).status for check in (expectation, fluid_limit)] == ["passed", "failed"]


@pytest.mark.parametrize(
    ("gap", "status"),
    [
        (lambda units: 3 / units**0.5, "passed"),
        (lambda units: 0.3 / units**0.5 - 9 / units, "passed"),
        (lambda units: 3 / units**0.5 + 0.03, "failed"),
        (lambda units: 9 / units + 0.005, "skipped"),
        (lambda units: 1 / units**0.25, "skipped"),
    ],
)
def test_a_falling_gap_passes_only_if_it_is_shown_to_end_at_0(monkeypatch, gap, status):
    """The gap is a share of the base, by the units that a cycle moves."""
    best = analytic.solve_model(MODEL)
    base, units = ModelBase(MODEL, best).whole.relevant, sum(best.flows.values())

    def exact(_model, _fluid, size, **_):
        return replace(best, objective=best.objective - base * gap(size * units))

    monkeypatch.setattr(analytic, "model_expectation", exact)
    assert fluid_limit(best).status == status


def test_a_fault_decides_the_verdict(monkeypatch):
    monkeypatch.setattr(Program, "run", misread("h")(Program.run))
    (result,) = perishlab.validate(MODEL, bias=0.5, workers=1).results
    assert (result.verdict, result.check("accounting").lines[0]) == ("refuted", "money.holding")


def test_a_policy_whose_decisions_break_a_constraint_is_not_run(monkeypatch):
    monkeypatch.delattr(analytic, "model_outcome")
    assert allowed_near(load("display"), {"S": 5, "r": 6}) is None


def test_an_equation_may_move_a_policy_back_within_the_constraints():
    model = load("display", {"cycle.constraints": ["r < S", "S == 2 * r"]})
    assert not is_ruled_out(model, {"S": 5, "r": 6})


def test_a_quick_run_does_not_take_the_solvers_unknown_on_trust():
    right = analytic.model_outcome(MODEL, {"T": 0.25})
    (cycle,) = right.cycles
    wrong = replace(right, cycles=(replace(cycle, values=cycle.values | {"Q": 1.00001 * cycle.values["Q"]}),))
    assert play(MODEL, wrong, is_quick=True).unknowns["Q"] == pytest.approx(120 * math.expm1(0.125), rel=1e-8)
