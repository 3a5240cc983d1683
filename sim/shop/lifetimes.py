"""When units spoil: lifetimes by inversion of the cumulative hazard."""

import math
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from scenario import Scenario
from scenario.facts import terms
from scenario.laws.base import Array
from scenario.policies import StockPolicy
from sim.workload import no_amelioration

# The most by which the table may miss the chance of surviving to any age.
TOLERANCE = 1e-7
# No run has enough units for one to outlast this much cumulative hazard.
CERTAIN = 40.0
# A shape of 0.1 spoils units at ages as small as this many halvings of a period.
HALVINGS = 320
CELLS_PER_DOUBLING = 256
MOST_CELLS = 200_000
MOST_SPLITS = 50


class Lifetimes:
    """The cumulative hazard up to the age `oldest`, with straight lines between its knots."""

    def __init__(self, scenario: Scenario, policy: StockPolicy, period: float, oldest: float) -> None:
        rules = scenario.deterioration
        self._law = rules.hazard
        self._slowing = math.exp(-scenario.preservation.effectiveness * terms(scenario, policy).spend)
        last = min(oldest, rules.shelf_life) - rules.delay
        clocks, self._cumulative = [0.0], [0.0]
        # A doubling at a time, so that a user's law is not asked about ages far beyond any unit's.
        while clocks[-1] < last and self._cumulative[-1] < CERTAIN:
            knots = self._first_knots(clocks[-1], min(max(2 * clocks[-1], period), last))
            knots, cumulative = _refined(self._hazard, knots, self._cumulative[-1])
            clocks += knots[1:].tolist()
            self._cumulative += cumulative[1:].tolist()
        self._ages = [rules.delay + clock for clock in clocks]
        self.any_spoil = self._cumulative[-1] > 0

    def age_at(self, cum_hazard: float) -> float:
        """The age at which the cumulative hazard reaches this value; infinity if it never does."""
        cumulative, ages = self._cumulative, self._ages
        after = bisect_right(cumulative, cum_hazard)
        if after == len(cumulative):
            return math.inf
        share = (cum_hazard - cumulative[after - 1]) / (cumulative[after] - cumulative[after - 1])
        return ages[after - 1] + share * (ages[after] - ages[after - 1])

    def _first_knots(self, low: float, high: float) -> Array:
        even = np.linspace(low, high, CELLS_PER_DOUBLING + 1)
        if not low:
            even = np.concatenate([even[1] * 0.5 ** np.arange(HALVINGS, 0, -1), even[1:]])
        return np.union1d(even, [kink for kink in self._law.kinks if even[0] < kink < high])

    def _hazard(self, clocks: Array) -> Array:
        rates = np.asarray(self._law(clocks))
        if rates.min() < 0:
            raise no_amelioration(f"{rates.min():g} at {clocks[rates.argmin()]:g}")
        return rates * self._slowing


def _refined(hazard: Callable[[Array], Array], knots: Array, start: float) -> tuple[Array, Array]:
    """Splits cells until the hazard is all but level in each, which also corners undeclared jumps."""
    for splits in range(MOST_SPLITS + 1):
        widths, middles = np.diff(knots), (knots[:-1] + knots[1:]) / 2
        at_knots = hazard(knots)
        rates = np.stack([at_knots[:-1], hazard(middles), at_knots[1:]])
        cumulative = start + np.concatenate([[0.0], np.cumsum(np.dot([1, 4, 1], rates) / 6 * widths)])
        rough = np.ptp(rates, axis=0) * widths / 8 * np.exp(-np.minimum(cumulative[:-1], 700)) > TOLERANCE
        if not rough.any() or len(knots) > MOST_CELLS or splits == MOST_SPLITS:
            break
        knots = np.union1d(knots, middles[rough])
    return knots, cumulative
