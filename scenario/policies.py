"""Ways of ordering, and a claim that one of them is best."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from scenario.table import NonNegative, Number, Positive, Table, one_of, problem


class _Terms(Table):
    """The price and spend that go with a policy, where the scenario leaves them free."""

    price: NonNegative | None = None
    preservation_spend: NonNegative | None = None


class _Times(_Terms):
    stock_time: NonNegative
    shortage_time: NonNegative = 0.0

    @model_validator(mode="after")
    def _takes_time(self) -> Self:
        if not self.cycle_time:
            raise problem("found 0, as is shortage_time; allowed: a cycle longer than 0", "stock_time")
        return self

    @classmethod
    def _instead_of(cls, key: str) -> str:
        # The nearest spelling, stock_time, would be another policy.
        if key in ("cycle_time", "cycle", "period"):
            return "give stock_time, and the rest of the cycle as shortage_time"
        return super()._instead_of(key)

    def to_dict(self) -> dict[str, Any]:
        """A shortage time of 0 is a decision too, so it is always given."""
        return super().to_dict() | {"shortage_time": self.shortage_time}

    @property
    def cycle_time(self) -> float:
        return self.stock_time + self.shortage_time


class Schedule(_Times):
    """Deliver what a smooth flow uses up in `stock_time`, then go short for `shortage_time`."""

    kind: Literal["schedule"] = "schedule"


class OrderUpTo(_Terms):
    """Every `period`, order up to `level`."""

    kind: Literal["order_up_to"] = "order_up_to"
    level: NonNegative
    period: Positive


class MinMax(_Terms):
    """Periodic (s, S): every `period`, order up to `level` if the position is at or below `point`."""

    kind: Literal["min_max"] = "min_max"
    point: Number
    level: NonNegative
    period: Positive

    @model_validator(mode="after")
    def _point_below_level(self) -> Self:
        if self.point >= self.level:
            raise problem(f"found {self.point:g}; allowed: a number below level, {self.level:g}", "point")
        return self


class ReorderPoint(_Terms):
    """Continuous (r, Q): order `quantity` whenever the position is at or below `point`."""

    kind: Literal["reorder_point"] = "reorder_point"
    point: Number
    quantity: Annotated[Number, Field(ge=1)]


@dataclass(frozen=True)
class ShopState:
    """What a user's policy sees at a review."""

    time: float
    on_hand: int
    on_order: int
    backlog: int
    position: int
    """On hand plus on order less backlog, without stock that is about to be written off."""
    batches: tuple[tuple[float, int], ...]
    """The age and the units of each batch on hand, oldest first."""


class UserPolicy(_Terms):
    """Every `period`, order as many units as `order(state)` returns."""

    kind: Literal["function"] = "function"
    order: Callable[[ShopState], float]
    period: Positive


StockPolicy = OrderUpTo | MinMax | ReorderPoint | UserPolicy
Policy = Annotated[Schedule | StockPolicy, one_of(Schedule, OrderUpTo, MinMax, ReorderPoint, UserPolicy)]


class Claim(_Times):
    """Somebody's answer, for `validate` to judge."""

    profit_rate: Number | None = None
    order_quantity: NonNegative | None = None
    tolerance: Annotated[Positive, Field(lt=1)] = 1e-3
