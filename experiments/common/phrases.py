"""Rates, times and policies in words, in a scenario's own unit of time."""

from collections.abc import Mapping
from typing import Any

from experiments.common.words import first_few, listed, number
from scenario import (
    ByAge,
    ByWeekday,
    MinMax,
    Model,
    OrderUpTo,
    Plan,
    Problem,
    ReorderPoint,
    Scenario,
    Schedule,
    StandingOrder,
    StockPolicy,
    bounds,
)
from scenario.equations.records import Choice
from scenario.sections import Range


def per_time(scenario: Problem, rate: float | None, digits: int = 5) -> str:
    """As in "39.104 per week". A model's objective need not be a rate, so it gets no unit."""
    if isinstance(scenario, Model):
        return number(rate, digits)
    return f"{number(rate, digits)} per {scenario.time_unit}"


def is_cost_model(scenario: Problem) -> bool:
    """Whether no sale has a margin, so that the objective is a cost."""
    if isinstance(scenario, Model):
        return scenario.equations.sign < 0
    return bounds(scenario.price) in ((0, 0), (scenario.costs.unit,) * 2)


def verb(scenario: Problem, profit: float) -> str:
    """What a policy with this profit does."""
    return ("costs" if is_cost_model(scenario) else "loses") if profit < 0 else "earns"


def earns(scenario: Problem, profit: float, digits: int = 5, *, unit: bool = True) -> str:
    """As in "earns 39.104 per week", "costs 344 per week" or "loses 12 per week"."""
    if isinstance(scenario, Model):
        return f"has an objective of {number(scenario.equations.sign * profit, digits)}"
    size = per_time(scenario, abs(profit), digits) if unit else number(abs(profit), digits)
    return f"{verb(scenario, profit)} {size}"


def supplier_words(scenario: Scenario, profit: float | None) -> str:
    """As in "The supplier earns 5.9 per week"."""
    does = "loses" if (profit or 0) < 0 else "earns"
    return f"The supplier {does} {per_time(scenario, profit and abs(profit))}"


def objective_word(scenario: Problem) -> str:
    """What the scenario's objective is called."""
    return "objective" if isinstance(scenario, Model) else "cost" if is_cost_model(scenario) else "profit"


def promises(scenario: Problem, profit: float, digits: int = 5) -> str:
    """As in "promises 39.104 per week" or "promises a cost of 344 per week"."""
    if isinstance(scenario, Model):
        return f"promises an objective of {number(scenario.equations.sign * profit, digits)}"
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


def values_words(values: Choice, digits: int = 5) -> str:
    """As in "n = 3 and T = (0.4, 0.31, 0.29)"."""

    def words(each: Any) -> str:
        if isinstance(each, int | float):
            return number(each, digits)
        return f"({first_few(each, 4, lambda one: number(one, digits))})"

    return listed([f"{name} = {words(each)}" for name, each in values.items()]) or "nothing"


def policy_words(scenario: Problem, policy: Schedule | Plan | StockPolicy | Choice) -> str:
    """A policy as an instruction, without a capital or a full stop."""
    if isinstance(policy, Mapping):
        return f"choose {values_words(policy)}"
    assert isinstance(scenario, Scenario)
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
        case StandingOrder():
            text = f"order {number(policy.quantity)} {every(scenario, policy.period)}"
        case ByWeekday():
            text = f"order up to {', '.join(map(number, policy.levels))} from Monday to Sunday"
        case ByAge():
            text = f"order from the optimal table {every(scenario, policy.period)}"
        case _:
            text = f"order by your function {every(scenario, policy.period)}"
    if isinstance(scenario.price, Range) and policy.price is not None:
        text += f", at a price of {number(policy.price)}"
    if isinstance(scenario.preservation.spend, Range) and policy.preservation_spend is not None:
        text += f", spending {per_time(scenario, policy.preservation_spend)} on preservation"
    return text
