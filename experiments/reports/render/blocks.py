"""The pieces that a description of a result is made of. All their text is plain, never markup."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from experiments.common.words import label, number
from scenario import Money, Units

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
_PARTS = {"display_sold": "by the display", "expired": "expired", "reneged": "gave up waiting"}


@dataclass(frozen=True)
class Headline:
    """The finding, in a sentence or two."""

    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Heading:
    """The title of a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """Running text, which wraps to the width at hand."""

    text: str


@dataclass(frozen=True)
class Notes:
    """What a reader should know before trusting the figures, as a list."""

    rows: Sequence[str]
    brief_rows: int | None = None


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
    brief_rows: int | None = None
    """The most that a summary shows."""

    @property
    def texts(self) -> list[list[str]]:
        """The rows as they are printed, with numbers rounded."""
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


class Equation(NamedTuple):
    """One line of mathematics, with a remark."""

    label: str
    mathml: str
    """The one piece of markup among the blocks. Only `mathml.py` makes it, and escapes what goes in."""
    text: str


@dataclass(frozen=True)
class Equations:
    """Typeset on a page, and as typed in the terminal."""

    title: str
    rows: Sequence[Equation]


@dataclass(frozen=True)
class Details:
    """More than most readers want: folded away on a page, and left out in the terminal."""

    summary: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class More:
    """What a page and `--verbose` add to the summary. A summary never runs a generator of `blocks`."""

    blocks: Iterable["Block"]


Block = Headline | Heading | Paragraph | Notes | Listing | Grid | Equations | Chart | Details | More


def line_grid(title: str, columns: Mapping[str, Units | Money]) -> Grid:
    """Units or money side by side, without the lines that are 0 throughout."""
    values = [vars(record) for record in columns.values()]
    noise = 1e-11 * max(abs(value) for value in values[0].values())
    rows: list[list[Cell]] = [
        [
            f"  of which {_PARTS[line]}" if line in _PARTS else label(line),
            *(column[line] if abs(column[line]) > noise else 0 for column in values),
        ]
        for line in values[0]
        if line == "profit" or any(abs(column[line]) > noise for column in values)
    ]
    return Grid([title, *columns], rows)


def in_full(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks with every `More` opened, and without empty lists."""
    for block in blocks:
        if isinstance(block, More):
            yield from in_full(block.blocks)
        elif not isinstance(block, Notes) or block.rows:
            yield block


def in_brief(blocks: Iterable[Block]) -> Iterator[Block]:
    """The summary: the finding and one table, in about a screen."""
    return shortened(in_full(block for block in blocks if not isinstance(block, More | Chart | Details)))


def shortened(blocks: Iterable[Block], most: int | None = None) -> Iterator[Block]:
    """Cuts each list that has `brief_rows` to that many rows, or to `most`, and says so."""
    for block in blocks:
        if (
            isinstance(block, Grid | Notes)
            and block.brief_rows
            and len(block.rows) > (kept := most or block.brief_rows) + 1
        ):
            yield replace(block, rows=block.rows[:kept])  # type: ignore[arg-type]
            yield Paragraph(f"… and {len(block.rows) - kept:,} more.")
        else:
            yield block
