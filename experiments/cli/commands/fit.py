from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from experiments.cli.options import AsJson, Out, Settings
from experiments.cli.sales_options import SALES, SPOILAGE, SalesFile, with_flags
from experiments.cli.terminal import show
from scenario import InputError
from scenario.overrides import parse_settings

Item = Annotated[
    str | None, typer.Option("--item", metavar="NAME", help="The item to fit; left out, lists the items.")
]
SpoilageFile = Annotated[
    Path | None,
    typer.Option("--spoilage", metavar="FILE", help="Ages at which units spoiled or were last seen good."),
]


@with_flags("log_options", SPOILAGE)
@with_flags("sales_options", SALES)
def command(
    sales: SalesFile,
    item: Item = None,
    spoilage: SpoilageFile = None,
    out: Out = None,
    settings: Settings = None,
    as_json: AsJson = False,
    *,
    sales_options: dict[str, Any],
    log_options: dict[str, Any],
) -> None:
    """Fit a scenario's demand to sales records.

    Columns and formats are found from the file. Their flags are needed only when a message asks for one.
    """
    from experiments.io.sales.reading import read_sales
    from experiments.io.sales.spoilage import read_spoilage
    from experiments.methods.fit.run import fit
    from experiments.reports.fit.describing import describe_fit, describe_sales, next_step

    changes = parse_settings(settings or [])
    if log_options and spoilage is None:
        raise InputError(f"{SPOILAGE[next(iter(log_options))][1]}: needs --spoilage FILE")
    if item is None:
        if spoilage or out or changes:
            raise InputError(
                "--item: is required with --spoilage, --out or --set; leave those out to list the items"
            )
        listing = read_sales(sales, **sales_options)
        show(listing, describe_sales(listing), as_json)
        return
    log = None if spoilage is None else read_spoilage(spoilage, **log_options)
    result = fit(read_sales(sales, **sales_options), item, spoilage=log, changes=changes, out=out)
    show(result, chain(describe_fit(result), [next_step(changes, out)]), as_json, out)
