from typing import Annotated

import typer

from experiments.cli.options import AsJson, Out, Seed, Settings, Workers, scenario_from
from experiments.cli.statuses import status_of
from experiments.cli.terminal import progress_bar, show
from scenario import CASES


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO]...", help="Scenario files or built-in cases; by default all five."
        ),
    ] = None,
    cycles: Annotated[
        int | None,
        typer.Option(metavar="N", help="Cycles in each random run; by default as many as --bias needs."),
    ] = None,
    bias: Annotated[
        float,
        typer.Option(metavar="REL", help="The bias in profit that the random runs must be able to detect."),
    ] = 0.02,
    seed: Seed = 0,
    workers: Workers = None,
    out: Out = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Check the formulas, the optimum and any claim against the simulator.

    Exits with 0 if confirmed, 1 if refuted and 3 if inconclusive.
    """
    from experiments.methods.validate.run import validate
    from experiments.reports.validate.describing import describe_validation

    scenarios = [scenario_from(name, settings) for name in names or CASES]
    with progress_bar("Validating") as progress:
        validation = validate(
            *scenarios, seed=seed, workers=workers, cycles=cycles, bias=bias, out=out, progress=progress
        )
    show(validation, describe_validation(validation), as_json, out)
    raise typer.Exit(status_of(validation.verdict))
