import math

import pytest

from analytic.papers import paper_profit_rate, solve_by_paper
from analytic.papers.freshness import Freshness
from scenario import Scenario, Schedule, load

MU, THETA = "demand.freshness.rate", "deterioration.hazard.rate"


@pytest.mark.parametrize(
    ("mu", "expected"), [(0.08, (3.25205, 0.47330, 39.10404)), (0.01, (3.28004, 0.44240, 47.90093))]
)
def test_recomputed_optima(mu, expected):
    best = solve_by_paper(load("freshness", {MU: mu}))
    found = best.policy.stock_time, best.policy.shortage_time, best.profit_rate
    assert found == pytest.approx(expected, abs=5e-6)
    assert best.iterations[-1]["G"] == pytest.approx(0, abs=1e-9)


def test_table_1_at_its_printed_times():
    cycle = Freshness.read(load("freshness")).outcome(3.2577, 0.4740)
    found = cycle.profit_rate, cycle.policy.max_stock, cycle.units.spoiled, cycle.units.backlogged
    assert found == pytest.approx((39.104, 189.23, 17.163, 27.135), rel=1e-4)


@pytest.mark.parametrize("theta", [0.06, 0.08, 0.1])
def test_assumption_3_1_is_the_sum_of_both_lemmas(theta):
    alpha, mu, gamma, p, c, h, c1, c2 = 60, 0.08, 0.2, 8, 5, 0.3, 4, 3
    ratio = (p + h / theta) / (c + h / theta)
    if theta == mu:
        stock = (p - c - (c + h / theta) * math.log(ratio)) / mu
    else:
        stock = p / mu + (c + h / mu - (theta * p + h) / mu * ratio ** (-mu / theta)) / (theta - mu)
    shortage = (p - c - (c1 / gamma + c2) * math.log1p((p - c) / (c1 / gamma + c2))) / gamma
    model = Freshness.read(load("freshness", {THETA: theta}))
    assert model.best_cycle_profit == pytest.approx(alpha * (stock + shortage) - 250, rel=1e-11)


def test_the_two_branches_meet():
    equal, near = (solve_by_paper(load("freshness", {THETA: 0.08 + gap})) for gap in (0, 1e-13))
    assert "4.2" in equal.notes[1]
    assert "4.1" in near.notes[1]
    assert near.profit_rate == pytest.approx(equal.profit_rate, rel=1e-11)


@pytest.mark.parametrize("rate", [0, 1e-15])
def test_without_decay_it_is_the_eoq_with_backorders(rate):
    costs = {"order": 8, "unit": 1, "holding": 0.225, "backlog": 5}
    shop = Scenario(price=2, costs=costs, demand={"rate": 1300}, shortage={"renege_rate": rate})
    best = solve_by_paper(shop.replace({"demand.freshness": {"kind": "exponential", "rate": rate}}))
    assert best.policy.order_quantity == pytest.approx(310.812555, abs=1e-6)
    assert 1300 - best.profit_rate == pytest.approx(66.921364, abs=1e-6)


@pytest.mark.parametrize(
    ("theta", "order", "status"),
    [
        (0.06, 500, "do_not_operate"),
        (0.08, 500, "optimal"),
        (0.1, 500, "optimal"),
        (0.08, 1e5, "do_not_operate"),
        (0.1, 1e5, "do_not_operate"),
    ],
)
def test_a_least_loss_can_exist_where_assumption_3_1_fails(theta, order, status):
    shop = load("freshness", {THETA: theta, "costs.order": order})
    best = solve_by_paper(shop)
    assert (best.status, best.profitable) == (status, False)
    assert "fails" in best.notes[0]
    times = [1.3**power for power in range(-8, 36, 2)]
    model = Freshness.read(shop)
    _, t1, t2 = max((model.outcome(a, b).profit_rate, a, b) for a in times for b in times)
    assert (max(t1, t2) == times[-1]) == (status == "do_not_operate")
    if best.policy:
        assert best.profit_rate >= paper_profit_rate(shop, Schedule(stock_time=t1, shortage_time=t2))
