from typing import Annotated, Literal

import typer

from experiments.cli.options import (
    AsJson,
    Effort,
    Engine,
    Out,
    ScenarioName,
    Seed,
    Settings,
    Workers,
    scenario_from,
)
from experiments.cli.statuses import REFUTED
from experiments.cli.terminal import progress_bar, show


def command(
    name: ScenarioName,
    kind: Annotated[
        Literal["order_up_to", "min_max", "reorder_point"] | None,
        typer.Option(
            metavar="NAME",
            help="order_up_to, min_max or reorder_point; by default the kind in [policy], or order_up_to.",
        ),
    ] = None,
    effort: Effort = 1.0,
    engine: Engine = "auto",
    seed: Seed = 0,
    workers: Workers = None,
    out: Out = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the policy that earns the most from random customers.

    Exits with 1 if simulation contradicts the exact answer.
    """
    from experiments.methods.tune.run import tune
    from experiments.reports.tune.report import describe_tuning

    scenario = scenario_from(name, settings)
    with progress_bar("Tuning") as progress:
        result = tune(
            scenario,
            kind=kind,
            effort=effort,
            engine=engine,
            seed=seed,
            workers=workers,
            out=out,
            progress=progress,
        )
    show(result, describe_tuning(result), as_json, out)
    if result.confirmed is False:
        raise typer.Exit(REFUTED)
