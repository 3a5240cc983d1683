"""The rules, on made-up cells."""

from dataclasses import replace

import pytest

from experiments.methods.reproduce.printed import Cell, PrintedTable, Row, printed_tables
from experiments.methods.reproduce.rules import RULES
from experiments.methods.reproduce.run import audit

# An EOQ with backorders, by hand. The best cycle is √(2·250/60 · (1/2 + 1/2)) = 2.88675, half of it with
# stock. A cycle T with a share f of stock earns 420 − 250/T − 60·T·(f² + (1 − f)²), at best 246.79492.
EOQ = {
    "demand.freshness": None,
    "deterioration.hazard": None,
    "shortage.renege_rate": 0,
    "costs.holding": 2,
    "costs.backlog": 2,
    "price": 12,
}


def audit_row(row):
    return audit([PrintedTable("made up", "Nobody", "Table 0", "", "", (row,))])


def eoq(changes=None, **printed):
    cells = tuple(Cell(*pair) for pair in printed.items())
    return audit_row(Row("freshness", "row", EOQ | (changes or {}), EOQ, cells))


def rules(result):
    return [cell.rule for cell in result.cells]


def printed_row(case, table, label):
    rows = next(found.rows for found in printed_tables(case) if found.name == table)
    return next(row for row in rows if row.label == label)


def reprinted(row, quantity, digits):
    """The verdict on one cell, printed otherwise."""
    cells = tuple(Cell(quantity, digits) if cell.quantity == quantity else cell for cell in row.cells)
    return next(cell for cell in audit_row(replace(row, cells=cells)).cells if cell.quantity == quantity)


@pytest.mark.parametrize(
    ("digits", "rule", "status"),
    [
        ("246.7949", "rounds", "matches"),
        ("246.8", "rounds", "matches"),
        ("247", "rounds", "matches"),
        ("246.7950", "last_digit", "near"),
        ("246.7", "last_digit", "near"),
        ("246.7849", "one_digit", "differs"),
        ("256.7949", "one_digit", "differs"),
        ("246.961", "small", "near"),
        ("246.972", "unexplained", "differs"),
        ("-246.7949", "unexplained", "differs"),
        ("173.21", "other_quantity", "differs"),
    ],
)
def test_a_profit_by_its_digits(digits, rule, status):
    (cell,) = eoq(profit_rate=digits).cells
    assert (cell.rule, cell.status) == (rule, status)
    assert cell.computed == pytest.approx(420 - 30_000**0.5)


def test_a_last_digit_that_is_much_of_the_figure_is_not_near():
    assert rules(eoq(stock_time="1.5", shortage_time="1.4")) == ["unexplained", "rounds"]


def test_a_coarse_search_is_near_only_in_figures_that_its_policy_gives():
    times = {"stock_time": "1.4500", "shortage_time": "1.4500"}
    assert rules(eoq(**times, order_quantity="174.00")) == ["coarse_search"] * 3
    assert rules(eoq(**times, order_quantity="174.10")) == ["coarse_search"] * 2 + ["unexplained"]


def test_one_decision_off_by_itself_is_no_coarse_search():
    assert rules(eoq(stock_time="1.4534", shortage_time="1.4434")) == ["one_digit", "rounds"]


def test_a_poor_policy_is_suboptimal_and_what_it_earns_is_reported():
    result = eoq(stock_time="1.000", shortage_time="1.000", profit_rate="235.00", service_level="0.500")
    assert [cell.status for cell in result.cells] == ["suboptimal"] * 3 + ["matches"]
    (policy,) = result.policies
    assert (policy.status, policy.printed_profit) == ("suboptimal", 235)
    assert (policy.earns.analytic, policy.earns.simulated) == pytest.approx((235, 235))
    assert (policy.best.analytic, policy.best.simulated) == pytest.approx((246.79492, 246.79492))
    assert policy.shortfall == pytest.approx(1 - 235 / 246.79492, rel=1e-5)
    assert "not this figure" not in result.cells[2].reason
    assert (
        "gives 235.00" in eoq(stock_time="1.000", shortage_time="1.000", profit_rate="240.00").cells[2].reason
    )


@pytest.mark.parametrize(("time", "status"), [("1.507", "optimal"), ("1.512", "suboptimal")])
@pytest.mark.parametrize("constant", [{}, {"price": 500}, {"costs.running": 1e7}])
def test_a_policy_may_lose_a_thousandth_of_the_base(time, status, constant):
    """The two lose 0.093% and 0.108% of the 173.205 that ordering, holding and backlog cost."""
    (policy,) = eoq(constant, stock_time=time, shortage_time=time).policies
    assert (policy.status, policy.base) == (status, pytest.approx(30_000**0.5))


