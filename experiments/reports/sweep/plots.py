"""A study's figures along one key, and against one another, and which of them the report shows."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations, cycle, islice
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.common.designs.values import cell
from experiments.common.models.policies import free
from experiments.io.studies.rows import column_of, columns_of
from experiments.methods.sweep.results import Sweep
from experiments.reports.render.axes import place, value_words
from experiments.reports.render.blocks import Chart
from experiments.reports.render.style import (
    CROWD,
    EXACT,
    FORMULA,
    GREY,
    PALETTE,
    PURPLE,
    SIMULATED,
    literal,
    styled,
)
from experiments.reports.sweep.maps import plot_heat_map
from experiments.reports.sweep.views import (
    GAP,
    as_drawn,
    factor_of,
    finish_study,
    grid_slice,
    key_words,
    known_profit,
    levels_of,
    mark_verdicts,
    quantity_words,
    table_of,
    worded,
)
from scenario import Array, InputError, Model
from scenario.arguments import is_number
from scenario.overrides import plain_key

MOST_SERIES, MOST_KEY_CHARTS, MOST_MAPS = 5, 12, 3
_LINES = {
    "profit_rate": ("Fluid answer", FORMULA, "--"),
    "exact_profit_rate": ("Exact expectation", EXACT, "-"),
    "optimal_profit_rate": ("Best of all policies", PURPLE, ":"),
}
_MARKERS = "osD^vP*<>Xh"


def plot_sweep(
    result: Sweep,
    ax: Axes | None = None,
    *,
    key: str | None = None,
    by: str | None = None,
    at: Mapping[str, Any] | None = None,
    quantity: str = "profit_rate",
) -> Axes:
    """Profit against a key: the fluid and exact answers as lines, under simulated points with 95% intervals.

    Another `quantity` is drawn alone. A Latin hypercube has no lines, as all its keys move at once.

    Args:
        result: What `sweep` or `open_study` returned.
        ax: The axes to draw on; by default, those of a new figure.
        key: The key along the horizontal axis; by default, the study's first.
        by: In a grid, a second key, with a series for each of up to five of its values.
        at: In a grid, the values at which to hold the keys that are not drawn. By default a key is at the
            scenario's own value if the grid has it, or else at the middle one.
        quantity: A numeric column of `result.to_frame()`, or "cost_of_randomness" for fluid less exact
            profit.

    Returns:
        The axes drawn on.
    """
    quantity = as_drawn(result, quantity)
    study, table = result.study, table_of(result, quantity)
    key = plain_key(key or study.keys[0])
    factor = factor_of(result, key)
    if by and (study.design != "grid" or factor_of(result, by) == factor):
        raise InputError(f'by: found "{by}"; allowed: in a grid, a key that does not move with {key}')
    rows, detail = grid_slice(result, {factor, factor_of(result, by)} if by else {factor}, at)
    if study.design == "one_at_a_time":
        rows = _with_base(table, study.leading_keys[factor], key)
    table = table[rows]
    with styled(ax) as ax:
        x, numeric = place(ax, "x", table[key])
        joined = numeric and study.design != "latin_hypercube"
        if by:
            drawn = _draw_by(ax, result, plain_key(by), x, table, quantity, joined)
            x, table = x[drawn], table[drawn]
        else:
            _draw(ax, x, table, quantity, joined)
        profit = quantity == "profit_rate"
        heights = table["simulated_profit_rate"].fillna(table[quantity]) if profit else table[quantity]
        mark_verdicts(ax, x, heights.to_numpy(dtype=float), table["verdict"])
        ax.set_xlabel(key_words(result, key))
        fluid = worded(result, "Fluid profit")
        ax.set_ylabel(quantity_words(result, quantity).replace(fluid, worded(result, "Profit")))
        finish_study(ax, result, detail)
        if by and (legend := ax.get_legend()):
            legend.set_title(f"Colour: {key_words(result, plain_key(by))}", prop=legend.prop)
        return ax


def _with_base(table: pd.DataFrame, leading: str, key: str) -> Any:
    """A factor's rows, and the unchanged scenario's if it has a place on their axis."""
    rows, base = (table["varied"] == leading).to_numpy(copy=True), table[key].iloc[0]
    rows[0] = is_number(base) or (pd.notna(base) and not all(map(is_number, table[key][rows])))
    return rows


def _draw_by(
    ax: Axes, result: Sweep, by: str, x: Array, table: pd.DataFrame, quantity: str, joined: bool
) -> Any:
    """Returns which of the table's rows it drew."""
    factor = factor_of(result, by)
    values, levels = result.study.factors[factor][by], levels_of(result, factor)[table.index]
    chosen = np.unique(np.linspace(0, len(values) - 1, MOST_SERIES).round().astype(int))
    first = len(ax.lines)
    unknown = [name for name in _LINES if name in table and table[name].isna().all()]
    if quantity == "profit_rate":
        # Empty lines, for the legend.
        _draw(ax, x[:0], table[:0].drop(columns=unknown), quantity, joined, GREY)
    for level, colour in zip(chosen, PALETTE, strict=False):
        _draw(ax, x[levels == level], table[levels == level], quantity, joined, colour, named=False)
        ax.plot([], [], color=colour, lw=5, label=literal(f"{by} = {value_words(cell(values[level]))}"))
    legend_lines = sum(name in table and name not in unknown for name in _LINES) * (quantity == "profit_rate")
    for legend_line in ax.lines[first : first + legend_lines]:
        if sum(line.get_marker() == legend_line.get_marker() for line in ax.lines[first:]) == 1:
            legend_line.set_marker("")
    return np.isin(levels, chosen)


