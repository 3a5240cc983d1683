"""Odd but honest numbers: a finite answer, a status or a named refusal, whatever the units."""

import json
from contextlib import suppress

import pytest

from experiments import evaluate, simulate, solve, tune
from experiments.common.policies import policy_of, stocked
from experiments.io.files import json_text
from experiments.methods.tune.search import search
from experiments.methods.validate.optimality import check_optimality
from experiments.methods.validate.search import Search
from experiments.reports.evaluate import EvaluateReport
from experiments.reports.render.blocks import in_full
from experiments.reports.simulate import SimulateReport
from scenario import InputError, OrderUpTo, Scenario, load
from sim.workload import prepare
from tests.commands import run, run_json
from tests.extremes import in_other_units
from tests.mixes import random_mix
from tests.product.oddities import odd_scenario

pytestmark = pytest.mark.filterwarnings("error")

SHOP = Scenario(price=5, costs={"order": 10, "unit": 2, "holding": 1, "backlog": 1}, demand={"rate": 20})
# One customer in 300 million cycles, who pays for them all.
RARE = SHOP.replace({"price": 1e7, "costs.order": 1e-9, "demand.rate": 1e-6, "schedule.max_cycle": 0.003})


def assert_finite(result, description):
    json.loads(json_text(result), parse_constant=pytest.fail)
    words = repr(list(description)).replace("'", " ").split()
    assert not {"nan", "inf", "-inf"} & {word.strip(".,;:()[]%") for word in words}


def is_quick(scenario):
    return prepare(scenario, stocked(scenario, policy_of(scenario))).events < 2000


def test_odd_scenarios_are_answered_or_refused_and_both_sides_agree():
    answered = 0
    for scenario in map(odd_scenario, range(24)):
        with suppress(InputError):
            if not is_quick(scenario):
                continue
            values, flow = evaluate(scenario), simulate(scenario, mode="fluid")
            assert_finite(values, in_full(EvaluateReport(values, scenario).blocks()))
            assert_finite(flow, in_full(SimulateReport(flow, scenario).blocks()))
            turnover = sum(map(abs, vars(flow.money).values()))
            assert flow.money.profit == pytest.approx(values.fluid.money.profit, abs=1e-5 * turnover)
            answered += 1
    assert answered >= 12


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_odd_shops_are_played_or_refused(engine):
    kinds = set()
    for seed in range(24):
        scenario = odd_scenario(seed, shop=True)
        with suppress(InputError):
            # A calendar's warm-up lasts a week, however short the period.
            if is_quick(scenario) and not scenario.demand.calendar:
                played = simulate(scenario, engine=engine, cycles=4, warm_up=0, workers=1)
                assert_finite(played, in_full(SimulateReport(played, scenario).blocks()))
                kinds.add(played.policy.kind)
    assert kinds == {"order_up_to", "min_max", "reorder_point"}


@pytest.mark.parametrize(
    "command",
    [
        "validate --bias 1 --cycles 64",
        "sweep --vary demand.rate=1,20 --cycles 64",
        "stress --world demand.rate --steps 1 --effort 0.01",
        "sensitivity --samples 0",
        "tune --effort 0.01",
    ],
)
def test_a_shop_where_no_money_moves(command, tmp_path):
    limits = {"multiple_of": 1, "max_cycle": 2}
    free = Scenario(price=0, costs={"order": 0, "unit": 0}, demand={"rate": 3}, schedule=limits)
    (tmp_path / "free.toml").write_text(free.to_toml())
    run_json(*command.split(), tmp_path / "free.toml", "--workers", 1)


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        (f"simulate --cycles {10**15}", "fewer cycles"),
        ("simulate --horizon 1e30", "shorter horizon"),
        ("simulate --horizon nan", "horizon: found nan"),
        ("simulate --precision 1e-12", "from 1e-09"),
        ("simulate --set demand.rate=1e15", "Lower demand.rate"),
        ("validate --bias -1", "bias: found -1"),
        (f"sweep --vary price=7,8 --cycles {10**15}", "cycles: found"),
        (f"sweep --vary price=7:8:{10**9}", "fewer values"),
        (f"sensitivity --samples {2**40}", "to 16384"),
        (f"stress --steps {10**9}", "from 1 to 10"),
        ("tune --effort 1e9", "to 1000"),
    ],
)
def test_past_a_limit_the_message_says_what_to_change(command, advice):
    assert advice in run(*command.split(), "freshness", exits=2).output


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({}, "order_up_to"),
        ({"costs.order": 0}, "order_up_to"),
        ({"store.leftovers": "keep", "store.lead_time": 0.7}, "min_max"),
    ],
)
def test_units_change_no_tuned_decision(changes, kind):
    scenario, time, money = random_mix(0).replace({"supplier": None, **changes}), 82.7, 5.98e-4
    other = in_other_units(scenario, time, money).replace(
        {"store.lead_time": scenario.store.lead_time * time}
    )
    ours, theirs = (search(each, kind=kind, effort=0.01).policy for each in (scenario, other))
    assert (ours.level, getattr(ours, "point", 0)) == (theirs.level, getattr(theirs, "point", 0))
    assert theirs.period == pytest.approx(ours.period * time, rel=2e-4)


def test_rounding_is_no_profit():
    at_cost = SHOP.replace({"price": 2, "costs": {"order": 0, "unit": 2, "holding": 0, "backlog": 0}})
    at_cost = at_cost.replace({"schedule": {"multiple_of": 1, "max_cycle": 2}})
    assert not any(solve(in_other_units(at_cost, money=money)).profitable for money in (1, 0.3, 7, 1e5))


def test_free_orders_have_no_optimum_even_where_the_hazard_starts_infinite():
    scenario = random_mix(16).replace({"costs.order": 0, "supplier": None, "schedule.multiple_of": None})
    assert scenario.deterioration.hazard.beta < 1
    with pytest.raises(InputError, match=r"costs\.order: found 0"):
        solve(scenario)


def test_a_run_that_met_no_customer_says_so_and_contradicts_nothing():
    tuned = tune(RARE, effort=0.01, workers=1)
    assert tuned.simulated_profit_rate.high < 0 < tuned.profit_rate.mean
    assert tuned.confirmed
    assert any("fewer than 30 customers" in note for note in tuned.notes)


def test_the_longest_playable_cycle_is_no_peak():
    # The supplier's margin on ever later backorders grows as exp(growth × cycle), undiscounted.
    scenario = odd_scenario(23)
    solution = solve(scenario)
    assert solution.status == "unbounded"
    assert check_optimality(Search(scenario, None), solution).status != "failed"


def test_demand_that_dies_away_is_little_work():
    scenario = SHOP.replace({"demand.growth": -1, "policy": OrderUpTo(level=20, period=1e8)})
    played = simulate(scenario, cycles=64, workers=1)
    assert played.units.demanded == pytest.approx(20, abs=4 * played.units_std_error.demanded)


def test_a_search_counts_the_week_that_its_warm_up_lasts():
    calendar = {"weekdays": [1, 1, 1, 1, 1, 1, 0], "day_length": 1e6}
    with pytest.raises(InputError, match=r"shortest run .*day_length"):
        search(load("freshness", {"demand.calendar": calendar}))
