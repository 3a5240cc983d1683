"""How a user's file was read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from experiments.common.words import label
from experiments.io.sales.days import ClosedDay
from experiments.io.sales.lines import Shape
from experiments.io.tables.names import listed
from experiments.io.tables.omissions import Reading
from experiments.reports.render.blocks import Block, Grid, Heading, More, Notes, Paragraph

_EXAMPLES = 5


def describe_file(shape: Shape, reading: Reading, closed_days: Sequence[ClosedDay]) -> Iterator[Block]:
    """A sales file's columns, the rows left out and the days taken as closed."""
    dates = defaultdict(list)
    for day in closed_days:
        dates[day.reason].append(day.date)
    yield More([Heading("How the sales file was read")])
    closed = f" Days taken as closed: {len(closed_days):,}." * bool(dates)
    yield from describe_reading(reading, f"Shape: {shape}. ", closed)
    if rows := [(reason, len(days), _first_few(days, len(days))) for reason, days in dates.items()]:
        yield More([Grid(("Taken as closed", "Days", "Dates"), rows)])


def describe_reading(reading: Reading, opening: str, closing: str = "") -> Iterator[Block]:
    """Any table's columns, and an account of its rows."""
    columns = ", ".join(f"{label(role)} {listed([name])}" for role, name in reading.columns.items())
    left_out = sum(left.count for left in reading.left_out)
    reasons = [left.reason + f", {left.count:,}" * (left.count < left_out) for left in reading.left_out]
    why = f" ({'; '.join(reasons)})" * bool(reasons)
    counts = f"Rows used: {reading.rows_used:,}; left out: {left_out:,}{why}."
    yield Paragraph(f"{opening}Columns: {columns}. {counts}{closing}")
    rows = [(out.reason, out.count, _first_few(out.rows, out.count), out.example) for out in reading.left_out]
    if rows:
        yield More([Grid(("Left out", "Rows", "Row numbers", "Such as"), rows)])
    yield Notes(reading.notes)


def _first_few(things: Sequence[object], count: int) -> str:
    return ", ".join(map(str, things[:_EXAMPLES])) + ", ..." * (count > min(len(things), _EXAMPLES))
