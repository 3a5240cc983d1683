"""Every figure in the five papers' examples and tables, with the digits as printed.

There is one file a case. A table's `quantities` name the columns of each row's `printed`, in which `_` is an
empty cell. A row's scenario is the built-in case with the table's `changes` and then its own.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from scenario import Record, Scenario, Schedule
from scenario.files import case_name, case_text
from scenario.printed import Printed

QUANTITIES = {
    "stock_time": "time with stock",
    "shortage_time": "time without stock",
    "cycle_time": "length of the cycle",
    "service_level": "share of the cycle with stock",
    "periods": "periods in a cycle",
    "last_stock_time": "time with stock in the last period",
    "price": "price",
    "preservation_spend": "spend on preservation",
    "max_stock": "opening stock",
    "order_quantity": "order quantity",
    "sold": "units sold from stock",
    "backlogged": "backorders filled",
    "total_sales": "units sold, backorders included",
    "lost": "sales lost",
    "spoiled": "units spoiled in a cycle",
    "spoiled_per_period": "units spoiled per period",
    "profit_rate": "retailer's profit per time",
    "supplier_profit_rate": "supplier's profit per time",
    "joint_profit_rate": "joint profit per time",
    "revenue_rate": "revenue per time",
    "purchase_rate": "purchase cost per time",
    "ordering_rate": "order cost per time",
    "holding_rate": "holding cost per time",
    "lost_sale_rate": "cost of lost sales per time",
    "running_rate": "running cost per time",
    "profit_change": "retailer's profit against the baseline, in percent",
    "supplier_profit_change": "supplier's profit against the baseline, in percent",
    "joint_profit_change": "joint profit against the baseline, in percent",
    "first_price": "price at which the algorithm starts",
    "first_spend": "spend at which the algorithm starts",
    "next_price": "price that an iteration proposes",
    "criterion": "G of Theorem 1, below 0 where a best cycle exists",
}


@dataclass(frozen=True)
class Cell:
    """One printed figure, kept as text so that its precision is known."""

    quantity: str
    printed: str

    @property
    def value(self) -> float:
        """The digits as a number."""
        return float(self.printed)

    @property
    def last_place(self) -> float:
        """What 1 in the last printed digit is worth."""
        return Printed(self.printed).last_place


@dataclass(frozen=True)
class PrintedPolicy(Record):
    """The decisions that a row prints, which need not be possible: the shortage may be negative."""

    stock_time: float
    shortage_time: float
    price: float | None
    """None if the row prints none, and likewise the spend."""
    preservation_spend: float | None

    def schedule(self) -> Schedule | None:
        """The policy to play; None if the stock is to outlast the cycle."""
        return Schedule(**vars(self)) if self.shortage_time >= 0 else None


@dataclass(frozen=True)
class Row:
    """Figures given for the optimum of one scenario, unless `periods` or `iteration` says otherwise."""

    case: str
    label: str
    changes: Mapping[str, Any]
    """From the built-in case, by dotted key."""
    baseline: Mapping[str, Any]
    """The changes that give the scenario with whose optimum a percentage compares."""
    cells: tuple[Cell, ...]
    periods: int | None = None
    """The row is the best among cycles of just this many periods."""
    iteration: int | None = None
    """The row is this step of the paper's algorithm, counted from 1."""

    def scenario(self) -> Scenario:
        """The built-in case with the row's changes."""
        return _built_in(self.case).replace(self.changes)

    def baseline_scenario(self) -> Scenario:
        """The scenario with whose optimum the row's percentages compare."""
        return _built_in(self.case).replace(self.baseline)

    @property
    def values(self) -> dict[str, float]:
        """The printed figures, by quantity."""
        return {cell.quantity: cell.value for cell in self.cells}

    def policy(self) -> PrintedPolicy | None:
        """None for an iteration, and for a row that prints no times."""
        values = self.values
        if "last_stock_time" in values:
            period, last = self.scenario().schedule.multiple_of or 0.0, values["last_stock_time"]
            stock, shortage = ((self.periods or values["periods"]) - 1) * period + last, period - last
        elif "stock_time" in values and self.iteration is None:
            stock = values["stock_time"]
            shortage = values["cycle_time"] - stock if "cycle_time" in values else values["shortage_time"]
        else:
            return None
        return PrintedPolicy(stock, shortage, values.get("price"), values.get("preservation_spend"))


@dataclass(frozen=True)
class PrintedTable:
    """A table, or the figures in the text of an example."""

    case: str
    paper: str
    name: str
    title: str
    note: str
    """How the scan was read, where it left a choice."""
    rows: tuple[Row, ...]


def printed_tables(case: str) -> tuple[PrintedTable, ...]:
    """One paper's examples and tables.

    >>> printed_tables("freshness")[0].rows[0].cells[1]
    Cell(quantity='shortage_time', printed='0.4440')
    """
    case = case_name(case)
    data = tomllib.loads((resources.files(__name__) / f"{case}.toml").read_text(encoding="utf-8"))
    return tuple(
        PrintedTable(
            case,
            data["paper"],
            table["name"],
            table["title"],
            table.get("note", ""),
            tuple(_row(case, table, row) for row in table["rows"]),
        )
        for table in data["tables"]
    )


def _row(case: str, table: dict[str, Any], row: dict[str, Any]) -> Row:
    shared = table.get("changes", {})
    columns = zip(table["quantities"].split(), row["printed"].split(), strict=True)
    return Row(
        case,
        row["label"],
        changes=shared | row.get("changes", {}),
        baseline=shared | row.get("baseline", {}),
        cells=tuple(Cell(quantity, printed) for quantity, printed in columns if printed != "_"),
        periods=row.get("periods"),
        iteration=row.get("iteration"),
    )


@cache
def _built_in(case: str) -> Scenario:
    """Read from its text, for `load` would prefer a user's file of the same name."""
    return Scenario(**tomllib.loads(case_text(case)))
