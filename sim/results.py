"""What the random run returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from scenario import Money, Units
from scenario.laws.base import Array
from scenario.policies import StockPolicy
from scenario.records import DETAIL, Record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Estimate(Record):
    """A mean with its 95% interval."""

    mean: float
    std_error: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class _Run(Record):
    units: Units
    """Means per cycle, as is `money`."""
    money: Money
    fill_rate: float | None
    """The share of units served from stock at once, of those wanted and not balked at; None if none were."""
    waste_share: float | None
    """The share of units bought that spoiled or were written off; None if none were bought."""
    policy: StockPolicy
    """As played: in whole units, with its price and spend."""
    cycles: float
    """Review periods counted; for a reorder point, deliveries."""
    horizon: float
    """The time counted."""
    seed: int
    notes: tuple[str, ...]
    period_profits: Array | None = field(metadata=DETAIL, repr=False, compare=False)
    """Each period's profit, not divided by its length."""
    trace: "pd.DataFrame | None" = field(metadata=DETAIL, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class RandomRun(_Run):
    """What a policy earns under random customers."""

    profit_rate: Estimate
    supplier_profit_rate: float | None
    supplier_std_error: float | None
    units_std_error: Units
    money_std_error: Money
    engine: str
    replications: int
    """Every standard error has one degree of freedom fewer than this."""
    warm_up: float
    """The mean time that a replication played before it was counted."""
    block_profit_rates: Array = field(metadata=DETAIL, repr=False, compare=False)
    block_horizons: Array = field(metadata=DETAIL, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class RecordedRun(_Run):
    """What a policy earned from recorded customers. One history has no interval."""

    profit_rate: float
    supplier_profit_rate: float | None
    closing_stock: int
    """Paid for, but neither sold nor wasted by the end."""
    closing_backlog: int


def fill_rate(units: Units) -> float | None:
    wanted = units.demanded - units.balked
    return min((units.sold - units.display_sold) / wanted, 1.0) if wanted > 0 else None


def waste_share(units: Units) -> float | None:
    return (units.spoiled + units.written_off) / units.bought if units.bought else None
