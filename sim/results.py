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
    """A mean with its 95% interval.

    Attributes:
        mean: The point estimate.
        std_error: Its standard error, from the spread between replications.
        low: The interval's lower end.
        high: The interval's upper end.
    """

    mean: float
    std_error: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class _Run(Record):
    """The fields that random and recorded runs share, and that each of them describes."""

    units: Units
    money: Money
    fill_rate: float | None
    waste_share: float | None
    policy: StockPolicy
    cycles: float
    horizon: float
    seed: int
    notes: tuple[str, ...]
    period_profits: Array | None = field(metadata=DETAIL, repr=False, compare=False)
    trace: "pd.DataFrame | None" = field(metadata=DETAIL, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class RandomRun(_Run):
    """What a policy earns under random customers.

    Attributes:
        profit_rate: The retailer's long-run profit per unit time.
        supplier_profit_rate: Undiscounted; None without a `[supplier]`.
        supplier_std_error: The standard error of `supplier_profit_rate`.
        units_std_error: The standard error of each line of `units`.
        money_std_error: The standard error of each line of `money`.
        engine: "simpy" or "compiled".
        replications: Every standard error has one degree of freedom fewer than this.
        warm_up: The mean time that a replication played before it was counted.
        block_profit_rates: Each replication's profit rate.
        block_horizons: The time counted in each replication.
        units: Means per cycle.
        money: Means per cycle.
        fill_rate: The share served from stock at once, of the units wanted and not balked at; None if none
            were.
        waste_share: The share of units bought that spoiled or were written off; None if none were bought.
        policy: As played: in whole units, with its price and spend.
        cycles: Review periods counted; for a reorder point, deliveries.
        horizon: The time counted.
        seed: Repeats the run.
        notes: Reasons for caution, as sentences.
        period_profits: Each period's profit, not divided by its length; None unless kept.
        trace: One row for each event; None unless kept.
    """

    profit_rate: Estimate
    supplier_profit_rate: float | None
    supplier_std_error: float | None
    units_std_error: Units
    money_std_error: Money
    engine: str
    replications: int
    warm_up: float
    block_profit_rates: Array = field(metadata=DETAIL, repr=False, compare=False)
    block_horizons: Array = field(metadata=DETAIL, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class RecordedRun(_Run):
    """What a policy earned from recorded customers. One history has no interval.

    Attributes:
        profit_rate: The retailer's profit over the horizon, per unit time.
        supplier_profit_rate: Undiscounted; None without a `[supplier]`.
        closing_stock: Units paid for, but neither sold nor wasted by the end.
        closing_backlog: Units still owed to customers at the end.
        units: Means per cycle.
        money: Means per cycle.
        fill_rate: The share served from stock at once, of the units wanted and not balked at; None if none
            were.
        waste_share: The share of units bought that spoiled or were written off; None if none were bought.
        policy: As played: in whole units, with its price and spend.
        cycles: Review periods counted; for a reorder point, deliveries.
        horizon: The time counted.
        seed: Repeats the run.
        notes: Reasons for caution, as sentences.
        period_profits: Each period's profit, not divided by its length.
        trace: One row for each event; None unless kept.
    """

    profit_rate: float
    supplier_profit_rate: float | None
    closing_stock: int
    closing_backlog: int


def fill_rate(units: Units) -> float | None:
    """The share served from stock at once, of the units wanted and not balked at; None if none were."""
    wanted = units.demanded - units.balked
    return min((units.sold - units.display_sold) / wanted, 1.0) if wanted > 0 else None


def waste_share(units: Units) -> float | None:
    """The share of units bought that spoiled or were written off; None if none were bought."""
    return (units.spoiled + units.written_off) / units.bought if units.bought else None
