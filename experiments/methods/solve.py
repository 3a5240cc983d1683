"""The best policy when demand is a smooth flow."""

from dataclasses import replace
from typing import Literal

import analytic
from analytic import ModelSolution, Solution
from scenario import InputError, Scenario, Source, load


def solve(
    scenario: Source, *, method: Literal["auto", "general", "paper"] = "auto"
) -> Solution | ModelSolution:
    """The best policy for smooth flows: a scenario's times, price and spend, or a model's decisions.

    Args:
        scenario: A `Scenario`, a `Model`, a file of either or a built-in case's name.
        method: "general" for the general solver, or "paper" for the algorithm of the paper that covers the
            scenario. "auto" takes a paper's where there is one, unless the general solver finds more.

    Returns:
        The best `policy` with its `profit_rate`, `units` and `money`, or a `status` that says why there is
        no optimum. For a model, the `objective`, `decisions`, `unknowns`, `money` and `flows`.

    Examples:
        >>> round(solve("pricing").policy.price, 4)
        30.3657
    """
    if isinstance(problem := load(scenario), Scenario):
        return analytic.solve(problem, method=method)
    if method not in ("auto", "general"):
        raise InputError(f'method: found "{method}"; allowed for a model file: auto or general')
    solution = analytic.solve_model(problem)
    return replace(solution, notes=(*solution.notes, *problem.notes))
