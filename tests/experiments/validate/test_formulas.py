import math

import pytest
from matplotlib.figure import Figure

from experiments.methods.check_formula import check_formula, check_solver
from experiments.reports.check_formula import plot_formula_map
from scenario import InputError, Scenario, Schedule

SHOP = Scenario(
    price=8,
    demand={"rate": 60},
    costs={"order": 50, "unit": 5, "holding": 1},
    deterioration={"hazard": {"kind": "constant", "rate": 1e-12}},
    schedule={"max_shortage": 0},
)
DECAY = "deterioration.hazard.rate"


def textbook_profit(scenario, schedule):
    costs, rate, time = scenario.costs, scenario.demand.rate, schedule.cycle_time
    return (scenario.price - costs.unit) * rate - costs.order / time - costs.holding * rate * time / 2


def textbook_cycle(scenario):
    return Schedule(
        stock_time=math.sqrt(2 * scenario.costs.order / scenario.costs.holding / scenario.demand.rate)
    )


@pytest.mark.parametrize(
    ("check", "function"), [(check_formula, textbook_profit), (check_solver, textbook_cycle)]
)
def test_the_textbook_holds_until_stock_spoils(check, function):
    options = {"vary": {"costs.order": "10:90", "costs.holding": "0.5:2"}, "samples": 5, "tolerance": 1e-9}
    sample = check(function, SHOP, **options)
    assert (sample.verdict, sample.worst, len(sample.points)) == ("confirmed", None, 5)
    assert sample == check(function, SHOP, **options) != check(function, SHOP, seed=1, **options)
    grid = check(function, SHOP, vary={DECAY: [0, 0.1, 0.3]})
    assert list(grid.to_frame()["status"]) == ["holds", "fails", "fails"]
    assert (grid.verdict, grid.worst.parameters, grid.share_holding) == ("refuted", {DECAY: 0.3}, 1 / 3)


def test_the_error_is_the_hand_worked_one():
    point = check_formula(
        lambda *_: 110, SHOP, vary={"price": [8]}, at=lambda _: Schedule(stock_time=1)
    ).worst
    assert (point.simulated, point.error) == pytest.approx((100, 0.1))


@pytest.mark.parametrize("formula", [lambda *_: math.nan, lambda *_: 1 / 0, lambda *_: None, lambda *_: 1j])
def test_no_number_is_a_counterexample(formula):
    result = check_formula(formula, SHOP, vary={"price": [8]})
    assert result.verdict == "refuted"
    assert result.worst.note


def test_a_schedule_outside_the_limits_fails():
    result = check_solver(lambda _: Schedule(stock_time=1, shortage_time=1), SHOP, vary={"price": [8]})
    assert "max_shortage" in result.worst.note


def test_a_point_that_cannot_be_judged_is_a_row_and_confirms_nothing():
    result = check_formula(
        textbook_profit, SHOP, vary={"costs.order": [50, 0, -1], "store.lead_time": [0, 1]}
    )
    assert [point.status for point in result.points] == ["holds"] + 5 * ["not_judged"]
    assert result.verdict == "inconclusive"


def test_a_misspelt_key_is_refused():
    with pytest.raises(InputError, match="holding"):
        check_formula(textbook_profit, SHOP, vary={"costs.holdng": [1, 2]})


@pytest.mark.parametrize("more", [{}, {"price": [9]}])
def test_the_map_marks_each_point(more):
    ax = Figure().add_subplot()
    assert (
        plot_formula_map(check_formula(textbook_profit, SHOP, vary={DECAY: [0, 0.1, 0.3]} | more), ax) is ax
    )
    marks = {line.get_label().split(":")[0]: list(line.get_xdata()) for line in ax.lines}
    assert marks == {"Within 0.1%": [0], "Fails": [0.1, 0.3], "Worst": [0.3]}


@pytest.mark.parametrize(
    "constant", [{}, {"price": 900}, {"price": 0, "costs.unit": 4e3}, {"costs.running": 1e9}]
)
def test_fixed_money_excuses_neither_a_formula_nor_a_solver(constant):
    """At the best cycle, ordering and holding cost √6000 together."""

    def without_some_holding(scenario, schedule):
        return textbook_profit(scenario, schedule) - scenario.costs.running + 0.3 * schedule.cycle_time

    def too_long(scenario):
        return Schedule(stock_time=1.1 * textbook_cycle(scenario).stock_time)

    shop, options = SHOP.replace(constant), {"vary": {"costs.order": [50]}}
    formula = check_formula(without_some_holding, shop, at=textbook_cycle, **options).worst
    solver = check_solver(too_long, shop, **options).worst
    assert (formula.base, solver.base) == pytest.approx([6000**0.5] * 2, rel=1e-5)
    assert (formula.error_of_base, solver.error_of_base) == pytest.approx((0.005, -0.01 / 2.2), rel=1e-3)
    assert check_solver(textbook_cycle, shop, **options).verdict == "confirmed"
