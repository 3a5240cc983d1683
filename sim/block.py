"""The contract between the runner and an engine: a `Block` goes in and a `Tally` comes out.

A block is one replication. The shop opens empty at time 0, plays `warm_up` periods that are not
counted, then a window of `periods` that are. Where cycles are independent the warm-up is 0, and each
period is one cycle. Nothing else tells the two kinds apart. The runner takes its intervals from the
spread between blocks, so an engine keeps plain sums only, and checks nothing.

Period j of the window runs from `edge(j)` to `edge(j + 1)`. An edge cuts its instant in two:

    before the cut   expiry; then, of the instant's first delivery (if there is one, be it an order
                     with no lead time from that instant's review), the half that ends a cycle: the
                     write-off, and the backorders filled, with their revenue and their purchase
    after the cut    that delivery's other half: the count of it, the order cost and the units
                     shelved, with their purchase; any further delivery; customers

So the review at the last edge is still held, for the sake of the delivery that ends the last cycle.
Costs that accrue with time are split at the edge. Money is discounted by the clock (time since the last
delivery, or since 0 before the first), which no edge resets.
"""

from collections.abc import Container
from dataclasses import dataclass, fields
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from scenario import InputError, Money, Scenario, Units
from scenario.policies import StockPolicy

SAME_INSTANT = 1e-14
"""Two times that differ by at most this share of their size are one instant."""

UNIT_LINES = tuple(field.name for field in fields(Units))
MONEY_LINES = tuple(field.name for field in fields(Money) if field.name != "profit")
LINES = (*UNIT_LINES, *MONEY_LINES, "deliveries")
"""The order of `Tally.sums`. The runner derives profit and the supplier's books from these."""

Purpose = Literal[
    "arrivals",  # One draw a customer, whatever the shelf holds.
    "choices",  # To balk or to wait: as many draws for each customer, used or not.
    "baskets",
    "variation",
    "spoilage",
    "display",
    "reneging",
    "lead_times",
    "short_deliveries",
]


def refuse_unfilled(filled: Container[str], engine: str) -> None:
    """Raises `InputError` for any of `LINES` that an engine does not add up, and would report as 0."""
    lines = [f"{'units' if line in UNIT_LINES else 'money'}.{line}" for line in LINES if line not in filled]
    if lines:
        raise InputError(f"{', '.join(lines)}: {engine} does not fill in this line")


@dataclass(frozen=True)
class Block:
    """One replication's work. Its result depends on these fields alone."""

    scenario: Scenario
    policy: StockPolicy
    """With its level or quantity already rounded to whole units."""
    seed: np.random.SeedSequence
    period: float
    """The review period. For `reorder_point`, which has none, a span that only places the edges."""
    warm_up: float
    """In periods: a whole number, except for `reorder_point`."""
    periods: int
    most_events: int
    """Once customers, or units delivered, pass this many, the engine raises `overrun()`."""
    keep_profits: bool = False

    @property
    def length(self) -> float:
        """The window's length in periods."""
        return self.periods

    def edge(self, index: int) -> float:
        """The time at which the window's period of this index starts."""
        return (self.warm_up + index) * self.period

    def seed_for(self, purpose: Purpose) -> np.random.SeedSequence:
        """The child that `spawn` would give, but the same however often it is asked for."""
        key = (*self.seed.spawn_key, get_args(Purpose).index(purpose))
        return np.random.SeedSequence(self.seed.entropy, spawn_key=key)

    def stream(self, purpose: Purpose) -> np.random.Generator:
        """Draws for one purpose only, so that another policy meets the same customers."""
        return np.random.default_rng(self.seed_for(purpose))

    def overrun(self) -> InputError:
        """For what no estimate foresees, such as demand that grows while no delivery comes."""
        return InputError(
            f"the run passed {self.most_events:,} customers or units in one replication, far more than its "
            "demand and policy suggest; lower demand.growth, or use a policy that orders regularly and less"
        )


@dataclass(frozen=True)
class Tally:
    """What happened between the cuts at a window's first and last edges.

    The stock and backlog at those cuts are read off the shelf and the queue, and every line is counted
    where it happens, never derived from other lines: the runner's balance checks rest on that.
    """

    sums: NDArray[np.float64]
    """The window's total of each of `LINES`, as `Units` and `Money` define them."""
    opening_stock: int
    closing_stock: int
    opening_backlog: int
    closing_backlog: int
    profits: NDArray[np.float64] | None = None
    """With `keep_profits`, each period's revenue less all its costs."""
