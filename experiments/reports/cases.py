"""The reports of `cases`."""

from collections.abc import Iterator

from experiments.methods.cases import Case
from experiments.reports.render.blocks import Block, Grid, Listing, Paragraph
from experiments.reports.render.report import Report


class CasesReport(Report[dict[str, list[Case]]]):
    """The list of built-in cases."""

    def blocks(self) -> Iterator[Block]:
        """A row for each case, and how to start a scenario from one."""
        rows = [[case.name, case.paper, case.about] for case in self.result["cases"] + self.result["shops"]]
        yield Grid(["case", "paper", "about"], rows)
        rows = [[model.name, f"{model.paper}: {model.about}"] for model in self.result["models"]]
        yield Grid(["model file", "about"], rows)
        yield Paragraph("Start your own from one: perishlab cases credit > paper.toml")


class CaseReport(Report[Case]):
    """One case as a file to start from, and nothing else."""

    def blocks(self) -> Iterator[Block]:
        """The case's TOML alone, so that it can be redirected to a file."""
        yield Listing(self.result.toml)
