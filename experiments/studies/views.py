"""What the plots of a study share: which rows to show, where each stands, and what axes are called."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator
from matplotlib.transforms import offset_copy

from experiments.output.style import GREY, PURPLE, RED, legend_below, literal
from experiments.output.words import label, number
from experiments.studies.result import Sweep
from experiments.studies.rows import FIGURES
from experiments.studies.values import cell, is_number, plain_key, plain_value
from scenario import InputError
from scenario.errors import offer
from scenario.laws.base import Array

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
# Beyond this many points, markers shrink and an SVG holds them as a picture.
CROWD = 300
GAP = "cost_of_randomness"
_PER_TIME = {
    "profit_rate": "Fluid profit",
    "exact_profit_rate": "Exact expected profit",
    "simulated_profit_rate": "Simulated profit",
    "supplier_profit_rate": "Supplier's profit",
    "preservation_spend": "Preservation spend",
    GAP: "Fluid less exact profit",
}
_UNITS = ("max_stock", "order_quantity", "sold", "spoiled", "balked", "backlogged", "lost")


def table_of(result: Sweep, quantity: str = "profit_rate") -> pd.DataFrame:
    if quantity not in (*FIGURES, GAP):
        raise InputError(f'quantity: found "{quantity}"; {offer(quantity, (*FIGURES, GAP))}')
    table = result.to_frame()
    return table.assign(**{GAP: table["profit_rate"] - table["exact_profit_rate"]})


def factor_of(result: Sweep, key: str) -> int:
    study, key = result.study, plain_key(key)
    if key not in study.keys:
        raise InputError(f'key: found "{key}", which this study does not vary; {offer(key, study.keys)}')
    if key in study.leading_keys:
        return study.leading_keys.index(key)
    return next(index for index, factor in enumerate(study.factors) if key in factor)


def levels_of(result: Sweep, factor: int) -> Any:
    """For each point of a grid, which of the factor's values it takes."""
    return np.unravel_index(np.arange(result.study.points), result.study.sizes)[factor]


def held(result: Sweep, shown: set[int], at: Mapping[str, Any] | None) -> tuple[Any, str]:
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


def value_words(value: Any) -> str:
    """A cell, short enough for a tick or a legend."""
    if not isinstance(value, str):
        return "not set" if pd.isna(value) else number(value, 6)
    text = re.sub(r'kind = |["{}]', "", value).replace(" = ", "=") if value.startswith("{") else value
    return text if len(text) <= 60 else text[:59] + "…"


def place(ax: Axes, axis: str, values: pd.Series) -> tuple[Array, bool]:
    """Where values stand along "x" or "y", and whether they are numbers. Words stand evenly, as ticks."""
    ruler = getattr(ax, f"{axis}axis")
    ruler.set_label_text(literal(str(values.name)))
    if all(map(is_number, values)):
        places = values.to_numpy(dtype=float)
        # Values a hundredfold apart at both ends would otherwise heap up at one side.
        if 0 < 30 * places.min() <= places.max() > 5 * np.median(places):
            ax.set(**{f"{axis}scale": "log"})
            ruler.set_minor_formatter(LogFormatterSciNotation(labelOnlyBase=True))
        else:
            ruler.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=values.dtype.kind == "i"))
        return places, True
    codes, words = pd.factorize(values.astype(object), use_na_sentinel=False)
    word_ticks(ax, axis, list(words))
    ax.set(**{f"{axis}lim": (-0.5, len(words) - 0.5)})
    return codes.astype(float), False


def word_ticks(ax: Axes, axis: str, values: list[Any]) -> None:
    ticks = range(0, len(values), -(-len(values) // (7 if axis == "x" else 12)))
    width = max(54 // len(ticks), 9) if axis == "x" else 16
    words = [value_words(values[tick]) for tick in ticks]
    texts = [literal(textwrap.fill(text, width, break_long_words=len(text) > 20)) for text in words]
    getattr(ax, f"{axis}axis").set_ticks(ticks, texts, fontsize=9)


def quantity_words(result: Sweep, quantity: str) -> str:
    unit, words = literal(result.study.scenario.time_unit), label(quantity).capitalize()
    if quantity in _PER_TIME:
        return f"{_PER_TIME[quantity]} per {unit}"
    if quantity.endswith("_time"):
        return f"{words} ({unit})"
    return f"{words} (units a cycle)" if quantity in _UNITS else words


def finish(ax: Axes, result: Sweep, detail: str) -> Axes:
    """Adds the title and the legend."""
    lines = [textwrap.fill(text, 52, max_lines=2, placeholder="…") for text in (result.study.name, detail)]
    ax.set_title(literal("\n".join(filter(None, lines))))
    if names := ax.get_legend_handles_labels()[1]:
        legend_below(ax, 1 if max(map(len, names)) > 38 else 2)
    if legend := ax.get_legend():
        # Ticks of several lines push the axis label down, and the legend must follow.
        extra = max((tick.get_text().count("\n") for tick in ax.get_xticklabels()), default=0)
        below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-34 - 11 * extra, units="points")
        legend.set_bbox_to_anchor((0.5, 0), below)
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
