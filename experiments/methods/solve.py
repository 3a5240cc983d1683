"""The best policy when demand is a smooth flow."""

from typing import Literal

import analytic
from analytic import Solution
from scenario import Source, load_scenario


def solve(scenario: Source, *, method: Literal["auto", "general", "paper"] = "auto") -> Solution:
    """The schedule, price and spend that earn the most when demand is a smooth flow.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case.
        method: "general" for the general solver, or "paper" for the algorithm of the paper that covers the
            scenario. "auto" takes a paper's where there is one, unless the general solver finds more.

    Returns:
        The best `policy` with its `profit_rate`, `units` and `money`, or a `status` that says why there is
        no optimum.

    Examples:
        >>> round(solve("pricing").policy.price, 4)
        30.3657
    """
    return analytic.solve(load_scenario(scenario, "solve"), method=method)
