"""A table as columns of text. Each distinct text is held, and later parsed, once."""

import os
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice, zip_longest
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.io.tables.delimited import count_lines, file_encoding, text_rows
from experiments.io.tables.dialect import Dialect
from experiments.io.tables.names import TOP_ROWS, find_header, fold, heading, nearest, tidy
from experiments.io.tables.workbook import SIGNATURES, open_workbook
from scenario import InputError, shown

LARGEST_FILE = 4_000_000_000
MOST_ROWS = 30_000_000
MOST_CELLS = 150_000_000
MOST_COLUMNS = 20_000

# So few rows are alive at once that the garbage collector never walks the tables of distinct texts.
_BATCH = 200
_MOST_OPTIONAL = 20_000

File = str | os.PathLike[str]
Mask = NDArray[np.bool_]
Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Column:
    """A column's cells, dictionary-encoded."""

    name: str
    texts: list[str]
    """The distinct cells, in the order of their first rows."""
    codes: NDArray[np.int32]
    """Each row's place in `texts`."""
    first_row: int
    cells_per_row: int = 1
    """Above 1 where each row of the file was unfolded into a row for each of its dates."""

    def row_number(self, position: int) -> int:
        """As a spreadsheet would show it."""
        return self.first_row + position // self.cells_per_row

    def where(self, test: Callable[[str], Any]) -> Mask:
        """The rows whose cell passes the test, which is called once for each distinct text."""
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def cell(self, position: int) -> str:
        """The tidied text in a row, counted from 0 below the header."""
        return tidy(self.texts[self.codes[position]])

    def cite(self, code: int) -> str:
        """One of the distinct texts and where it first stands, for a message."""
        position = int(np.argmax(self.codes == code))
        return f"row {self.row_number(position)}, column {shown(self.name)}: {shown(self.cell(position))}"


@dataclass
class Sheet:
    """An open table: its header and first rows are known, and `read` takes the rest, once."""

    source: str
    dialect: Dialect
    names: list[str]
    first_row: int
    """The number of the row below the header, as a spreadsheet would show it."""
    top: list[list[str]]
    rest: Iterator[list[str]]
    titles: list[int]
    """The numbers of the rows above the header that are not blank."""
    notes: list[str]
    lines: int
    """In a text file, so that one past the limit is refused unread; 0 in a workbook."""
    days_lost: int = 0
    """What a date that is a bare number lacks, in a workbook that counts its days from 1904."""
    cells_per_row: int = 1

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that are not blank."""
        return [text for row in self.top if column < len(row) and (text := tidy(row[column]))]

    def usual(self, names: Sequence[str]) -> list[int]:
        """The columns that bear one of these names, in the order of the names."""
        found = [heading(name) for name in self.names]
        return [column for name in names for column, own in enumerate(found) if own == name]

    def find(self, given: str | None, usual: Sequence[str], flag: str) -> int | None:
        """The column that `flag` names, or else the best of the usual ones. "none" says there is none."""
        if given is None:
            found = self.usual([heading(self.names[best]) for best in self.usual(usual)[:1]])
        else:
            found = [column for column, name in enumerate(self.names) if fold(name) == fold(given)]
            if not found and fold(given) != "none":
                raise self.error(f"{flag}: found {shown(given)}; {nearest(given, self.names)}")
        if len({tuple(self.sample(column)) for column in found}) > 1:
            raise self.error(
                f"the columns {' and '.join(shown(self.names[column]) for column in found[:2])} are alike in "
                f"name but not in content; choose one with {flag}, renaming it if need be"
            )
        return found[0] if found else None

    def error(self, text: str) -> InputError:
        """An error, for the caller to raise, that names the file."""
        return InputError(f"{self.source}: {text}")

    def read(
        self, wanted: Iterable[int | None], most_rows: int = MOST_ROWS, optional: Iterable[int] = ()
    ) -> dict[int, Column]:
        """The wanted columns in full, by position; `InputError` if there are too many rows.

        An `optional` one is given up once it has more distinct texts than any column of groups would.
        """
        needed = {column for column in wanted if column is not None}
        most_rows, rows = min(most_rows, MOST_CELLS // len(needed)), 0
        coded = {
            at: (defaultdict[str, int](count().__next__), array("i")) for at in sorted({*needed, *optional})
        }
        for batch in self.batches():
            for column, (known, codes) in list(coded.items()):
                codes.extend(map(known.__getitem__, map(itemgetter(column), batch)))
                if len(known) > _MOST_OPTIONAL and column not in needed:
                    del coded[column]
            if max(rows := rows + len(batch), self.lines - self.first_row + 1) > most_rows:
                raise self.error(f"has too many rows; allowed: {most_rows:,}. Export a part of it")
        return {
            at: Column(
                self.names[at],
                list(known),
                np.frombuffer(codes, np.int32),
                self.first_row,
                self.cells_per_row,
            )
            for at, (known, codes) in coded.items()
        }

    def batches(self) -> Iterator[list[list[str]]]:
        """The rows below the header, each exactly as wide as it."""
        rows, number, widths = chain(self.top, self.rest), self.first_row, {len(self.names)}
        while batch := list(islice(rows, _BATCH)):
            if set(map(len, batch)) != widths or "\n" in "".join(map("".join, batch)):
                batch = [self._padded(row, at) for at, row in enumerate(batch, number)]
            yield batch
            number += len(batch)

    def _padded(self, row: list[str], number: int) -> list[str]:
        width = len(self.names)
        if any(map(tidy, row[width:])):
            raise self.error(
                f"row {number} has {len(row)} cells, but the header has {width}: {shown(' | '.join(row))}. "
                "Put a cell that holds the separator in quotes, or name the separator with "
                f"{self.dialect.prefix}separator"
            )
        for cell in row:
            if "\n" in cell and _holds_rows(cell, width):
                raise self.error(
                    f'row {number} opens a quotation mark (") that takes in the rows below: {shown(cell)}'
                )
        return row[:width] + [""] * (width - len(row))


def _holds_rows(cell: str, width: int) -> bool:
    """Whether a cell's second line looks like a row of the table, and not like more of a remark."""
    line = cell.split("\n")[1]
    return any(map(str.isdigit, line)) and any(line.count(mark) == width - 1 for mark in ",;\t|")