def _draw(
    ax: Axes, x: Array, table: pd.DataFrame, quantity: str, joined: bool, colour: str = "", named: bool = True
) -> None:
    order = np.argsort(x, kind="stable")
    x, table = x[order], table.iloc[order]
    size = 1.5 if len(x) > CROWD else 3 if len(x) > 40 else 4.5
    if quantity != "profit_rate":
        line = "-o" if joined else "o"
        ax.plot(x, table[quantity], line, color=colour or FORMULA, ms=size, rasterized=len(x) > CROWD)
        return
    for column, (words, own, line) in _LINES.items():
        if column not in table or (len(table) and table[column].isna().all()):
            continue
        y = table[column].to_numpy(dtype=float)
        style: dict[str, Any] = {"color": colour or own, "label": words * named, "rasterized": len(x) > CROWD}
        # A point with no neighbour has no line, so it gets a marker.
        known = np.pad(np.isfinite(y), 1)
        alone = ~known[:-2] & ~known[2:] & known[1:-1] if joined else known[1:-1]
        if alone.any() or not len(y):
            marked = alone.tolist() if joined and len(y) else None
            style |= {"marker": "_" if line == "-" else "+", "ms": 2.2 * size, "markevery": marked}
        ax.plot(x, y, ls=line if joined else "", lw=1.4, **style)
    if not len(x) or table["simulated_profit_rate"].notna().any():
        _simulated(ax, x, table, colour or SIMULATED, size, "Simulated, 95% interval" * named)


def _simulated(ax: Axes, x: Array, table: pd.DataFrame, colour: str, size: float, words: str) -> None:
    crowded = len(x) > CROWD
    # One broken line holds all the intervals; an artist for each would not scale.
    ends = np.column_stack([table["simulated_low"], table["simulated_high"], np.full(len(x), np.nan)])
    style: dict[str, Any] = {"color": colour, "rasterized": crowded, "zorder": 3}
    ax.plot(np.repeat(x, 3), ends.ravel(), lw=0.4 if crowded else 1.2, **style)
    ax.plot(x, table["simulated_profit_rate"], "o", ms=size, mew=0, label=words, **style)


def plot_changes(result: Sweep, ax: Axes | None = None, *, quantity: str = "profit_rate") -> Axes:
    """For a one-at-a-time study, a line for each key: the steeper, the more the quantity depends on it.

    Args:
        result: What `sweep` or `open_study` returned, for a one-at-a-time study.
        ax: The axes to draw on; by default, those of a new figure.
        quantity: A numeric column of `result.to_frame()`, or "cost_of_randomness" for fluid less exact
            profit.

    Returns:
        The axes drawn on.
    """
    quantity = as_drawn(result, quantity)
    study, table = result.study, table_of(result, quantity)
    if study.design != "one_at_a_time":
        raise InputError(f"design: found {study.design}; allowed for this plot: one_at_a_time")
    quantity, table = known_profit(table, quantity), table[table["change_percent"].notna()]
    with styled(ax) as ax:
        for key, colour, marker in zip(study.leading_keys, cycle(PALETTE), cycle(_MARKERS)):
            if (table["varied"] == key).any():
                rows = table[_with_base(table, key, key)].sort_values("change_percent", kind="stable")
                style: dict[str, Any] = {"color": colour, "marker": marker, "ms": 4.5, "lw": 1.2}
                ax.plot(rows["change_percent"], rows[quantity], label=literal(key), **style)
        x, y = (table[column].to_numpy(dtype=float) for column in ("change_percent", quantity))
        mark_verdicts(ax, x, y, table["verdict"])
        ax.set(xlabel="Change in the key (%)", ylabel=quantity_words(result, quantity))
        return finish_study(ax, result, "")


