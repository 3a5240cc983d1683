import pytest

from analytic.papers import solve_by_paper
from scenario import InputError, load


def test_example_1():
    best = solve_by_paper(load("preservation"))
    plan = best.policy
    assert best.iterations[0]["preservation_spend"] == pytest.approx(69.3147, abs=5e-5)
    assert plan.preservation_spend == pytest.approx(151.5916, abs=5e-5)
    assert (plan.stock_time, plan.shortage_time) == pytest.approx((0.235104, 0.022047), abs=5e-7)
    assert (best.profit_rate, plan.order_quantity) == pytest.approx((13919.294, 257.945), abs=5e-4)
    profits = [round(step["profit_rate"], 7) for step in best.iterations]
    assert profits == sorted(profits)


@pytest.mark.parametrize("spend", [{"max": 50}, 50])
def test_example_2_with_a_cap_or_a_fixed_spend(spend):
    best = solve_by_paper(load("preservation", {"preservation.spend": spend}))
    assert best.policy.preservation_spend == 50
    assert (best.policy.stock_time, best.policy.shortage_time) == pytest.approx(
        (0.193403, 0.025951), abs=5e-7
    )
    assert best.profit_rate == pytest.approx(13864.482, abs=5e-4)
    assert bool(best.notes) == (spend != 50)


@pytest.mark.parametrize("effectiveness", [0, 1e-15, 1e-4])
def test_weak_preservation_is_not_bought(effectiveness):
    best = solve_by_paper(load("preservation", {"preservation.effectiveness": effectiveness}))
    assert best.policy.preservation_spend == 0
    assert best.profit_rate == pytest.approx(13785.0, abs=0.05)


def test_a_cap_far_out_of_reach_changes_nothing():
    best = solve_by_paper(load("preservation", {"preservation.spend.max": 1e30}))
    assert best.policy.preservation_spend == pytest.approx(151.5916, abs=5e-5)


def test_a_shortage_too_long_to_resolve_is_refused():
    with pytest.raises(InputError, match="all but endless"):
        solve_by_paper(load("preservation", {"costs.order": 1e7, "preservation.spend": 10}))
