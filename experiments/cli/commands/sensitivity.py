from typing import Annotated

import typer

from experiments.cli.options import AsJson, Out, ScenarioName, Seed, Settings, Workers, scenario_from
from experiments.cli.terminal import progress_bar, show

Keys = Annotated[
    list[str] | None,
    typer.Option("--key", metavar="KEY", help="Move only this key, or this table's keys. Repeatable."),
]
Spread = Annotated[
    float | None,
    typer.Option(
        metavar="REL", help="How far each key moves either way; by default 0.2, or less if need be."
    ),
]
Samples = Annotated[
    int | None,
    typer.Option(metavar="N", help="Sobol base samples, a power of 2; 0 gives the tornado alone."),
]


def command(
    name: ScenarioName,
    keys: Keys = None,
    spread: Spread = None,
    samples: Samples = None,
    seed: Seed = 0,
    workers: Workers = None,
    out: Out = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find which parameters move the optimum: tornado and Sobol indices."""
    from experiments.methods.sensitivity.run import sensitivity
    from experiments.reports.sensitivity.report import describe_sensitivity

    scenario = scenario_from(name, settings)
    with progress_bar("Solving") as progress:
        result = sensitivity(
            scenario,
            keys=keys,
            spread=spread,
            samples=samples,
            seed=seed,
            workers=workers,
            out=out,
            progress=progress,
        )
    show(result, describe_sensitivity(result), as_json, out)
