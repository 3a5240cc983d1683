"""Rates, times and policies in words, in a scenario's own unit of time."""

from experiments.common.words import number
from scenario import MinMax, OrderUpTo, Plan, ReorderPoint, Scenario, Schedule, StockPolicy, bounds
from scenario.sections import Range


def per_time(scenario: Scenario, rate: float | None, digits: int = 5) -> str:
    """As in "39.104 per week"."""
    return f"{number(rate, digits)} per {scenario.time_unit}"


def is_cost_model(scenario: Scenario) -> bool:
    """Whether no sale has a margin, so that the objective is a cost."""
    return bounds(scenario.price) in ((0, 0), (scenario.costs.unit,) * 2)


def verb(scenario: Scenario, profit: float) -> str:
    """What a policy with this profit does."""
    return ("costs" if is_cost_model(scenario) else "loses") if profit < 0 else "earns"


def earns(scenario: Scenario, profit: float, digits: int = 5, *, unit: bool = True) -> str:
    """As in "earns 39.104 per week", "costs 344 per week" or "loses 12 per week"."""
    size = per_time(scenario, abs(profit), digits) if unit else number(abs(profit), digits)
    return f"{verb(scenario, profit)} {size}"


def promises(scenario: Scenario, profit: float, digits: int = 5) -> str:
    """As in "promises 39.104 per week" or "promises a cost of 344 per week"."""
    what = {"earns": "", "costs": "a cost of ", "loses": "a loss of "}[verb(scenario, profit)]
    return f"promises {what}{per_time(scenario, abs(profit), digits)}"


def more_or_less(profit: float, other: float) -> str:
    """How a profit compares with another, where `earns` has spoken of it: a higher one costs less."""
    if (profit < 0) != (other < 0):
        return "better" if profit > other else "worse"
    return "more" if abs(profit) > abs(other) else "less"


def likewise(scenario: Scenario, profit: float, before: float, digits: int = 5) -> str:
    """A profit that follows another in a sentence: its verb is repeated only if it differs."""
    return f"{verb(scenario, profit)} " * ((profit < 0) != (before < 0)) + number(abs(profit), digits)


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
