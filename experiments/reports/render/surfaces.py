"""Profit by stock time and shortage time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from experiments.common.words import number
from experiments.reports.render.style import literal
from scenario import Array, Scenario
from scenario.facts import joint_supplier


def draw_surface(
    ax: Axes, scenario: Scenario, stock_times: Array, shortage_times: Array, heights: Array
) -> None:
    """`heights` has a row for each shortage time. Its lowest quarter is one colour, to show the peak."""
    ax.grid(False)
    if not (np.isfinite(heights).any() and np.nanmax(heights) > (floor := np.nanquantile(heights, 0.25))):
        return
    levels = MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(floor, np.nanmax(heights))
    filled = ax.contourf(stock_times, shortage_times, heights, levels, extend="min")
    bar = ax.figure.colorbar(filled, ax=ax, format=FuncFormatter(lambda value, _: number(value, 6)))
    whose = "Joint profit" if joint_supplier(scenario) else "Profit"
    bar.set_label(literal(f"{whose} (money per {scenario.time_unit})"))


def surface_labels(scenario: Scenario) -> tuple[str, str]:
    return f"Stock time ({scenario.time_unit})", f"Shortage time ({scenario.time_unit})"
