"""Finds the length of run that gives an interval of the width asked for."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple, TypeVar

from sim.results import Estimate, RandomRun

# A pilot's variance is itself uncertain; with this margin about 1 stage in 30 falls short.
MARGIN = 1.6
# How much longer a stage is than one that could not tell the mean from 0.
GROWTH = 10
# A profit below this share of the costs counts as near 0.
NEAR_ZERO = 0.01

Run = TypeVar("Run", bound=Any)


class Aim(NamedTuple):
    """The figure of a run that is to be precise, and the costs beside which it may be near 0."""

    name: str
    estimate: Estimate
    costs: float


def profit_rate_of(run: RandomRun) -> Aim:
    """What the run of a scenario aims at."""
    cost_rate = abs(run.money.revenue - run.money.profit) * run.cycles / run.horizon
    return Aim("profit rate", run.profit_rate, cost_rate)


def to_precision(
    play: Callable[[int, int], Run],
    precision: float,
    *,
    pilot: int,
    longest: int,
    aim_of: Callable[[Any], Aim] = profit_rate_of,
) -> Run:
    """Plays a pilot, then a fresh stage of the length that it suggests, and so on until one is enough.

    `play` takes the periods and the stage. Only the last stage is reported, and never the pilot: to go on
    until one interval happens to be narrow would spoil its coverage.
    """
    periods = min(pilot, longest)
    aim = aim_of(run := play(periods, 0))
    for stage in count(1):
        periods = min(math.ceil(periods * _lengthening(aim, precision)), longest)
        aim = aim_of(run := play(periods, stage))
        if _half_width(aim) <= precision * abs(aim.estimate.mean):
            break
        if _near_zero(aim, precision):
            return _noted(run, f"The {aim.name} is too near 0 for a relative precision to be reached.")
        if periods == longest:
            return _noted(
                run,
                f"A precision of {precision:g} was not reached within the limit of {longest:,} cycles. "
                "Ask for a number of cycles to run longer.",
            )
    return run


def _half_width(aim: Aim) -> float:
    return aim.estimate.high - aim.estimate.mean


def _near_zero(aim: Aim, precision: float) -> bool:
    """Whether the interval holds 0, and is as narrow as a small profit would have needed."""
    return abs(aim.estimate.mean) <= _half_width(aim) <= precision * NEAR_ZERO * aim.costs


def _lengthening(aim: Aim, precision: float) -> float:
    half_width = _half_width(aim)
    size = abs(aim.estimate.mean) - half_width
    if not half_width or _near_zero(aim, precision):
        return 1
    if size < half_width:
        return GROWTH
    return max(MARGIN * (half_width / (precision * size)) ** 2, 1)


def _noted(run: Run, note: str) -> Run:
    return replace(run, notes=(*run.notes, note))
