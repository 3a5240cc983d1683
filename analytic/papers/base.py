"""What every paper's model offers, and how it tells whether a scenario is its own."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from analytic.solution import Solution, Status
from scenario import InputError, Money, Outcome, Plan, Scenario, Units
from scenario.sections import bounds

OFF = "off"
ON = "on"


def features(scenario: Scenario) -> dict[str, str]:
    """For each key on which the papers differ: `OFF`, `ON`, or the kind of law in force."""
    costs, demand, shortage = scenario.costs, scenario.demand, scenario.shortage
    lowest, highest = bounds(scenario.price)
    switches = {
        "price as a range": lowest < highest,
        "costs.backlog": costs.backlog,
        "costs.running": costs.running,
        "costs.disposal": costs.disposal,
        "costs.discount_rate": costs.discount_rate,
        "demand.growth": demand.growth,
        "demand.stock_effect": demand.stock_effect,
        "deterioration.delay": scenario.deterioration.delay,
        "deterioration.shelf_life": scenario.deterioration.shelf_life < float("inf"),
        "a negative deterioration.hazard.rate": rate_of(scenario.deterioration.hazard) < 0,
        "preservation.spend": bounds(scenario.preservation.spend)[1],
        "shortage.share": shortage.share < 1,
        "shortage.renege_rate": shortage.renege_rate,
        "shortage.price_fraction": shortage.price_fraction < 1,
        'shortage.paid_on = "delivery" under discounting': costs.discount_rate
        and shortage.paid_on != "order",
        "supplier": scenario.supplier,
        "schedule.multiple_of": scenario.schedule.multiple_of,
    }
    return {key: ON if on else OFF for key, on in switches.items()} | {
        "demand.rate": _kind(demand.rate) if callable(demand.rate) else OFF,
        "demand.freshness": _kind(demand.freshness),
        "deterioration.hazard": _kind(scenario.deterioration.hazard),
        "shortage.patience": _kind(shortage.patience),
    }


def _kind(law: Any) -> str:
    kind = getattr(law, "kind", "function")
    return OFF if kind in ("constant", "exponential", "hyperbolic") and not law.rate else kind


def rate_of(law: Any) -> float:
    """The `rate` key of a built-in law; 0 if it has none."""
    return getattr(law, "rate", 0.0)


class Paper(ABC):
    """One paper's model, at one set of its parameters."""

    case: ClassVar[str]
    covers: ClassVar[Mapping[str, tuple[str, ...]]]
    """The `features` that the model has, and in which kinds. All others must be off."""

    @classmethod
    def obstacles(cls, scenario: Scenario) -> list[str]:
        """What puts the scenario outside this model."""
        return [
            key if kind == ON else f'{key} of kind "{kind}"'
            for key, kind in features(scenario).items()
            if kind != OFF and kind not in cls.covers.get(key, ())
        ]

    @classmethod
    @abstractmethod
    def read(cls, scenario: Scenario) -> Self:
        """The parameters of a scenario that has no obstacles."""

    @abstractmethod
    def outcome(self, t1: float, t2: float) -> Outcome:
        """A cycle with stock for t1 and then none for t2."""

    @abstractmethod
    def solve(self) -> Solution:
        """The optimum; `InputError` where the paper's argument does not settle it."""

    def without_optimum(
        self, status: Status, note: str, iterations: tuple[dict[str, float], ...] = ()
    ) -> Solution:
        return Solution(status, status == "unbounded", self.case, notes=(note,), iterations=iterations)


def assume(assumptions: Mapping[str, object]) -> None:
    """Refuses unless every assumption holds."""
    if broken := [words for words, holds in assumptions.items() if not holds]:
        raise InputError("assumes " + " and ".join(broken))


def books(
    t1: float,
    t2: float,
    *,
    price: float,
    max_stock: float,
    units: Mapping[str, float],
    money: Mapping[str, float],
    spend: float = 0.0,
    supplier_profit: float | None = None,
) -> Outcome:
    """A cycle's totals as an `Outcome`. The lines that a paper lacks are 0."""
    cycle, bought = t1 + t2, max_stock + units["backlogged"]
    profit = money["revenue"] - sum(amount for line, amount in money.items() if line != "revenue")
    return Outcome(
        profit_rate=profit / cycle,
        supplier_profit_rate=None if supplier_profit is None else supplier_profit / cycle,
        policy=Plan(t1, t2, cycle, price, spend, max_stock, bought),
        units=Units(**_zeros(Units) | dict(units, bought=bought)),
        money=Money(**_zeros(Money) | dict(money, profit=profit)),
    )


def _zeros(record: Any) -> dict[str, float]:
    return {field.name: 0.0 for field in dataclasses.fields(record)}
