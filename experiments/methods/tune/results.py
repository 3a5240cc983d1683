"""What `tune` returns."""

from dataclasses import dataclass, field
from typing import Literal

from experiments.common.optimum import Optimum
from scenario import DETAIL, Record, Scenario, StockPolicy
from sim import Estimate, PairedRuns


@dataclass(frozen=True)
class Rival(Record):
    """Another policy, against the same customers as the best one."""

    policy: StockPolicy
    """As it was played."""
    profit_rate: Estimate
    """Exact where the best policy's is and the exact solver covers this one too."""
    gain: Estimate
    """How much more the best policy earns."""


@dataclass(frozen=True)
class BestOfKind(Record):
    """The best policy of one kind, by the Markov chain."""

    policy: StockPolicy
    profit_rate: float
    loss: float | None
    """Per unit time, against the optimum; None if that is not known."""


@dataclass(frozen=True, kw_only=True)
class Tuning(Record):
    """The best policy found. Where a figure is exact, its interval is a point."""

    status: Literal["tuned", "unbounded"]
    """"unbounded" if profit was still rising at the longest period or largest stock that was tried."""
    method: Literal["exact", "simulation"]
    """How the policy was found."""
    policy: StockPolicy
    """With a price and spend only where the scenario leaves them free."""
    profit_rate: Estimate
    """The retailer's: exact, or else from customers that the search never met."""
    simulated_profit_rate: Estimate
    """From the confirming run, whatever the method."""
    confirmed: bool | None
    """Whether the simulation agrees with the exact figure; None if there is no such figure."""
    promised_profit_rate: float | None
    """The fluid optimum's; None if there is none."""
    formula: Rival | None
    """The fluid optimum's policy, as `simulate` plays it."""
    own: Rival | None
    """The scenario's `[policy]`."""
    supplier_profit_rate: float | None
    """None without a `[supplier]`."""
    fill_rate: float | None
    """The share of units wanted that were served from stock at once, in the confirming run."""
    waste_share: float | None
    """The share of units bought that spoiled or were written off, in the confirming run."""
    optimum: Optimum | None = None
    """Bounds on what any policy can earn, where stock is carried and the answer is exact."""
    states: int | None = None
    """Those of the value iteration behind `optimum`."""
    kinds: tuple[BestOfKind, ...] = ()
    """There too, the best policy of each kind, the best first."""
    engine: str
    """That of the confirming run."""
    seed: int
    notes: tuple[str, ...]
    scenario: Scenario = field(metadata=DETAIL, repr=False)
    """With the best policy as its `[policy]`."""
    paired: PairedRuns = field(metadata=DETAIL, repr=False, compare=False)
    """The confirming run's settings, to play other policies on common random numbers."""