def test_a_fixed_margin_does_not_make_a_wrong_profit_near():
    assert rules(eoq({"price": 500}, profit_rate="29511.352")) == ["unexplained"]


@pytest.mark.parametrize(
    ("changes", "printed", "words"),
    [
        ({}, {"stock_time": "3.5", "cycle_time": "3.2"}, "longer than its cycle"),
        ({}, {"stock_time": "-1.5", "shortage_time": "3.2"}, "stock_time"),
        ({"schedule.max_cycle": 2}, {"stock_time": "1.44", "shortage_time": "1.44"}, "max_cycle"),
    ],
)
def test_a_policy_outside_the_model_is_infeasible(changes, printed, words):
    result = eoq(changes, **printed)
    assert {cell.status for cell in result.cells} == {"infeasible"}
    assert words in result.cells[0].reason
    assert (result.policies[0].status, result.policies[0].earns) == ("infeasible", None)


def test_no_optimum_comes_before_all_else():
    """Without a holding cost, this is what the policy earns, and a longer one earns more."""
    result = eoq({"costs.holding": 0}, stock_time="1.0", shortage_time="0", profit_rate="170")
    assert {(cell.status, cell.computed) for cell in result.cells} == {("no_optimum", None)}
    policy = result.policies[0]
    assert (policy.earns.simulated, policy.best.simulated) == pytest.approx((170, 420 - 250 / 4))


def test_a_figure_worked_out_with_the_base_value():
    """Doubled demand shortens the cycle to 2.04124, in which the old demand is 122.47."""
    assert rules(eoq({"demand.rate": 120}, order_quantity="122.47")) == ["base_value"]


@pytest.mark.parametrize(
    ("digits", "rule"),
    [
        ("117.592", "rounds"),
        ("122.449", "approximation"),
        ("135.642", "approximation"),
        ("122.41", "near_approximation"),
        ("125.37", "earns_less"),
    ],
)
def test_the_papers_approximation(digits, rule):
    """With v = 600/7 and k = 0.01, the cut v + k·v²/2 is 122.449 and (exp(k·v) − 1)/k is 135.642."""
    cell = reprinted(printed_row("periodic", "Table 15", "k = 0.01"), "max_stock", digits)
    assert cell.rule == rule
    assert cell.computed == pytest.approx(117.592, abs=1e-3)


@pytest.mark.parametrize(
    "where",
    [
        ("preservation", "Table 2", "K +20%"),
        ("pricing", "Example 2", "optimum"),
        ("pricing", "Table 2", "j = 3"),
    ],
)
def test_any_corrupted_digit_of_a_good_row_is_caught(where):
    row = printed_row(*where)
    assert set(rules(audit_row(row))) == {"rounds"}
    for cell in row.cells:
        places = [index for index, letter in enumerate(cell.printed) if letter.isdigit()]
        for from_end, index in enumerate(reversed(places)):
            digits = f"{cell.printed[:index]}{(int(cell.printed[index]) + 3) % 10}{cell.printed[index + 1 :]}"
            status = reprinted(row, cell.quantity, digits).status
            assert status not in (("matches",) if from_end < 2 else ("matches", "near")), digits


@pytest.mark.parametrize(
    ("where", "quantity", "digits"),
    [
        (("inflation", "Table 2", "η = 0.14"), "profit_rate", "5212.11"),
        (("inflation", "Table 2", "η = 0.14"), "stock_time", "0.63"),
        (("periodic", "Table 6", "T = 7"), "last_stock_time", "7"),
        (("periodic", "Table 6", "T = 13"), "periods", "2"),
        (("periodic", "Table 16", "k = 0.01, independent"), "profit_rate", "1.908"),
        (("pricing", "Table 2", "j = 2"), "stock_time", "0.59000"),
        (("freshness", "Table 1", "μ = 0.08"), "stock_time", "3.2521"),
    ],
)
def test_a_corrected_value_in_a_bad_row_matches(where, quantity, digits):
    row = printed_row(*where)
    assert next(cell for cell in audit_row(row).cells if cell.quantity == quantity).status != "matches"
    assert reprinted(row, quantity, digits).status == "matches"


def test_rules_have_their_own_names():
    assert len({rule.name for rule in RULES}) == len(RULES)
