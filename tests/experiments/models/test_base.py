"""A model's base, and so its verdicts, must not depend on how its decisions are chosen."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import analytic
from experiments.common.models.base import ModelBase
from experiments.methods.validate.model.losses import loss_of
from scenario import Model

TIME, SHARE, UNITS = {"min": 1e-4, "max": 2}, {"min": 0, "max": 1}, {"min": 0.01, "max": 5000}
COUNT = {"min": 1, "max": 60, "integer": True}
# Each has its decisions, what they define, and their values for a cycle t with stock for a share f of it.
FORMS = {
    "T, t1": ({"T": TIME, "t1": TIME}, {}, lambda t, f: (t, f * t)),
    "t1, t2": ({"t1": TIME, "t2": TIME}, {"T": "t1 + t2"}, lambda t, f: (f * t, t - f * t)),
    "T, F": ({"T": TIME, "F": SHARE}, {"t1": "F * T"}, lambda t, f: (t, f)),
    "t1, F": ({"t1": TIME, "F": SHARE | {"min": 0.01}}, {"T": "t1 / F"}, lambda t, f: (f * t, f)),
    "n, G": ({"n": COUNT, "G": SHARE}, {"T": "1 / n", "t1": "(1 - G) * T"}, lambda t, f: (1 / t, 1 - f)),
    "n, t1": ({"n": COUNT, "t1": TIME}, {"T": "1 / n"}, lambda t, f: (1 / t, f * t)),
    "Q, W": (
        {"Q": UNITS, "W": UNITS},
        {"T": "Q / D", "t1": "(Q - W) / D"},
        lambda t, f: (1e3 * t, 1e3 * t * (1 - f)),
    ),
}
PRICES = {"fixed": 60, "free": {"min": 20, "max": 99}, "whole": {"min": 20, "max": 99, "integer": True}}


def backlog(form, share, price="fixed"):
    """At the best price of 60, demand is 1,000, and the best cycle is 0.1, which costs 1,000 a year."""
    decisions, definitions, _ = FORMS[form]
    return Model(
        parameters={"h": 10 / share, "s": 10 / (1 - share)},
        decisions=decisions | {"p": PRICES[price]},
        definitions=definitions | {"D": "2500 - 25 * p"},
        stocks={"I": "D * t1", "B": 0},
        flows={"sold": {"from": "I", "rate": "D"}, "queued": {"to": "B", "rate": "D", "when": "I == 0"}},
        money={"cost": "50 + integral(h * I + s * B)"},
        cycle={"length": "T", "maximize": "(p - 19.5) * D - cost / T", "constraints": ["t1 <= T"]},
    )


def share_lost(best, form, cycle, share):
    decisions = dict(zip(FORMS[form][0], FORMS[form][2](cycle, share), strict=True)) | {"p": 60}
    loss = loss_of(best, analytic.model_outcome(best.model, decisions), 1e-3)
    assert loss.ratio(1e-3) > 1
    return loss.amount / best.of_times.amount


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=3)
@given(share=st.floats(0.5, 0.98), price=st.sampled_from([*PRICES]))
def test_a_loss_is_the_same_share_in_every_form(form, share, price):
    model = backlog(form, share, price)
    best = ModelBase(model, analytic.solve_model(model))
    assert best.of_times.relevant == pytest.approx(1000, rel=0.03)
    assert [*best.prices] == ["p"] * (price != "fixed")
    assert share_lost(best, form, 0.125, share) == pytest.approx((1.25 + 0.8) / 2 - 1, rel=0.03)
    # Without a shortage, holding costs 500 / share.
    assert share_lost(best, form, 0.1, 1) == pytest.approx((1 / share - 1) / 2, rel=0.03)


@pytest.mark.parametrize("order_cost", [50, 5e5])
@pytest.mark.parametrize("price", ["fixed", "free"])
@pytest.mark.parametrize(
    "length", [{"decisions.T": 0.05}, {"decisions.T.max": 0.05}, {"decisions.T": None, "parameters.T": 0.05}]
)
def test_ordering_is_no_part_of_the_base_where_the_cycle_cannot_grow(length, price, order_cost):
    """Holding and backlog then cost 250, and the base is twice that, as for a free cycle."""
    cost = {"money.cost": f"{order_cost} + integral(h * I + s * B)"}
    model = backlog("T, t1", 0.9, price).replace(length | cost)
    assert ModelBase(model, analytic.solve_model(model)).of_times.relevant == pytest.approx(500, rel=0.03)


def test_a_price_hides_no_small_decision():
    """Spending x earns 2·√(50x), which is 50 more than it costs at x = 50. The margin is 40,000."""
    gain = {"cycle.maximize": "(p - 19.5) * D - cost / T + 2 * sqrt(50 * x) - x"}
    model = backlog("T, F", 0.9, "free").replace(gain | {"decisions.x": {"min": 0, "max": 900}})
    best = ModelBase(model, analytic.solve_model(model))
    loss = loss_of(best, analytic.model_outcome(model, best.outcome.decisions | {"x": 100}), 1e-3)
    assert loss.amount == pytest.approx(150 - 100 * math.sqrt(2))
    assert loss.ratio(1e-3) > 1


@pytest.mark.parametrize("name", ["Q", "n"])
def test_a_whole_number_on_a_price_break_keeps_its_base(name):
    """The discount begins at an order of 125, or 8 cycles, where ordering and holding cost 1,025."""
    model = backlog({"Q": "Q, W", "n": "n, G"}[name], 0.9).replace(
        {f"decisions.{name}": {"min": 1, "max": 200, "integer": True}}
        | {"cycle.maximize": "(p - 19.5 + 5 * (D * T > 124.9)) * D - cost / T"}
    )
    best = ModelBase(model, analytic.solve_model(model))
    assert best.outcome.cycles[0].length == pytest.approx(0.125)
    assert 1000 < best.whole.relevant < 2500
