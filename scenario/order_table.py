"""An order for every state of the shop: a plain record, which `analytic` fills in and `sim` looks up."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

HALF_PERIOD = 0.500001
"""A delivery between two reviews counts for the nearer, and one halfway for the later."""


@dataclass(frozen=True, eq=False)
class OrderTable:
    """`orders[phase, units in slot 0, units in slot 1, …]`, where the phase counts reviews round and round.

    Slots hold the units by the period of their delivery, the oldest first and those still under way last.
    What is older than the first slot or later than the last counts there, and a backlog counts against the
    first. So a table with one slot goes by the inventory position.
    """

    orders: NDArray[np.integer]
    today: int
    """The slot of a delivery at this review. With no lead time it lies beyond the last."""
    lowest: int = 0
    """The units that index 0 of the first slot stands for. Any backlog beyond that is ordered on top."""
