"""Looks for the best schedule on the fluid simulator: a grid over all that is allowed, then climbs."""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from experiments.common.maximise import maximise
from experiments.methods.validate.feasible import allowed_cycle, clamp, longest_cycle, shortage_range
from experiments.methods.validate.surface import Surface, time_scales
from scenario import Outcome, Plan, Scenario, bounds
from scenario.facts import selling_life

_SHARES = (0.0, 0.08, 0.25, 0.55, 1.0)
_CYCLE_RATIO = 1.5
_MOST_CYCLES = 30
# Past the scenario's own spans of time, cycles grow by this factor so many times.
_FAR_RATIO, _FAR_CYCLES = 5.0, 7
_CLIMBS = 3
_STEPS_PER_AXIS = 35
_MOST_WHOLE_STEPS = 12


class Place(NamedTuple):
    cycle: float
    share: float
    """The shortage time, from 0 at the least that the cycle allows to 1 at the most."""
    spend: float


class Search:
    """The search of one scenario. `near` is the answer under test, if there is one."""

    def __init__(self, scenario: Scenario, near: Plan | None) -> None:
        self.scenario, self.near, self.surface = scenario, near, Surface(scenario, near)
        self._longest, self._spend_range = longest_cycle(scenario), bounds(scenario.preservation.spend)
        self._priced = cache(self._price)
        self.cycles, self.spends = self._cycles(), self._spends()

    def height(self, place: Place) -> float:
        """The objective at the best price; minus infinity where there is no such schedule."""
        return self._priced(place)[1]

    def outcome(self, place: Place) -> Outcome | None:
        return self._play(place, self._priced(place)[0])

    def places(self, cycle: float) -> list[Place]:
        """The grid's points with a cycle of this length."""
        shares = _SHARES if self.scenario.schedule.max_shortage else (0.0,)
        return [Place(cycle, share, spend) for share in shares for spend in self.spends]

    @cached_property
    def best(self) -> Outcome | None:
        tops = [self._climb(start) for start in self._peaks()[:_CLIMBS]]
        if self.near:
            start = self._place_of(self.near)
            # A climb that ended at the answer has already looked around it.
            if not any(np.allclose(top, start, rtol=0.01, atol=0) for top in tops):
                tops.append(self._climb(start))
        found = (self.outcome(top) for top in tops if self.height(top) > -math.inf)
        return max(filter(None, found), key=self.surface.value, default=None)

    def _play(self, place: Place, price: float) -> Outcome | None:
        least, most = shortage_range(self.scenario, place.cycle)
        stock_time = min(place.cycle - least - place.share * (most - least), selling_life(self.scenario))
        stock_time = 0.0 if place.share == 1 and most == place.cycle else max(stock_time, 0.0)
        return self.surface.play(stock_time, place.cycle, price, place.spend)

    def _price(self, place: Place) -> tuple[float, float]:
        outcome = self._play(place, self.surface.price)
        return self.surface.best_price(outcome) if outcome else (self.surface.price, -math.inf)

    def _place_of(self, plan: Plan) -> Place:
        cycle = allowed_cycle(self.scenario, plan.cycle_time)
        least, most = shortage_range(self.scenario, cycle)
        share = (plan.shortage_time - least) / (most - least) if most > least else 0.0
        return Place(cycle, clamp(share, 0.0, 1.0), self.surface.spend)

    def _cycles(self) -> list[float]:
        scales = time_scales(self.scenario, self.surface.price)
        scales += [self.near.cycle_time] if self.near else []
        high = min(4 * max(scales), self._longest)
        low = min(*scales, high) / 4
        count = min(math.ceil(math.log(high / low, _CYCLE_RATIO)) + 1, _MOST_CYCLES)
        cycles = [*np.geomspace(low, high, count).tolist()]
        cycles += [high * _FAR_RATIO**power for power in range(1, _FAR_CYCLES + 1)]
        # Profit may peak sharply where stock lasts until it starts to spoil, or can no longer be sold.
        corners = self.scenario.deterioration.delay, selling_life(self.scenario), self._longest
        cycles += [corner for corner in corners if 0 < corner < math.inf]
        return sorted({allowed_cycle(self.scenario, cycle) for cycle in cycles})

    def _spends(self) -> list[float]:
        low, high = self._spend_range
        effectiveness = self.scenario.preservation.effectiveness
        steps = (0, 1.5, 4, 12) if effectiveness else (0,)
        return sorted({min(low + step / (effectiveness or 1), high) for step in steps})

    def _peaks(self) -> list[Place]:
        """The grid's points that no neighbour beats, highest first."""
        places = [place for cycle in self.cycles for place in self.places(cycle)]
        heights = np.reshape(list(map(self.height, places)), (len(self.cycles), -1, len(self.spends)))
        is_peak = (heights == maximum_filter(heights, size=3, mode="nearest")) & np.isfinite(heights)
        # A plateau is many peaks of one height, and one of them will do.
        peaks = {
            f"{self.height(places[index]):.9g}": places[index] for index in np.flatnonzero(is_peak)[::-1]
        }
        return sorted(peaks.values(), key=self.height, reverse=True)

    def _climb(self, start: Place) -> Place:
        step = self.scenario.schedule.multiple_of
        if not step:
            return self._simplex(start, free_cycle=True)
        if start.cycle > _MOST_WHOLE_STEPS * step:
            start = self._simplex(start, free_cycle=True)
        best = self._simplex(start, free_cycle=False)
        for direction in (step, -step):
            for _ in range(_MOST_WHOLE_STEPS):
                cycle = allowed_cycle(self.scenario, best.cycle + direction)
                if cycle == best.cycle:
                    break
                beside = self._simplex(best._replace(cycle=cycle), free_cycle=False)
                if self.height(beside) <= self.height(best):
                    break
                best = beside
        return best

    def _simplex(self, start: Place, *, free_cycle: bool) -> Place:
        """Nelder and Mead's climb. A step past a limit folds back inside, so a peak on a limit is a peak."""
        low, high = self._spend_range
        longest = min(self._longest, self.cycles[-1])
        spend_span = min(high - low, self.spends[-1] - low)
        free = np.array([free_cycle, self.scenario.schedule.max_shortage > 0, spend_span > 0])
        if not free.any() or self.height(start) == -math.inf:
            return start

        def place(moves: np.ndarray) -> Place:
            cycle, share, spend = np.bincount(np.flatnonzero(free), moves, 3).tolist()
            room = math.log(longest / start.cycle)
            length = start.cycle * math.exp(max(room - abs(room - cycle), -50)) if cycle else start.cycle
            return Place(
                allowed_cycle(self.scenario, length),
                _folded(start.share + 0.4 * share, 0.0, 1.0),
                _folded(start.spend + 0.5 * spend_span * spend, low, high),
            )

        size = int(free.sum())
        top, _ = maximise(
            lambda moves: self.height(place(moves)),
            (-math.inf, math.inf),
            np.zeros(size),
            steps=-0.15,
            evaluations=_STEPS_PER_AXIS * size,
            precision=1e-3 / 0.15,
        )
        peak = place(top)
        # The simplex only comes close to a peak that lies on a limit.
        cycle = self._longest if peak.cycle > 0.995 * self._longest else peak.cycle
        on_limits = Place(cycle, _snapped(peak.share, 0.0, 1.0), _snapped(peak.spend, low, high))
        return max(peak, on_limits, key=self.height)


def _folded(value: float, low: float, high: float) -> float:
    if low <= value <= high or low == high:
        return clamp(value, low, high)
    return high - abs((value - low) % (2 * (high - low)) - (high - low))


def _snapped(value: float, low: float, high: float) -> float:
    return next((limit for limit in (low, high) if abs(value - limit) <= 0.005 * (high - low)), value)