def plot_parity(result: Sweep, ax: Axes | None = None) -> Axes:
    """Simulated against analytic profit. Only the exact expectation should lie on the diagonal.

    Args:
        result: What `sweep` or `open_study` returned.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes drawn on.
    """
    table = table_of(result)
    table = table[_compared(table)]
    columns = ["profit_rate", "exact_profit_rate", "simulated_profit_rate"]
    fluid, exact, simulated = table[columns].to_numpy(dtype=float).T
    crowded, left_out = len(table) > CROWD, result.study.points - len(table)
    size = 1.5 if crowded else 4.5
    with styled(ax) as ax:
        name = "Fluid answer" if np.isfinite(fluid).any() else ""
        ax.plot(fluid, simulated, "+", color=FORMULA, ms=1.5 * size, rasterized=crowded, label=name)
        _simulated(ax, exact, table, SIMULATED, size, "Exact expectation, 95% interval")
        mark_verdicts(ax, np.where(np.isnan(exact), fluid, exact), simulated, table["verdict"])
        limits = (min(ax.get_xlim()[0], ax.get_ylim()[0]), max(ax.get_xlim()[1], ax.get_ylim()[1]))
        ax.plot(limits, limits, color=GREY, lw=0.8, zorder=1, label="Equal")
        words = quantity_words(result, "simulated_profit_rate")
        ax.set(xlim=limits, ylim=limits, xlabel=words.replace("Simulated", "Analytic", 1), ylabel=words)
        detail = f"{left_out:,} of {result.study.points:,} points lack a figure, and are not shown"
        return finish_study(ax, result, detail if left_out else "")


def _compared(table: pd.DataFrame) -> pd.Series:
    return table["simulated_profit_rate"].notna() & table[["profit_rate", "exact_profit_rate"]].notna().any(
        axis=1
    )


def charts(result: Sweep) -> Iterator[Chart]:
    """The report's figures, going by the study's design."""
    study, table, word = result.study, table_of(result), partial(worded, result)
    has_fluid = bool(table["profit_rate"].notna().any())
    is_carried = "loss" in table and not has_fluid and table["exact_profit_rate"].notna().any()
    decisions = {"cycle_time": "The cycle"}
    if is_carried:
        decisions = {"order_quantity": "The mean order"}
        decisions |= {"loss": "The policy's loss against the optimum"} if table["loss"].any() else {}
    if isinstance(study.scenario, Model):
        names = [name for name in map(column_of, free(study.scenario)) if name in columns_of(study).figures]
        decisions = {name: f"The decision {name}" for name in names[:MOST_MAPS]}
    sizes = dict(zip(study.leading_keys, study.sizes, strict=True))
    keys = [key for key in sizes if sizes[key] > 1 or study.design == "one_at_a_time"] or study.keys[:1]
    if study.design == "one_at_a_time" and table["change_percent"].count() > 1:
        caption = word(
            f"{'Exact' if is_carried else 'Fluid'} profit as each key changes alone. The steeper a line, the "
            "more its key matters."
        )
        yield Chart("changes", partial(plot_changes, result), caption, 4 + 0.11 * len(keys))
    for key in keys[:MOST_KEY_CHARTS]:
        by = next(other for other in keys if other != key) if study.design == "grid" and keys[1:] else None
        caption = f"{word('Profit')} against {key}: analysis under simulated points with their 95% intervals."
        if by and sizes[by] > MOST_SERIES:
            caption += f" {MOST_SERIES} of the {sizes[by]:,} values of {by} are drawn."
        caption += " The other keys vary too." * (study.design == "latin_hypercube" and len(keys) > 1)
        yield Chart(
            f"{word('profit')}-{key}",
            partial(plot_sweep, result, key=key, by=by),
            caption,
            5.2 if by else 4.3,
        )
    for name, words in decisions.items() if len(keys) == 1 and study.design != "one_at_a_time" else ():
        if table[name].notna().any():
            draw = partial(plot_sweep, result, key=keys[0], quantity=name)
            yield Chart(name.removesuffix("_time"), draw, f"{words} against {keys[0]}.", 4.3)
    maps = {"simulated_profit_rate": word("Simulated profit")}
    if len(keys) == 2:
        maps |= decisions | ({} if is_carried else {GAP: "The fluid answer's excess"})
    for x, y in islice(combinations(keys, 2), 0 if study.design == "one_at_a_time" else MOST_MAPS):
        for quantity, words in maps.items():
            draw = partial(plot_heat_map, result, x=x, y=y, quantity=quantity)
            yield Chart(f"map-{quantity}", draw, f"{words} over {x} and {y}.", 4.3)
    if _compared(table).any():
        caption = "Simulation should equal the exact expectation."
        caption += " The fluid answer is off by what chance costs." * has_fluid
        yield Chart("parity", partial(plot_parity, result), caption, 5)
