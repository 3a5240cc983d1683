from typing import Annotated, Literal

import typer

from experiments.cli.options import AsJson, ScenarioName, Settings, scenario_from
from experiments.cli.terminal import show
from experiments.reports.summaries import describe_solution


def command(
    name: ScenarioName,
    method: Annotated[
        Literal["auto", "general", "paper"],
        typer.Option(
            metavar="auto|general|paper",
            help="auto takes a paper's algorithm where one applies and the general solver finds no more.",
        ),
    ] = "auto",
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the best policy when demand is a smooth flow."""
    from experiments.methods.solve import solve

    scenario = scenario_from(name, settings)
    solution = solve(scenario, method=method)
    show(solution, describe_solution(scenario, solution), as_json)
