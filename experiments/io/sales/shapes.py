"""From the rows of any of the three shapes to one list of lines."""

import numpy as np

from experiments.io.sales.items import find_item
from experiments.io.sales.lines import Lines, Shape
from experiments.io.sales.long import long_lines
from experiments.io.sales.profiles import repeats
from experiments.io.sales.rows import SalesRows
from experiments.io.sales.voids import void_marks
from experiments.io.sales.wide import wide_lines


def read_lines(rows: SalesRows) -> tuple[Lines, Shape]:
    """The lines, and the layout that the file turned out to have. It fills in the roles that were open."""
    roles, voids = rows.roles, void_marks(rows)
    if roles.is_open("item") and (found := find_item(rows, set(voids))) is not None:
        roles.item = found
        rows.row_filter.drop_totals(rows.columns[found])
        rows.evidence = rows.gather_evidence()
    clocks, evidence = [each for each in rows.spare("time") if each.filled.mean() > 0.9], rows.evidence
    items = [] if roles.item is None else [evidence.columns[roles.item].codes]
    if (
        roles.is_open("time")
        and len(clocks) == 1
        and np.isnan(rows.second).all()
        and repeats(evidence.day, *items)
    ):
        rows.read_clock(clocks[0].at)
        rows.evidence = rows.gather_evidence()
    return (
        wide_lines(rows, voids) if roles.item is None else long_lines(rows, rows.columns[roles.item], voids)
    )
