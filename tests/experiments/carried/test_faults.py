"""Faults planted in carried stock, on each side. `validate` must refute every one."""

import numpy as np
import pytest

import perishlab
from experiments.methods.validate import random_runs
from scenario import load
from tests.experiments.faults.planting import Patch, planted, plus, times, to

SHOP = load("de-moor", {"store.lead_time": 2, "policy.level": 10})
_CHAIN, _ITERATION = "analytic.markov.long_run:_long_run", "analytic.markov.optimum:_solve"
_STORE, _KERNEL = "sim.shop.store:Store.__init__", "sim.compiled.plan:make_plan"


def _shelf_only(rule, call):
    return rule._replace(orders=lambda review, states: rule.orders(review, states * [1, 1, 0]))


def _one_more_slot(rule, call):
    return rule._replace(
        orders=lambda review, states: rule.orders(review, np.add.reduceat(states, [0, 2, 3], 1))
    )


# By name: the check that answers for it, the engine whose run differs if only one does, and the patches.
FAULTS = {
    "chain: issue order reversed": (
        "expectation",
        None,
        Patch(_CHAIN, "shop.scenario.store.issue", to("lifo")),
    ),
    "chain: expiry a day late": (
        "expectation",
        None,
        Patch(_CHAIN, "shop.life", plus(1)),
        Patch(_CHAIN, "rule", _one_more_slot),
    ),
    "chain: pipeline forgotten": ("expectation", None, Patch(_CHAIN, "rule", _shelf_only)),
    "chain: waste miscounted": (
        "accounting",
        None,
        Patch("analytic.markov.long_run:_means", "return.expired", times(1.001)),
    ),
    "both solvers: demand too steady": (
        "expectation",
        None,
        Patch("analytic.markov.demand:at_once", "law.cv", times(0.9)),
    ),
    "value iteration: issue order reversed": (
        "optimality",
        None,
        Patch(_ITERATION, "shop.scenario.store.issue", to("lifo")),
    ),
    "value iteration: disposal forgotten": (
        "optimality",
        None,
        Patch(_ITERATION, "shop.scenario.costs.disposal", to(0)),
    ),
    "value iteration: large orders left out": (
        "optimality",
        None,
        Patch(_ITERATION, "box", lambda box, call: box._replace(cap=2)),
    ),
    "SimPy: issue order reversed": (
        "expectation",
        "SimPy",
        Patch(_STORE, "block.scenario.store.issue", to("lifo")),
    ),
    "SimPy: expiry a day late": (
        "expectation",
        "SimPy",
        Patch(_STORE, "block.scenario.deterioration.shelf_life", plus(1)),
    ),
    "SimPy: pipeline forgotten": (
        "expectation",
        "SimPy",
        Patch("sim.shop.buyer:Buyer._position", "self.on_order", to(0)),
    ),
    "kernel: issue order reversed": (
        "expectation",
        "compiled",
        Patch(_KERNEL, "scenario.store.issue", to("lifo")),
    ),
    "kernel: expiry a day late": (
        "expectation",
        "compiled",
        Patch(_KERNEL, "scenario.deterioration.shelf_life", plus(1)),
    ),
    "both engines: table read a day early": (
        "expectation",
        None,
        Patch("sim.workload:orders_of", "return.today", plus(1)),
    ),
}


@pytest.fixture(autouse=True)
def _short_runs(monkeypatch):
    """The kernel's run is as long as asked for, and SimPy's stops at its limit."""
    monkeypatch.setitem(random_runs.MOST_EVENTS, "simpy", 6e4)


def validated():
    # A new scenario, since the kernel keeps the plan of the last one.
    return perishlab.validate(SHOP.replace({}), cycles=100_000, workers=1).results[0]


def test_the_sound_shop_is_confirmed():
    result = validated()
    assert result.verdict == "confirmed"
    assert [(trial.label, trial.run.engine) for trial in result.trials] == [
        (label, engine)
        for label in ("the scenario's policy", "the optimum")
        for engine in ("compiled", "simpy")
    ]


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_refuted(name):
    check, engine, *patches = FAULTS[name]
    with planted(*patches):
        result = validated()
    assert (result.verdict, result.check(check).status) == ("refuted", "failed")
    assert all(engine in row.source for row in result.check(check).comparisons if engine and row.differs)
