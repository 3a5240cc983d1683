"""What `tune` returns."""

from dataclasses import dataclass, field
from typing import Literal

from experiments.methods.tune.space import Tunable
from scenario import DETAIL, Record, Scenario, StockPolicy
from sim import Estimate, PairedRuns


@dataclass(frozen=True)
class Rival(Record):
    """Another policy, against the same customers as the best one."""

    policy: StockPolicy
    profit_rate: Estimate
    gain: Estimate
    """How much more the best policy earns."""


@dataclass(frozen=True, kw_only=True)
class Tuning(Record):
    """The best policy found. Where a figure is exact, its interval is a point."""

    status: Literal["tuned", "unbounded"]
    """"unbounded" if profit was still rising at the longest period or largest stock that was tried."""
    method: Literal["exact", "simulation"]
    policy: Tunable
    profit_rate: Estimate
    """The retailer's: exact, or else from customers that the search never met."""
    simulated_profit_rate: Estimate
    confirmed: bool | None
    """Whether the simulation agrees with the exact figure; None if there is no such figure."""
    promised_profit_rate: float | None
    """The fluid optimum's; None if there is none."""
    formula: Rival | None
    """The fluid optimum's policy, as `simulate` plays it."""
    own: Rival | None
    """The scenario's `[policy]`."""
    supplier_profit_rate: float | None
    fill_rate: float | None
    waste_share: float | None
    engine: str
    seed: int
    notes: tuple[str, ...]
    scenario: Scenario = field(metadata=DETAIL, repr=False)
    """With the best policy as its `[policy]`."""
    paired: PairedRuns = field(metadata=DETAIL, repr=False, compare=False)
