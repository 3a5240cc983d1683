"""Finding the row of column names among the titles and remarks at the top of a file."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from experiments.io.tables.names import heading

TOP_ROWS = 200
"""How many rows are searched for the header, and sampled for what each column holds."""

_VALUE = re.compile(r"\W*\d[\d\W]*")


class Header(NamedTuple):
    """Ordered by how much a row looks like a header."""

    known: int
    """Cells that are a usual column name."""
    words: int
    """Cells that hold words, less those that hold a number or a date."""
    height: int
    """Less for each row further down, so that the first of equals wins."""

    @property
    def position(self) -> int:
        return -self.height


def find_header(rows: Sequence[Sequence[str]], known: Collection[str]) -> Header:
    return max((_as_header(row, -at, known) for at, row in enumerate(rows)), default=Header(0, 0, 0))


def _as_header(row: Sequence[str], height: int, known: Collection[str]) -> Header:
    cells = {cell[:100] for cell in row[:1000] if cell.strip()}
    values = sum(bool(_VALUE.fullmatch(cell)) for cell in cells)
    words = len(cells) - values
    return Header(sum(heading(cell) in known for cell in cells), words and max(words - values, 1), height)
