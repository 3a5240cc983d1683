"""What holds for every paper."""

import json

import numpy as np
import pytest

from analytic.papers import matching_paper, paper_profit_rate, solve_by_paper
from analytic.solution import best_schedule
from scenario import CASES, InputError, Schedule, load
from scenario.sections import bounds
from tests.analytic.papers.samples import sample


@pytest.mark.parametrize("case", CASES)
def test_each_case_is_solved_by_its_own_paper(case):
    shop = load(case)
    best = solve_by_paper(shop)
    assert matching_paper(shop) == best.method == case
    assert paper_profit_rate(shop, best_schedule(best)) == pytest.approx(best.profit_rate, rel=1e-13)
    assert json.loads(json.dumps(best.to_dict(), allow_nan=False))["iterations"]


def test_a_mix_is_refused_with_a_reason_for_each_paper():
    shop = load("freshness", {"costs.discount_rate": 0.1})
    assert matching_paper(shop) is None
    with pytest.raises(InputError, match=r"freshness: ruled out by costs\.discount_rate") as refusal:
        solve_by_paper(shop)
    assert all(f"{case}: ruled out by" in str(refusal.value) for case in CASES)


@pytest.mark.parametrize(
    ("case", "changes", "words"),
    [
        ("freshness", {"deterioration.hazard": lambda age: 0.06}, 'hazard of kind "function"'),
        ("freshness", {"price": 4}, "assumes a price above"),
        ("freshness", {"schedule.max_shortage": 0.1}, "max_shortage does not bind"),
        ("preservation", {"costs.order": 0}, "order above 0"),
        ("pricing", {"shortage.share": 0.5}, "pricing: ruled out by shortage.share"),
        ("inflation", {"shortage.paid_on": "delivery"}, "inflation: ruled out by shortage.paid_on"),
        ("periodic", {"schedule.multiple_of": 5}, "other than one period"),
        ("periodic", {"shortage.price_fraction": 0.1}, "beats losing it"),
    ],
)
def test_refusals_name_the_cause(case, changes, words):
    with pytest.raises(InputError, match=words):
        solve_by_paper(load(case, changes))


def test_a_limit_that_does_not_bind_is_harmless():
    assert solve_by_paper(load("freshness", {"schedule.max_cycle": 4})) == solve_by_paper(load("freshness"))


def test_only_hsu_has_a_taylor_cut():
    with pytest.raises(InputError, match="Taylor cut"):
        solve_by_paper(load("freshness"), taylor=True)


def test_overflow_is_a_refusal():
    with pytest.raises(InputError, match="range of floating-point"):
        paper_profit_rate(load("inflation"), Schedule(stock_time=1e6))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("case", CASES)
def test_units_of_time_and_money_change_no_decision(case, seed):
    plain, restated = (solve_by_paper(sample(case, seed, time=t, money=m)) for t, m in [(1, 1), (3e6, 7e-6)])
    assert restated.status == plain.status
    if plain.policy:
        assert restated.policy.cycle_time == pytest.approx(3e6 * plain.policy.cycle_time, rel=1e-8)
        assert restated.money.profit == pytest.approx(7e-6 * plain.money.profit, rel=1e-8, abs=0)
        units = plain.units
        assert units.bought == pytest.approx(units.sold + units.backlogged + units.spoiled, rel=1e-12)
        served = units.sold - units.display_sold + units.backlogged
        assert units.demanded == pytest.approx(served + units.balked + units.lost, rel=1e-12)


@pytest.mark.parametrize("case", CASES[:4])
def test_no_random_rival_earns_more(case):
    rng = np.random.default_rng(0)
    solved = [(shop, solve_by_paper(shop)) for shop in (sample(case, seed) for seed in range(5, 10))]
    optima = [(shop, best) for shop, best in solved if best.policy]
    assert optima
    for shop, best in optima:
        plan = best.policy
        for spread in np.geomspace(1e-4, 1, 25):
            factors = np.exp(rng.uniform(-spread, spread, 4))
            rival = Schedule(
                stock_time=plan.stock_time * factors[0],
                shortage_time=plan.shortage_time * factors[1],
                price=np.clip(plan.price * factors[2] ** 0.2, *bounds(shop.price)),
                preservation_spend=np.clip(
                    plan.preservation_spend * factors[3], *bounds(shop.preservation.spend)
                ),
            )
            assert paper_profit_rate(shop, rival) <= best.profit_rate + 1e-12 * abs(best.profit_rate)
