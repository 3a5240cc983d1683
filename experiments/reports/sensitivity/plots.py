"""Plots of a sensitivity analysis."""

import textwrap
from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from experiments.common.words import label, number, percent
from experiments.methods.sensitivity.results import Response, Sensitivity
from experiments.reports.render.axes import finish_rows, height_for, paired_bars
from experiments.reports.render.blocks import Block, Chart, Paragraph
from experiments.reports.render.style import BLUE, GREY, ORANGE, SKY, styled
from scenario import Model


def plot_tornado(result: Sensitivity, ax: Axes | None = None, *, output: str = "profit_rate") -> Axes:
    """The output with each key alone at the ends of its span, the widest swing on top.

    Args:
        result: What `sensitivity` returned.
        ax: The axes to draw on; by default, those of a new figure.
        output: One of `result.outputs`, such as "profit_rate", "cycle_time" or "order_quantity".

    Returns:
        The axes drawn on.
    """
    response, spread = result.response(output), percent(result.spread)
    nominal, effects = response.nominal, response.effects
    with styled(ax) as ax:
        for row, effect in enumerate(effects):
            low, high = (nominal if end is None else end for end in (effect.at_low, effect.at_high))
            # Ends on the same side would hide one another.
            split = (low - nominal) * (high - nominal) > 0
            for end, side, colour, word in ((low, -1, ORANGE, "lower"), (high, 1, BLUE, "higher")):
                name = None if row else f"{spread} {word}"
                place, height = row + 0.17 * side * split, 0.34 if split else 0.68
                ax.barh(place, end - nominal, height, left=nominal, color=colour, label=name)
        if gaps := [row for row, effect in enumerate(effects) if None in (effect.at_low, effect.at_high)]:
            ax.plot([nominal] * len(gaps), gaps, "x", color="black", label="an end has no optimum")
        ax.use_sticky_edges = False
        keys, across = [effect.key for effect in effects], _with_unit(result, response.output)
        return finish_rows(ax, keys, "one key at a time", across, result.scenario.name, nominal)


def plot_sobol(result: Sensitivity, ax: Axes | None = None, *, output: str = "profit_rate") -> Axes:
    """Each key's first-order and total index with their 95% intervals, the largest total on top.

    Args:
        result: What `sensitivity` returned.
        ax: The axes to draw on; by default, those of a new figure.
        output: One of `result.outputs`, such as "profit_rate", "cycle_time" or "order_quantity".

    Returns:
        The axes drawn on.
    """
    response = result.response(output)
    effects = sorted(response.effects, key=lambda effect: -effect.total.estimate if effect.total else 0)
    with styled(ax) as ax:
        if response.note:
            ax.text(0.5, 0.5, textwrap.fill(response.note, 50), ha="center", va="center", color=GREY)
            ax.set_axis_off()
            return ax
        paired_bars(ax, -1, [effect.first_order for effect in effects], SKY, "first order")
        paired_bars(ax, 1, [effect.total for effect in effects], BLUE, "total")
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        keys = [effect.key for effect in effects]
        subject = f"Sobol indices, all keys ±{percent(result.spread)}"
        return finish_rows(
            ax, keys, subject, f"Share of variance in {label(response.output)}", result.scenario.name
        )


def _with_unit(result: Sensitivity, output: str) -> str:
    time = result.scenario.time_unit
    units = {
        "profit_rate": f"Best profit (money per {time})",
        "preservation_spend": f"Best spend (money per {time})",
        "price": "Best price (money per unit)",
        "order_quantity": "Best order quantity (units)",
        "has_optimum": "Has an optimum (1 is yes)",
    }
    if isinstance(result.scenario, Model) and output != "has_optimum":
        return f"{output} at the optimum"
    return units.get(output, f"Best {label(output)} ({time})")


def charts(result: Sensitivity, response: Response) -> Iterator[Block]:
    """One output's tornado and Sobol indices, as far as it has them."""
    output, height = response.output, height_for(len(response.effects))
    if any({effect.at_low, effect.at_high} != {response.nominal} for effect in response.effects):
        caption = f"The {label(output)} with one key moved. The line is the scenario as given."
        yield Chart(f"tornado {output}", lambda ax: plot_tornado(result, ax, output=output), caption, height)
    else:
        yield Paragraph(f"No key alone moves it from {number(response.nominal)}.")
    if response.note is None:
        caption = f"Each key's share of the variance in {label(output)}. Lines are 95% intervals."
        yield Chart(f"sobol {output}", lambda ax: plot_sobol(result, ax, output=output), caption, height)
