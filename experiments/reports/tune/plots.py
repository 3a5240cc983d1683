"""Profit around the best policy."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.common.words import number
from experiments.methods.tune.neighbours import neighbours
from experiments.methods.tune.run import Tuning
from experiments.reports.render.style import BLUE, GREEN, ORANGE, legend_below, literal, set_title, styled


def plot_tuning(tuning: Tuning, ax: Axes | None = None) -> Axes:
    """Profit against the level or reorder point, with a line for each nearby period or quantity."""
    table, unit = neighbours(tuning), literal(tuning.scenario.time_unit)
    along, across = table.columns[:2]
    chosen = getattr(tuning.policy, across)
    with styled(ax) as ax:
        for value, rows in table.groupby(across):
            colour, marker = (
                (GREEN, "o") if value == chosen else (BLUE, "v") if value < chosen else (ORANGE, "^")
            )
            ax.plot(
                rows[along],
                rows["profit_rate"],
                color=colour,
                marker=marker,
                ms=4,
                label=f"{across} {number(value, 4)}",
            )
            if tuning.method == "simulation":
                ax.fill_between(rows[along], rows["low"], rows["high"], color=colour, alpha=0.2, lw=0)
        ax.plot(
            getattr(tuning.policy, along),
            tuning.profit_rate.mean,
            "*",
            color="black",
            ms=13,
            label="best policy",
        )
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set(xlabel=f"{along} (units)", ylabel=f"profit per {unit}")
        set_title(ax, "profit around the best policy", tuning.scenario.name)
        legend_below(ax)
    return ax
