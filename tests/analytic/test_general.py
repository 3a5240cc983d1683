"""The general solver, against published optima, theory and plain search."""

import math

import numpy as np
import pytest

from analytic import fluid_outcome, solve
from analytic.solver import objective
from scenario import InputError, Scenario, Schedule, UserLaw, load
from scenario.facts import selling_life
from scenario.sections import bounds
from tests.extremes import extreme_mix, in_other_units
from tests.mixes import random_mix
from tests.seeds import seeds

EOQ = Scenario(price=0, demand={"rate": 1300}, costs={"order": 8, "unit": 0, "holding": 0.225})
SHOP = Scenario(
    price=10, demand={"rate": 20}, costs={"order": 40, "unit": 4, "holding": 1}, schedule={"max_shortage": 0}
)
WAITING = {"schedule.max_shortage": None, "costs.discount_rate": 0.1}
JOINT = WAITING | {"costs.backlog": 2, "supplier": {"unit_cost": 2, "objective": "joint"}}
PAID_AHEAD = WAITING | {"shortage": {"patience": {"kind": "hyperbolic", "rate": 1}, "paid_on": "order"}}
PRICING_2 = {
    "price": {"min": 40, "max": 75},
    "costs": {"order": 250, "unit": 40, "holding": 1.5, "backlog": 5, "lost_sale": 5},
    "demand.rate": {"kind": "isoelastic", "scale": 16e7, "elasticity": 3.21},
}
HSU_2 = {
    "costs": {"order": 1200, "unit": 10, "holding": 0.005, "lost_sale": 25, "running": 0.2},
    "demand.rate": 1,
    "demand.freshness.period": 100,
    "deterioration": {"hazard": {"kind": "constant", "rate": 0.0025}, "shelf_life": 1000},
    "shortage.patience.max_wait": 100,
    "shortage.price_fraction": 0.9,
    "schedule": {"multiple_of": 100, "max_shortage": 100, "max_cycle": 1000},
}


def best(scenario, changes=None):
    return solve(load(scenario, changes), method="general")


def value(scenario, result):
    return objective(scenario, result)


@pytest.mark.parametrize(
    ("case", "changes", "figures"),
    [
        ("freshness", {}, "stock_time 3.25205 shortage_time 0.47330 profit_rate 39.10404"),
        (
            "freshness",
            {"demand.freshness.rate": 0.01},
            "stock_time 3.28004 shortage_time 0.44240 profit_rate 47.90093",
        ),
        (
            "preservation",
            {},
            "preservation_spend 151.5916 stock_time 0.235104 profit_rate 13919.294 order_quantity 257.945",
        ),
        (
            "preservation",
            {"preservation.spend.max": 50},
            "stock_time 0.193403 shortage_time 0.025951 profit_rate 13864.482",
        ),
        ("pricing", {}, "price 30.365692 stock_time 4.428981 shortage_time 1.325268 profit_rate 143.91068"),
        (
            "pricing",
            PRICING_2,
            "price 59.193628 stock_time 0.590491 shortage_time 0.189902 profit_rate 5690.0156",
        ),
        ("inflation", {}, "stock_time 0.63141 shortage_time 0.00670 profit_rate 5212.105"),
        (
            "periodic",
            {},
            "stock_time 30.000000 cycle_time 30.000000 profit_rate 84.7035 order_quantity 242.679",
        ),
        ("periodic", HSU_2, "stock_time 187.050 cycle_time 200.000 profit_rate 9.7003"),
        (
            "periodic",
            HSU_2 | {"supplier.objective": "joint"},
            "stock_time 283.458 profit_rate 9.2420 supplier_profit_rate 5.8747",
        ),
        ("periodic", HSU_2 | {"deterioration.hazard.rate": 0.01}, "stock_time 77.745 profit_rate 1.9084"),
    ],
)
def test_recomputed_optima(case, changes, figures):
    solution = best(case, changes)
    found, words = vars(solution) | vars(solution.policy), figures.split()
    for key, digits in zip(words[::2], words[1::2], strict=True):
        assert found[key] == pytest.approx(float(digits), abs=10 ** -len(digits.split(".")[1])), key


@pytest.mark.parametrize(
    ("changes", "quantity", "cost_rate"),
    [({"schedule.max_shortage": 0}, 304.046780, 68.410526), ({"costs.backlog": 5}, 310.812555, 66.921364)],
)
def test_textbook_order_quantities(changes, quantity, cost_rate):
    solution = best(EOQ, changes)
    assert (solution.status, solution.profitable) == ("optimal", False)
    assert solution.policy.order_quantity == pytest.approx(quantity, rel=1e-7)
    assert solution.profit_rate == pytest.approx(-cost_rate, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "cycle_time"),
    [
        ({}, 2),
        ({"schedule.max_cycle": 1.5}, 1.5),
        ({"deterioration.shelf_life": 0.7}, 0.7),
        # A cycle T costs 40/T + 10T, so 2.8 beats 1.4 by a hair less than 1.45 beats 2.9.
        ({"schedule.multiple_of": 1.4}, 2.8),
        ({"schedule.multiple_of": 1.45}, 1.45),
        ({"schedule.multiple_of": 0.0007}, 2857 * 0.0007),
        ({"schedule.multiple_of": 0.1, "schedule.max_cycle": 0.3}, 0.3),
        ({"deterioration.delay": 1.9, "deterioration.hazard": {"kind": "constant", "rate": 1e9}}, 1.9),
        ({"demand.freshness": lambda age: 1.0 if age < 1.234 else 0.0}, 1.234),
        ({"costs.order": 0, "schedule.multiple_of": 0.5}, 0.5),
    ],
)
def test_boundaries_and_kinks(changes, cycle_time):
    assert best(SHOP, changes).policy.cycle_time == pytest.approx(cycle_time, rel=1e-7)


