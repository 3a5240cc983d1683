"""The report of a reproduction, and its data."""

from collections.abc import Iterator
from functools import partial

from experiments.common.words import count_words
from experiments.io.files import Folder, make_folder, write_csv, write_file
from experiments.methods.reproduce.results import Reproduction, frame_of
from experiments.reports.render.blocks import Block, Chart, Details, Heading, Paragraph
from experiments.reports.render.page import write_page
from experiments.reports.reproduce.charts import charts
from experiments.reports.reproduce.discrepancies import discrepancies_page
from experiments.reports.reproduce.plots import plot_discrepancies
from experiments.reports.reproduce.tables import (
    cell_grid,
    discrepancies,
    overview,
    policy_grid,
    rule_grid,
    table_grid,
)


def write_reproduction(result: Reproduction, folder: Folder) -> None:
    root = make_folder(folder)
    write_csv(root / "cells.csv", result.to_frame())
    write_csv(root / "policies.csv", frame_of(result.policies))
    write_file(root / "discrepancies.md", discrepancies_page(result))
    write_page(root, "The papers' printed figures beside ours", _page(result))


def _page(result: Reproduction) -> Iterator[Block]:
    yield from overview(result)
    yield Details("How a status is given: the first rule that applies", [rule_grid()])
    caption = (
        "Every figure but zeros and percentage changes; exact ones stand at the left edge. Where there is no "
        "optimum, a figure is held against its own policy."
    )
    yield Chart("gaps", partial(plot_discrepancies, result), caption, height=2 + 0.2 * len(result.tables))
    for case, paper in result.papers.items():
        tables = result.tables_of(case)
        yield Heading(f"{case}: {paper}")
        yield table_grid(tables)
        yield from discrepancies(result, case)
        yield from charts(result, case)
        policies = result.policies_of(case)
        yield Details(f"All {len(policies)} printed policies, beside the best", [policy_grid(policies)])
        for table in tables:
            notes = [Paragraph(table.note)] if table.note else []
            grid = cell_grid(result.cells_of(case, table.table))
            yield Details(f"{table.table}: {count_words(table.counts)}", [*notes, grid])
