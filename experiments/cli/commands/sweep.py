from pathlib import Path
from typing import Annotated, Literal

import typer

from experiments.cli.options import AsJson, Settings, Workers
from experiments.cli.statuses import status_of
from experiments.cli.terminal import progress_bar, show
from scenario.overrides import parse_settings

Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=VALUES",
        help="A key and its values: a,b,c or low:high:count. Repeatable. Keys joined by ; move together.",
    ),
]
Design = Annotated[
    Literal["grid", "one_at_a_time", "latin_hypercube"] | None,
    typer.Option(
        metavar="NAME",
        help="grid, one_at_a_time or latin_hypercube; a grid unless --percent or --samples is given.",
    ),
]
Percent = Annotated[
    str | None,
    typer.Option(metavar="LIST", help="Change each --vary KEY in turn by these percentages, as in -20,20."),
]
Samples = Annotated[
    int | None, typer.Option(metavar="N", help="Draw a Latin hypercube of N points from each KEY=low:high.")
]
Cycles = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Cycles to simulate at each point; by default as many as its verdict needs."
    ),
]
Folder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Save points, table and report here, or carry on from here."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]
StudySeed = Annotated[
    int | None,
    typer.Option(
        min=0, metavar="N", help="The same seed gives the same result; by default the study file's, or 0."
    ),
]


def command(
    source: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario file, a built-in case or a study file.")
    ],
    vary: Vary = None,
    design: Design = None,
    percent: Percent = None,
    samples: Samples = None,
    cycles: Cycles = None,
    out: Folder = None,
    seed: StudySeed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Solve, simulate and judge a grid of scenarios.

    Exits with 1 if a point is refuted, else with 3 if one is inconclusive or failed.
    """
    from experiments.common.designs.values import parse_vary
    from experiments.methods.sweep.run import sweep
    from experiments.reports.sweep.report import describe_sweep

    try:
        with progress_bar("Sweeping") as progress:
            result = sweep(
                source,
                together=[parse_vary(text) for text in vary or []],
                design=design,
                percent=percent,
                samples=samples,
                changes=parse_settings(settings or []),
                cycles=cycles,
                seed=seed,
                out=out,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        kept = "finished points are saved, and the same command carries on"
        raise KeyboardInterrupt(f"interrupted; {kept if out else 'without --out nothing is saved'}") from None
    show(result, describe_sweep(result, out), as_json, out)
    raise typer.Exit(status_of(result.verdict))
