"""The chance that a customer buys a unit of a given age."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from scenario.laws.base import BuiltInLaw, Law, spans, user_law
from scenario.table import Count, NonNegative, OffAt, Positive, one_of

MOST_PERIODS = 1000


class ExponentialFreshness(BuiltInLaw):
    """exp(−rate·age)."""

    kind: Literal["exponential"] = "exponential"
    rate: Annotated[NonNegative, OffAt(0)]

    def __call__(self, age: Any) -> Any:
        return np.exp(-self.rate * age)

    @property
    def scales(self) -> tuple[float, ...]:
        """The age at which the chance has fallen to 1/e."""
        return spans(self.rate)


class LinearFreshness(BuiltInLaw):
    """1 − age/life, and 0 after that."""

    kind: Literal["linear"] = "linear"
    life: Positive

    def __call__(self, age: Any) -> Any:
        return np.maximum(1 - age / self.life, 0.0)

    @property
    def end(self) -> float:
        """Nothing sells from the age `life` on."""
        return self.life


class SteppedFreshness(BuiltInLaw):
    """(N − j + 1)/N in the j-th of N periods, and 0 after the last."""

    kind: Literal["steps"] = "steps"
    period: Positive
    periods: Annotated[Count, Field(le=MOST_PERIODS)]

    def __call__(self, age: Any) -> Any:
        # A quotient can round across a step; the product is what `kinks` lists.
        nearest = np.rint(age / self.period)
        passed = nearest - (age < nearest * self.period)
        return np.maximum(1 - passed / self.periods, 0.0)

    @property
    def kinks(self) -> tuple[float, ...]:
        """The end of each period."""
        return tuple(step * self.period for step in range(1, self.periods + 1))

    @property
    def end(self) -> float:
        """Nothing sells after the last period."""
        return self.periods * self.period


ALWAYS_FRESH = ExponentialFreshness(rate=0)

Freshness = Annotated[
    Law,
    one_of(
        ExponentialFreshness, LinearFreshness, SteppedFreshness, otherwise=user_law("demand.freshness", 0, 1)
    ),
]