@pytest.mark.parametrize("growth", [0, -0.3])
def test_a_losing_shop_sells_once_and_waits_out_its_longest_cycle(growth):
    # No stock time past 100 can be computed, but only a cycle beyond the limit would gain from one.
    changes = {
        "price": {"min": 5, "max": 20},
        "costs.order": 200,
        "demand.rate": {"kind": "linear", "intercept": 40, "slope": 2},
        "deterioration.hazard": {"kind": "constant", "rate": 2},
        "demand.growth": growth,
        "shortage.share": 0,
        "schedule": {"max_cycle": 150},
    }
    solution = best(SHOP, changes)
    assert solution.policy.cycle_time == pytest.approx(150)
    # The last unit sold costs its price: 4·exp(2t) to buy, and (exp(2t) − 1)/2 to hold.
    assert 4.5 * math.exp(2 * solution.policy.stock_time) - 0.5 == pytest.approx(solution.policy.price)


def test_the_farther_of_two_peaks():
    # Like cheese, it sells a little when young and well when ripe.
    ripe = UserLaw(
        lambda age: np.where((age >= 4) & (age < 5), 1.0, np.where(age < 0.5, 0.5, 0.01)), kinks=(0.5, 4, 5)
    )
    solution = best(SHOP, {"demand.freshness": ripe, "costs.holding": 0.1, "costs.order": 28})
    assert solution.policy.stock_time == 5


@pytest.mark.parametrize(("pace", "step"), [(30, None), (69, None), (12, 0.37)])
def test_the_highest_of_many_waves(pace, step):
    # With one peak a wave, and shortages that cost backlog alone, every schedule's value has a closed form.
    changes = {
        "demand.freshness": lambda age: 0.5 + 0.4 * np.cos(pace * age),
        "costs": {"order": 150, "unit": 4, "holding": 0.5, "backlog": 10},
        "schedule": {"max_cycle": 12, "multiple_of": step},
    }
    stock = np.linspace(0, 12, 12_001)[1:, None]
    short = step * np.arange(1, 12 // step + 1) - stock if step else np.linspace(0, 1, 101)
    sine, cosine = np.sin(pace * stock), np.cos(pace * stock)
    sold = stock / 2 + 0.4 * sine / pace
    held = stock**2 / 4 + 0.4 * (stock * sine + (cosine - 1) / pace) / pace
    rates = (20 * (6 * (sold + short) - 0.5 * held - 5 * short**2) - 150) / (stock + short)
    highest = rates.max(where=(short >= 0) & (stock + short <= 12), initial=-np.inf)
    assert highest - 1e-9 <= best(SHOP, changes).profit_rate <= highest + 1e-3


def test_a_price_just_below_a_jump_in_demand():
    changes = {
        "price": {"min": 5, "max": 30},
        "demand.rate": UserLaw(lambda price: 20 if price < 12 else 2, kinks=(12,)),
    }
    assert best(SHOP, changes).policy.price == pytest.approx(12, rel=1e-12)


def test_a_narrow_profitable_range_among_hopeless_prices():
    # At this order cost the shop barely breaks even, and only at prices near the best.
    paper = solve(load("pricing", {"costs.order": 1705}), method="paper")
    wide = best("pricing", {"costs.order": 1705, "price": {"min": 0, "max": 1e6}})
    assert 0 < paper.profit_rate < 0.1
    assert wide.profit_rate == pytest.approx(paper.profit_rate, rel=1e-8)


@pytest.mark.parametrize(
    ("scenario", "changes", "status"),
    [
        (SHOP, {"costs.holding": 0}, "unbounded"),
        (SHOP, {"schedule.max_shortage": None}, "unbounded"),
        ("inflation", {"demand.growth": 3}, "unbounded"),
        ("inflation", {"demand.stock_effect": 2}, "unbounded"),
        # A unit on display pays, and the stock needed grows, though at a net rate of only 0.001.
        ("inflation", {"demand.stock_effect": 2, "demand.growth": -2.049}, "unbounded"),
        # A backorder earns the supplier more the later it comes, and nothing discounts that.
        (SHOP, JOINT | {"demand.growth": 0.001}, "unbounded"),
        (SHOP, JOINT, "optimal"),
        # Every backorder gains, and growth outruns discounting by a hair, or falls short by one.
        (SHOP, PAID_AHEAD | {"demand.growth": 0.1001}, "unbounded"),
        (SHOP, PAID_AHEAD | {"demand.growth": 0.0999}, "optimal"),
        ("freshness", {"costs.order": 1000}, "do_not_operate"),
        ("freshness", {"costs.order": 1000, "deterioration.hazard.rate": 0}, "do_not_operate"),
        ("pricing", {"costs.order": 1e5}, "do_not_operate"),
        ("inflation", {"price": 5}, "do_not_operate"),
        (EOQ, {}, "do_not_operate"),
        ("inflation", {"costs.discount_rate": 1e-10}, "optimal"),
        ("inflation", {"demand.growth": -1e-10, "costs.discount_rate": 0, "costs.holding": 2}, "optimal"),
        # Undiscounted, a unit on display earns just what it costs, 15·0.2 = 1.75 + 5·0.25, so stock is free.
        ("inflation", {"costs.discount_rate": 0}, "unbounded"),
        (
            "inflation",
            {"costs.discount_rate": 0, "demand.stock_effect": 0.3, "costs.holding": 2.75},
            "unbounded",
        ),
        ("inflation", {"costs.discount_rate": 0, "costs.holding": 1.750001}, "optimal"),
        ("inflation", {"demand.growth": 3, "schedule.max_cycle": 1}, "optimal"),
    ],
)
def test_statuses(scenario, changes, status):
    solution = best(scenario, changes)
    assert solution.status == status
    assert (solution.policy is None) == (status != "optimal")


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"costs.order": 0}, "costs.order"),
        # The shortest cycle is the best, but it needs exp(300) units.
        (
            {"schedule.multiple_of": 30, "deterioration.hazard": {"kind": "constant", "rate": 10}},
            "schedule.multiple_of",
        ),
        ({"schedule.multiple_of": 2, "demand.freshness": lambda age: float(age < 1.5)}, "demand.freshness"),
        ({"demand.freshness": lambda age: 0.0}, "demand.freshness"),
    ],
)
def test_refusals_name_their_key(changes, key):
    with pytest.raises(InputError, match=f"^{key}:"):
        best(SHOP, changes)


