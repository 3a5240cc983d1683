"""The pieces that a description of a result is made of. All their text is plain, never markup."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from experiments.common.words import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Tone = Literal["good", "bad", "unsure", "plain"]
Cell = str | float | None

TONES: dict[str, Tone] = {
    "confirmed": "good",
    "refuted": "bad",
    "inconclusive": "unsure",
    "unchecked": "unsure",
}
"""By verdict."""


@dataclass(frozen=True)
class Headline:
    """The finding, in a sentence or two."""

    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Listing:
    """A file's text, kept line for line."""

    text: str


@dataclass(frozen=True)
class Grid:
    """A table. Numbers are rounded for reading; a column of figures is set to the right."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""

    @property
    def texts(self) -> list[list[str]]:
        return [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in self.rows]

    @property
    def figures(self) -> list[bool]:
        """For each column, whether it holds figures rather than words."""
        texts = self.texts
        return [all(_is_figure(row[index]) for row in texts) for index in range(len(self.columns))]


def _is_figure(text: str) -> bool:
    return not text.replace(" to ", "").strip("0123456789.,e%×±+-−–()<>≤≥ ")


@dataclass(frozen=True)
class Chart:
    """A figure, for pages only. It is saved as `name`.png and `name`.svg."""

    name: str
    draw: Callable[["Axes"], object]
    caption: str
    height: float = 3.9
    """In inches; every figure has the same width."""


@dataclass(frozen=True)
class Details:
    """More than most readers want: folded away on a page, and left out in the terminal."""

    summary: str
    blocks: Sequence["Block"]


Block = Headline | Heading | Paragraph | Listing | Grid | Chart | Details
