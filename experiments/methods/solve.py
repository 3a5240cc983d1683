"""The best policy when demand is a smooth flow."""

from typing import Literal

import analytic
from analytic import Solution
from scenario import Source, load


def solve(scenario: Source, *, method: Literal["auto", "general", "paper"] = "auto") -> Solution:
    """The fluid optimum of a scenario, a file or a case.

    >>> round(solve("pricing").policy.price, 4)
    30.3657
    """
    return analytic.solve(load(scenario), method=method)
