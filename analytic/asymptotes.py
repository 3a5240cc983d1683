"""What the objective tends to as the cycle grows without end, or shrinks to nothing."""

import math
from typing import NamedTuple

import numpy as np

from analytic.climb import pinned
from analytic.points import NO_POINT, Point, climb_freely, higher
from analytic.profit_tables import Objective


class Asymptote(NamedTuple):
    """The objective's limit beyond a point at the far edge of the tables."""

    limit: float = -math.inf
    point: Point = NO_POINT
    settled: bool = True
    """False if the gain from a longer cycle is still falling, so that a peak may lie out of reach."""


def asymptote(objective: Objective, point: Point, in_shortage: bool) -> Asymptote:
    """Far out, a cycle's value follows a straight line, so its rate tends to that line's slope."""
    scenario = objective.tables.scenario
    phase = objective.shortage if in_shortage else objective.stock
    # How fast a shortage gains in worth by coming later. The supplier's part of it is not discounted.
    discount_rate = 0.0 if objective.tables.supplier_margin > 0 else scenario.costs.discount_rate
    net_growth = scenario.demand.growth - discount_rate
    # Discounting, or dying demand, bounds what a shortage can bring in, and shrinks a late one to nothing.
    fades = net_growth < 0
    times = np.array(
        [[point.stock_time] * 4, [0.0 if fades and not in_shortage else point.shortage_time] * 4]
    )
    times[int(in_shortage)] *= [0.7, 0.8, 0.9, 1]
    lengths = times.sum(axis=0)
    if not np.diff(lengths).all():
        return Asymptote(point.value, point)
    values = objective.rate(times[0], times[1], point.price) * lengths
    slopes = np.diff(values) / np.diff(lengths)
    slope, (earlier, later) = float(slopes[-1]), np.diff(slopes)
    noise = 1e-8 * (np.abs(values).max() + objective.tables.fixed_cost) / (lengths[1] - lengths[0])
    compounds = in_shortage and net_growth > 0 and math.isinf(phase.limit)
    if (slope > 0 and later > earlier > noise) or (compounds and slope > noise):
        # A net rate of growth, however slow, outruns every line.
        slope = math.inf
    if fades and in_shortage:
        slope = min(slope, 0.0 if scenario.costs.discount_rate else -scenario.costs.running - objective.spend)
    # Where a limit cuts the line off, the rate gets only part of the way.
    cycle_time = point.stock_time + point.shortage_time
    reached = cycle_time / min(cycle_time - phase.end + phase.limit, scenario.schedule.max_cycle)
    limit = point.value
    if reached < 1:
        limit = max(limit, float(reached * point.value + (1 - reached) * slope))
    return Asymptote(limit, point, bool(later > -1e-4 * abs(slope)))


def short_cycle_limit(objective: Objective, best: Point) -> float:
    """The best value of a cycle far shorter than anything in the scenario, which `best` itself may be."""
    moment = 1e-13 * objective.tables.shortest
    if best.stock_time + best.shortage_time <= moment:
        return best.value
    instant, never = pinned(moment), pinned(0.0)
    stocked = climb_freely(objective, instant, never) if objective.stock.end else NO_POINT
    short = climb_freely(objective, never, instant) if objective.shortage.end else NO_POINT
    return higher(stocked, short).value
