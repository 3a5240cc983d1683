"""A cycle's units or money as a table."""

from collections.abc import Mapping

from experiments.common.words import label
from experiments.reports.render.blocks import Cell, Grid
from scenario import Money, Units

_PARTS = {"display_sold": "by the display", "expired": "expired", "reneged": "gave up waiting"}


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
