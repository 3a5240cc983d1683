"""Words and tables that every command's description shares."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from experiments.common.words import interval, label, number
from experiments.reports.render.blocks import Cell, Grid
from scenario import MinMax, Money, OrderUpTo, Plan, ReorderPoint, Scenario, Schedule, Units
from scenario.policies import StockPolicy
from scenario.sections import Range

if TYPE_CHECKING:
    from sim import Estimate

_PARTS = {"display_sold": "by the display", "expired": "expired", "reneged": "gave up waiting"}


def per_time(scenario: Scenario, rate: float | None, digits: int = 5) -> str:
    return f"{number(rate, digits)} per {scenario.time_unit}"


def with_interval(found: "Estimate", digits: int) -> str:
    return f"{number(found.mean, digits)} (95% interval {interval(found.low, found.high, digits)})"


def span(scenario: Scenario, time: float) -> str:
    unit = scenario.time_unit
    plural = number(time) != "1" and unit.isascii() and unit[-1:].isalpha() and not unit.endswith("s")
    return f"{number(time)} {unit}{'s' * plural}"


def every(scenario: Scenario, period: float) -> str:
    return "every " + span(scenario, period).removeprefix("1 ")


def policy_words(scenario: Scenario, policy: Schedule | Plan | StockPolicy) -> str:
    """A policy as an instruction, without a capital or a full stop."""
    match policy:
        case Schedule() | Plan():
            text = f"hold stock for {span(scenario, policy.stock_time)}"
            text += (
                f", then go short for {number(policy.shortage_time)}"
                if policy.shortage_time
                else ", with no shortage"
            )
        case OrderUpTo():
            text = f"order up to {number(policy.level)} {every(scenario, policy.period)}"
        case MinMax():
            text = (
                f"{every(scenario, policy.period)}, order up to {number(policy.level)} "
                f"if at or below {number(policy.point)}"
            )
        case ReorderPoint():
            text = f"order {number(policy.quantity)} whenever at or below {number(policy.point)}"
        case _:
            text = f"order by your function {every(scenario, policy.period)}"
    if isinstance(scenario.price, Range) and policy.price is not None:
        text += f", at a price of {number(policy.price)}"
    if isinstance(scenario.preservation.spend, Range) and policy.preservation_spend is not None:
        text += f", spending {per_time(scenario, policy.preservation_spend)} on preservation"
    return text


def line_grid(title: str, columns: Mapping[str, Units | Money]) -> Grid:
    """Units or money side by side, without the lines that are 0 throughout."""
    values = [vars(record) for record in columns.values()]
    noise = 1e-11 * max(abs(value) for value in values[0].values())
    rows: list[list[Cell]] = [
        [
            f"  of which {_PARTS[line]}" if line in _PARTS else label(line),
            *(column[line] if abs(column[line]) > noise else 0 for column in values),
        ]
        for line in values[0]
        if line == "profit" or any(abs(column[line]) > noise for column in values)
    ]
    return Grid([title, *columns], rows)
