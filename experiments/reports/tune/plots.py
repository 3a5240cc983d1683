"""Profit around the best policy."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.common.optimum import WEEKDAYS
from experiments.common.phrases import is_cost_model, objective_word
from experiments.common.words import number
from experiments.methods.tune.neighbours import neighbours
from experiments.methods.tune.results import Tuning
from experiments.methods.validate.results import ScenarioValidation
from experiments.reports.render.order_plot import draw_orders
from experiments.reports.render.style import BLUE, GREEN, ORANGE, finish, styled
from scenario import ByAge, ByWeekday


def plot_tuning(tuning: Tuning, ax: Axes | None = None) -> Axes:
    """Profit or cost against the level or reorder point, with a line for each nearby period or quantity.

    For a `by_weekday` policy it shows the levels, and for `by_age` the orders.

    Args:
        tuning: What `tune` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    if isinstance(tuning.policy, ByAge):
        return draw_orders(tuning.scenario, tuning.optimum, ax)
    if isinstance(tuning.policy, ByWeekday):
        with styled(ax) as ax:
            ax.bar([day[:3] for day in WEEKDAYS], tuning.policy.levels, color=GREEN, label="best policy")
            return finish(
                ax, "the best levels", "day of the order", "level (units)", name=tuning.scenario.name
            )
    table = neighbours(tuning)
    along, across = table.columns[:2]
    sign, word = -1 if is_cost_model(tuning.scenario) else 1, objective_word(tuning.scenario)
    table[["profit_rate", "low", "high"]] *= sign
    chosen, best = getattr(tuning.policy, across), getattr(tuning.policy, along)
    with styled(ax) as ax:
        for value, rows in table.groupby(across):
            colour, marker = (
                (GREEN, "o-") if value == chosen else (BLUE, "v-") if value < chosen else (ORANGE, "^-")
            )
            name = f"{across} {number(value, 4)}"
            ax.plot(rows[along], rows["profit_rate"], marker, color=colour, ms=4, label=name)
            if tuning.method == "simulation":
                ax.fill_between(rows[along], rows["low"], rows["high"], color=colour, alpha=0.2, lw=0)
        ax.plot(best, sign * tuning.profit_rate.mean, "*", color="black", ms=13, label="best policy")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        labels = f"{along} (units)", f"{word} per {tuning.scenario.time_unit}"
        return finish(ax, f"{word} around the best policy", *labels, 2, name=tuning.scenario.name)


def plot_orders(result: Tuning | ScenarioValidation, ax: Axes | None = None) -> Axes:
    """The optimal order over old and fresh stock, with the states that the shop is usually in.

    Where a state has more than two numbers, those between the oldest and the newest are at their likeliest.

    Args:
        result: What `tune` returned, or one of the `results` of `validate`. It must have an `optimum`.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    return draw_orders(result.scenario, result.optimum, ax)
