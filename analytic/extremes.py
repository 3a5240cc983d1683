"""What the objective tends to as the cycle grows without end, or shrinks to nothing."""

import math
from typing import NamedTuple

import numpy as np

from analytic.climb import pinned
from analytic.landscape import Landscape
from analytic.points import NOWHERE, Point, climb_freely, higher


class Outlook(NamedTuple):
    """The view from a point at a table's far edge."""

    limit: float = -math.inf
    point: Point = NOWHERE
    settled: bool = True
    """False if the gain from a longer cycle is still falling, so that a peak may lie out of reach."""


def outlook(landscape: Landscape, point: Point, in_shortage: bool) -> Outlook:
    """Far out, a cycle's value follows a straight line, so its rate tends to that line's slope."""
    scenario = landscape.terrain.scenario
    phase = landscape.shortage if in_shortage else landscape.stock
    # How fast a shortage gains in worth by coming later. The supplier's part of it is not discounted.
    discount_rate = 0.0 if landscape.terrain.supplier_margin > 0 else scenario.costs.discount_rate
    net_growth = scenario.demand.growth - discount_rate
    # Discounting, or dying demand, bounds what a shortage can bring in, and shrinks a late one to nothing.
    fades = net_growth < 0
    times = np.array(
        [[point.stock_time] * 4, [0.0 if fades and not in_shortage else point.shortage_time] * 4]
    )
    times[int(in_shortage)] *= [0.7, 0.8, 0.9, 1]
    lengths = times.sum(axis=0)
    if not np.diff(lengths).all():
        return Outlook(point.value, point)
    values = landscape.rate(times[0], times[1], point.price) * lengths
    slopes = np.diff(values) / np.diff(lengths)
    slope, (earlier, later) = float(slopes[-1]), np.diff(slopes)
    noise = 1e-8 * (np.abs(values).max() + landscape.terrain.fixed_cost) / (lengths[1] - lengths[0])
    compounds = in_shortage and net_growth > 0 and math.isinf(phase.limit)
    if (slope > 0 and later > earlier > noise) or (compounds and slope > noise):
        # A net rate of growth, however slow, outruns every line.
        slope = math.inf
    if fades and in_shortage:
        slope = min(slope, 0.0 if scenario.costs.discount_rate else -scenario.costs.running - landscape.spend)
    # Where a limit cuts the line off, the rate gets only part of the way.
    cycle_time = point.stock_time + point.shortage_time
    reached = cycle_time / min(cycle_time - phase.end + phase.limit, scenario.schedule.max_cycle)
    limit = point.value
    if reached < 1:
        limit = max(limit, float(reached * point.value + (1 - reached) * slope))
    return Outlook(limit, point, bool(later > -1e-4 * abs(slope)))


def at_once(landscape: Landscape, best: Point) -> float:
    """The best value of a cycle far shorter than anything in the scenario, which `best` itself may be."""
    moment = 1e-13 * landscape.terrain.shortest
    if best.stock_time + best.shortage_time <= moment:
        return best.value
    instant, never = pinned(moment), pinned(0.0)
    stocked = climb_freely(landscape, instant, never) if landscape.stock.end else NOWHERE
    short = climb_freely(landscape, never, instant) if landscape.shortage.end else NOWHERE
    return higher(stocked, short).value
