import csv

import numpy as np
import pytest
from matplotlib.figure import Figure

from experiments import open_study, sweep
from experiments.reports.sweep.maps import plot_heat_map
from experiments.reports.sweep.plots import plot_changes, plot_parity, plot_sweep
from scenario import InputError
from tests.commands import run
from tests.experiments.sweep.helpers import CASE
from tests.experiments.sweep.test_folder import FIXTURE


@pytest.fixture(scope="module")
def grid():
    return sweep(CASE, {"costs.order": [300, -1, 200], "price": [14, 15], "costs.holding": [1.75, 2]})


def draw(plot, result, **options):
    ax = Figure().add_subplot()
    assert plot(result, ax, **options) is ax
    return ax, {line.get_label(): line.get_xydata() for line in ax.lines}


def test_lines_hold_the_other_keys_at_the_scenarios_values(grid):
    ax, lines = draw(plot_sweep, grid)
    rows = grid.to_frame().query("price == 15 and `costs.holding` == 1.75").sort_values("costs.order")
    for name, column in {
        "Fluid answer": "profit_rate",
        "Exact expectation": "exact_profit_rate",
        "Simulated, 95% interval": "simulated_profit_rate",
    }.items():
        np.testing.assert_array_equal(lines[name], rows[["costs.order", column]])
    assert lines["Invalid (no figure)"][:, 0].tolist() == [-1]
    assert ax.get_xlim()[0] < -1
    assert "at price = 15, costs.holding = 1.75" in ax.get_title("left")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("costs.order (money per order)", "Profit per year")


def test_a_heat_map_puts_each_figure_in_its_cell(grid):
    ax, lines = draw(plot_heat_map, grid, at={"costs.holding": 2})
    rows = grid.to_frame().query("`costs.holding` == 2")
    expected = rows.pivot(index="price", columns="costs.order", values="profit_rate")
    np.testing.assert_array_equal(ax.images[0].get_array().filled(np.nan), expected)
    assert lines["Invalid"].tolist() == [[0, 0], [0, 1]]


def test_round_ticks_stand_at_their_values():
    # Invalid points cost nothing, and have cells too.
    result = sweep(CASE, {"costs.order": "-7:1:9", "costs.unit": [-1, 5]}, changes={"price": 0}, cycles=2)
    ax = draw(plot_heat_map, result)[0]
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["-6", "-4", "-2", "0"]
    assert ax.get_xticks().tolist() == [1, 3, 5, 7]


def test_parity_counts_what_it_leaves_out(grid):
    ax, lines = draw(plot_parity, grid)
    rows = grid.to_frame()[["exact_profit_rate", "simulated_profit_rate"]].dropna()
    np.testing.assert_array_equal(lines["Exact expectation, 95% interval"], rows)
    assert "4 of 12 points" in ax.get_title("left")


def test_one_at_a_time_lines_pass_through_the_scenario():
    result = sweep(CASE, ["price", "costs.order"], percent=[10, -10])
    lines = draw(plot_changes, result)[1]
    assert lines["price"][:, 0].tolist() == [-10, 0, 10]
    assert lines["price"][1, 1] == lines["costs.order"][1, 1] == pytest.approx(5212.105, abs=1e-3)
    assert draw(plot_sweep, result, key="costs.order")[1]["Fluid answer"][:, 0].tolist() == [225, 250, 275]


def test_a_latin_hypercube_is_drawn_as_dots():
    result = sweep(CASE, {"price": "14:16", "costs.order": "200:300"}, samples=5)
    ax = draw(plot_sweep, result)[0]
    assert {line.get_linestyle() for line in ax.lines if line.get_label()[:1].isalpha()} == {"None"}
    dots = draw(plot_heat_map, result)[0].collections[0]
    np.testing.assert_array_equal(dots.get_array(), result.to_frame()["profit_rate"])


def test_words_and_odd_rows_have_their_places():
    ax, lines = draw(plot_sweep, open_study(FIXTURE), key="deterioration.hazard")
    assert ax.get_xticklabels()[1].get_text().startswith("weibull")
    assert "Simulated only" in draw(plot_sweep, open_study(FIXTURE), key="store.lead_time")[1]
    assert len(lines["Fluid answer"]) == 3


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plot_sweep, {"key": "prize"}, 'did you mean "price"'),
        (plot_sweep, {"quantity": "profit"}, 'did you mean "profit_rate"'),
        (plot_sweep, {"at": {"price": 3}}, "allowed: 14, 15"),
        (plot_sweep, {"by": "costs.order"}, "by: found"),
        (plot_heat_map, {"x": "price", "y": "price"}, "two keys that move apart"),
        (plot_changes, {}, "one_at_a_time"),
    ],
)
def test_refusals(grid, plot, options, message):
    with pytest.raises(InputError, match=message):
        draw(plot, grid, **options)


def test_text_stays_text_in_the_terminal_the_table_and_the_page(tmp_path, with_charts):
    name, out = "<script>[bold]$x_$ 딸기 ../a", tmp_path / "out"
    result = run("sweep", CASE, "--set", f"name={name}", "--vary", "time_unit==1+1,$x_$", "--out", out)
    assert name in result.stdout
    page = (out / "report.html").read_text("utf-8")
    assert "&lt;script&gt;[bold]$x_$ 딸기 ../a" in page
    assert "<script" not in page
    assert page.count("<img") == len(list(out.glob("figures/*.svg"))) == 3
    assert "$x_$ 딸기" in (out / "figures" / "parity.svg").read_text("utf-8")
    rows = csv.DictReader((out / "results.csv").read_text("utf-8-sig").splitlines())
    assert [row["time_unit"] for row in rows] == ["'=1+1", "$x_$"]
    assert list(tmp_path.iterdir()) == [out]
