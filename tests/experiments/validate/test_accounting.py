import pytest

import analytic
import sim
from analytic.papers.periodic import Periodic
from experiments.methods.validate.accounting import Prediction, check_accounting
from experiments.methods.validate.lines import named
from experiments.methods.validate.predictions import all_predictions, outcome_of
from scenario import Schedule, load
from tests.experiments.validate.faults import plant, scaled
from tests.mixes import random_mix

EVERY_LINE = load(
    "inflation",
    {
        "costs.running": 1e-3,
        "costs.disposal": 1e-3,
        "demand.freshness": {"kind": "exponential", "rate": 1e-4},
        "deterioration.shelf_life": 3,
        "shortage.renege_rate": 1e-3,
        "preservation": {"effectiveness": 0.1, "spend": 1e-3},
        "supplier": {"unit_cost": 2},
    },
)
SOLUTION = analytic.solve(EVERY_LINE)
LINES = [*named(SOLUTION.units, SOLUTION.money), "profit_rate", "supplier_profit_rate"]


def accounts(scenario, solution=None):
    return check_accounting(scenario, all_predictions(scenario, solution or analytic.solve(scenario)))


@pytest.mark.parametrize("seed", range(6))
def test_a_correct_mix_passes(seed):
    check = accounts(random_mix(seed, amelioration=True))
    assert check.passed
    assert check.detectable_bias < 0.005


@pytest.mark.parametrize("line", LINES)
def test_half_a_percent_in_any_line_of_the_fluid_run_is_named(line, monkeypatch):
    plant(monkeypatch, sim, "run_fluid", lambda outcome: scaled(outcome, line, 1.005))
    check = accounts(EVERY_LINE, SOLUTION)
    assert (check.status, check.lines) == ("failed", (line,))
    assert check.summary.startswith(line)


def test_a_line_too_small_for_the_total_to_show_is_named():
    assert SOLUTION.money.running < 1e-6 * SOLUTION.money.revenue
    assert accounts(EVERY_LINE, scaled(SOLUTION, "money.running", 0.995)).lines == ("money.running",)


@pytest.mark.parametrize("line", ["money.lost_sale", "money.holding"])
def test_a_paper_is_checked_where_its_optimum_has_no_such_line_or_loses_to_the_general_solver(
    line, monkeypatch
):
    plant(monkeypatch, Periodic, "_cycle", lambda outcome: scaled(outcome, line, 1.005))
    scenario = load("periodic")
    general = analytic.solve(scenario, method="general")
    assert general.money.lost_sale == 0
    assert accounts(scenario, general).lines == (line,)


def test_the_scenarios_own_policy_is_played():
    check = accounts(load("freshness", {"policy": {"kind": "order_up_to", "level": 300, "period": 2}}))
    left = {row.source: row.simulated for row in check.comparisons if row.line == "units.written_off"}
    assert check.passed
    assert left["the scenario's policy"] > 100


def test_a_stock_out_that_rounding_moves_is_inconclusive_but_hides_no_fault():
    scenario = load("freshness", {"demand.freshness.rate": 10})
    cycle = analytic.fluid_outcome(scenario, Schedule(stock_time=3.4, shortage_time=1))
    assert check_accounting(scenario, [Prediction("it", cycle)]).status == "inconclusive"
    wrong = Prediction("it", scaled(cycle, "money.holding", 1.005))
    assert check_accounting(scenario, [wrong]).lines == ("money.holding",)


def test_a_broken_balance_refutes(monkeypatch):
    plant(monkeypatch, sim.fluid._Cycle, "units", lambda units: type(units)(**vars(units) | {"sold": 0}))
    assert check_accounting(EVERY_LINE, [Prediction("it", outcome_of(SOLUTION))]).status == "failed"
