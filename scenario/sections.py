"""The tables of a scenario that the five papers share."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import TypeAdapter, model_validator

from scenario.laws.demand import DemandRate
from scenario.laws.freshness import ALWAYS_FRESH, Freshness
from scenario.laws.hazard import NEVER_SPOILS, Hazard
from scenario.laws.patience import EVERYBODY_WAITS, Patience
from scenario.per_period import PerPeriod, TablePerPeriod
from scenario.shop import Basket, Calendar, Variation
from scenario.table import (
    Count,
    Limit,
    NonNegative,
    Number,
    OffAt,
    Positive,
    PositiveLimit,
    Share,
    Table,
    Word,
    plain_keys,
    problem,
    read_by,
)


class Range(Table):
    """A choice left to the solver."""

    min: NonNegative = 0.0
    max: NonNegative

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise problem(f"found {self.min:g}; allowed: at most max, {self.max:g}", "min")
        return self


_NON_NEGATIVE = TypeAdapter(NonNegative)


def _number_or_range(value: Any) -> float | Range:
    if isinstance(value, Mapping | Range):
        return Range.model_validate(value)
    return _NON_NEGATIVE.validate_python(value)


Decision = Annotated[float | Range, read_by(_number_or_range)]


def bounds(decision: float | Range) -> tuple[float, float]:
    """The least and the most that a decision may be; the same twice if it is fixed."""
    return (decision.min, decision.max) if isinstance(decision, Range) else (decision, decision)


class Costs(Table):
    """What an order, a unit and the passing of time cost, and the rate at which money is discounted."""

    order: NonNegative
    unit: NonNegative
    holding: NonNegative = 0.0
    backlog: NonNegative = 0.0
    lost_sale: NonNegative = 0.0
    running: NonNegative = 0.0
    disposal: Number = 0.0
    discount_rate: NonNegative = 0.0

    @model_validator(mode="after")
    def _waste_does_not_pay(self) -> Self:
        if -self.disposal > self.unit:
            raise problem(
                f"found {self.disposal:g}, a salvage above costs.unit, so waste alone would earn without "
                f"limit; allowed: {0 - self.unit:g} or more",
                "disposal",
            )
        return self


class _Listed(Table):
    per_period: PerPeriod


class Demand(Table):
    """How many units are asked for, and how that varies with price, time, stock and freshness."""

    rate: DemandRate
    growth: Number = 0.0
    stock_effect: NonNegative = 0.0
    freshness: Freshness = ALWAYS_FRESH
    basket: Basket | None = None
    variation: Variation | None = None
    calendar: Calendar | None = None
    per_period: PerPeriod | None = None

    @model_validator(mode="before")
    @classmethod
    def _rate_of_table(cls, data: Any) -> Any:
        keys = plain_keys(data) if isinstance(data, Mapping) else {}
        if keys.get("rate") is None and keys.get("per_period"):
            law = _Listed(per_period=keys["per_period"]).per_period
            if isinstance(law, TablePerPeriod):
                return keys | {"rate": law.mean / law.period}
        return data

    def rate_at(self, price: Any) -> Any:
        """Units asked for per unit time, just after a delivery, at a price or an array of prices."""
        return self.rate(price) if callable(self.rate) else self.rate + 0.0 * price


class Deterioration(Table):
    """How units spoil: by a hazard that starts after `delay`, and all at once at `shelf_life`."""

    hazard: Hazard = NEVER_SPOILS
    delay: NonNegative = 0.0
    shelf_life: PositiveLimit = math.inf


def end_of_sales(demand: Demand, deterioration: Deterioration) -> float:
    """The age at which a unit expires, or no customer will buy it any more."""
    return min(deterioration.shelf_life, demand.freshness.end)


class Preservation(Table):
    """A spend per unit time, which multiplies the hazard by exp(−effectiveness·spend)."""

    effectiveness: NonNegative = 0.0
    spend: Decision = 0.0


class Shortage(Table):
    """Partial backlogging: who waits for the next delivery, who gives up, and what they pay."""

    share: Annotated[Share, OffAt(1)] = 1.0
    patience: Patience = EVERYBODY_WAITS
    renege_rate: NonNegative = 0.0
    price_fraction: Annotated[Share, OffAt(1)] = 1.0
    paid_on: Annotated[Literal["delivery", "order"], Word] = "delivery"


class Supplier(Table):
    """The supplier's own costs, and whether its profit counts toward the objective."""

    unit_cost: NonNegative
    shipment_cost: NonNegative = 0.0
    objective: Annotated[Literal["retailer", "joint"], Word] = "retailer"


class ScheduleLimits(Table):
    """The cycles that an optimiser may choose from, and the largest order that any policy may place."""

    multiple_of: Positive | None = None
    max_shortage: Limit = math.inf
    max_cycle: PositiveLimit = math.inf
    max_order: Count | None = None
