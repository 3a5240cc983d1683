from typing import Annotated

import typer

from experiments.cli.options import AsJson, Effort, Out, ScenarioName, Seed, Settings, Workers, scenario_from
from experiments.cli.terminal import progress_bar, show

Worlds = Annotated[
    list[str] | None,
    typer.Option(
        "--world",
        metavar="NAME",
        help="Play only this key, table or kind of world, such as costs or late_deliveries. Repeatable.",
    ),
]
Spread = Annotated[float, typer.Option(metavar="REL", help="The largest mistake in a key, as a share.")]
Steps = Annotated[int, typer.Option(metavar="N", help="Worlds on each side of a key's value.")]
Tolerance = Annotated[float, typer.Option(metavar="REL", help="The share of profit at which a margin ends.")]


def command(
    name: ScenarioName,
    worlds: Worlds = None,
    spread: Spread = 0.5,
    steps: Steps = 2,
    tolerance: Tolerance = 0.05,
    effort: Effort = 1.0,
    seed: Seed = 0,
    workers: Workers = None,
    out: Out = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find what a fixed policy loses when its assumptions fail."""
    from experiments.methods.stress.run import stress
    from experiments.reports.stress.report import describe_stress

    scenario = scenario_from(name, settings)
    with progress_bar("Stressing") as progress:
        result = stress(
            scenario,
            worlds=worlds,
            spread=spread,
            steps=steps,
            tolerance=tolerance,
            effort=effort,
            seed=seed,
            workers=workers,
            out=out,
            progress=progress,
        )
    show(result, describe_stress(result), as_json, out)
