"""The best price for a given cost per unit sold, for any demand curve."""

import numpy as np

from scenario import Scenario
from scenario.laws.base import Array
from scenario.sections import bounds

_STEPS = 256


class PriceList:
    """The prices that are best at some cost: the upper envelope of the lines rate·(price − cost)."""

    def __init__(self, scenario: Scenario) -> None:
        law, (self.low, high) = scenario.demand.rate, bounds(scenario.price)
        self.high = min(high, law.end) if callable(law) else high
        self.free = self.low < self.high
        kinks = np.array(law.kinks if callable(law) else ())
        # Demand may jump down at a kink, and then the best price lies just below it.
        self.kinks = np.concatenate([kinks, kinks * (1 - 1e-15)])
        prices = np.array([self.low])
        if self.free:
            spread = np.geomspace(self.low or 1e-6 * self.high, self.high, _STEPS)
            prices = np.concatenate([np.linspace(self.low, self.high, _STEPS), spread, self.kinks])
            prices = np.unique(prices.clip(self.low, self.high))
        self.grid = prices
        rates = scenario.demand.rate_at(prices)
        # Of prices with the same demand, the highest.
        _, kept = np.unique(-rates[::-1], return_index=True)
        self.prices, self.rates = prices[::-1][kept], rates[::-1][kept]
        while (hidden := np.diff(self._crossings()) <= 0).any():
            shown = np.concatenate([[True], ~hidden, [True]])
            self.prices, self.rates = self.prices[shown], self.rates[shown]
        self._costs = self._crossings()

    def _crossings(self) -> Array:
        return np.diff(self.rates * self.prices) / np.diff(self.rates)

    def best(self, paid: Array, cost: Array) -> Array:
        """The listed price at which rate·(price·paid − cost) is highest."""
        with np.errstate(all="ignore"):  # With nothing sold, the cost per sale is infinite or undefined.
            return self.prices[np.searchsorted(self._costs, cost / paid)]
