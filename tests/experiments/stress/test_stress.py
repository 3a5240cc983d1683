import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import analytic
from analytic.tuning.best import best_expected
from experiments import stress
from experiments.methods.stress import evaluator as judge
from experiments.methods.stress import run as study
from experiments.methods.tune.search import search as real_search
from experiments.reports.render.blocks import in_full
from experiments.reports.stress import plots
from experiments.reports.stress.rankings import by_regret
from experiments.reports.stress.report import StressReport
from scenario import InputError, Scenario, UserPolicy
from tests.commands import run, run_json
from tests.sim.shops import assert_near

RATE, PRICE, COST, ORDER, LEVEL = 20, 5, 2, 10, 18
# A newsvendor, whose every figure is a sum over a Poisson law.
NEWS = Scenario(
    price=PRICE,
    costs={"order": ORDER, "unit": COST},
    demand={"rate": RATE},
    shortage={"share": 0},
    schedule={"multiple_of": 1, "max_cycle": 1},
    policy={"kind": "order_up_to", "level": LEVEL, "period": 1},
)
DEMANDS = np.arange(200)
QUICK = {"steps": 1, "effort": 0.01, "workers": 1}


def profit(level, rate=RATE):
    return PRICE * stats.poisson.pmf(DEMANDS, rate) @ np.minimum(DEMANDS, level) - COST * level - ORDER


# What leftovers and lost sales cost. With one order a day, no decision moves anything else.
MISMATCH = (PRICE - COST) * RATE - ORDER - profit(LEVEL)


def best_profit(rate):
    return profit(stats.poisson.ppf(1 - COST / PRICE, rate), rate)


def margin(result, key, meaning, direction):
    return next(m for m in result.margins if (m.key, m.meaning, m.direction) == (key, meaning, direction))


@pytest.fixture(scope="module")
def news():
    return stress(NEWS, worlds=["demand.rate", "costs.order"], steps=1, effort=0.1, workers=1)


@pytest.mark.parametrize(
    ("name", "rate"), [("nominal", 20), ("demand.rate −50%", 10), ("demand.rate +50%", 30)]
)
def test_the_newsvendors_measures_are_its_poisson_sums(news, name, rate):
    world, chances, sold = news.world(name), stats.poisson.pmf(DEMANDS, rate), np.minimum(DEMANDS, LEVEL)
    profits = PRICE * sold - COST * LEVEL - ORDER
    in_tail = np.diff(np.minimum(np.cumsum(chances), 0.05), prepend=0)
    assert_near(world.profit_rate, profit(LEVEL, rate), apart=2)
    assert_near(world.fill_rate, chances @ sold / rate)
    assert_near(world.waste_share, 1 - chances @ sold / LEVEL, apart=0.02)
    assert_near(world.worst_profit_rate, in_tail @ profits / 0.05, apart=PRICE)
    assert_near(world.loss, profit(LEVEL) - profit(LEVEL, rate), apart=2)
    assert_near(world.unavoidable_loss, best_profit(RATE) - best_profit(rate))
    assert_near(world.regret, best_profit(rate) - profit(LEVEL, rate), apart=1.9)
    losing = world.losing_chance
    assert abs(losing.mean - chances @ (profits < 0)) < losing.high - losing.low
    assert world.loss.mean == pytest.approx(
        world.unavoidable_loss.mean + world.regret.mean - news.nominal.regret.mean
    )


def test_a_dearer_order_is_all_unavoidable_and_ranks_below_lost_demand(news):
    dearer = news.world("costs.order +50%")
    assert (dearer.loss.mean, dearer.unavoidable_loss.mean) == pytest.approx((5, 5))
    assert dearer.regret.mean == pytest.approx(news.nominal.regret.mean)
    assert [threat.world for threat in news.threats] == ["demand.rate −50%", "costs.order +50%"]


