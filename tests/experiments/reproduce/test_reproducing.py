"""What the audit finds in the five papers. The figures expected come from a separate quadrature."""

from dataclasses import replace
from pathlib import Path

import pytest

from experiments.methods.reproduce.rules import RULES
from experiments.reports.reproduce.discrepancies import discrepancies_page
from experiments.reports.reproduce.tables import overview

DOCS = Path(__file__).parents[3] / "docs"


def find(records, *where):
    (found,) = (
        record
        for record in records
        if (record.case, record.table, record.row, getattr(record, "quantity", None))[: len(where)] == where
    )
    return found


@pytest.mark.parametrize(
    ("where", "status", "computed"),
    [
        (("freshness", "Table 1", "μ = 0.08", "stock_time"), "near", 3.25205),
        (("freshness", "Table 1", "μ = 0.08", "profit_rate"), "matches", 39.10404),
        (("freshness", "Table 1", "μ = 0.01", "profit_rate"), "near", 47.90093),
        (("preservation", "Example 1", "w = 200", "preservation_spend"), "matches", 151.5916),
        (("preservation", "Example 2", "w = 50", "profit_rate"), "matches", 13864.482),
        (("pricing", "Example 1", "optimum", "shortage_time"), "near", 1.325268),
        (("pricing", "Example 2", "optimum", "price"), "matches", 59.193628),
        (("pricing", "Table 2", "j = 2", "stock_time"), "differs", 0.59000),
        (("inflation", "Table 2", "η = 0.14", "profit_rate"), "suboptimal", 5212.105),
        (("inflation", "Table 1", "η = 0.14", "profit_rate"), "no_optimum", None),
        (("periodic", "Example 1", "optimum", "order_quantity"), "approximation", 242.679),
        (("periodic", "Example 1", "optimum", "profit_rate"), "near", 84.7035),
        (("periodic", "Table 6", "T = 7", "last_stock_time"), "infeasible", 7),
        (("periodic", "Table 6", "T = 13", "periods"), "suboptimal", 2),
        (("periodic", "Table 14", "independent", "last_stock_time"), "approximation", 87.050),
        (("periodic", "Table 14", "coordinated", "profit_rate"), "approximation", 9.2420),
        (("periodic", "Table 16", "k = 0.01, independent", "profit_rate"), "approximation", 1.9084),
    ],
)
def test_known_figures(everything, where, status, computed):
    cell = find(everything.cells, *where)
    assert (cell.status, cell.computed) == (status, computed and pytest.approx(computed, rel=3e-5))


@pytest.mark.parametrize(
    ("where", "earns", "best"),
    [
        (("inflation", "Table 2", "η = 0.14"), 4896.62, 5212.105),
        (("periodic", "Table 16", "k = 0.01, independent"), 1.7005, 1.9084),
    ],
)
def test_what_printed_policies_earn(everything, where, earns, best):
    policy = find(everything.policies, *where)
    assert (policy.earns.simulated, policy.best.simulated) == pytest.approx((earns, best), rel=3e-5)


def test_growing_demand_has_no_optimum(everything):
    policy = find(everything.policies, "inflation", "Table 1", "η = 0.14")
    assert policy.earns.simulated == pytest.approx(5572.56, abs=5e-3)
    assert policy.best.policy.cycle_time == pytest.approx(2)
    assert policy.best.simulated > 266_000


def test_hsus_search_holds_under_the_cut_for_some_lengths_only(everything):
    profits = [cell for cell in everything.cells_of("periodic", "Table 1") if cell.quantity == "profit_rate"]
    holding = [n for n, cell in enumerate(profits, 1) if round(cell.approximated, 3) == cell.printed]
    assert holding == [1, 2, 7, 9, 10]
    assert all(0 < cell.approximated - cell.printed < 0.014 for cell in profits[2:6])


def test_every_cell_is_counted_and_every_rule_used(everything):
    assert len(everything.cells) == sum(everything.counts.values()) == 1331
    assert sum(sum(table.counts.values()) for table in everything.tables) == 1331
    assert {cell.rule for cell in everything.cells} == {rule.name for rule in RULES} - {"unexplained"}
    assert all(cell.reason for cell in everything.cells if cell.status != "matches")


def test_a_summary_table_shares_the_faults_of_the_table_it_repeats(everything):
    statuses = [cell.status for cell in everything.cells_of("periodic", "Table 13") if cell.row[0] == "T"]
    assert statuses == ["infeasible"] * 3 + ["suboptimal"] * 3


def test_findings_across_rows(everything):
    found = {(table.case, table.table): table.findings for table in everything.tables if table.findings}
    assert found.keys() == {("periodic", "Table 6"), ("inflation", "Table 4")}
    assert "rises with every row" in found["periodic", "Table 6"][0]


def test_the_simulator_agrees_on_every_policy_and_a_disagreement_would_be_told(everything):
    for policy in everything.policies:
        for run in filter(None, (policy.earns, policy.best)):
            assert run.simulated == pytest.approx(run.analytic, rel=1e-8)
    first = everything.policies[0]
    broken = replace(first, earns=replace(first.earns, simulated=first.earns.analytic * 1.00001))
    assert "disagree" in list(overview(replace(everything, policies=(broken,))))[-1].text


def test_the_page_of_discrepancies_is_current(everything):
    page = (DOCS / "background" / "discrepancies.md").read_text("utf-8")
    assert page == discrepancies_page(everything), "generate it again, with the command at its top"


def test_the_manual_states_the_rules_in_their_order():
    rows = (f"| {n} | `{rule.name}` | `{rule.status}` | {rule.when} |" for n, rule in enumerate(RULES, 1))
    assert "\n".join(rows) in (DOCS / "background" / "reproduction.md").read_text("utf-8")
