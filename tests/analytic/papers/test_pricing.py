import pytest

from analytic.papers import paper_profit_rate, solve_by_paper
from analytic.papers.pricing import Pricing
from scenario import Schedule, load

EXAMPLE_2 = {
    "price": {"min": 40, "max": 75},
    "costs": {"order": 250, "unit": 40, "holding": 1.5, "backlog": 5, "lost_sale": 5},
    "demand.rate": {"kind": "isoelastic", "scale": 16e7, "elasticity": 3.21},
}
# Two cells are corrected: the first G is printed as −1793.996, and Table 2's second t1 as 0.59999.
TABLE_1 = [
    (-1792.996, 4.31689, 1.32286, 30.31641),
    (-1818.090, 4.42479, 1.32507, 30.36382),
    (-1818.679, 4.42882, 1.32527, 30.36561),
    (-1818.701, 4.42897, 1.32528, 30.36568),
    (-1818.702, 4.42898, 1.32528, 30.36569),
]
TABLE_2 = [
    (-43610.72, 0.57442, 0.18751, 59.16020),
    (-43332.12, 0.59000, 0.18983, 59.19260),
    (-43323.38, 0.59048, 0.18990, 59.19360),
    (-43323.10, 0.59049, 0.18990, 59.19363),
]


@pytest.mark.parametrize(
    ("changes", "policy", "profit"),
    [
        ({}, (30.365692, 4.428981, 1.325268), 143.91068),
        (EXAMPLE_2, (59.193628, 0.590491, 0.189902), 5690.0156),
    ],
)
def test_recomputed_optima(changes, policy, profit):
    best = solve_by_paper(load("pricing", changes))
    plan = best.policy
    assert (plan.price, plan.stock_time, plan.shortage_time) == pytest.approx(policy, abs=1e-6)
    assert best.profit_rate == pytest.approx(profit, rel=4e-8)


@pytest.mark.parametrize(("changes", "table"), [({}, TABLE_1), (EXAMPLE_2, TABLE_2)])
def test_printed_iterations(changes, table):
    steps = solve_by_paper(load("pricing", changes)).iterations
    for step, (criterion, *figures) in zip(steps[: len(table)], table, strict=True):
        assert step["G"] == pytest.approx(criterion, rel=1e-6)
        # The paper's last digit is often off by one.
        assert [step["stock_time"], step["shortage_time"], step["next_price"]] == pytest.approx(
            figures, abs=2e-5
        )


@pytest.mark.parametrize(("price", "chosen"), [(25, 25), ({"max": 25}, 25), ({"min": 35, "max": 500}, 35)])
def test_a_fixed_or_bounded_price(price, chosen):
    shop = load("pricing", {"price": price})
    best = solve_by_paper(shop)
    assert best.policy.price == chosen
    assert best.profit_rate == solve_by_paper(shop.replace({"price": chosen})).profit_rate


def test_theorem_1b():
    shop = load("pricing", {"price": 30, "costs.order": 2100})
    assert Pricing.read(shop).criterion() > 0
    best = solve_by_paper(shop)
    assert (best.status, best.policy) == ("do_not_operate", None)
    assert "1(b)" in best.notes[0]


def test_the_peak_of_theorem_1a_can_lose_to_an_endless_shortage():
    shop = load("pricing", {"price": 30, "costs.order": 2020})
    assert Pricing.read(shop).criterion() < 0
    answer = solve_by_paper(shop)
    endless = paper_profit_rate(shop, Schedule(stock_time=1, shortage_time=1e7))
    assert answer.iterations[-1]["profit_rate"] < endless < 0
    assert answer.status == "do_not_operate"


def test_a_loss_is_optimal_only_if_customers_cannot_be_priced_away():
    shop = load("pricing", {"costs.order": 2500, "costs.lost_sale": 50})
    assert solve_by_paper(shop).status == "do_not_operate"
    capped = solve_by_paper(shop.replace({"price.max": 40}))
    assert (capped.status, capped.profitable) == ("optimal", False)