def test_margins_are_roots_in_both_meanings(news):
    allowance = 0.05 * MISMATCH
    assert news.allowance == pytest.approx(allowance)
    assert margin(news, "costs.order", "profit", "above").change == pytest.approx(allowance / ORDER, rel=1e-3)
    assert margin(news, "costs.order", "regret", "above").change is None
    rate = RATE * (1 + margin(news, "demand.rate", "profit", "below").change)
    assert profit(LEVEL) - profit(LEVEL, rate) == pytest.approx(allowance, rel=1e-3)
    for direction in ("below", "above"):
        rate = RATE * (1 + margin(news, "demand.rate", "regret", direction).change)
        added = best_profit(rate) - profit(LEVEL, rate) - (best_profit(RATE) - profit(LEVEL))
        assert added == pytest.approx(allowance, rel=0.03)


def test_the_robust_policy_is_the_minimax_of_all_levels(news):
    def worst(level):
        return max(best_profit(rate) - profit(level, rate) for rate in (10, 20, 30))

    level = min(range(40), key=worst)
    assert news.robust.policy.level == level != LEVEL
    assert_near(news.robust.worst_case.regret, worst(level))
    assert_near(news.robust.nominal_cost, profit(LEVEL) - profit(level), apart=1)
    assert_near(news.worst_case.regret, worst(LEVEL))


@pytest.mark.slow
def test_the_price_stays_fixed_while_each_rival_may_choose_its_own():
    result = stress("pricing", worlds=["costs.unit"], spread=0.1, steps=1, effort=5, workers=1)
    dearer = result.world("costs.unit +10%")
    world = result.scenario.replace(dearer.settings)
    fixed = analytic.expectation(world, result.policy).profit_rate
    assert_near(dearer.profit_rate, fixed)
    regret = best_expected(world).profit_rate - fixed
    assert_near(dearer.regret, regret, apart=regret)
    assert dearer.best_policy.price > result.policy.price


def test_choosing_and_reporting_use_different_customers():
    choosing, reporter = study._evaluators(NEWS, 1, 0)
    assert len({choosing.search_seed, choosing.seed, reporter.seed}) == 3


@pytest.mark.slow
def test_workers_change_nothing(monkeypatch):
    monkeypatch.setattr(study, "WORTH_SHARING", 0)
    options = {"worlds": ["baskets", "costs.order"], "steps": 1, "effort": 0.01}
    assert stress(NEWS, workers=2, **options) == stress(NEWS, workers=1, **options)


@pytest.mark.parametrize("order", [ORDER + profit(LEVEL), 55, 200, 1e6])
def test_margins_make_sense_at_no_profit_and_at_a_loss(order):
    result = stress(NEWS.replace({"costs.order": order}), worlds=["costs.order"], **QUICK)
    stake = np.clip(abs(profit(LEVEL) + ORDER - order), 0.01 * MISMATCH, MISMATCH)
    assert margin(result, "costs.order", "profit", "above").change == pytest.approx(
        0.05 * stake / order, rel=1e-3
    )
    assert "margins" in result.notes[0].lower()


def test_perturbations_that_cannot_be_played_are_rows_that_say_why():
    result = stress(NEWS.replace({"costs.disposal": -1.9}), worlds=["costs.disposal", "weekdays"], **QUICK)
    assert [world.status for world in result.worlds] == ["played", "unplayable", "not_applicable"]
    assert "salvage above costs.unit" in result.worlds[1].notes[0]
    assert margin(result, "costs.disposal", "profit", "above").searched == 0
    assert "Unplayable" in str(list(in_full(StressReport(result).blocks())))


def test_a_search_that_falls_far_short_is_not_taken_for_no_regret():
    result = stress(
        NEWS.replace({"schedule": {"multiple_of": 0.1, "max_cycle": 0.1}}), worlds=["weekdays"], **QUICK
    )
    assert result.nominal.regret.mean == 0
    assert "may be larger" in result.nominal.notes[0]


