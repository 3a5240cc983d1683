from typing import Annotated

import typer

from experiments.cli.options import AsJson, Out, Settings
from experiments.cli.terminal import progress_bar, show
from scenario.overrides import parse_settings


def command(
    cases: Annotated[
        list[str] | None, typer.Argument(metavar="[CASE]...", help="Built-in cases; by default all five.")
    ] = None,
    out: Out = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Recompute every figure that the papers print, and say which hold."""
    from experiments.methods.reproduce.run import reproduce
    from experiments.reports.reproduce.tables import describe_reproduction

    changes = parse_settings(settings or [])
    with progress_bar("Reproducing") as progress:
        result = reproduce(*cases or (), changes=changes, out=out, progress=progress)
    show(result, describe_reproduction(result), as_json, out)
