"""The look of every plot. It never touches matplotlib's global settings."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from unicodedata import east_asian_width

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import offset_copy

from experiments.common.words import visible
from experiments.reports.render.blocks import Chart

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#666666")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = PALETTE
FORMULA, EXACT, SIMULATED = BLUE, GREEN, ORANGE
SURFACE = "viridis"

# Narrow enough that its text can be read on a phone.
WIDTH = 5.8
_DPI = 200
# Beyond this many points, markers shrink and an SVG holds them as a picture.
CROWD = 300
# In Latin letters. More lines of a name than these would leave no room for the plot.
_TITLE_WIDTH, _TITLE_LINES = 46, 4

_WIDE_SCRIPT_FONTS = (
    "Noto Sans CJK KR",
    "Noto Sans CJK JP",
    "NanumGothic",
    "Malgun Gothic",
    "Apple SD Gothic Neo",
    "Microsoft YaHei",
    "Arial Unicode MS",
)


@cache
def _settings() -> Any:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fallbacks = [name for name in _WIDE_SCRIPT_FONTS if name in installed]
    return {
        "font.family": ["DejaVu Sans", *fallbacks, "sans-serif"],
        "font.size": 10.5,
        "axes.titlesize": 11.5,
        "axes.titlelocation": "left",
        "axes.prop_cycle": mpl.rcsetup.cycler(color=PALETTE),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.axisbelow": True,
        "axes.grid": True,
        "grid.color": "#e6e6e6",
        "legend.frameon": False,
        "legend.fontsize": 9.5,
        "image.cmap": SURFACE,
        "text.usetex": False,
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
        # Text stays text in an SVG, so a viewer's own fonts show any script.
        "svg.fonttype": "none",
        "svg.hashsalt": "perishlab",
    }


@contextmanager
def styled(ax: Axes | None) -> Iterator[Axes]:
    """The caller's axes, or new ones, to draw on in our style."""
    with mpl.rc_context(_settings()):
        if ax is None:
            from matplotlib import pyplot as plt

            ax = plt.figure(figsize=(WIDTH, Chart.height), layout="constrained").add_subplot()
        yield ax


def literal(text: str) -> str:
    """A user's text for a label, where dollar signs would otherwise start a formula."""
    return visible(text).replace("$", r"\$")


def legend_below(ax: Axes, columns: int = 2, tick_lines: int = 1) -> None:
    """A legend under the axis label, where it can cover no data. Ticks of several lines push it down."""
    below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-23 - 11 * tick_lines, units="points")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns)


def set_title(ax: Axes, subject: str, name: str = "") -> None:
    """Titles a plot "name: subject". A long name stands above the subject, as typed, and wraps."""
    parts = [visible(text) for text in (name, subject) if text]
    lines = _wrapped(": ".join(parts))
    if len(lines) > 1:
        lines = [line for part in parts for line in _wrapped(part)]
    # Where wide tick labels leave less room than usual, matplotlib wraps again at the figure's edge.
    ax.set_title(literal("\n".join(lines)), wrap=True)


def _wrapped(text: str) -> list[str]:
    wide = sum(east_asian_width(letter) in "WF" for letter in text) / max(len(text), 1)
    width = round(_TITLE_WIDTH / (1 + wide))
    return textwrap.wrap(text, width, max_lines=_TITLE_LINES, placeholder="…", break_on_hyphens=False)


def finish(ax: Axes, subject: str, across: str, up: str, columns: int = 3, *, name: str = "") -> Axes:
    """Adds the title, the axis labels and the legend. The texts may hold a user's words."""
    set_title(ax, subject, name)
    ax.set(xlabel=literal(across), ylabel=literal(up))
    legend_below(ax, columns)
    return ax


def render(chart: Chart) -> dict[str, bytes]:
    """A chart's image in each format."""
    images = {}
    with mpl.rc_context(_settings()), warnings.catch_warnings():
        # Where no installed font has a letter, the PNG shows a box; the SVG is still right.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        layout = ConstrainedLayoutEngine()
        figure = Figure(figsize=(WIDTH, chart.height), dpi=_DPI, layout=layout)
        FigureCanvasAgg(figure)  # One renderer, so that each text is measured once.
        chart.draw(figure.add_subplot())
        layout.execute(figure)
        # With any layout engine, even "none", each save would draw the figure twice.
        figure.set_layout_engine(None)
        for suffix, metadata in (("png", {}), ("svg", {"Date": None})):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=_DPI, metadata=metadata)
            images[suffix] = buffer.getvalue()
    return images
