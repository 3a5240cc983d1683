import inspect
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from analytic import solve
from experiments import fit
from experiments.io.sales.reading import read_sales
from experiments.io.sales.spoilage import read_spoilage
from experiments.methods.tune.search import search
from experiments.reports.fit import plots
from perishlab.cli.flags import SALES, SPOILAGE
from scenario import InputError, OrderUpTo, load
from sim import run_random
from tests.commands import run, run_json

TILL, LOG = (
    Path(__file__).parents[3] / "examples" / f"generated-{name}.csv" for name in ("till", "spoilage")
)
PRICES = {"price": 4, "costs.unit": 1.5}


@pytest.fixture(scope="module")
def sourdough():
    return fit(TILL, "Sourdough", spoilage=LOG)


def test_every_option_of_the_readers_is_a_flag():
    for reader, flags in ((read_sales, SALES), (read_spoilage, SPOILAGE)):
        assert {"path", *(name.removeprefix("log_") for name in flags)} == set(
            inspect.signature(reader).parameters
        )


def test_json_and_the_list_of_items():
    lines = pd.read_csv(TILL, skiprows=1)
    totals = lines.groupby("Item").Qty.sum()
    assert {item["name"]: item["units"] for item in run_json("fit", TILL)["items"]} == totals.to_dict()
    result = run_json("fit", TILL, "--item", "croissant")
    daily = (lines.Qty * (lines.Item == "Croissant")).groupby(lines.Date).sum()
    figures = [result[key] for key in ("units", "trading_days", "daily_mean", "variance_to_mean")]
    assert figures == pytest.approx([daily.sum(), len(daily), daily.mean(), daily.var() / daily.mean()])


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--item", "Sourdoe"], "did you mean"), (["--age-unit", "hour"], "needs --spoilage"),
     (["--decimal", "dot"], "point, comma"), (["--item", "Sourdough", "--set", "cost.unit=1"], "costs"),
     (["--skip-day", "2020-01-01"], "allowed: a date from 2025-03-04")],
)  # fmt: skip
def test_bad_input_exits_2(flags, message):
    assert message in run("fit", TILL, *flags, exits=2).stderr


def test_a_thin_margin_is_tuned_below_mean_demand_and_still_has_a_fluid_optimum(saved):
    days = pd.DataFrame({"Date": pd.date_range("2024-01-01", periods=28), "Bun": 20})
    shop = fit(saved(days), "Bun").to_scenario({"price": 1, "costs.unit": 0.8})
    assert solve(shop).policy.max_stock == pytest.approx(20)
    best = search(shop, effort=0.01).policy
    # The newsvendor's: Poisson demand of mean 20 is at most 15 on 16% of days, and at most 16 on 22%.
    assert (best.level, best.period) == (16, 1)


def test_the_file_loads_only_with_the_users_prices(sourdough, saved):
    draft = saved(sourdough.to_toml(), "draft.toml")
    with pytest.raises(InputError, match=r"(?s)price: is required.*costs.unit: is required"):
        load(draft)
    edited = sourdough.to_toml().replace("# price = ", "price = 4").replace("# unit = ", "unit = 1.5")
    scenario = sourdough.to_scenario(PRICES)
    assert load(draft, PRICES) == load(saved(edited, "edited.toml")) == scenario
    assert load(saved(sourdough.to_toml(PRICES), "set.toml")) == scenario


def test_the_fitted_scenario_plays_the_fitted_demand(sourdough):
    scenario = sourdough.to_scenario(PRICES)
    played = run_random(scenario, OrderUpTo(level=0, period=1), cycles=1400, engine="simpy").units.demanded
    rate, demand = sourdough.demand.rate.value, sourdough.demand
    variance = (
        rate * demand.clumping + sum((demand.variation.cv * day.mean) ** 2 for day in demand.weekdays) / 7
    )
    assert played == pytest.approx(rate, abs=4 * (variance / 1400) ** 0.5)


@pytest.mark.parametrize("name", [name for name in dir(plots) if name.startswith("plot_")])
def test_plots_draw_data_and_fit_on_the_callers_axes(sourdough, name):
    ax = Figure().add_subplot()
    assert getattr(plots, name)(sourdough, ax) is ax
    assert len(ax.get_legend().get_texts()) >= 2


def test_an_odd_name_stays_text_and_an_edited_file_is_kept(saved, tmp_path):
    name, out = '../<script>$x_$ [bold] "식빵"\\', tmp_path / "out"
    path = saved(pd.DataFrame({"date": ["2024-01-02"], "item": name, "qty": 3}))
    out.mkdir()
    (out / "scenario.toml").write_text("price = 9")
    result = run("fit", path, "--item", name, "--out", out)
    assert name in result.stdout
    assert load(out / "scenario.toml", PRICES).name == name
    assert "<script>" not in (out / "report.html").read_text()
    assert (out / "scenario.earlier-1.toml").read_text() == "price = 9"
    assert {found.name for found in tmp_path.iterdir()} == {"sales.csv", "out"}
