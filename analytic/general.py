"""The fluid optimum of any scenario: the best spend around the search, and the verdict on the result."""

import math
from collections.abc import Iterator

import numpy as np

from analytic.climb import grid_peaks
from analytic.fluid import scheduled
from analytic.landscape import Landscape, Terrain
from analytic.search import NOWHERE, Point, Search, higher
from analytic.solution import Solution, optimal
from scenario import InputError, Scenario
from scenario.facts import Terms
from scenario.laws.base import Array
from scenario.sections import bounds

METHOD = "general"
# Multiples of 1/effectiveness; past the last, the hazard is gone.
_SPEND_STEPS = np.array([0, 0.5, 1, 1.7, 2.5, 3.5, 5, 7, 10, 14, 20, 28, 40])


def solve_general(scenario: Scenario) -> Solution:
    terrain = Terrain(scenario)
    spends = _spend_grid(scenario)
    searches = [Search(Landscape(terrain, float(spend))) for spend in spends]
    best = _best_spend(terrain, spends, [search.best() for search in searches])
    far, limit = max((search.beyond(best.value) for search in searches), key=lambda pair: pair[1])
    rounding = 1e-12 * _turnover(terrain, best)
    if not (terrain.fixed_cost or scenario.schedule.multiple_of) and (
        searches[0].at_once() >= max(best.value, limit) - rounding
    ):
        raise InputError(
            "costs.order: found 0, so no cycle beats ordering all the time; "
            "allowed: a number above 0, or 0 with schedule.multiple_of"
        )
    if far is not NOWHERE and limit >= best.value - rounding:
        return _no_best_cycle(terrain, far)
    if best is NOWHERE:
        raise _out_of_range(terrain)
    outcome = scheduled(scenario, Terms(best.price, best.spend), best.stock_time, best.shortage_time)
    return optimal(outcome, METHOD)


def _spend_grid(scenario: Scenario) -> Array:
    (low, high), effectiveness = bounds(scenario.preservation.spend), scenario.preservation.effectiveness
    if low == high or not effectiveness:
        return np.array([low])
    steps = low + _SPEND_STEPS / effectiveness
    return np.append(steps[steps < high], high)


def _best_spend(terrain: Terrain, spends: Array, points: list[Point]) -> Point:
    best = higher(*points)
    if len(spends) == 1:
        return best
    for (index,), top in grid_peaks(np.array([point.value for point in points])):
        if top >= best.value:
            best = higher(best, *_refined(terrain, spends[max(index - 1, 0) : index + 2], points[index]))
    return best


def _refined(terrain: Terrain, near: Array, start: Point) -> list[Point]:
    """The points met on the way to the best spend between a grid point's neighbours."""
    from scipy.optimize import minimize_scalar

    low, high = float(near[0]), float(near[-1])
    met = []

    def loss(spend: float) -> float:
        met.append(Search(Landscape(terrain, float(spend))).best())
        return -max(met[-1].value, start.value - 1e3 * _turnover(terrain, start))

    inward = 1e-6 * (high - low) * (1 if start.spend == low else -1)
    if start.spend not in (low, high) or -loss(start.spend + inward) > start.value:
        minimize_scalar(loss, bounds=(low, high), method="bounded", options={"xatol": 1e-7 * (high - low)})
    return met


def _turnover(terrain: Terrain, point: Point) -> float:
    """The size of the money that flows per unit time, against which rounding is judged."""
    if point is NOWHERE:
        return 0.0
    rate = float(terrain.scenario.demand.rate_at(point.price))
    return abs(point.value) + rate * (point.price + terrain.scenario.costs.unit)


def _no_best_cycle(terrain: Terrain, far: Point) -> Solution:
    scenario = terrain.scenario
    limits = scenario.schedule
    if math.isfinite(min(limits.max_cycle, terrain.stock_limit + limits.max_shortage)):
        raise _out_of_range(terrain)
    hints = tuple(_hints(scenario, far))
    if far.value > 0:
        note = "Profit keeps rising as the cycle grows. Set schedule.max_cycle to get an answer."
        return Solution("unbounded", True, METHOD, notes=(note, *hints))
    note = "No cycle makes a profit, and ever longer cycles lose less."
    return Solution("do_not_operate", False, METHOD, notes=(note, *hints))


def _hints(scenario: Scenario, far: Point) -> Iterator[str]:
    costs = scenario.costs
    if far.shortage_time > far.stock_time and not (costs.backlog or costs.lost_sale):
        yield (
            "Being out of stock costs nothing here. If it should, set costs.backlog or costs.lost_sale, "
            "or forbid it with schedule.max_shortage = 0."
        )


def _out_of_range(terrain: Terrain) -> InputError:
    limits = terrain.scenario.schedule
    key = "schedule.multiple_of" if (limits.multiple_of or 0) > terrain.horizon else "schedule.max_cycle"
    return InputError(
        f"{key}: the best cycle is so long that growth, discounting or spoilage compounds beyond what can "
        "be computed; allowed: a shorter one"
    )
