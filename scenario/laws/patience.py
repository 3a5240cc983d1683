"""The chance that a customer accepts a given wait for the next delivery."""

from typing import Annotated, Any, Literal

import numpy as np

from scenario.laws.base import BuiltInLaw, Law, spans, user_law
from scenario.table import NonNegative, OffAt, Positive, one_of


class _FadingPatience(BuiltInLaw):
    kind: str
    rate: Annotated[NonNegative, OffAt(0)]

    @property
    def scales(self) -> tuple[float, ...]:
        return spans(self.rate)


class HyperbolicPatience(_FadingPatience):
    """1/(1 + rate·wait)."""

    kind: Literal["hyperbolic"] = "hyperbolic"

    def __call__(self, wait: Any) -> Any:
        return 1 / (1 + self.rate * wait)


class ExponentialPatience(_FadingPatience):
    """exp(−rate·wait)."""

    kind: Literal["exponential"] = "exponential"

    def __call__(self, wait: Any) -> Any:
        return np.exp(-self.rate * wait)


class LinearPatience(BuiltInLaw):
    """1 − wait/max_wait, and 0 after that."""

    kind: Literal["linear"] = "linear"
    max_wait: Positive

    def __call__(self, wait: Any) -> Any:
        return np.maximum(1 - wait / self.max_wait, 0.0)

    @property
    def end(self) -> float:
        """Nobody accepts `max_wait` or more."""
        return self.max_wait


EVERYBODY_WAITS = ExponentialPatience(rate=0)

Patience = Annotated[
    Law,
    one_of(
        HyperbolicPatience, ExponentialPatience, LinearPatience, otherwise=user_law("shortage.patience", 0, 1)
    ),
]
