"""The best schedule on the fluid simulator, by a grid over all that is allowed and then local search."""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from experiments.common.maximise import maximise
from experiments.methods.validate.feasible import allowed_cycle, clamp, shortage_range
from experiments.methods.validate.surface import Surface, time_scales
from scenario import Outcome, Plan, Scenario, bounds
from scenario.facts import longest_cycle, selling_life

_SHARES = (0.0, 0.08, 0.25, 0.55, 1.0)
_CYCLE_RATIO = 1.5
_MOST_CYCLES = 30
# Past the scenario's own spans of time, cycles grow by this factor so many times.
_FAR_RATIO, _FAR_CYCLES = 5.0, 7
_STARTS = 3
_STEPS_PER_AXIS = 35
_MOST_WHOLE_STEPS = 12


class SearchPoint(NamedTuple):
    """A schedule in coordinates that make the feasible region a box. The price is optimised apart."""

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

    def value_at(self, point: SearchPoint) -> float:
        """The objective at the best price; minus infinity where there is no such schedule."""
        return self._priced(point)[1]

    def outcome(self, point: SearchPoint) -> Outcome | None:
        """The cycle as played at its best price; None where there is no such schedule."""
        return self._play(point, self._priced(point)[0])

    def grid_points(self, cycle: float) -> list[SearchPoint]:
        """The grid's points with a cycle of this length."""
        shares = _SHARES if self.scenario.schedule.max_shortage else (0.0,)
        return [SearchPoint(cycle, share, spend) for share in shares for spend in self.spends]

    @cached_property
    def best(self) -> Outcome | None:
        """The best cycle that local search finds from the grid's highest maxima and from `near`."""
        optima = [self._local_search(start) for start in self._grid_maxima()[:_STARTS]]
        if self.near:
            start = self._point_of(self.near)
            # A local search that ended at the answer has already looked around it.
            if not any(np.allclose(optimum, start, rtol=0.01, atol=0) for optimum in optima):
                optima.append(self._local_search(start))
        found = (self.outcome(optimum) for optimum in optima if self.value_at(optimum) > -math.inf)
        return max(filter(None, found), key=self.surface.value, default=None)

    def _play(self, point: SearchPoint, price: float) -> Outcome | None:
        least, most = shortage_range(self.scenario, point.cycle)
        stock_time = min(point.cycle - least - point.share * (most - least), selling_life(self.scenario))
        stock_time = 0.0 if point.share == 1 and most == point.cycle else max(stock_time, 0.0)
        return self.surface.play(stock_time, point.cycle, price, point.spend)

    def _price(self, point: SearchPoint) -> tuple[float, float]:
        outcome = self._play(point, self.surface.price)
        return self.surface.best_price(outcome) if outcome else (self.surface.price, -math.inf)

    def _point_of(self, plan: Plan) -> SearchPoint:
        cycle = allowed_cycle(self.scenario, plan.cycle_time)
        least, most = shortage_range(self.scenario, cycle)
        share = (plan.shortage_time - least) / (most - least) if most > least else 0.0
        return SearchPoint(cycle, clamp(share, 0.0, 1.0), self.surface.spend)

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

    def _grid_maxima(self) -> list[SearchPoint]:
        """The grid's points that no neighbour beats, highest first."""
        grid = [point for cycle in self.cycles for point in self.grid_points(cycle)]
        values = np.reshape(list(map(self.value_at, grid)), (len(self.cycles), -1, len(self.spends)))
        is_peak = (values == maximum_filter(values, size=3, mode="nearest")) & np.isfinite(values)
        # A plateau is many peaks of one height, and one of them will do.
        peaks = {f"{self.value_at(grid[index]):.9g}": grid[index] for index in np.flatnonzero(is_peak)[::-1]}
        return sorted(peaks.values(), key=self.value_at, reverse=True)

    def _local_search(self, start: SearchPoint) -> SearchPoint:
        step = self.scenario.schedule.multiple_of
        if not step:
            return self._nelder_mead(start, free_cycle=True)
        if start.cycle > _MOST_WHOLE_STEPS * step:
            start = self._nelder_mead(start, free_cycle=True)
        best = self._nelder_mead(start, free_cycle=False)
        for direction in (step, -step):
            for _ in range(_MOST_WHOLE_STEPS):
                cycle = allowed_cycle(self.scenario, best.cycle + direction)
                if cycle == best.cycle:
                    break
                beside = self._nelder_mead(best._replace(cycle=cycle), free_cycle=False)
                if self.value_at(beside) <= self.value_at(best):
                    break
                best = beside
        return best

    def _nelder_mead(self, start: SearchPoint, *, free_cycle: bool) -> SearchPoint:
        """A step past a limit is reflected back inside, so a maximum on a limit is a peak like any other."""
        low, high = self._spend_range
        longest = min(self._longest, self.cycles[-1])
        spend_span = min(high - low, self.spends[-1] - low)
        free = np.array([free_cycle, self.scenario.schedule.max_shortage > 0, spend_span > 0])
        if not free.any() or self.value_at(start) == -math.inf:
            return start

        def point(moves: np.ndarray) -> SearchPoint:
            cycle, share, spend = np.bincount(np.flatnonzero(free), moves, 3).tolist()
            room = math.log(longest / start.cycle)
            length = start.cycle * math.exp(max(room - abs(room - cycle), -50)) if cycle else start.cycle
            return SearchPoint(
                allowed_cycle(self.scenario, length),
                _reflected(start.share + 0.4 * share, 0.0, 1.0),
                _reflected(start.spend + 0.5 * spend_span * spend, low, high),
            )

        size = int(free.sum())
        optimum, _ = maximise(
            lambda moves: self.value_at(point(moves)),
            (-math.inf, math.inf),
            np.zeros(size),
            steps=-0.15,
            evaluations=_STEPS_PER_AXIS * size,
            precision=1e-3 / 0.15,
        )
        peak = point(optimum)
        # The simplex only comes close to a peak that lies on a limit.
        cycle = self._longest if peak.cycle > 0.995 * self._longest else peak.cycle
        on_limits = SearchPoint(cycle, _snapped(peak.share, 0.0, 1.0), _snapped(peak.spend, low, high))
        return max(peak, on_limits, key=self.value_at)


def _reflected(value: float, low: float, high: float) -> float:
    if low <= value <= high or low == high:
        return clamp(value, low, high)
    return high - abs((value - low) % (2 * (high - low)) - (high - low))


def _snapped(value: float, low: float, high: float) -> float:
    return next((limit for limit in (low, high) if abs(value - limit) <= 0.005 * (high - low)), value)