class Head(NamedTuple):
    """Where a table starts, among a file's first rows, and what its columns are called."""

    names: Sequence[str]
    start: int
    """The rows before this one, counted from 0, are titles."""
    end: int
    """The first row below the header."""


def one_row(top: Rows, known: Collection[str]) -> Head:
    """The usual header."""
    at = find_header(top, known).position
    return Head(top[at], at, at + 1)


def open_sheet(
    file: File,
    dialect: Dialect,
    known: Collection[str],
    find_head: Callable[[Rows, Collection[str]], Head] = one_row,
) -> Sheet:
    """Opens a table whose header is likely to hold some of the `known` headings."""
    path, notes, lines, days_lost = Path(file), list[str](), 0, 0
    try:
        if _is_workbook(path):
            rows, days_lost, notes = open_workbook(path, dialect, known)
        else:
            encoding = dialect.encoding or file_encoding(path)
            rows, lines = text_rows(path, encoding, dialect, known), count_lines(path)
            if not (dialect.encoding or encoding.startswith("utf")):
                notes.append(
                    f"{path.name} is not Unicode, and was read as {encoding}. "
                    f"If names look wrong, give {dialect.prefix}encoding."
                )
        top = list(islice(rows, TOP_ROWS))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    filled = [number for number, row in enumerate(top, 1) if any(map(tidy, row))]
    if not filled:
        raise InputError(f"{path}: is empty")
    header, start, end = find_head(top, known)
    if not filled[-1] > end:
        raise InputError(f"{path}: has no rows below its header")
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{path}: has {len(header):,} columns; allowed: {MOST_COLUMNS:,}")
    names = [tidy(name) or f"column {number}" for number, name in enumerate(header, 1)]
    titles = [number for number in filled if number <= start]
    return Sheet(str(path), dialect, names, end + 1, top[end:], rows, titles, notes, lines, days_lost)


def _is_workbook(path: Path) -> bool:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError(f"{path}: is not an ordinary file; allowed: a CSV, TSV or xlsx file")
    if size > LARGEST_FILE:
        raise InputError(f"{path}: holds {size:,} bytes; allowed: {LARGEST_FILE:,}. Export a part of it")
    with path.open("rb") as file:
        return file.read(4) in SIGNATURES


def side_by_side(left: Sheet, right: Sheet) -> Sheet:
    """One table of two whose rows line up. Rows keep the numbers that they have in the left one."""

    def joined() -> Iterator[list[str]]:
        halves = (chain.from_iterable(sheet.batches()) for sheet in (left, right))
        for one, other in zip_longest(*halves):
            if one and other:
                yield one + other
            elif any(map(tidy, one or other)):
                longer, shorter = (left, right) if one else (right, left)
                raise longer.error(f"has more rows than {shorter.source}, so they cannot be joined by row")

    rows = joined()
    top = list(islice(rows, TOP_ROWS))
    names, notes = left.names + right.names, left.notes + right.notes
    return replace(
        left, names=names, top=top, rest=rows, notes=notes, days_lost=left.days_lost or right.days_lost
    )
