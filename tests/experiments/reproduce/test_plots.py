"""The figures hold the right data. Drawing them to a file is left to the command's test."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from experiments.reports.reproduce import paper_plots, plots
from scenario import InputError


def lines(everything, case, name):
    chart = next(chart for chart in plots.charts(everything, case) if chart.name == f"{case} {name}")
    ax = Figure().add_subplot()
    assert chart.draw(ax) is ax
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    return {line.get_label(): line.get_data() for line in ax.lines}


@pytest.mark.parametrize(
    ("case", "name", "curve", "count", "slack"),
    [
        ("preservation", "Example 1 spend", "Best times", 16, 1.0),
        ("pricing", "Example 1 price", "Best times", 1, 0.05),
        ("periodic", "coordination", "Taylor cut", 4, 0.005),
    ],
)
def test_printed_points_lie_on_the_curve(everything, case, name, curve, count, slack):
    drawn = lines(everything, case, name)
    places, printed = drawn["Printed"]
    assert len(places) == count
    assert np.interp(places, *drawn[curve]) == pytest.approx(printed, abs=slack)


def test_the_band_of_payments(everything):
    """At k = 0.0025 coordination takes the retailer from 9.7003 to 9.2420."""
    drawn = lines(everything, "periodic", "payments")
    (rates, least), (_, most) = drawn["Retailer's loss"], drawn["Supplier's gain"]
    assert np.interp(0.0025, rates, least) == pytest.approx(9.7003 - 9.2420, abs=1e-3)
    assert (most >= least - 1e-9).all()


def test_a_surface_marks_both_policies(everything):
    drawn = lines(everything, "inflation", "Table 2 surface")
    assert np.ravel(drawn["Optimum"]) == pytest.approx([0.63141, 0.00670], abs=1e-5)
    assert np.ravel(drawn["Printed"]) == pytest.approx([0.4, 0.1])
    assert "Optimum" not in lines(everything, "inflation", "Table 1 surface")


def test_no_curve_of_whole_periods_passes_the_optimum(everything):
    drawn = lines(everything, "periodic", "Example 1 periods")
    assert len(drawn.pop("Printed")[0]) == 10
    assert max(max(rates) for _, rates in drawn.values()) == pytest.approx(84.7035, abs=1e-4)


def test_a_table_leaves_a_gap_where_its_policy_cannot_be_played(everything):
    drawn = lines(everything, "periodic", "Table 6")
    assert np.isnan(drawn["Printed policy"][0]).tolist() == [True] * 3 + [False] * 4


def test_what_cannot_be_drawn_is_refused(everything):
    for plot in (
        paper_plots.plot_price,
        paper_plots.plot_spend,
        paper_plots.plot_periods,
        paper_plots.plot_payments,
    ):
        with pytest.raises(InputError):
            plot("freshness")
    with pytest.raises(InputError, match="Table 99"):
        plots.plot_printed_table(everything, "periodic", "Table 99")
    with pytest.raises(InputError, match="pricing"):
        plots.plot_printed(everything, "pricng")
