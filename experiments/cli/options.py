"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from scenario import Scenario, load
from scenario.overrides import parse_settings

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of a built-in case.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a scenario key, as in costs.order=100. Repeatable."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Seed = Annotated[int, typer.Option("--seed", min=0, metavar="N", help="The same seed gives the same result.")]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", min=1, metavar="N", help="Cores to use; all by default. It never changes a result."
    ),
]
Engine = Annotated[
    Literal["auto", "simpy", "compiled"],
    typer.Option(
        "--engine", metavar="auto|simpy|compiled", help="auto takes the compiled engine where it applies."
    ),
]
Effort = Annotated[
    float,
    typer.Option(
        "--effort",
        metavar="FACTOR",
        help="Scales every simulation: 4 takes four times as long and halves the noise.",
    ),
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write a report and its data to this folder.")
]


def scenario_from(name: str, settings: list[str] | None) -> Scenario:
    return load(name, parse_settings(settings or []))
