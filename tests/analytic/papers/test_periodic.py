import pytest

from analytic.papers import coordination, paper_profit_rate, solve_by_paper
from scenario import InputError, Schedule, load


def with_period(period):
    keys = [
        "demand.freshness.period",
        "shortage.patience.max_wait",
        "schedule.multiple_of",
        "schedule.max_shortage",
    ]
    life = dict.fromkeys(["deterioration.shelf_life", "schedule.max_cycle"], 10 * period)
    return load("periodic", dict.fromkeys(keys, period) | life | {"costs.running": 20 / period})


def example_2(k):
    costs = {"order": 1200, "unit": 10, "holding": 0.005, "lost_sale": 25, "running": 0.2}
    changes = {
        "costs": costs,
        "demand.rate": 1,
        "shortage.price_fraction": 0.9,
        "deterioration.hazard.rate": k,
    }
    return with_period(100).replace(changes)


@pytest.mark.parametrize(
    ("taylor", "profit", "quantity"), [(False, 84.7035, 242.679), (True, 84.753, 242.597)]
)
def test_example_1(taylor, profit, quantity):
    best = solve_by_paper(load("periodic"), taylor=taylor)
    assert (best.policy.stock_time, best.policy.shortage_time) == (30, 0)
    assert (best.profit_rate, best.policy.order_quantity) == pytest.approx((profit, quantity), abs=5e-4)


def test_the_search_retraces_table_1():
    steps = solve_by_paper(load("periodic"), taylor=True).iterations
    times = [10, 10, 10, 9.239, 7.675, 6.304, 5.154, 4.26, 3.661, 3.41]
    assert [step["v"] for step in steps] == pytest.approx(times, abs=5e-4)
    profits = {1: 56.16, 2: 83.482, 7: 60.823, 9: 48.733, 10: 43.579}
    assert {n: steps[n - 1]["profit_rate"] for n in profits} == pytest.approx(profits, abs=5e-4)


@pytest.mark.parametrize(("period", "periods", "profit"), [(7, 3, 77.581), (13, 2, 89.570)])
def test_stock_runs_out_within_the_period_whatever_its_length(period, periods, profit):
    best = solve_by_paper(with_period(period), taylor=True)
    assert best.policy.stock_time == periods * period
    assert best.profit_rate == pytest.approx(profit, abs=5e-4)


def test_example_2_exactly():
    both = coordination(example_2(0.0025))
    alone, joint = both.independent, both.coordinated
    assert (alone.policy.stock_time, joint.policy.stock_time) == pytest.approx((187.050, 283.458), abs=5e-4)
    profits = alone.profit_rate, joint.profit_rate, joint.supplier_profit_rate
    assert profits == pytest.approx((9.7003, 9.2420, 5.8747), abs=5e-5)
    assert joint == solve_by_paper(example_2(0.0025).replace({"supplier.objective": "joint"}))


def test_payments_from_table_14():
    both = coordination(example_2(0.0025), taylor=True)
    times = both.independent.policy.stock_time, both.coordinated.policy.stock_time
    assert times == pytest.approx((187.828, 283.895), abs=5e-4)
    assert both.least_payment == pytest.approx(9.751 - 9.268, abs=0.01)
    assert both.most_payment == pytest.approx(5.866 - 5.192, abs=1e-3)
    assert both.gain == pytest.approx(both.most_payment - both.least_payment)


def test_the_taylor_cut_overstates_profit_under_fast_decay():
    shop = example_2(0.01)
    cut, exact = solve_by_paper(shop, taylor=True), solve_by_paper(shop)
    assert (cut.policy.stock_time, cut.profit_rate) == pytest.approx((85.714, 3.086), abs=5e-4)
    assert (exact.policy.stock_time, exact.profit_rate) == pytest.approx((77.745, 1.9084), abs=5e-4)
    printed = Schedule(stock_time=85.714, shortage_time=14.286)
    assert paper_profit_rate(shop, printed) == pytest.approx(1.7005, abs=5e-5)
    assert paper_profit_rate(shop, printed, taylor=True) == pytest.approx(3.086, abs=5e-4)


@pytest.mark.parametrize(("stock", "shortage"), [(25, 2), (5, 15), (110, 0)])
def test_a_schedule_outside_the_model_is_refused(stock, shortage):
    with pytest.raises(InputError, match="whole periods"):
        paper_profit_rate(load("periodic"), Schedule(stock_time=stock, shortage_time=shortage))


def test_coordination_needs_a_supplier():
    with pytest.raises(InputError, match="supplier"):
        coordination(load("periodic", {"supplier": None}))
