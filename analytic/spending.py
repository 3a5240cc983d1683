"""The best spend on preservation: a scan, then each of its peaks followed to its top."""

import numpy as np

from analytic.climb import grid_peaks
from analytic.points import Point, follow, higher
from analytic.profit_tables import Objective, ProfitTables
from analytic.search import Search
from scenario import Scenario
from scenario.laws.base import Array
from scenario.sections import bounds

# Multiples of 1/effectiveness; past the last, the hazard is gone.
_STEPS = np.array([0, 0.6, 1.3, 2.2, 3.3, 5, 7, 10, 14, 20, 28, 40])


def spend_grid(scenario: Scenario) -> Array:
    """The spends to scan: closest where the hazard falls fastest, and only one if there is no choice."""
    (low, high), effectiveness = bounds(scenario.preservation.spend), scenario.preservation.effectiveness
    if low == high or not effectiveness:
        return np.array([low])
    steps = low + _STEPS / effectiveness
    return np.append(steps[steps < high], high)


def best_spend(tables: ProfitTables, points: list[Point], spends: Array) -> Point:
    """The best point at any spend, given the best at each of `spends`."""
    best = higher(*points)
    if len(spends) == 1:
        return best
    for near, start in _brackets(points, spends):
        if tables.many_peaks:
            # Peaks take the lead in turn, perhaps several between two steps of the scan.
            finer = np.linspace(near[0], near[-1], 17)
            starts = _brackets([Search(tables, spend).best() for spend in finer.tolist()], finer)
        else:
            starts = [(near, start)]
        best = higher(best, *(_local_maximum(tables, *found) for found in starts))
    return best


def _brackets(points: list[Point], spends: Array) -> list[tuple[Array, Point]]:
    """Each peak of a scan that could be the highest, with the spends beside it."""
    values = np.array([point.value for point in points])
    peaks = (index for (index,), top in grid_peaks(values) if top >= values.max())
    return [(spends[max(index - 1, 0) : index + 2], points[index]) for index in peaks]


def _local_maximum(tables: ProfitTables, near: Array, point: Point) -> Point:
    for _ in range(6):
        point = _followed(tables, float(near[0]), float(near[-1]), point)
        if not tables.many_peaks:
            break
        rival = Search(tables, point.spend).best()
        if rival.value <= point.value + 1e-12 * abs(point.value):
            break
        point = rival
    return point


def _followed(tables: ProfitTables, low: float, high: float, start: Point) -> Point:
    """One peak's best spend from `low` to `high`."""
    from scipy.optimize import minimize_scalar

    effectiveness, best = tables.scenario.preservation.effectiveness, start

    def loss(spend: float) -> float:
        nonlocal best
        change = min(0.5 * effectiveness * abs(spend - best.spend), 0.5) + 1e-7
        objective = Objective(tables, float(spend), until=8 * (best.stock_time + best.shortage_time))
        point = follow(objective, best, change)
        if point.stock_time >= objective.stock.end < objective.stock.limit:
            objective = Objective(tables, float(spend))
            point = follow(objective, best, change)
        if not objective.allows(point.stock_time, point.shortage_time):
            # Worse than the best so far, and the more so the farther, which steers the search back.
            return -best.value + abs(best.value) * change
        best = higher(best, point)
        return -point.value

    inward = 1e-6 * (high - low) * (1 if start.spend == low else -1)
    if start.spend not in (low, high) or -loss(start.spend + inward) > start.value:
        minimize_scalar(loss, bounds=(low, high), method="bounded", options={"xatol": 3e-7 * (high - low)})
    return best
