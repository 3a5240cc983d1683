"""The rate at which one unit spoils, by its clock: its age less `deterioration.delay`.

A hazard may be infinite at clock 0, so nobody asks for it there. A negative one is amelioration.
"""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from scenario.laws.base import BuiltInLaw, Law, spans, user_law
from scenario.table import LARGEST, NonNegative, Number, OffAt, Positive, one_of

Shape = Annotated[Number, Field(ge=0.1, le=100)]


class ConstantHazard(BuiltInLaw):
    """The same rate at every age."""

    kind: Literal["constant"] = "constant"
    rate: Annotated[Number, OffAt(0)]

    def __call__(self, clock: Any) -> Any:
        return self.rate + 0.0 * clock

    @property
    def scales(self) -> tuple[float, ...]:
        """The mean lifetime."""
        return spans(self.rate)


class LinearHazard(BuiltInLaw):
    """rate + slope·clock."""

    kind: Literal["linear"] = "linear"
    rate: Number
    slope: NonNegative

    def __call__(self, clock: Any) -> Any:
        return self.rate + self.slope * clock

    @property
    def kinks(self) -> tuple[float, ...]:
        """Where growth turns into spoilage, which alone costs disposal."""
        return (-self.rate / self.slope,) if self.rate < 0 < self.slope else ()

    @property
    def scales(self) -> tuple[float, ...]:
        """The time that each term takes to act, and where they cancel."""
        return spans(self.rate, math.sqrt(self.slope)) + self.kinks


class WeibullHazard(BuiltInLaw):
    """alpha·beta·clock^(beta − 1)."""

    kind: Literal["weibull"] = "weibull"
    alpha: NonNegative
    beta: Shape

    def __call__(self, clock: Any) -> Any:
        if not self.alpha:
            return 0.0 * clock
        # No unit outlives the cap, which keeps a steep law finite.
        return self.alpha * self.beta * np.power(np.minimum(clock, self._cap), self.beta - 1)

    @property
    def _cap(self) -> float:
        return 10 ** min(100 / self.beta, 300)

    @property
    def scales(self) -> tuple[float, ...]:
        """The characteristic life, at which the cumulative hazard is 1."""
        if not self.alpha:
            return ()
        return (min(math.exp(min(-math.log(self.alpha) / self.beta, 100)), LARGEST),)


class GammaHazard(BuiltInLaw):
    """The hazard of a gamma lifetime: its density over its chance of lasting longer."""

    kind: Literal["gamma"] = "gamma"
    shape: Shape
    scale: Positive

    def __call__(self, clock: Any) -> Any:
        from scipy import special  # Slow to import, and most scenarios do without.

        scaled = np.asarray(clock / self.scale)
        # Far out both density and survival underflow; their ratio has a fast series there.
        near, far = np.minimum(scaled, 600.0), np.maximum(scaled, 600.0)
        density = np.exp(special.xlogy(self.shape - 1, near) - near - special.gammaln(self.shape))
        hazard = density / special.gammaincc(self.shape, near)
        if np.any(scaled > near):
            terms = np.cumprod((self.shape - np.arange(1, 25)) / far[..., None], axis=-1)
            hazard = np.where(scaled > near, 1 / (1 + terms.sum(axis=-1)), hazard)
        return hazard / self.scale

    @property
    def scales(self) -> tuple[float, ...]:
        """The scale parameter and the mean lifetime."""
        return (self.scale, self.shape * self.scale)


NEVER_SPOILS = ConstantHazard(rate=0)

Hazard = Annotated[
    Law,
    one_of(
        ConstantHazard,
        LinearHazard,
        WeibullHazard,
        GammaHazard,
        otherwise=user_law("deterioration.hazard", -math.inf, math.inf),
    ),
]
