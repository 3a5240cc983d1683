"""The report of `reproduce`."""

from collections.abc import Iterator
from typing import Any

from experiments.common.words import count_words
from experiments.methods.reproduce.results import Reproduction, tally
from experiments.methods.reproduce.rules import RULES
from experiments.reports.render.blocks import Block, Details, Grid, Heading, More, Paragraph
from experiments.reports.render.report import Report
from experiments.reports.reproduce.discrepancies import discrepancies_page
from experiments.reports.reproduce.model_table import table_blocks
from experiments.reports.reproduce.tables import cell_grid, count_grid, discrepancies, overview, policy_grid
from scenario.records import frame_of


class ReproduceReport(Report[Reproduction], shows=Reproduction):
    """How many of each paper's figures hold, and then every one of them."""

    title = "Printed figures beside ours"

    def blocks(self) -> Iterator[Block]:
        """The count of figures by status for each paper; then its discrepancies, plots and tables."""
        result, beaten = self.result, []
        if result.model:
            yield from table_blocks(result, result.model)
            return
        yield from overview(result)
        for case in result.papers:
            if wrong := sum(policy.status != "optimal" for policy in result.policies_of(case)):
                beaten.append(f"{wrong} of {len(result.policies_of(case))} in {case}")
        yield Paragraph(f"Printed policies that are not the best: {', '.join(beaten) or 'none'}.")
        yield count_grid(["case"], (([case], tally(result.cells_of(case))) for case in result.papers))
        yield More(_papers(result))

    def files(self) -> dict[str, Any]:
        """Every printed figure in `cells.csv`, every policy in `policies.csv`, and `discrepancies.md`."""
        files = {"cells.csv": self.result.to_frame(), "policies.csv": frame_of(self.result.policies)}
        return files if self.result.model else files | {"discrepancies.md": discrepancies_page(self.result)}


def _papers(result: Reproduction) -> Iterator[Block]:
    from experiments.reports.reproduce.plots import charts, overall_chart

    rules = [(order, rule.name, rule.status, rule.when) for order, rule in enumerate(RULES, 1)]
    grid = Grid(["order", "rule", "status", "applies when"], rules)
    yield Details("How a status is given: the first rule that applies", [grid])
    yield overall_chart(result)
    for case, paper in result.papers.items():
        tables = result.tables_of(case)
        yield Heading(f"{case}: {paper}")
        yield count_grid(["table", "about"], (((each.table, each.title), each.counts) for each in tables))
        yield from discrepancies(result, case)
        yield from charts(result, case)
        policies = result.policies_of(case)
        yield Details(f"All {len(policies)} printed policies, beside the best", [policy_grid(policies)])
        for table in tables:
            notes = [Paragraph(table.note)] if table.note else []
            grid = cell_grid(result.cells_of(case, table.table))
            yield Details(f"{table.table}: {count_words(table.counts)}", [*notes, grid])
