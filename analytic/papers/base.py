"""What every paper's model offers, and how it tells whether a scenario is its own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from analytic.solution import Solution, Status
from scenario import InputError, Money, Outcome, Plan, Scenario, Units
from scenario.facts import SHOP_KEYS
from scenario.sections import bounds
from scenario.support import Keys, Support, complete

PRICE_RANGE, SPENDING = "price as a range", "preservation.spend"
AMELIORATION = "a negative deterioration.hazard.rate"

SHARED_KEYS: Keys = {
    # Left out, as `solve` notes.
    **SHOP_KEYS,
    "demand": "rate",
    "deterioration.hazard[constant]": "rate",
    # These laws without their rates, that is, switched off.
    "demand.freshness[exponential]": "",
    "shortage.patience[exponential]": "",
    "shortage.patience[hyperbolic]": "",
    # The same without discounting.
    "shortage": "paid_on=delivery paid_on=order",
    # `Paper.obstacles` looks at the values of these.
    "price": "min max",
    "preservation": "effectiveness",
    "preservation.spend": "min max",
    # An optimum that breaks the first two is refused. The third is one of the shop's.
    "schedule": "max_cycle max_shortage max_order",
    "policy[schedule]": "stock_time shortage_time price preservation_spend",
}
"""What all five models support. Costs are not among them: each paper lists its own."""

# Where a paper gives none of these lines, its `support` rules out the keys that would fill them.
_ZERO_UNITS = dict.fromkeys(("display_sold", "expired", "written_off", "balked", "reneged"), 0.0)
_ZERO_MONEY = dict.fromkeys(("backlog", "disposal", "running", "preservation"), 0.0)


def rate_of(law: Any) -> float:
    """The `rate` key of a built-in law; 0 if it has none."""
    return getattr(law, "rate", 0.0)


class Paper(ABC):
    """One paper's model, at one set of its parameters."""

    case: ClassVar[str]
    support: ClassVar[Support]
    covers: ClassVar[tuple[str, ...]] = ()
    """Which of `PRICE_RANGE`, `SPENDING` and `AMELIORATION` the model has. They depend on a key's value."""

    @classmethod
    def obstacles(cls, scenario: Scenario) -> list[str]:
        """What puts the scenario outside this model."""
        lowest, highest = bounds(scenario.price)
        found = {
            PRICE_RANGE: lowest < highest,
            SPENDING: bounds(scenario.preservation.spend)[1] > 0,
            AMELIORATION: rate_of(scenario.deterioration.hazard) < 0,
        }
        uncovered = (words for words, on in found.items() if on and words not in cls.covers)
        return [*uncovered, *cls.support.lacks(scenario)]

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
        """This paper's verdict that no finite cycle is best."""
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
    """A cycle's totals as an `Outcome`."""
    cycle, bought = t1 + t2, max_stock + units["backlogged"]
    profit = money["revenue"] - sum(amount for line, amount in money.items() if line != "revenue")
    return Outcome(
        profit_rate=profit / cycle,
        supplier_profit_rate=None if supplier_profit is None else supplier_profit / cycle,
        policy=Plan(t1, t2, cycle, price, spend, max_stock, bought),
        units=complete(Units, "the paper", **_ZERO_UNITS | dict(units, bought=bought)),
        money=complete(Money, "the paper", **_ZERO_MONEY | dict(money, profit=profit)),
    )
