"""Charts with a labelled row for each key or world."""

from collections.abc import Sequence
from typing import Any, Protocol

from matplotlib.axes import Axes

from experiments.reports.render.style import literal

# From the middle of a row to each bar of a pair.
BAR_SHIFT = 0.19


class Bounded(Protocol):
    @property
    def low(self) -> float: ...

    @property
    def high(self) -> float: ...


def height_for(rows: int) -> float:
    """In inches, with room for a title, an axis and a legend."""
    return 1.9 + 0.3 * rows


def label_rows(ax: Axes, names: Sequence[str]) -> None:
    """The first name is at the top."""
    ax.set_yticks(range(len(names)), [literal(name) for name in names], fontsize=9.5)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
    ax.spines["left"].set_visible(False)
    ax.locator_params(axis="x", nbins=5)


def paired_bars(ax: Axes, side: int, bars: Sequence[tuple[float, Bounded] | None], **look: Any) -> None:
    """Bars with their intervals, in the upper (`side` −1) or lower (+1) half of each row."""
    drawn = {row + BAR_SHIFT * side: bar for row, bar in enumerate(bars) if bar}
    ax.barh(list(drawn), [length for length, _ in drawn.values()], height=0.36, **look)
    lows, highs = [ends.low for _, ends in drawn.values()], [ends.high for _, ends in drawn.values()]
    ax.hlines(list(drawn), lows, highs, color="black", linewidth=1)
