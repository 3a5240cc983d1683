"""The stock phase that the two papers by Dye and Hsieh share: steady demand and any rate of decay.

g(t) is the hazard summed up to age t, and `k` the share of it that preservation leaves, 1 − m(xi).
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from analytic.papers.numerics import Array, Panels, graded_edges
from scenario import Scenario

ANY_DECAY = {
    "deterioration": "delay",
    "deterioration.hazard[linear]": "rate slope",
    "deterioration.hazard[weibull]": "alpha beta",
    "deterioration.hazard[gamma]": "shape scale",
}

_DEPTH = 24


@dataclass(frozen=True)
class Stock:
    """A stock phase, per unit of demand rate."""

    spoiled: float
    held: float
    """The area under the stock level."""
    last_spoiled: float
    """What spoils for the sake of the last unit sold: the slope of `spoiled` in t1."""
    last_held: float


@dataclass(frozen=True)
class Decay:
    """g(t) = Σ coefficient·clock^power, or a gamma lifetime's; the clock starts at `delay`."""

    terms: tuple[tuple[float, float], ...] = ()
    gamma: tuple[float, float] | None = None
    delay: float = 0.0

    @classmethod
    def read(cls, scenario: Scenario) -> Self:
        """g for the scenario's hazard, from that law's parameters and not its values."""
        law: Any = scenario.deterioration.hazard
        delay = scenario.deterioration.delay
        if law.kind == "gamma":
            return cls(gamma=(law.shape, law.scale), delay=delay)
        if law.kind == "weibull":
            terms = [(law.alpha, law.beta)]
        else:
            terms = [(law.rate, 1), (getattr(law, "slope", 0) / 2, 2)]
        return cls(tuple(term for term in terms if term[0]), delay=delay)

    @property
    def spoils(self) -> bool:
        """Whether g ever rises above 0."""
        return bool(self.terms or self.gamma)

    def _g(self, clock: Array) -> Array:
        if self.gamma:
            shape, scale = self.gamma
            spoiled = special.gammainc(shape, clock / scale)
            early = -np.log1p(-np.minimum(spoiled, 0.5))
            return np.where(spoiled < 0.5, early, -np.log(special.gammaincc(shape, clock / scale)))
        return sum((coefficient * clock**power for coefficient, power in self.terms), 0 * clock)

    def _sampled(self, t1: float) -> tuple[Panels, Array]:
        """Panels over the clock, with one more for the delay, and g on them."""
        delay = min(t1, self.delay)
        panels = Panels(np.concatenate([[-delay], (t1 - delay) * graded_edges(_DEPTH)]))
        return panels, self._g(np.maximum(panels.points, 0))

    def stock(self, t1: float, k: float = 1.0) -> Stock:
        """The phase whose stock lasts until t1."""
        panels, g = self._sampled(t1)
        extra = np.expm1(k * g)
        survival = 1 / (1 + extra)
        last = math.expm1(k * float(self._g(np.array(max(t1 - self.delay, 0.0)))))
        return Stock(
            spoiled=panels.total(extra),
            held=panels.total((1 + extra) * panels.running(survival)),
            last_spoiled=last,
            last_held=(1 + last) * panels.total(survival),
        )

    def cost_slope(self, t1: float, k: float, unit: float, holding: float) -> float:
        """The slope in k of unit·spoiled + holding·held."""
        panels, g = self._sampled(t1)
        bought = np.exp(k * g)
        held = g * panels.running(1 / bought) - panels.running(g / bought)
        return panels.total(bought * (unit * g + holding * held))
