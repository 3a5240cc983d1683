import tomllib
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import analytic
from experiments import tune
from experiments.methods.tune.neighbours import neighbours
from experiments.reports.tune.plots import plot_tuning
from experiments.reports.tune.report import TuneReport
from scenario import OrderUpTo, UserPolicy, load
from sim import PairedRuns
from sim.intervals import exactly
from tests.commands import run, run_json
from tests.experiments.tune.shops import BAKERY, REORDER_POINT, SHELF_LIFE

QUICK = ("--effort", 0.02)


@pytest.fixture
def by_simulation(monkeypatch):
    """Shops with a known optimum are tuned as if they had no Markov chain."""
    monkeypatch.setattr("experiments.methods.tune.run.exact_search", lambda *_: None)


def test_the_three_figures_for_preservation():
    result = run_json("tune", "preservation", *QUICK)
    assert result["promised_profit_rate"] == pytest.approx(13919.29, abs=0.01)
    assert result["formula"]["profit_rate"]["mean"] == pytest.approx(13857.17, abs=0.01)
    assert result["profit_rate"]["mean"] >= 13883.4
    assert result["formula"]["gain"]["mean"] >= 13883.4 - 13857.17
    assert (result["method"], result["confirmed"]) == ("exact", True)


def test_a_simulation_that_disagrees_is_reported(monkeypatch):
    honest = analytic.expectation
    monkeypatch.setattr(analytic, "expectation", lambda *given: replace(honest(*given), profit_rate=90.0))
    assert "disagrees" in run("tune", "periodic", *QUICK, exits=1).stdout


@pytest.mark.parametrize(("shop", "best"), [(REORDER_POINT, -107.923581), (SHELF_LIFE, 2.18912)])
def test_the_winners_profit_is_the_reference_value(shop, best, by_simulation):
    result = tune(shop, effort=0.1, workers=1)
    assert abs(result.profit_rate.mean - best) < 4 * result.profit_rate.std_error
    assert result.own.gain.low > 0
    assert result.formula.gain.low > 0


def test_the_gain_is_paired(by_simulation):
    result = tune(load(SHELF_LIFE, {"policy.level": 14}), effort=0.05)
    gain = result.own.gain
    assert abs(gain.mean - (2.18912 - 2.16187)) < 4 * gain.std_error
    assert gain.std_error < result.profit_rate.std_error / 3


def test_the_reported_customers_are_fresh(monkeypatch):
    seeds, play = [], PairedRuns.play
    monkeypatch.setattr(
        PairedRuns, "play", lambda paired, policy: seeds.append(paired.seed) or play(paired, policy)
    )
    tune(BAKERY, effort=0.01, seed=5)
    assert seeds[-2:] == [5, 5]  # The winner, then the formula's policy.
    assert len(set(seeds[:-2]) - {5}) == 3
    assert 5 not in seeds[:-2]


def test_workers_change_nothing_and_progress_only_rises(by_simulation):
    told = []
    shared = tune(SHELF_LIFE, effort=0.06, workers=2, progress=lambda done, total: told.append(done / total))
    assert shared == tune(SHELF_LIFE, effort=0.06, workers=1)
    assert told == sorted(told)
    assert told[-1] == 1


def test_a_python_policy_is_a_rival_and_an_absurd_one_is_left_out(by_simulation):
    function = UserPolicy(order=lambda state: max(20 - state.position, 0), period=1)
    assert tune(load(SHELF_LIFE, {"policy": function}), kind="order_up_to", effort=0.01).own.gain.low > 0
    result = tune(load(SHELF_LIFE, {"policy.level": 1e12}), effort=0.01)
    assert result.own is None
    assert any("could not be played" in note for note in result.notes)


def test_a_binding_limit_is_named():
    assert any(
        "schedule.max_shortage" in note for note in tune(BAKERY.replace({"price": 1.5}), effort=0.01).notes
    )
    assert not any("sits at" in note for note in tune(BAKERY, effort=0.01).notes)


def test_a_one_day_life_with_a_lead_time_is_pointed_to_a_standing_order():
    late = BAKERY.replace({"store.lead_time": 1})
    kept, standing = (
        tune(shop, effort=0.01) for shop in (late, late.replace({"store.leftovers": "discard"}))
    )
    assert kept.profit_rate.high < standing.profit_rate.low
    assert ["standing order" in " ".join(each.notes) for each in (kept, standing)] == [True, False]


@pytest.mark.slow
def test_a_plan_to_stand_empty_is_named():
    losing = BAKERY.replace({"schedule.max_shortage": None, "costs.order": 100})
    assert "empty by plan" in " ".join(tune(losing, effort=0.01).notes)


def test_a_winner_that_the_formula_beats_is_not_recommended():
    result = tune(BAKERY, effort=0.01)
    beaten = replace(result, formula=replace(result.formula, gain=exactly(-1.0)))
    assert ["fell short" in next(TuneReport(each).blocks()).text for each in (result, beaten)] == [
        False,
        True,
    ]


def test_the_command_prints_a_table_to_paste_and_writes_the_scenario(tmp_path, by_simulation):
    text = run(
        "tune", SHELF_LIFE, *QUICK, "--kind", "min_max", "--set", "name=<b>$x_$", "--out", tmp_path
    ).stdout
    assert all(words in text for words in ("formula promises 2.5", "really earns", "best policy earns"))
    pasted = tomllib.loads(text[text.index("[policy]") : text.index("Report:")])
    assert pasted["policy"]["kind"] == "min_max"
    assert load(tmp_path / "tuned.toml").policy == load(SHELF_LIFE, pasted).policy
    assert "&lt;b&gt;$x_$" in (tmp_path / "report.html").read_text("utf-8")


def test_the_plot_peaks_at_the_best_policy():
    result, ax = tune("periodic", effort=0.01), Figure().add_subplot()
    table = neighbours(result)
    top = table.loc[table["profit_rate"].idxmax()]
    assert OrderUpTo(level=top["level"], period=top["period"]) == result.policy
    assert set(table["period"]) == {20, 30, 40}
    assert plot_tuning(result, ax) is ax
    assert ax.get_ylabel() == "profit per hour"
