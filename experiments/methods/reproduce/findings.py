"""What no single cell shows: a trend that the printed profits miss, and tables that disagree."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from experiments.methods.reproduce.readings import Readings
from experiments.methods.reproduce.results import CellAudit
from experiments.methods.reproduce.rules import TOLERANCE, like_printed


def missed_trend(cells: Sequence[CellAudit]) -> Iterator[str]:
    """Where the true profit moves one way down a table, and the printed one somewhere the other."""
    profits = [cell for cell in cells if cell.quantity == "profit_rate"]
    true = [cell.computed for cell in profits if cell.computed is not None]
    if len(true) < max(len(profits), 3):
        return
    first, last = profits[0], profits[-1]
    for sign, verb in ((1, "rises"), (-1, "falls")):
        steady = all(sign * (after - before) > 0 for before, after in pairwise(true))
        if steady and any(sign * (after.printed - before.printed) < 0 for before, after in pairwise(profits)):
            yield (
                f"The best profit {verb} with every row, from {like_printed(first.digits, true[0])} at "
                f"{first.row} to {like_printed(last.digits, true[-1])} at {last.row}. "
                "The printed one does not."
            )


def clashes(rows: Sequence[Readings], earlier: Sequence[tuple[str, Readings]]) -> Iterator[str]:
    """Rows whose profit an earlier table prints otherwise for the same problem."""
    for row in rows:
        for table, other in earlier:
            ours, theirs = row.row.values.get("profit_rate"), other.row.values.get("profit_rate")
            if ours and theirs and same_problem(row, other) and abs(ours / theirs - 1) > TOLERANCE:
                yield (
                    f"At {row.row.label} it prints a profit of {ours}; {table}, at {other.row.label}, "
                    f"prints {theirs} for the same parameters."
                )
                break


def same_problem(one: Readings, other: Readings) -> bool:
    first, second = one.row, other.row
    return (first.periods, first.iteration) == (second.periods, second.iteration) and (
        one.scenario == other.scenario
    )
