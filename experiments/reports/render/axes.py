"""What several plots draw alike: an axis of numbers or words, labelled rows of bars, a profit surface."""

import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from experiments.common.phrases import is_cost_model
from experiments.common.words import number
from experiments.reports.render.style import finish, literal
from scenario import Array, Scenario
from scenario.arguments import is_number
from scenario.facts import joint_supplier
from sim import Estimate

# From the middle of a row to each bar of a pair.
BAR_SHIFT = 0.19


def value_words(value: Any) -> str:
    """A cell, short enough for a tick or a legend."""
    if not isinstance(value, str):
        return "not set" if pd.isna(value) else number(value, 6)
    text = re.sub(r'kind = |["{}]', "", value).replace(" = ", "=") if value.startswith("{") else value
    return text if len(text) <= 60 else text[:59] + "…"


def place(ax: Axes, axis: str, values: pd.Series) -> tuple[Array, bool]:
    """Where values stand along "x" or "y", and whether they are numbers. Words stand evenly, as ticks."""
    mpl_axis = getattr(ax, f"{axis}axis")
    mpl_axis.set_label_text(literal(str(values.name)))
    if all(map(is_number, values)):
        places = values.to_numpy(dtype=float)
        # Values a hundredfold apart at both ends would otherwise heap up at one side.
        if 0 < 30 * places.min() <= places.max() > 5 * np.median(places):
            ax.set(**{f"{axis}scale": "log"})
            plain_log_ticks(mpl_axis)
        else:
            mpl_axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=values.dtype.kind == "i"))
        return places, True
    codes, words = pd.factorize(values.astype(object), use_na_sentinel=False)
    word_ticks(ax, axis, list(words))
    ax.set(**{f"{axis}lim": (-0.5, len(words) - 0.5)})
    return codes.astype(float), False


def plain_log_ticks(mpl_axis: Axis, suffix: str = "") -> None:
    """Writes out a logarithmic axis's ticks, as exponents are too small to read on a phone."""
    mpl_axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 3) + suffix))
    mpl_axis.set_minor_formatter(NullFormatter())


def word_ticks(ax: Axes, axis: str, values: list[Any]) -> None:
    """Labels the places 0, 1, … of "x" or "y" with the values, skipping some where they would crowd."""
    ticks = range(0, len(values), -(-len(values) // (7 if axis == "x" else 12)))
    width = max(54 // len(ticks), 9) if axis == "x" else 16
    words = [value_words(values[tick]) for tick in ticks]
    texts = [literal(textwrap.fill(text, width, break_long_words=len(text) > 20)) for text in words]
    getattr(ax, f"{axis}axis").set_ticks(ticks, texts, fontsize=9)


def height_for(rows: int) -> float:
    """In inches, with room for a title, an axis and a legend."""
    return 1.9 + 0.3 * rows


def paired_bars(ax: Axes, side: int, estimates: Sequence[Estimate | None], colour: str, name: str) -> None:
    """Bars with their intervals, in the upper (`side` −1) or lower (+1) half of each row."""
    drawn = {row + BAR_SHIFT * side: found for row, found in enumerate(estimates) if found}
    means, lows, highs = intervals(list(drawn.values()))
    ax.barh(list(drawn), means, height=0.36, color=colour, label=name)
    ax.hlines(list(drawn), lows, highs, color="black", linewidth=1)


def intervals(estimates: Sequence[Estimate | None]) -> Array:
    """Three rows, of means, lows and highs, with a gap where there is no estimate."""
    rows = [(found.mean, found.low, found.high) if found else (np.nan,) * 3 for found in estimates]
    return np.reshape(rows, (-1, 3)).T


def finish_rows(
    ax: Axes, rows: Sequence[str], subject: str, across: str, name: str, origin: float = 0
) -> Axes:
    """As `finish`, for a plot of labelled rows, the first on top, with an upright line at `origin`."""
    ax.axvline(origin, color="black", linewidth=0.8)
    ax.set_yticks(range(len(rows)), [literal(row) for row in rows], fontsize=9.5)
    ax.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
    ax.spines["left"].set_visible(False)
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, subject, across, "", 2, name=name)


def draw_surface(
    ax: Axes, scenario: Scenario, stocks: Array, shortages: Array, profit: Callable[[float, float], float]
) -> None:
    """`profit` by stock time and shortage time. Its lowest quarter is one colour, to show the peak."""
    heights = np.array([[profit(stock, shortage) for stock in stocks] for shortage in shortages])
    what, sign = ("cost", -1) if is_cost_model(scenario) else ("profit", 1)
    whose = f"Joint {what}" if joint_supplier(scenario) else what.capitalize()
    draw_heights(ax, stocks, shortages, heights, f"{whose} (money per {scenario.time_unit})", sign)


def draw_heights(ax: Axes, across: Array, up: Array, heights: Array, title: str, sign: int) -> None:
    """Contours that are brightest where `heights` are highest. The scale shows them times `sign`."""
    ax.grid(False)
    if not (np.isfinite(heights).any() and np.nanmax(heights) > (floor := np.nanquantile(heights, 0.25))):
        return
    levels = MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(floor, np.nanmax(heights))
    filled = ax.contourf(across, up, heights, levels, extend="min")
    bar = ax.figure.colorbar(filled, ax=ax, format=FuncFormatter(lambda value, _: number(sign * value, 7)))
    bar.set_label(literal(title))


def surface_labels(scenario: Scenario) -> tuple[str, str]:
    """The horizontal and the vertical label for `draw_surface`."""
    return f"Stock time ({scenario.time_unit})", f"Shortage time ({scenario.time_unit})"
