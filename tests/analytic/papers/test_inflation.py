import pytest

from analytic.papers import paper_profit_rate, solve_by_paper
from analytic.papers.inflation import Inflation
from analytic.papers.preservation import Preservation
from scenario import InputError, Schedule, load

B, BETA, ETA, THETA = (
    "demand.growth",
    "demand.stock_effect",
    "costs.discount_rate",
    "deterioration.hazard.rate",
)


def test_example_2_is_not_at_its_printed_policy():
    shop = load("inflation")
    best = solve_by_paper(shop)
    assert (best.policy.stock_time, best.policy.shortage_time) == pytest.approx((0.63141, 0.00670), abs=5e-6)
    assert best.profit_rate == pytest.approx(5212.105, abs=5e-4)
    assert paper_profit_rate(shop, Schedule(stock_time=0.4, shortage_time=0.1)) == pytest.approx(
        4896.62, abs=5e-3
    )


def test_example_1_has_no_optimum_although_proposition_1_allows_one():
    shop = load("inflation", {B: 3})
    assert Inflation.read(shop).display_gain < 0
    assert solve_by_paper(shop).status == "unbounded"
    assert paper_profit_rate(shop, Schedule(stock_time=0.1, shortage_time=0.4)) == pytest.approx(
        5572.56, abs=5e-3
    )
    assert paper_profit_rate(shop, Schedule(stock_time=1.99, shortage_time=0.01)) > 266_000


@pytest.mark.parametrize("changes", [{BETA: 0.3}, {ETA: 0}])
def test_proposition_1_holds_under_steady_demand(changes):
    assert Inflation.read(load("inflation", changes)).display_gain >= 0
    assert solve_by_paper(load("inflation", changes)).status == "unbounded"


def test_proposition_1_overlooks_an_optimum_without_shortage():
    shop = load("inflation", {BETA: 0.3, B: -1})
    assert Inflation.read(shop).display_gain > 0
    best = solve_by_paper(shop)
    assert (best.status, best.policy.shortage_time) == ("optimal", 0)


def test_a_loss_under_discounting_fades_with_the_cycle():
    assert solve_by_paper(load("inflation", {"costs.order": 3e4, BETA: 0})).status == "do_not_operate"
    undiscounted = solve_by_paper(load("inflation", {"costs.order": 3e4, ETA: 0, BETA: 0}))
    assert (undiscounted.status, undiscounted.profitable) == ("optimal", False)


@pytest.mark.parametrize(
    "changes",
    [
        {BETA: 0},
        {BETA: 0, B: 0.1},
        {ETA: 0, BETA: 0.1},
        {B: 0.14},
        {THETA: -0.05},
        {THETA: -0.2, BETA: 0, "costs.holding": 6},
        {BETA: 0.3, B: -1},
        {"shortage.patience.rate": 0, "costs.backlog": 0.1},
        {"shortage.patience.rate": 0.01, "costs.backlog": 0.45, "costs.holding": 20},
    ],
)
def test_nothing_on_a_wide_grid_beats_a_special_case(changes):
    model = Inflation.read(load("inflation", changes))
    best = model.solve()
    times = [0, *(1.6**power for power in range(-12, 9))]
    rivals = [(t1, t2) for t1 in times for t2 in times if t1 + t2]
    assert max(model.outcome(*rival).profit_rate for rival in rivals) <= best.profit_rate


def test_amelioration_counts_as_negative_spoilage():
    units = solve_by_paper(load("inflation", {THETA: -0.05})).units
    assert units.spoiled < 0
    assert units.bought < units.sold + units.backlogged


@pytest.mark.parametrize("rate", [0, 1e-14])
def test_without_display_and_discounting_it_is_dye_and_hsiehs_model(rate):
    plain = Preservation.read(load("inflation", {BETA: 0, ETA: 0})).solve()
    best = Inflation.read(load("inflation", {BETA: rate, ETA: rate})).solve()
    assert best.profit_rate == pytest.approx(plain.profit_rate, rel=1e-12)
    assert best.policy.stock_time == pytest.approx(plain.policy.stock_time, rel=1e-10)


def test_no_optimum_under_a_longest_cycle_is_refused_not_reported():
    with pytest.raises(InputError, match=r"schedule\.max_cycle does not bind"):
        solve_by_paper(load("inflation", {B: 3, "schedule.max_cycle": 1}))
