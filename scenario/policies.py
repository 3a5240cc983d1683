"""Ways of ordering, and a claim that one of them is best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, PrivateAttr, field_validator, model_validator

from scenario.errors import InputError
from scenario.order_table import OrderTable
from scenario.printed import KeepDigits, Printed, as_printed
from scenario.table import NonNegative, Number, Positive, Table, Word, one_of, problem


class _Terms(Table):
    """The price and spend that go with a policy, where the scenario leaves them free."""

    price: NonNegative | None = None
    preservation_spend: NonNegative | None = None


class Schedule(_Terms):
    """Deliver what a smooth flow uses up in `stock_time`, then go short for `shortage_time`.

    Attributes:
        kind: Names this policy in a file.
        stock_time: How long the opening stock lasts.
        shortage_time: How long the shelf then stays empty.
        price: The selling price; required only where the scenario leaves it free.
        preservation_spend: The spend per unit time; required only where the scenario leaves it free.
    """

    stock_time: NonNegative
    shortage_time: NonNegative = 0.0
    kind: Literal["schedule"] = "schedule"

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
        """The keys as a file would hold them.

        Returns:
            The values by key, always with `shortage_time`, since 0 is a decision too.
        """
        return super().to_dict() | {"shortage_time": self.shortage_time}

    @property
    def cycle_time(self) -> float:
        """The time from one delivery to the next."""
        return self.stock_time + self.shortage_time


class OrderUpTo(_Terms):
    """Periodic base stock (R, S): every `period`, order up to `level`.

    Attributes:
        kind: Names this policy in a file.
        level: The inventory position after ordering. Random runs round it to whole units.
        period: The time between reviews.
        price: The selling price; required only where the scenario leaves it free.
        preservation_spend: The spend per unit time; required only where the scenario leaves it free.
    """

    kind: Literal["order_up_to"] = "order_up_to"
    level: NonNegative
    period: Positive


class MinMax(_Terms):
    """Periodic (s, S): every `period`, order up to `level` if the position is at or below `point`.

    Attributes:
        kind: Names this policy in a file.
        point: The reorder point s, below `level`. A negative one waits for a backlog.
        level: The inventory position S after ordering.
        period: The time between reviews.
        price: The selling price; required only where the scenario leaves it free.
        preservation_spend: The spend per unit time; required only where the scenario leaves it free.
    """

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
    """Continuous (r, Q): order `quantity` whenever the position is at or below `point`.

    Attributes:
        kind: Names this policy in a file.
        point: The reorder point r. A negative one waits for a backlog.
        quantity: The units Q in each order, at least 1.
        price: The selling price; required only where the scenario leaves it free.
        preservation_spend: The spend per unit time; required only where the scenario leaves it free.
    """

    kind: Literal["reorder_point"] = "reorder_point"
    point: Number
    quantity: Annotated[Number, Field(ge=1)]


class StandingOrder(_Terms):
    """Every `period`, order `quantity`, whatever is in stock.

    Attributes:
        kind: Names this policy in a file.
        quantity: The units in each order. Random runs round it to whole units.
        period: The time between orders.
        price: The selling price; required only where the scenario leaves it free.
        preservation_spend: The spend per unit time; required only where the scenario leaves it free.
    """

    kind: Literal["standing_order"] = "standing_order"
    quantity: NonNegative
    period: Positive


class ByWeekday(_Terms):
    """Every day, order up to that weekday's level. A level of 0 orders nothing.

    Attributes:
        kind: Names this policy in a file.
        levels: Seven inventory positions, by the day of the order, from Monday.
        period: A day. Left out, it follows from the scenario's `time_unit`, or else is 1.
        price: The selling price; required only where the scenario leaves it free.
        preservation_spend: The spend per unit time; required only where the scenario leaves it free.
    """

    kind: Literal["by_weekday"] = "by_weekday"
    levels: Annotated[tuple[NonNegative, ...], Field(min_length=7, max_length=7)]
    period: Positive = 1.0


class ByAge(_Terms):
    """Every `period`, place the optimal order for the stock by age and the orders under way.

    As a scenario's `[policy]`, it stands for the table that value iteration finds for that scenario. One that
    `tune` or `evaluate` returns carries its table, so that `run_random` can play it.

    Attributes:
        kind: Names this policy in a file.
        period: The time between reviews.
        price: The selling price; required only where the scenario leaves it free.
        preservation_spend: The spend per unit time; required only where the scenario leaves it free.
    """

    kind: Literal["by_age"] = "by_age"
    period: Positive
    _table: OrderTable | None = PrivateAttr(None)


def with_table(policy: ByAge, table: OrderTable) -> ByAge:
    """The policy with its orders spelt out. No file holds them, since they follow from the scenario."""
    filled = policy.model_copy()
    filled._table = table
    return filled


def table_of(policy: ByAge) -> OrderTable | None:
    """The policy's orders, if they have been worked out."""
    return policy._table


@dataclass(frozen=True)
class ShopState:
    """What a user's policy sees at a review.

    Attributes:
        time: Since the shop opened.
        on_hand: Units on the shelf.
        on_order: Units ordered and not yet delivered.
        backlog: Units owed to waiting customers.
        position: On hand plus on order less backlog, without stock that is about to be written off.
        batches: The age and the units of each batch on hand, oldest first.
    """

    time: float
    on_hand: int
    on_order: int
    backlog: int
    position: int
    batches: tuple[tuple[float, int], ...]


