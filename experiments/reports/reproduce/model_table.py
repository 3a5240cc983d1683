"""What `reproduce` says of a table that is printed for a model file."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

from experiments.common.words import count_words, first_few, label, number, percent
from experiments.methods.reproduce.results import Reproduction
from experiments.reports.render.blocks import Block, Chart, Details, Grid, Headline, More, Notes
from experiments.reports.render.model import model_blocks
from experiments.reports.reproduce.tables import cell_grid, sides_agree
from scenario import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BRIEF_CELLS = 12


def table_blocks(result: Reproduction, model: Model) -> Iterator[Block]:
    """A paragraph for a review, the figures that do not match, and then all of them and the model."""
    (table,), rows = result.tables, len(result.tables[0].source.rows)
    wrong = [cell for cell in result.cells if cell.status not in ("matches", "near")]
    beaten = [policy for policy in result.policies if policy.status != "optimal"]
    words = [
        f"{model.name}: each of the {rows} rows of {table.table} was solved from the model's equations.",
        f"Of its {len(result.cells)} printed figures: {count_words(result.counts)}.",
    ]
    if beaten:
        worst = max(beaten, key=lambda policy: policy.shortfall or 0)
        words.append(
            f"{len(beaten)} of its {len(result.policies)} policies are not optimal, at "
            f"{first_few([each.row for each in beaten], 3)}."
        )
        words.append(f"At {worst.row}: {worst.reason}")
    elif result.policies:
        words.append("Every printed policy is as good as the best.")
    yield Headline(" ".join(words), "unsure" if wrong or beaten else "good")
    if not sides_agree(result):
        yield Headline(
            "Analysis and the fluid simulator disagree on a policy: distrust these statuses.", "bad"
        )
    yield Notes([*table.findings, *[table.note] * bool(table.note), *model.notes])
    if others := [cell for cell in result.cells if cell.status == "near"] or wrong:
        grid = cell_grid(wrong + [cell for cell in others if cell not in wrong], "Figures that do not match")
        yield Grid(grid.columns[1:], [row[1:] for row in grid.rows], grid.title, _BRIEF_CELLS)
    yield More(_evidence(result, model))


def _evidence(result: Reproduction, model: Model) -> Iterator[Block]:
    rows = [
        [
            each.row,
            label(each.status),
            number(each.printed_profit, 7),
            *(number(found.analytic if found else None, 7) for found in (each.earns, each.best)),
            percent(each.shortfall and max(round(each.shortfall, 9), 0)),
        ]
        for each in result.policies
    ]
    if rows:
        yield Grid(
            ["row", "policy", "printed objective", "its true objective", "the best", "worse by"],
            rows,
            "Printed policies",
        )
    yield Chart(
        "errors", partial(_plot_errors, result), "How far each printed figure is from the true one.", 4.2
    )
    yield from model_blocks(model)
    yield Details(f"All {len(result.cells)} printed figures", [cell_grid(result.cells)])


def _plot_errors(result: Reproduction, ax: "Axes") -> None:
    from experiments.reports.render.axes import word_ticks
    from experiments.reports.render.style import GREY, finish, literal

    rows = list(dict.fromkeys(cell.row for cell in result.cells))
    ax.axhline(0, color=GREY, lw=0.8)
    for quantity, marker in zip(
        dict.fromkeys(cell.quantity for cell in result.cells), cycle("osD^vP"), strict=False
    ):
        cells = [cell for cell in result.cells if cell.quantity == quantity and cell.gap is not None]
        ax.plot(
            [rows.index(cell.row) for cell in cells],
            [100 * (cell.gap or 0) for cell in cells],
            marker,
            ms=5,
            label=literal(f" {quantity}"),
        )
    word_ticks(ax, "x", rows)
    finish(
        ax, "printed figures against true ones", "", "Printed above true (%)", 4, name=result.tables[0].table
    )
