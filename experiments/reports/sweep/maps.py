"""A study's figures over two keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import MaxNLocator

from experiments.common.words import number
from experiments.methods.sweep.results import Sweep
from experiments.reports.render.axes import place, value_words, word_ticks
from experiments.reports.render.style import CROWD, SURFACE, styled
from experiments.reports.sweep.views import (
    as_drawn,
    factor_of,
    finish_study,
    grid_slice,
    key_words,
    known_profit,
    mark_verdicts,
    quantity_words,
    table_of,
)
from scenario import Array, InputError
from scenario.arguments import is_number
from scenario.overrides import plain_key

# A map of at most this many columns and rows has its figures written in.
WRITTEN_CELLS = (7, 10)
_BLANK = "#f0f0f0"


def plot_heat_map(
    result: Sweep,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    at: Mapping[str, Any] | None = None,
    quantity: str = "profit_rate",
) -> Axes:
    """A quantity in colour over two keys: cells for a grid, dots for a Latin hypercube.

    A point with no figure is blank, and marked with its verdict.

    Args:
        result: What `sweep` or `open_study` returned, for a grid or a Latin hypercube.
        ax: The axes to draw on; by default, those of a new figure.
        x: The key along the horizontal axis; by default, the first that `y` is not.
        y: The key up the vertical axis; by default, the next.
        at: In a grid, the values at which to hold the keys that are not drawn. By default a key is at the
            scenario's own value if the grid has it, or else at the middle one.
        quantity: A numeric column of `result.to_frame()`, or "cost_of_randomness" for fluid less exact
            profit.

    Returns:
        The axes drawn on.
    """
    quantity = as_drawn(result, quantity)
    study, table = result.study, table_of(result, quantity)
    quantity = known_profit(table, quantity)
    free = [key for key in study.leading_keys if key not in (plain_key(x or ""), plain_key(y or ""))]
    keys = [plain_key(key) if key else free.pop(0) if free else study.keys[0] for key in (x, y)]
    factors = {factor_of(result, key) for key in keys}
    if len(factors) < 2 or study.design == "one_at_a_time":
        raise InputError("a heat map needs a grid or a Latin hypercube with two keys that move apart")
    rows, detail = grid_slice(result, factors, at)
    table = table[rows]
    with styled(ax) as ax:
        draw = _cells if study.design == "grid" else _dots
        colours, across, up = draw(ax, table[keys[0]], table[keys[1]], table[quantity].to_numpy(dtype=float))
        if table[quantity].notna().any():
            ax.figure.colorbar(colours, ax=ax, label=quantity_words(result, quantity))
        ax.set(xlabel=key_words(result, keys[0]), ylabel=key_words(result, keys[1]))
        mark_verdicts(ax, across, up, table["verdict"])
        return finish_study(ax, result, detail)


def _dots(ax: Axes, x: pd.Series, y: pd.Series, figures: Array) -> tuple[ScalarMappable, Array, Array]:
    across, up = place(ax, "x", x)[0], place(ax, "y", y)[0]
    crowded = len(x) > CROWD
    dots = ax.scatter(across, up, c=figures, s=6 if crowded else 36, lw=0, cmap=SURFACE, rasterized=crowded)
    return dots, across, up


def _cells(ax: Axes, x: pd.Series, y: pd.Series, figures: Array) -> tuple[ScalarMappable, Array, Array]:
    """Every cell is the same size, so that none is too thin to see; the ticks give the values."""
    across, up = _ranks(ax, "x", x), _ranks(ax, "y", y)
    image = np.full((up.max() + 1, across.max() + 1), np.nan)
    image[up, across] = figures
    colours = colormaps[SURFACE].with_extremes(bad=_BLANK)
    cells = ax.imshow(image, origin="lower", aspect="auto", interpolation="nearest", cmap=colours)
    ax.grid(False)
    if image.shape[1] > WRITTEN_CELLS[0] or image.shape[0] > WRITTEN_CELLS[1]:
        return cells, across, up
    for row, column in np.argwhere(np.isfinite(image)):
        figure = image[row, column]
        ink = "black" if figure > 0.45 * np.nanmin(image) + 0.55 * np.nanmax(image) else "white"
        ax.text(column, row, number(figure, 3), ha="center", va="center", color=ink, fontsize=8.5)
    # A verdict's mark moves up, out of the figure's way.
    return cells, across, up + 0.28 * np.isfinite(figures)


def _ranks(ax: Axes, axis: str, values: pd.Series) -> Any:
    mpl_axis, numeric = getattr(ax, f"{axis}axis"), all(map(is_number, values))
    ranks, distinct = pd.factorize(values, sort=numeric, use_na_sentinel=False)
    levels = list(distinct)
    has_many = numeric and len(levels) > WRITTEN_CELLS[0]
    if has_many and np.allclose(np.diff(levels), levels[1] - levels[0], atol=0):
        # Evenly spaced cells make a true scale, which can have round ticks.
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(levels[0], levels[-1])
        places = (ticks - levels[0]) / (levels[1] - levels[0])
        inside = (places > -0.5) & (places < len(levels) - 0.5)
        mpl_axis.set_ticks(places[inside], [value_words(tick) for tick in ticks[inside]])
    else:
        word_ticks(ax, axis, levels)
    return ranks
