from typing import Annotated, Literal

import typer

from experiments.cli.options import AsJson, Engine, ScenarioName, Seed, Settings, Workers, scenario_from
from experiments.cli.terminal import progress_bar, show
from experiments.reports.summaries import describe_run


def command(
    name: ScenarioName,
    mode: Annotated[
        Literal["random", "fluid"],
        typer.Option(metavar="random|fluid", help="Whole random customers, or a smooth flow."),
    ] = "random",
    engine: Engine = "auto",
    cycles: Annotated[int | None, typer.Option(metavar="N", help="Cycles to play.")] = None,
    horizon: Annotated[
        float | None, typer.Option(metavar="TIME", help="Time to play, in place of --cycles.")
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(metavar="REL", help="Play until the 95% interval is within this share of the mean."),
    ] = None,
    warm_up: Annotated[
        float | None,
        typer.Option(
            metavar="TIME", help="Time played uncounted where stock carries over; chosen by default."
        ),
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Play a policy in the simulator."""
    from experiments.methods.simulate import simulate

    scenario = scenario_from(name, settings)
    with progress_bar("Simulating") as progress:
        run = simulate(
            scenario,
            mode=mode,
            engine=engine,
            cycles=cycles,
            horizon=horizon,
            precision=precision,
            warm_up=warm_up,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    show(run, describe_run(scenario, run), as_json)