def rivals(scenario, plan, rng):
    """Allowed schedules: half of them near the plan, half anywhere."""
    limits = scenario.schedule
    for trial in range(60):
        stock, short, price, spend = rng.uniform(0, 1, 4) * [6, 3, 1, 1]
        (cheap, dear), (least, most) = bounds(scenario.price), bounds(scenario.preservation.spend)
        price, spend = cheap + price * (dear - cheap), least + spend * (most - least)
        if trial % 2:
            nudge = 1 + 10 ** rng.uniform(-4, -1) * rng.normal(size=4) * rng.integers(2, size=4)
            stock, short, price, spend = nudge * [
                plan.stock_time,
                plan.shortage_time,
                plan.price,
                plan.preservation_spend,
            ]
        short = min(short, limits.max_shortage)
        if limits.multiple_of:
            stock = round((stock + short) / limits.multiple_of) * limits.multiple_of - short
        if 0 < stock <= selling_life(scenario) and stock + short <= limits.max_cycle:
            yield Schedule(
                stock_time=stock,
                shortage_time=short,
                price=np.clip(price, cheap, dear),
                preservation_spend=np.clip(spend, least, most),
            )


@pytest.mark.parametrize("seed", seeds(40))
def test_no_rival_beats_the_optimum_of_a_mix(seed):
    scenario = random_mix(seed, amelioration=True, free=True).replace({"schedule.max_cycle": 9})
    solution = best(scenario)
    values = [
        value(scenario, fluid_outcome(scenario, rival))
        for rival in rivals(scenario, solution.policy, np.random.default_rng(seed))
    ]
    assert max(values) <= value(scenario, solution) + 1e-10 * solution.money.revenue


@pytest.mark.parametrize("seed", range(25))
def test_units_change_no_decision(seed):
    scenario = random_mix(seed, amelioration=True, free=True)
    time, money = 10 ** np.random.default_rng(seed).uniform(-4, 4, 2)
    ours, theirs = best(scenario), best(in_other_units(scenario, time, money))
    assert ours.status == theirs.status
    if ours.policy:
        scales = np.array([time, time, time, money, money / time, 1, 1])
        converted = np.array(list(vars(theirs.policy).values())) / scales
        assert converted == pytest.approx(list(vars(ours.policy).values()), rel=1e-4, abs=1e-6)
        assert theirs.profit_rate * time / money == pytest.approx(ours.profit_rate, rel=1e-6)


def test_extremes_give_a_finite_answer_a_status_or_a_named_refusal():
    answered = 0
    for seed in range(150):
        try:
            solution = solve(extreme_mix(seed))
        except InputError as refusal:
            assert str(refusal).startswith(("costs.order:", "schedule.")), seed  # noqa: PT017
            continue
        answered += 1
        if solution.status == "optimal":
            assert all(
                map(math.isfinite, [*vars(solution.money).values(), *vars(solution.units).values()])
            ), seed
    assert answered > 130
