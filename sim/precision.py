"""Finds the length of run that gives an interval of the width asked for."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from sim.results import RandomRun

# A pilot's variance is itself uncertain; with this margin about 1 stage in 30 falls short.
MARGIN = 1.6
# How much longer a stage is than one that could not tell the mean from 0.
GROWTH = 10
# A profit below this share of the costs counts as near 0.
NEAR_ZERO = 0.01


def to_precision(
    play: Callable[[int, int], RandomRun], precision: float, *, pilot: int, longest: int
) -> RandomRun:
    """Plays a pilot, then a fresh stage of the length that it suggests, and so on until one is enough.

    `play` takes the periods and the stage. Only the last stage is reported, and never the pilot: to go on
    until one interval happens to be narrow would spoil its coverage.
    """
    periods = min(pilot, longest)
    run = play(periods, 0)
    for stage in count(1):
        periods = min(math.ceil(periods * _lengthening(run, precision)), longest)
        run = play(periods, stage)
        if _half_width(run) <= precision * abs(run.profit_rate.mean):
            break
        if _near_zero(run, precision):
            return _noted(run, "The profit rate is too near 0 for a relative precision to be reached.")
        if periods == longest:
            return _noted(
                run,
                f"A precision of {precision:g} was not reached within the limit of {longest:,} cycles. "
                "Ask for a number of cycles to run longer.",
            )
    return run


def _half_width(run: RandomRun) -> float:
    return run.profit_rate.high - run.profit_rate.mean


def _near_zero(run: RandomRun, precision: float) -> bool:
    """Whether the interval holds 0, and is as narrow as a small profit would have needed."""
    cost_rate = abs(run.money.revenue - run.money.profit) * run.cycles / run.horizon
    return abs(run.profit_rate.mean) <= _half_width(run) <= precision * NEAR_ZERO * cost_rate


def _lengthening(run: RandomRun, precision: float) -> float:
    half_width = _half_width(run)
    size = abs(run.profit_rate.mean) - half_width
    if not half_width or _near_zero(run, precision):
        return 1
    if size < half_width:
        return GROWTH
    return max(MARGIN * (half_width / (precision * size)) ** 2, 1)


def _noted(run: RandomRun, note: str) -> RandomRun:
    return replace(run, notes=(*run.notes, note))