class UserPolicy(_Terms):
    """Every `period`, order as many units as `order(state)` returns.

    Attributes:
        kind: Always "function". A file cannot hold this policy, and only the SimPy engine plays it.
        order: Takes a `ShopState`, and returns the units to order: 0 or more, rounded to a whole number.
        period: The time between reviews.
        price: The selling price; required only where the scenario leaves it free.
        preservation_spend: The spend per unit time; required only where the scenario leaves it free.
    """

    kind: Literal["function"] = "function"
    order: Callable[[ShopState], float]
    period: Positive


def whole_order(answer: float, time: float, most: int) -> int:
    """What a user's function gave at this time, in whole units; `InputError` if that is no order."""
    try:
        units = math.nan if isinstance(answer, str) else float(answer)
    except (TypeError, ValueError, OverflowError):
        units = math.nan
    if not 0 <= units <= most:
        raise InputError(
            f"policy.order: the function gave {answer!r} at time {time:g}; "
            f"allowed: a number from 0 to {most:,}"
        )
    return round(units)


PeriodicPolicy = OrderUpTo | MinMax | StandingOrder | ByWeekday | ByAge | UserPolicy
StockPolicy = OrderUpTo | MinMax | ReorderPoint | StandingOrder | ByWeekday | ByAge | UserPolicy
Policy = Annotated[Schedule | StockPolicy, one_of(Schedule, *get_args(StockPolicy))]


Omission = Literal[
    "purchase_of_demand",
    "purchase_of_sales",
    "purchase_of_waste",
    "purchase",
    "ordering",
    "holding",
    "backlog",
    "lost_sale",
    "disposal",
    "running",
    "preservation",
    "revenue",
]
"""What a paper's total may leave out: a part of the purchases, or a line of money."""

_Figure = Annotated[Number, KeepDigits]
_Size = Annotated[NonNegative, KeepDigits]


class Claim(_Terms):
    """Somebody's answer, for `validate` to judge. Its numbers keep their printed digits."""

    stock_time: _Size | None = None
    cycle_time: _Size | None = None
    shortage_time: _Size = Printed("0")
    price: _Size | None = None
    preservation_spend: _Size | None = None
    profit_rate: _Figure | None = None
    cost_rate: _Figure | None = None
    leaves_out: tuple[Annotated[Omission, Word], ...] = ()
    order_quantity: _Size | None = None
    tolerance: Annotated[Positive, Field(lt=1)] = 1e-3

    @property
    def schedule(self) -> Schedule:
        """The policy as written. Of the three times, one that is left out follows from the others."""
        stock, shortage, cycle = self.stock_time, self.shortage_time, self.cycle_time
        if cycle is not None and stock is None:
            stock = cycle - shortage
        elif cycle is not None and stock is not None and not shortage:
            shortage = cycle - stock
        terms = {"price": self.price, "preservation_spend": self.preservation_spend}
        return Schedule.model_construct(None, stock_time=stock, shortage_time=shortage, **terms)

    def to_dict(self) -> dict[str, Any]:
        """The keys as a file would hold them.

        Returns:
            The values by key, always with `shortage_time`, since 0 is a decision too.
        """
        return super().to_dict() | {"shortage_time": self.shortage_time}

    @model_validator(mode="after")
    def _makes_a_cycle(self) -> Self:
        if self.stock_time is None and self.cycle_time is None:
            raise problem("is required, but missing; or give cycle_time", "stock_time", key_fault=True)
        written, cycle = self.schedule, self.cycle_time
        if not written.cycle_time:
            raise problem("found 0, as is shortage_time; allowed: a cycle longer than 0", "stock_time")
        times = (self.stock_time, self.shortage_time, cycle)
        rounding = sum(as_printed(time).last_place / 2 for time in times if time)
        if cycle is not None and (
            min(written.stock_time, written.shortage_time) < 0 or abs(written.cycle_time - cycle) > rounding
        ):
            raise problem(f"found {cycle:g}; allowed: stock_time plus shortage_time", "cycle_time")
        return self

    @field_validator("leaves_out", mode="before")
    @classmethod
    def _one_or_several(cls, names: Any) -> Any:
        return [name for name in names.split(",") if name.strip()] if isinstance(names, str) else names

    @model_validator(mode="after")
    def _leaves_out_once(self) -> Self:
        # Units that were sold and units that were wasted are the only parts that do not overlap.
        bought = sorted(name for name in self.leaves_out if name.startswith("purchase"))
        twice = [name for name in self.leaves_out if self.leaves_out.count(name) > 1]
        if twice or (len(bought) > 1 and bought[1:] != ["purchase_of_waste"]) or "purchase" in bought[:-1]:
            raise problem(
                f"found {' and '.join(twice or bought)}, which overlap; allowed: each amount once",
                "leaves_out",
            )
        return self

    @classmethod
    def _instead_of(cls, key: str) -> str:
        if key in ("cycle", "period"):
            return 'did you mean "cycle_time"?'
        if key in ("cost", "total_cost", "tc"):
            return 'did you mean "cost_rate"? It is per unit time'
        return super()._instead_of(key)
