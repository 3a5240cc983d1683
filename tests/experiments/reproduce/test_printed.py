"""The transcription: its shape, the papers' own sums, and that each row's changes belong to its figures."""

import pytest

from analytic.papers import matching_paper, paper_profit_rate
from experiments.methods.reproduce.printed import QUANTITIES, Cell, printed_tables
from scenario import CASES, InputError, load

TABLES = {case: {table.name: table for table in printed_tables(case)} for case in CASES}


def rows(case, *names):
    return [row for name in names or TABLES[case] for row in TABLES[case][name].rows]


def find(case, name, label):
    return next(row for row in rows(case, name) if row.label == label)


@pytest.mark.parametrize(
    ("case", "count"),
    [
        ("freshness", (10 + 10 + 8 + 10) * 8),
        ("preservation", 6 + 4 + 16 * 4 + (4 * 11 + 4) * 6),
        ("pricing", 2 * 6 + (5 + 4) * 4),
        ("inflation", (6 + 6 + 3 + 3) * 4),
        ("periodic", 10 + 10 * 8 + (76 * 4 - 11) + 11 * 6 + 2 * 8 + 4 * 7 + 4 * 13),
    ],
)
def test_every_cell_is_there_and_every_row_is_within_its_papers_model(case, count):
    assert sum(len(row.cells) for row in rows(case)) == count
    for table in TABLES[case].values():
        assert len({row.label for row in table.rows}) == len(table.rows)
        assert {matching_paper(row.scenario()) for row in table.rows} == {case}


def test_every_quantity_is_described():
    assert {cell.quantity for case in CASES for row in rows(case) for cell in row.cells} == set(QUANTITIES)


def test_digits_stay_as_printed():
    cell = find("freshness", "Table 1", "μ = 0.08").cells[1]
    assert (cell.printed, cell.value, cell.last_place) == ("0.4740", 0.474, pytest.approx(1e-4))
    assert Cell("periods", "10").last_place == 1
    assert find("pricing", "Table 2", "j = 2").values["stock_time"] == 0.59999


def test_the_papers_own_sums_hold():
    for row in rows("freshness") + rows("periodic", "Table 15"):
        values = row.values
        assert values["order_quantity"] == pytest.approx(values["max_stock"] + values["backlogged"], abs=2e-3)
    for row in rows("preservation", "Table 1", "Table 2"):
        stock, shortage = row.values["stock_time"], row.values["shortage_time"]
        assert row.values["service_level"] == pytest.approx(stock / (stock + shortage), abs=4e-4)


def test_hsus_summary_repeats_the_tables_of_the_same_scenarios():
    detailed = rows("periodic", *(f"Table {number}" for number in range(2, 13)))
    changes = {row.scenario(): row.values.get("profit_change") for row in detailed}
    summary = rows("periodic", "Table 13")
    unmatched = [row.label for row in summary if changes.get(row.scenario()) != row.values["profit_change"]]
    assert unmatched == ["k +30%"]  # Table 2 stops at +20%.


@pytest.mark.parametrize(
    ("case", "tolerance"),
    [("freshness", 2e-5), ("preservation", 2e-5), ("pricing", 1e-5), ("periodic", 2e-3)],
)
def test_printed_policies_earn_about_their_printed_profits(case, tolerance):
    for row in rows(case):
        policy = row.policy()
        if policy and policy.schedule() and "profit_rate" in row.values:
            earned = paper_profit_rate(row.scenario(), policy.schedule(), taylor=case == "periodic")
            assert earned == pytest.approx(row.values["profit_rate"], rel=tolerance, abs=1e-3), row.label


def test_a_policy_printed_as_a_cycle_and_a_stock_time():
    row = find("inflation", "Table 2", "η = 0.14")
    assert row.scenario() == load("inflation")
    assert paper_profit_rate(row.scenario(), row.policy().schedule()) == pytest.approx(4896.62, abs=5e-3)


def test_rows_without_a_policy_to_play():
    impossible = find("periodic", "Table 6", "T = 7").policy()
    assert impossible.shortage_time == pytest.approx(7 - 8.293)
    assert impossible.schedule() is None
    assert find("pricing", "Table 1", "j = 1").policy() is None
    assert find("periodic", "Table 13", "k -30%").policy() is None


def test_baselines_of_percentages():
    assert find("periodic", "Table 4", "p = 21").baseline_scenario() == load("periodic")
    alone, joint = (
        find("periodic", "Table 16", f"k = 0.01, {way}") for way in ("independent", "coordinated")
    )
    assert joint.baseline_scenario() == alone.scenario() != joint.scenario()


def test_an_unknown_case_is_refused():
    with pytest.raises(InputError, match="pricing"):
        printed_tables("pricng")
