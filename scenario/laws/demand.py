"""Demand per unit time at a price."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import TypeAdapter

from scenario.laws.base import BuiltInLaw, Law, user_law
from scenario.table import NonNegative, Positive, one_of


class LinearDemand(BuiltInLaw):
    """intercept − slope·price, and never below 0."""

    kind: Literal["linear"] = "linear"
    intercept: Positive
    slope: NonNegative

    def __call__(self, price: Any) -> Any:
        return np.maximum(self.intercept - self.slope * price, 0.0)

    @property
    def end(self) -> float:
        """The choke price."""
        return self.intercept / self.slope if self.slope else math.inf


class IsoelasticDemand(BuiltInLaw):
    """scale·price^−elasticity."""

    kind: Literal["isoelastic"] = "isoelastic"
    scale: Positive
    elasticity: NonNegative

    def __call__(self, price: Any) -> Any:
        return self.scale * np.power(price, -self.elasticity)


_POSITIVE = TypeAdapter(Positive)
_FUNCTION = user_law("demand.rate", 0, math.inf)

DemandRate = Annotated[
    float | Law,
    one_of(
        LinearDemand,
        IsoelasticDemand,
        otherwise=lambda value: _FUNCTION(value) or _POSITIVE.validate_python(value),
    ),
]
