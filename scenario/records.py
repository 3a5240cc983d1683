"""Plain results, which `analytic` and `sim` each fill in with their own arithmetic."""

import dataclasses
import html
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import singledispatch
from typing import TYPE_CHECKING, Any

import numpy as np

from scenario.table import Table

if TYPE_CHECKING:
    import pandas as pd

Progress = Callable[[int, int], None]
"""Told how much of a long job is done, and how much there is in all."""

DETAIL = {"json": False}
"""Field metadata for what plots and reports need, but JSON leaves out."""


@dataclass(frozen=True)
class Record:
    """A frozen result. A notebook shows it as its verdict and a table."""

    def to_dict(self) -> dict[str, Any]:
        """The result as its command's JSON has it.

        Returns:
            The fields as strict JSON values. A number that is not finite becomes None.
        """
        fields = (field for field in dataclasses.fields(self) if field.metadata.get("json", True))
        return {field.name: jsonable(getattr(self, field.name)) for field in fields}

    def to_frame(self) -> "pd.DataFrame":
        """The result as a table.

        Returns:
            Unless the result has rows of its own, one row with dotted column names.
        """
        return frame_of([self])

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading a user's dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{as_html(self)}</div>'


@singledispatch
def as_html(result: Record) -> str:
    """A result for a notebook: its verdict, notes and table. A command's report registers a better one."""
    verdict = getattr(result, "verdict", None) or getattr(result, "status", None)
    title, frame = type(result).__name__ + f": {verdict}" * bool(verdict), result.to_frame()
    notes = "".join(f"<p>{html.escape(note)}</p>" for note in getattr(result, "notes", ()))
    if len(frame) == 1:
        frame = (
            frame.drop(columns=["notes", "iterations"], errors="ignore")
            .dropna(axis=1)
            .T.set_axis(["value"], axis=1)
        )
    return f"<p><b>{html.escape(title)}</b></p>{notes}{frame.to_html(max_rows=80, na_rep='')}"


def frame_of(records: Iterable[Record]) -> "pd.DataFrame":
    """A row a record, with dotted names for the columns of nested ones."""
    import pandas as pd

    frame = pd.json_normalize([record.to_dict() for record in records])
    # A nested record that is None in some rows would leave an empty column beside its dotted ones.
    parents = {column.split(".")[0] for column in frame if "." in column}
    return frame.drop(columns=list(parents), errors="ignore")


def jsonable(value: Any) -> Any:
    """Any result, table or array as strict JSON values."""
    if isinstance(value, Record | Table) or hasattr(value, "to_toml"):
        return jsonable(value.to_dict())
    if isinstance(value, Mapping):
        return {str(key): jsonable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [jsonable(entry) for entry in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return "<function>" if callable(value) else value


@dataclass(frozen=True)
class Units(Record):
    """Units in one cycle.

    bought = sold + backlogged + spoiled + written_off, and
    demanded = sold − display_sold + balked + backlogged + lost.

    Attributes:
        bought: Delivered and paid for.
        demanded: Asked for by arriving customers; the display's sales come on top.
        sold: From stock, `display_sold` included.
        display_sold: Sold because stock was on show, by `demand.stock_effect`.
        spoiled: By the hazard or at the shelf life, so `expired` included. Amelioration counts negative.
        expired: Reached the shelf life.
        written_off: Left over at the next delivery.
        balked: Not bought because the stock was stale.
        backlogged: Backorders filled.
        lost: Would not wait or gave up waiting, so `reneged` included.
        reneged: Gave up waiting.
    """

    bought: float
    demanded: float
    sold: float
    display_sold: float
    spoiled: float
    expired: float
    written_off: float
    balked: float
    backlogged: float
    lost: float
    reneged: float


@dataclass(frozen=True)
class Money(Record):
    """One cycle's money at its present value. Costs are positive.

    Attributes:
        revenue: From sales and backorders.
        purchase: Of the units bought.
        ordering: The fixed cost of the order.
        holding: Of stock on the shelf.
        backlog: Of customers kept waiting.
        lost_sale: The penalty for sales lost.
        disposal: Of waste; negative for a salvage.
        running: What accrues with time alone.
        preservation: The spend on slowing deterioration.
        profit: Revenue less every cost.
    """

    revenue: float
    purchase: float
    ordering: float
    holding: float
    backlog: float
    lost_sale: float
    disposal: float
    running: float
    preservation: float
    profit: float


@dataclass(frozen=True)
class Plan(Record):
    """A cycle's decisions and what follows from them. Under random customers, expected values.

    Attributes:
        stock_time: From the delivery to the stock-out.
        shortage_time: From the stock-out to the next delivery.
        cycle_time: Both together.
        price: Of a unit.
        preservation_spend: Per unit time.
        max_stock: The opening stock, once the backlog is filled.
        order_quantity: The opening stock and the backlog.
    """

    stock_time: float
    shortage_time: float
    cycle_time: float
    price: float
    preservation_spend: float
    max_stock: float
    order_quantity: float


@dataclass(frozen=True)
class Outcome(Record):
    """What a policy does in one cycle.

    Attributes:
        profit_rate: Per unit time, and always the retailer's.
        supplier_profit_rate: Undiscounted; None without a `[supplier]`.
        policy: The cycle's times and quantities.
        units: Where its units went.
        money: Its revenue and costs.
    """

    profit_rate: float
    supplier_profit_rate: float | None
    policy: Plan
    units: Units
    money: Money
