"""What the plots of a study share: which rows to show, where each stands, and what axes are called."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from experiments.common.designs.values import cell, plain_value
from experiments.common.words import label
from experiments.io.studies.rows import columns_of
from experiments.methods.sweep.results import Sweep
from experiments.reports.render.axes import value_words
from experiments.reports.render.style import CROWD, GREY, PURPLE, RED, legend_below, literal, set_title
from experiments.reports.render.units import with_unit
from scenario import Array, InputError, Model, offer
from scenario.overrides import plain_key

# A marker and a colour for each verdict that is not "confirmed".
MARKS = {
    "refuted": ("X", RED),
    "inconclusive": ("D", PURPLE),
    "simulated": ("s", GREY),
    "no_optimum": ("^", "black"),
    "invalid": ("x", "black"),
    "failed": ("P", RED),
    "pending": ("|", GREY),
}
GAP = "cost_of_randomness"
_PER_TIME = {
    "profit_rate": "Fluid profit",
    "exact_profit_rate": "Exact expected profit",
    "simulated_profit_rate": "Simulated profit",
    "optimal_profit_rate": "Best profit of any policy",
    "loss": "Loss against the optimum",
    "supplier_profit_rate": "Supplier's profit",
    "preservation_spend": "Preservation spend",
    GAP: "Fluid less exact profit",
}
_AS_PROFIT = {f"{kind}objective": f"{kind}profit_rate" for kind in ("", "exact_", "simulated_")}
_UNITS = ("max_stock", "order_quantity", "sold", "spoiled", "balked", "backlogged", "lost")


def as_drawn(result: Sweep, quantity: str) -> str:
    """The plots know a model's objectives by the names of a scenario's profits."""
    return _AS_PROFIT.get(quantity, quantity) if isinstance(result.study.scenario, Model) else quantity


def table_of(result: Sweep, quantity: str = "profit_rate") -> pd.DataFrame:
    """The study's table with the cost of randomness added. Refuses a `quantity` that it lacks."""
    figures = (*columns_of(result.study).figures, GAP)
    if quantity not in [as_drawn(result, name) for name in figures]:
        raise InputError(f'quantity: found "{quantity}"; {offer(quantity, figures)}')
    table = result.to_frame().rename(columns=partial(as_drawn, result))
    return table.assign(**{GAP: table["profit_rate"] - table["exact_profit_rate"]})


def known_profit(table: pd.DataFrame, quantity: str) -> str:
    """A shop that carries stock has no fluid profit, so its exact one stands in."""
    is_missing = quantity == "profit_rate" and table[quantity].isna().all()
    return "exact_profit_rate" if is_missing and table["exact_profit_rate"].notna().any() else quantity


def worded(result: Sweep, text: str) -> str:
    """Words about profit, as they suit the study."""
    is_model = isinstance(result.study.scenario, Model)
    return text.replace("profit", "objective").replace("Profit", "Objective") if is_model else text


def factor_of(result: Sweep, key: str) -> int:
    """The index of the factor that moves `key`. Refuses a key that the study does not vary."""
    study, key = result.study, plain_key(key)
    if key not in study.keys:
        raise InputError(f'key: found "{key}", which this study does not vary; {offer(key, study.keys)}')
    if key in study.leading_keys:
        return study.leading_keys.index(key)
    return next(index for index, factor in enumerate(study.factors) if key in factor)


def levels_of(result: Sweep, factor: int) -> Any:
    """For each point of a grid, which of the factor's values it takes."""
    return np.unravel_index(np.arange(result.study.points), result.study.sizes)[factor]


def grid_slice(result: Sweep, shown: set[int], at: Mapping[str, Any] | None) -> tuple[Any, str]:
    """The rows of a grid with every other factor at one value, and those values in words.

    The value is that of `at`, or else the scenario's own if it is among them, or else the middle one.
    """
    study = result.study
    rows, words = np.ones(study.points, dtype=bool), []
    chosen = {factor_of(result, key): (plain_key(key), value) for key, value in (at or {}).items()}
    for factor, leading in enumerate(study.leading_keys):
        if factor in shown or study.design != "grid":
            continue
        key, wanted = chosen.get(factor, (leading, study.base[leading]))
        values, wanted = study.factors[factor][key], plain_value(key, wanted)
        if factor in chosen and wanted not in values:
            listed = ", ".join(value_words(cell(value)) for value in values[:20])
            raise InputError(f"at: found {key} = {cell(wanted)}; allowed: {listed}")
        level = values.index(wanted) if wanted in values else len(values) // 2
        rows &= levels_of(result, factor) == level
        words.append(f"{key} = {value_words(cell(values[level]))}")
    return rows, f"at {', '.join(words)}" if words else ""


def key_words(result: Sweep, key: str) -> str:
    """A long label takes two lines, or it would overrun an upright axis."""
    words = with_unit(key, result.study.scenario.time_unit)
    return literal(words.replace(" (", "\n(", 1) if len(words) > 40 else words)


def quantity_words(result: Sweep, quantity: str) -> str:
    """An axis label for a column of the table, with its unit."""
    unit, words = literal(result.study.scenario.time_unit), label(quantity).capitalize()
    if isinstance(result.study.scenario, Model):
        is_total = quantity in (*_AS_PROFIT.values(), GAP)
        return worded(result, _PER_TIME[quantity]) if is_total else literal(quantity)
    if quantity in _PER_TIME:
        return f"{_PER_TIME[quantity]} per {unit}"
    if quantity.endswith("_time"):
        return f"{words} ({unit})"
    return f"{words} (units a cycle)" if quantity in _UNITS else words


def finish_study(ax: Axes, result: Sweep, detail: str) -> Axes:
    """Adds the study's title, and a legend that clears ticks and labels of several lines."""
    set_title(ax, detail, result.study.name)
    if names := ax.get_legend_handles_labels()[1]:
        tick_lines = 1 + max((tick.get_text().count("\n") for tick in ax.get_xticklabels()), default=0)
        lines = tick_lines + ax.get_xlabel().count("\n")
        legend_below(ax, 1 if max(map(len, names)) > 38 else 2, lines)
    return ax


def mark_verdicts(ax: Axes, x: Array, y: Array, verdicts: pd.Series) -> None:
    """Marks each point that is not confirmed. One with no height stands on the lower edge."""
    for verdict, (marker, colour) in MARKS.items():
        rows, words = (verdicts == verdict).to_numpy(), label(verdict).capitalize()
        words += " only" * (verdict == "simulated")
        crowded = rows.sum() > CROWD
        style: dict[str, Any] = {"marker": marker, "color": colour, "mfc": "none", "ls": "", "zorder": 5}
        style |= {"ms": 4 if crowded else 8, "rasterized": crowded}
        # A white rim keeps a mark visible on a dark cell.
        style["path_effects"] = [] if crowded else [withStroke(linewidth=2.2, foreground="white")]
        if (drawn := rows & np.isfinite(y)).any():
            ax.plot(x[drawn], y[drawn], label=words, **style)
        if (blank := rows & ~np.isfinite(y)).any():
            edge: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False}
            ax.plot(x[blank], np.zeros(blank.sum()), label=f"{words} (no figure)", **style, **edge)
            ax.update_datalim(np.column_stack([x[blank], np.ones(blank.sum())]), updatey=False)
            ax.autoscale_view()
