"""Rates, times and policies in words, in a scenario's own unit of time."""

from experiments.common.words import number
from scenario import MinMax, OrderUpTo, Plan, ReorderPoint, Scenario, Schedule, StockPolicy
from scenario.sections import Range


def per_time(scenario: Scenario, rate: float | None, digits: int = 5) -> str:
    """As in "39.104 per week"."""
    return f"{number(rate, digits)} per {scenario.time_unit}"


def span(scenario: Scenario, time: float) -> str:
    """As in "2.5 weeks". A unit that may not be an English noun gets no plural."""
    unit = scenario.time_unit
    plural = number(time) != "1" and unit.isascii() and unit[-1:].isalpha() and not unit.endswith("s")
    return f"{number(time)} {unit}{'s' * plural}"


def every(scenario: Scenario, period: float) -> str:
    """As in "every week" or "every 2 weeks"."""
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
