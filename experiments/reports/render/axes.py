"""Where values stand along an axis, be they numbers or words."""

import re
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from experiments.common.words import number
from experiments.reports.render.style import literal
from scenario import Array
from scenario.arguments import is_number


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
            plain_powers(ruler)
        else:
            ruler.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=values.dtype.kind == "i"))
        return places, True
    codes, words = pd.factorize(values.astype(object), use_na_sentinel=False)
    word_ticks(ax, axis, list(words))
    ax.set(**{f"{axis}lim": (-0.5, len(words) - 0.5)})
    return codes.astype(float), False


def plain_powers(ruler: Axis, suffix: str = "") -> None:
    """Writes out a logarithmic axis's ticks, as exponents are too small to read on a phone."""
    ruler.set_major_formatter(FuncFormatter(lambda value, _: number(value, 3) + suffix))
    ruler.set_minor_formatter(NullFormatter())


def word_ticks(ax: Axes, axis: str, values: list[Any]) -> None:
    ticks = range(0, len(values), -(-len(values) // (7 if axis == "x" else 12)))
    width = max(54 // len(ticks), 9) if axis == "x" else 16
    words = [value_words(values[tick]) for tick in ticks]
    texts = [literal(textwrap.fill(text, width, break_long_words=len(text) > 20)) for text in words]
    getattr(ax, f"{axis}axis").set_ticks(ticks, texts, fontsize=9)
