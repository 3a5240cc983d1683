"""The account of rows left out: every row of a file is either used or counted here, once."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from experiments.io.tables.names import fold, is_total, tidy
from experiments.io.tables.sheet import Column, Mask, Sheet
from scenario import Record, shown

_ROWS_NAMED = 10


@dataclass(frozen=True)
class Omission(Record):
    """Rows left out for one reason."""

    reason: str
    count: int
    rows: tuple[int, ...]
    """The first few, numbered as a spreadsheet would show them."""
    example: str
    """The first such row's cell; empty if no one cell is the cause."""


@dataclass(frozen=True)
class Reading(Record):
    """How a file was understood. Each row but the header is either used or left out."""

    source: str
    """The file's path."""
    columns: Mapping[str, str]
    """The name of the column that was taken for each role."""
    rows_used: int
    left_out: tuple[Omission, ...]
    """The other rows, by reason."""
    notes: tuple[str, ...]
    """What was assumed, and what looks doubtful."""
    summary: str = ""
    """For a sales file, one sentence on how it was understood."""


class RowFilter:
    """Starts with all rows but the blank ones, totals and repeated headers, and records what it drops."""

    def __init__(self, sheet: Sheet, columns: Iterable[Column], labels: Iterable[Column]) -> None:
        """`labels` are the columns in which the word "Total" marks a row of totals."""
        columns, labels = list(columns), list(labels)
        self.sheet, self._row_number = sheet, columns[0].row_number
        self.kept = np.ones(len(columns[0].codes), dtype=bool)
        self.omissions: list[Omission] = []
        if sheet.titles:
            self.omissions.append(
                Omission("above the header", len(sheet.titles), tuple(sheet.titles[:_ROWS_NAMED]), "")
            )
        blank = self.kept.copy()
        for column in columns:
            if blank.any():
                blank &= column.where(lambda text: not tidy(text))
        self.drop(blank, "blank")
        for column in labels:
            self.drop_totals(column)
        name = fold(labels[0].name)
        self.drop(_labelled(labels[0], lambda text: fold(text) == name), "the header again", labels[0])

    def drop(self, rows: Mask, reason: str, column: Column | None = None) -> None:
        """Leaves out those of these rows that are still kept. `column` supplies the example."""
        positions = np.flatnonzero(rows & self.kept)
        if positions.size:
            numbers = tuple(dict.fromkeys(map(self._row_number, positions[:_ROWS_NAMED].tolist())))
            example = column.cell(positions[0])[:60] if column else ""
            self.omissions.append(Omission(reason, positions.size, numbers, example))
            self.kept &= ~rows

    def drop_totals(self, labels: Column) -> None:
        """Leaves out the rows that have "Total" or the like in this column."""
        self.drop(_labelled(labels, is_total), "a total", labels)

    def drop_unreadable(self, rows: Mask, reason: str, column: Column, advice: str) -> None:
        """Drops a few such rows. Many mean that the column is misunderstood, so the file is refused."""
        bad, total = rows & self.kept, int(self.kept.sum())
        if (count := int(bad.sum())) > max(3, total / 5) or 0 < count == total:
            first = int(bad.argmax())
            raise self.sheet.error(
                f"{count:,} of {total:,} rows have {reason} in column {shown(column.name)}, such as "
                f"{shown(column.cell(first))} in row {column.row_number(first)}; {advice}"
            )
        self.drop(rows, reason, column)

    def reading(self, roles: Mapping[str, int], notes: Iterable[str] = ()) -> Reading:
        """The account so far, with the column that each role took and any notes beyond the sheet's."""
        sheet = self.sheet
        names = {role: sheet.names[at] for role, at in roles.items()}
        return Reading(
            sheet.source, names, int(self.kept.sum()), tuple(self.omissions), (*sheet.notes, *notes)
        )


def _labelled(column: Column, test: Callable[[str], bool]) -> Mask:
    # Sparing the texts that end in a digit skips millions of time stamps.
    return column.where(lambda text: not text[-1:].isdigit() and test(text))
