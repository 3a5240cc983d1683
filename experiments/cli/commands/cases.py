from typing import Annotated

import typer

from experiments.cli.options import AsJson, Settings, scenario_from
from experiments.cli.terminal import show
from experiments.reports.render.blocks import Grid, Listing, Paragraph
from scenario import InputError


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The case to print.")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in cases, or print one as a file to start from."""
    from experiments.methods.cases import cases

    if name is None:
        if settings:
            raise InputError("--set: needs a case's name, as in: perishlab cases freshness --set price=9")
        found = cases()
        table = Grid(["case", "paper", "about"], [[case.name, case.paper, case.about] for case in found])
        hint = Paragraph("Start your own from one: perishlab cases freshness > shop.toml")
        show({"cases": found}, [table, hint], as_json)
        return
    (case,) = cases(name)
    text = scenario_from(case.name, settings).to_toml() if settings else case.toml
    show(case.to_dict() | {"toml": text}, [Listing(text)], as_json)
