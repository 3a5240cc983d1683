from typing import Annotated, Any

import typer

from experiments.cli.options import AsJson, Effort, Out, ScenarioName, Seed, Settings, Workers, scenario_from
from experiments.cli.sales_options import SALES, SalesFile, with_flags
from experiments.cli.terminal import progress_bar, show

Item = Annotated[str, typer.Option("--item", metavar="NAME", help="The item to replay; fit lists them.")]
Split = Annotated[
    str | None,
    typer.Option(
        metavar="DATE|SHARE",
        help="The first day to score, or the share of the record to choose on; two thirds by default.",
    ),
]


@with_flags("sales_options", SALES)
def command(
    name: ScenarioName,
    sales: SalesFile,
    item: Item,
    split: Split = None,
    effort: Effort = 1.0,
    seed: Seed = 0,
    workers: Workers = None,
    out: Out = None,
    settings: Settings = None,
    as_json: AsJson = False,
    *,
    sales_options: dict[str, Any],
) -> None:
    """Choose policies on the earlier part of a sales record, and score them on the later part.

    The scenario gives the prices, costs and shop. Its demand is fitted anew to the earlier part.
    """
    from experiments.io.sales.reading import read_sales
    from experiments.methods.replay.run import SPLIT, replay
    from experiments.reports.replay.report import describe_replay

    scenario = scenario_from(name, settings)
    with progress_bar("Replaying") as progress:
        result = replay(
            scenario,
            read_sales(sales, **sales_options),
            item,
            split=SPLIT if split is None else split,
            effort=effort,
            seed=seed,
            workers=workers,
            out=out,
            progress=progress,
        )
    show(result, describe_replay(result), as_json, out)
