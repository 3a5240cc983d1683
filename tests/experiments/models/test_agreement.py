"""The two sides of a model file, held to each other and to the scenarios."""

import math
from typing import get_args

import pytest

import analytic
import sim
from experiments.common.models.base import ModelBase
from experiments.common.models.figures import named_lines
from experiments.common.policies import order_up_to
from experiments.methods.validate.model.expectation import ModelRuns
from scenario import CASES, MODELS, Model, Scenario, Schedule, load
from scenario.laws import demand, freshness, hazard, patience
from scenario.laws.base import BuiltInLaw
from tests.models import random_model
from tests.seeds import seeds


def assert_same(one, other):
    lines = named_lines(one)
    assert named_lines(other) == pytest.approx(lines, rel=1e-7, abs=1e-10 * max(map(abs, lines.values())))


@pytest.mark.parametrize("seed", seeds(40))
def test_a_random_model_has_the_same_lines_on_both_sides(seed):
    model = random_model(seed)
    assert_same(analytic.model_outcome(model, model.policy), sim.run_model_fluid(model, model.policy))


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))]
)
def test_a_random_model_averages_what_the_forward_equations_expect(seed):
    model = random_model(seed)
    base = ModelBase(model, analytic.model_outcome(model, model.policy))
    check, _ = ModelRuns(base, seed, false_alarm=1e-4, bias=0.25, cycles=1000).check()
    assert check.status == "passed", check.summary


@pytest.mark.parametrize("name", MODELS)
def test_the_fluid_run_repeats_each_optimum_of_the_gallery(name):
    best = analytic.solve_model(model := load(name))
    assert_same(best, sim.run_model_fluid(model, best.decisions))


@pytest.mark.parametrize("case", CASES)
def test_a_paper_written_as_equations_is_its_scenario(case):
    as_keys, as_equations = analytic.solve(load(case)), analytic.solve_model(load(f"{case}-equations"))
    assert as_equations.objective == pytest.approx(as_keys.profit_rate, rel=1e-7)
    assert as_equations.cycles[0].length == pytest.approx(as_keys.policy.cycle_time, rel=1e-5)


# Each built-in law, and the same written out. `age` is t less the delay, and `wait` the time to the delivery.
LAWS = [
    ("demand.rate", {"kind": "linear", "intercept": 90, "slope": 4}, "90 - 4 * p"),
    ("demand.rate", {"kind": "isoelastic", "scale": 900, "elasticity": 1.3}, "900 * p^-1.3"),
    ("demand.freshness", {"kind": "exponential", "rate": 0.2}, "exp(-0.2 * t)"),
    ("demand.freshness", {"kind": "linear", "life": 6}, "1 - t / 6"),
    ("demand.freshness", {"kind": "steps", "period": 0.7, "periods": 8}, "1 - floor(t / 0.7) / 8"),
    ("deterioration.hazard", {"kind": "constant", "rate": 0.2}, "0.2"),
    ("deterioration.hazard", {"kind": "linear", "rate": 0.1, "slope": 0.3}, "0.1 + 0.3 * age"),
    ("deterioration.hazard", {"kind": "weibull", "alpha": 0.2, "beta": 0.6}, "0.12 * age^-0.4"),
    ("deterioration.hazard", {"kind": "gamma", "shape": 2.5, "scale": 1.5}, "density / alive"),
    ("shortage.patience", {"kind": "hyperbolic", "rate": 2}, "1 / (1 + 2 * wait)"),
    ("shortage.patience", {"kind": "exponential", "rate": 2}, "exp(-2 * wait)"),
    ("shortage.patience", {"kind": "linear", "max_wait": 0.5}, "max(1 - wait / 0.5, 0)"),
]


def test_every_built_in_law_is_written_out():
    modules = {"demand.rate": demand, "demand.freshness": freshness, "deterioration.hazard": hazard}
    kinds = {
        (key, kind)
        for key, module in (modules | {"shortage.patience": patience}).items()
        for law in vars(module).values()
        if isinstance(law, type) and issubclass(law, BuiltInLaw) and "kind" in law.model_fields
        for kind in get_args(law.model_fields["kind"].annotation)
    }
    assert {(key, law["kind"]) for key, law, _ in LAWS} == kinds


@pytest.mark.parametrize(("key", "law", "text"), LAWS)
def test_a_built_in_law_is_what_its_equation_says(key, law, text):
    costs = {"order": 50, "unit": 3, "holding": 0.5, "backlog": 2, "lost_sale": 1}
    shop = Scenario(price=8, costs=costs, demand={"rate": 40}, deterioration={"delay": 0.3}).replace(
        {key: law}
    )
    laws = {
        "demand.rate": "40",
        "demand.freshness": "1",
        "deterioration.hazard": "0",
        "shortage.patience": "1",
    }
    rate, buys, spoils, waits = (laws | {key: text}).values()
    model = Model(
        parameters={"p": 8, "gamma": math.gamma(2.5)},
        definitions={
            "age": "t - 0.3",
            "wait": "3.3 - t",
            "density": "(age / 1.5)^1.5 * exp(-age / 1.5) / 1.5 / gamma",
        },
        unknowns={"S": "runs_out(I) == 2.5"},
        stocks={"I": "S", "B": 0, "alive": 1},
        flows={
            "sold": {"from": "I", "rate": f"({rate}) * ({buys})"},
            "spoiled": {"from": "I", "rate": f"({spoils}) * I", "when": "age > 0"},
            "backlogged": {"to": "B", "rate": f"({rate}) * ({waits})", "when": "I == 0"},
            "lost": {"rate": f"({rate}) * (1 - ({waits}))", "when": "I == 0"},
            "dying": {"from": "alive", "rate": "density", "when": "age > 0"},
        },
        money={
            "holding": "0.5 * integral(I)",
            "backlog": "2 * integral(B)",
            "revenue": "p * integral(sold + backlogged)",
        },
        cycle={"length": 3.3, "maximize": "revenue"},
    )
    by_formula = analytic.fluid_outcome(shop, Schedule(stock_time=2.5, shortage_time=0.8))
    pairs = (
        (by_formula, analytic.model_outcome(model, {})),
        (sim.run_fluid(shop, order_up_to(by_formula.policy)), sim.run_model_fluid(model, {})),
    )
    for as_keys, as_equations in pairs:
        lines = as_equations.money | as_equations.flows
        del lines["dying"]
        known = vars(as_keys.money) | vars(as_keys.units)
        assert lines == pytest.approx({line: known[line] for line in lines}, rel=1e-7, abs=1e-9)