def test_a_perturbation_without_a_best_policy_still_has_a_profit(monkeypatch):
    def search(world, **options):
        if world.costs.order > ORDER:
            raise InputError("no policy is best (unbounded)")
        return real_search(world, **options)

    monkeypatch.setattr(judge, "search", search)
    result = stress(NEWS, worlds=["costs.order"], **QUICK)
    dearer = result.world("costs.order +50%")
    assert (dearer.loss.mean, dearer.regret, dearer.best_policy) == (pytest.approx(5), None, None)
    assert margin(result, "costs.order", "regret", "above").searched == 0
    assert "unbounded" in str(list(in_full(StressReport(result).blocks())))
    assert len(plots.plot_misjudged(result, Figure().add_subplot()).containers) == 2


@pytest.mark.parametrize(
    "policy",
    [
        {"kind": "reorder_point", "point": 10, "quantity": 25},
        {"kind": "min_max", "point": 20, "level": 40, "period": 1},
    ],
)
def test_a_real_shop_has_rivals_of_its_own_kind(policy):
    store = {"leftovers": "keep", "lead_time": 0.5}
    shop = NEWS.replace({"policy": policy, "store": store, "schedule": None, "costs.holding": 0.5})
    result = stress(shop, worlds=["late_deliveries"], **QUICK)
    (late,) = result.worlds
    assert late.best_policy.kind == result.robust.policy.kind == policy["kind"]
    assert late.fill_rate.high < result.nominal.fill_rate.low


def test_a_users_policy_earns_what_its_built_in_twin_does():
    own = UserPolicy(order=lambda state: LEVEL, period=1)
    result = stress(NEWS.replace({"policy": own}), worlds=["weekdays"], **QUICK)
    assert_near(result.nominal.profit_rate, profit(LEVEL))
    assert result.to_dict()["policy"]["order"] == "<function>"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--world", "basket"], 'did you mean "baskets"'),
        (["--world", "price"], "cannot vary"),
        (["--spread", "1"], "spread: found 1"),
        (["--steps", "1000"], "steps: found 1000"),
        (["--effort", "nan"], "effort: found nan"),
        (["--set", "deterioration.hazard.rate=-0.01"], "no random run"),
        (["--set", "price=5"], "no optimum"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    assert message in run("stress", "freshness", *arguments, exits=2).output


def test_the_command_writes_tables_and_a_page(tmp_path):
    options = ["--world", "short-deliveries", "--effort", 0.01, "--set", "name=<script>$x_$"]
    document = run_json("stress", "periodic", *options, "--out", tmp_path)
    table = pd.read_csv(tmp_path / "results.csv").set_index("world")
    assert table.loss["short deliveries"] == pytest.approx(document["threats"][0]["loss"]["mean"])
    assert "&lt;script&gt;$x_$" in (tmp_path / "report.html").read_text()


def test_plots_draw_the_figures_on_the_callers_axes(news):
    drawers = (
        plots.plot_threats,
        plots.plot_margins,
        plots.plot_misjudged,
        plots.plot_regret,
        plots.plot_risk,
    )
    axes = Figure().subplots(5)
    assert [draw(news, ax) for draw, ax in zip(drawers, axes, strict=True)] == list(axes)
    assert axes[0].patches[0].get_width() == news.threats[0].loss.mean
    with pytest.raises(InputError, match="did you mean"):
        plots.plot_misjudged(news, axes[2], key="demand.rates")


@pytest.mark.slow
def test_a_perturbation_where_closing_is_best_shows_bounds_and_ranks_by_what_closing_saves():
    result = stress("freshness", worlds=["costs.unit"], **QUICK)
    dear = result.world("costs.unit +50%")
    assert dear.regret.mean < -dear.profit_rate.mean / 10
    assert by_regret(result)[0] is dear
    table = next(
        block
        for block in in_full(StressReport(result).blocks())
        if "unavoidable" in getattr(block, "columns", ())
    )
    assert [[cell[0] in "≤≥" for cell in row[3:]] for row in table.texts] == [[False, False], [True, True]]
    hatched = [bar for bar in plots.plot_threats(result, Figure().add_subplot()).patches if bar.get_hatch()]
    assert [bar.get_width() for bar in hatched] == [pytest.approx(-dear.profit_rate.mean)]
