import math
import re

import pytest

from scenario import CASES, InputError, MinMax, Scenario, load
from scenario.facts import beyond_papers
from scenario.overrides import parse_settings
from tests.mixes import random_mix


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"price": math.nan}, "price: found nan"),
        ({"price": True}, "price: found true"),
        ({"price": "eight"}, 'price: found "eight"'),
        ({"costs.order": math.inf}, "costs.order: found inf"),
        ({"costs.holding": -0.3}, "costs.holding: found -0.3; allowed: a number of 0 or more"),
        ({"costs.unit": None}, "costs.unit: is required"),
        ({"costs.holdng": 1}, 'costs.holdng: unknown key; did you mean "holding"?'),
        ({"shortages.share": 1}, 'did you mean "shortage"?'),
        ({"holding": 1}, 'holding: unknown key; did you mean "costs.holding"?'),
        ({"policy": {"kind": "schedule", "cycle_time": 4}}, "the rest of the cycle as shortage_time"),
        ({"costs": {1: 2}}, "costs.1: unknown key"),
        ({"store.short_delivery": {"chance": 2, "share": 1}}, "store.short_delivery.chance: found 2"),
        ({"costs": 3}, "costs: found 3; allowed: a table"),
        ({"demand.rate": 0}, "demand.rate: found 0; allowed: a number above 0"),
        ({"demand.freshness.rate": -1}, "demand.freshness.rate: found -1"),
        ({"demand.freshness": {"rate": 1}}, "demand.freshness.kind: is missing"),
        ({"deterioration.hazard.kind": "weibul"}, 'did you mean "weibull"?'),
        ({"demand.freshness": {"kind": "steps", "period": 1, "periods": 2.5}}, "periods: found 2.5"),
        ({"shortage.share": 1.2}, "shortage.share: found 1.2; allowed: a number of 1 or less"),
        ({"shortage.paid_on": "ordr"}, 'did you mean "order"?'),
        ({"price": {"min": 9, "max": 3}}, "price.min: found 9; allowed: at most max, 3"),
        (
            {"demand.rate": {"kind": "linear", "intercept": 4, "slope": 1}},
            "price: found 8, at which demand.rate is 0",
        ),
        ({"costs.disposal": -6}, "costs.disposal: found -6, a salvage above costs.unit"),
        ({"schedule": {"multiple_of": 5, "max_cycle": 3}}, "schedule.multiple_of: found 5"),
        (
            {"deterioration.shelf_life": 2, "policy": {"kind": "schedule", "stock_time": 3}},
            "policy.stock_time: found 3",
        ),
        ({"policy": {"kind": "schedule", "stock_time": 3, "price": 9}}, "policy.price: found 9"),
        ({"policy": {"kind": "min_max", "point": 5, "level": 5, "period": 1}}, "policy.point: found 5"),
        ({"policy": {"kind": "reorder_point", "point": 5, "quantity": 5}}, "store.leftovers"),
        ({"demand.calendar.weekdays": [1, 1, -1, 1, 1, 1, 1]}, "demand.calendar.weekdays.entry 3: found -1"),
        ({"time_unit": "tick", "demand.calendar.weekdays": [1] * 7}, "demand.calendar.day_length"),
        ({"demand.per_period.kind": "gamma"}, "demand.per_period.cv: is required"),
        ({"demand.per_period": {"kind": "negative_binomial", "cv": 0.01}}, 'use kind = "gamma"'),
        ({"demand.per_period": {"kind": "table", "shares": [1, 0]}}, "found no demand"),
        ({"demand.per_period": {"kind": "table", "shares": [1, 1]}}, "allowed: 0.5, as the shares"),
        ({"demand.per_period.kind": "poisson", "demand.variation.cv": 1}, "allowed: one or the other"),
        ({"policy": {"kind": "by_age", "period": 1}}, 'allowed with a by_age policy: "keep"'),
        ({"policy": {"kind": "by_weekday", "levels": [1, 2]}}, "policy.levels"),
        ({"schedule.max_order": 2.5}, "schedule.max_order: found 2.5"),
        ({"format_version": 2, "new_key": 1}, "format_version: found 2"),
    ],
)
def test_refusals_name_the_key(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load("freshness", changes)


def test_a_policy_built_in_python_is_refused_as_plainly():
    with pytest.raises(InputError, match="period: found 0; allowed: a number above 0"):
        MinMax(point=1, level=5, period=0)


def test_what_is_left_out_is_off():
    shop = Scenario(price=8, demand={"rate": 60}, costs={"order": 250, "unit": 5})
    assert (shop.demand.freshness(9.0), shop.deterioration.hazard(9.0), shop.shortage.patience(9.0)) == (
        1,
        0,
        1,
    )
    assert beyond_papers(shop) == []


def test_it_is_frozen():
    with pytest.raises(ValueError, match="frozen"):
        load("freshness").costs.order = 1


@pytest.mark.parametrize("source", [*CASES, *range(20)])
def test_toml_out_and_in(source, tmp_path):
    scenario = load(source) if source in CASES else random_mix(source, amelioration=True, free=True)
    (tmp_path / "shop.toml").write_text(scenario.to_toml())
    assert load(tmp_path / "shop.toml") == scenario


def test_a_function_cannot_be_saved():
    with pytest.raises(InputError, match=r"demand\.freshness: is a Python function"):
        load("freshness", {"demand.freshness": lambda age: 1}).to_toml()


def test_settings():
    settings = [
        "costs.order = 1e2",
        "shortage.paid_on=order",
        "name=2024",
        "price={min=6, max=9}",
        "demand.freshness={}",
    ]
    shop = load("freshness", parse_settings(settings))
    assert (shop.costs.order, shop.shortage.paid_on, shop.name, shop.price.max) == (100, "order", "2024", 9)
    assert shop.demand.freshness(5.0) == 1


def test_a_new_kind_keeps_the_keys_that_it_shares():
    assert load("preservation", {"shortage.patience.kind": "exponential"}).shortage.patience.rate == 2
    for changes in ([("kind", "linear"), ("life", 7)], [("life", 7), ("kind", "linear")]):
        shop = load("freshness", {f"demand.freshness.{key}": value for key, value in changes})
        assert shop.demand.freshness.to_dict() == {"kind": "linear", "life": 7}


def test_a_law_set_to_nothing_keeps_its_kind():
    still = load("freshness", {"deterioration.hazard.rate": 0})
    assert still.replace({"deterioration.hazard.rate": 0.06}) == load("freshness")
