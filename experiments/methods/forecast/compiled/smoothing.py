"""Exponential smoothing of a level and seven weekday factors, with sold-out days as censored.

Each estimate is a ratio of two discounted sums, which stays sound for an item that mostly sells none. Three
levels follow at different speeds, and count by their recent errors. Day 0 is a Monday.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenario import Array
from scenario.jit import inlined, kernel, part

ERRORS_KEPT = 112
SPEEDS = (0.03, 0.12, 0.4)
_WEEKDAY_SPEED = 0.04
# Until its own days show otherwise, a weekday is taken to differ from the others by about this share.
_WEEKDAY_SPREAD = 0.35
# How fast a level's old errors are forgotten, and the power of their sum by which it loses weight.
_MEMORY, _RIVALRY = 0.98, 15


class Observed(NamedTuple):
    """By day."""

    units: Array
    """NaN on a day with no figure."""
    sold_out: NDArray[np.bool_]
    draws: Array
    """From 0 to 1: where demand lay on a sold-out day, among what it might have been."""
    first: int
    learned: int
    """The days from `first` to before this one set the start, and get no forecast of their own."""
    half: float
    """Half a unit if units are whole, since demand that only just took the last one sold out too."""


class Known(NamedTuple):
    """What is known on each morning from `start`, and on the one after the last day."""

    start: int
    means: Array
    """By morning and weekday."""
    errors: Array
    """By morning, the latest in order of size, each over the `scale` of its forecast."""
    counts: NDArray[np.int64]
    spreads: Array
    """The root mean square of those errors."""


class Sums(NamedTuple):
    """Room to work in."""

    levels: Array
    """By speed: units, the factors of their days, and errors."""
    weekdays: Array
    """By weekday: units, and the levels of their days."""
    window: Array
    """As a row of `Known.errors`."""
    history: Array
    """Every error, in order of time."""


@inlined
def scale(mean: float) -> float:
    """Errors grow with the root of the forecast, as those of counts do."""
    return math.sqrt(mean + 0.5)


@inlined
def _normal_tail(edge: float) -> tuple[float, float]:
    """The chance that a standard normal is above `edge`, and its mean there."""
    chance = 0.5 * math.erfc(edge / math.sqrt(2))
    return chance, math.exp(-(edge**2) / 2) / math.sqrt(2 * math.pi) / chance


@part
def _tail(days: Observed, day: int, mean: float, ratio: float, factor: float) -> tuple[float, float]:
    """A sold-out day's expected demand, and a draw of it. `ratio` is variance to mean on an average day.

    Demand is a gamma, since a symmetric law would find too little. Its cube root is close to normal (Wilson
    and Hilferty). For whole units it is shifted, to have the skew of a negative binomial.
    """
    mean, ratio = max(mean, days.units[day] / 8, 1e-9), ratio if ratio < 1 else 1 + (ratio - 1) * factor
    ratio = max(ratio, 2 * days.half or 0.01 * mean)
    shift = mean / (2 * ratio - 1) if days.half else 0.0
    width = min(math.sqrt(ratio * mean) / (3 * (mean + shift)), 0.5)
    mean, least = mean + shift, days.units[day] - days.half + shift
    centre = 1 - width**2
    edge = min(((max(least, 0.0) / mean) ** (1 / 3) - centre) / width, 20.0)
    chance, above = _normal_tail(edge)
    likely = centre**3 + 3 * centre**2 * width * above + 3 * centre * width**2 * (1 + edge * above)
    likely += width**3 * (2 + edge**2) * above
    drawn = max(edge, 0.0) + 1
    for _ in range(8):  # Newton's method, on the logarithm of the tail.
        beyond, slope = _normal_tail(drawn)
        drawn += math.log(beyond / (chance * (1 - days.draws[day]))) / slope
    drawn = (centre + width * drawn) ** 3
    return max(mean * likely - shift, days.units[day]), max(mean * drawn - shift, days.units[day])


@inlined
def _factor(sums: Sums, weekday: int, dispersion: float) -> float:
    """Drawn towards the other weekdays' as far as noise could explain the difference."""
    units = levels = 1e-9
    for day in range(7):
        units, levels = units + sums.weekdays[day, 0], levels + sums.weekdays[day, 1]
    prior = dispersion / _WEEKDAY_SPREAD**2 + 1e-9
    return (sums.weekdays[weekday, 0] + prior * units / levels) / (sums.weekdays[weekday, 1] + prior)


@inlined
def _level(sums: Sums) -> float:
    least, level, weights = np.inf, 0.0, 0.0
    for speed in range(len(SPEEDS)):
        least = min(least, sums.levels[speed, 2])
    for speed in range(len(SPEEDS)):
        weight = (least / sums.levels[speed, 2]) ** _RIVALRY
        level, weights = level + weight * sums.levels[speed, 0] / sums.levels[speed, 1], weights + weight
    return level / weights


@part
def _remember(sums: Sums, seen: int, error: float) -> None:
    """Keeps the window sorted, with this error in the place of the oldest."""
    window, count, place = sums.window, min(seen + 1, ERRORS_KEPT), min(seen, ERRORS_KEPT - 1)
    sums.history[seen] = error
    if seen >= ERRORS_KEPT:
        while place and window[place] != sums.history[seen - ERRORS_KEPT]:
            place -= 1
    while place and window[place - 1] > error:
        window[place], place = window[place - 1], place - 1
    while place < count - 1 and window[place + 1] < error:
        window[place], place = window[place + 1], place + 1
    window[place] = error


@part
def _begin(days: Observed, sums: Sums, demand: Array) -> tuple[int, float]:
    """Fits the first days at once, and gives their number and the variance-to-mean ratio."""
    count, level, dispersion = 0, 0.0, 0.0
    for sweep in range(12):
        count, total, squares, hidden = 0, 0.0, 0.0, 0
        for day in range(days.first, days.learned):
            if sweep and days.sold_out[day]:
                factor = _factor(sums, day % 7, dispersion)
                demand[day] = _tail(days, day, level * factor, dispersion, factor)[0]
        for weekday in range(7):
            sums.weekdays[weekday, 0] = sums.weekdays[weekday, 1] = 0.0
        for day in range(days.first, days.learned):
            if not math.isnan(demand[day]):
                sums.weekdays[day % 7, 0] += demand[day]
                sums.weekdays[day % 7, 1] += 1
                count, total, hidden = count + 1, total + demand[day], hidden + days.sold_out[day]
        level, free = total / count, count
        for day in range(days.first, days.learned):
            if not math.isnan(demand[day]):
                squares += (demand[day] - sums.weekdays[day % 7, 0] / sums.weekdays[day % 7, 1]) ** 2
        for weekday in range(7):
            free -= sums.weekdays[weekday, 1] > 0
            sums.weekdays[weekday, 1] *= level
        dispersion = max(squares / free / level if free > 2 and level else 1.0, 1.0 * (hidden > 0))
        if not hidden:
            break
    for speed in range(len(SPEEDS)):
        weight = min(1 / SPEEDS[speed], count)
        sums.levels[speed, 0], sums.levels[speed, 1] = weight * level, weight
        sums.levels[speed, 2] = 1e-9 + count * math.sqrt(dispersion)
    seen = 0
    for day in range(days.first, days.learned):
        if not math.isnan(demand[day]):
            mean, own = level * _factor(sums, day % 7, dispersion), sums.weekdays[day % 7, 1]
            # A day is nearer to a mean that includes it than it would have been to a forecast.
            leverage = min(level / (own + dispersion / _WEEKDAY_SPREAD**2 + 1e-9) + 1 / count, 0.5)
            _remember(
                sums, seen, (demand[day] - mean) / scale(mean) * math.sqrt((1 + leverage) / (1 - leverage))
            )
            seen += 1
    return seen, dispersion


@kernel
def smooth(_stamp: Array, days: Observed, sums: Sums, known: Known, demand: Array) -> None:
    """Fills `known`. `demand` starts as the units sold, and gets a likely demand for each sold-out day."""
    seen, dispersion = _begin(days, sums, demand)
    for day in range(min(days.learned, known.start), len(demand) + 1):
        level, count, squares, row = _level(sums), min(seen, ERRORS_KEPT), 0.0, day - known.start
        for place in range(count if row >= 0 or day == len(demand) or days.sold_out[day] else 0):
            squares += sums.window[place] ** 2
        spread = math.sqrt(squares / count)
        if row >= 0:
            known.counts[row], known.spreads[row] = count, spread
            for place in range(count):
                known.errors[row, place] = sums.window[place]
            for weekday in range(7):
                known.means[row, weekday] = level * _factor(sums, weekday, dispersion)
        if not days.learned <= day < len(demand) or math.isnan(days.units[day]):
            continue
        weekday, units = day % 7, days.units[day]
        factor = _factor(sums, weekday, dispersion)
        mean = level * factor
        if days.sold_out[day]:
            units, demand[day] = _tail(days, day, mean, (spread * scale(mean)) ** 2 / (mean + 1e-9), factor)
        error = (demand[day] - mean) / scale(mean)
        _remember(sums, seen, error)
        seen, dispersion = seen + 1, dispersion + 0.03 * (error**2 - dispersion)
        for speed in range(len(SPEEDS)):
            own = sums.levels[speed]
            own[2] = _MEMORY * own[2] + abs(units - factor * own[0] / own[1]) / scale(mean) + 1e-9
            own[0] = (1 - SPEEDS[speed]) * own[0] + units
            own[1] = (1 - SPEEDS[speed]) * own[1] + factor + 1e-12
        sums.weekdays[weekday, 0] = (1 - _WEEKDAY_SPEED) * sums.weekdays[weekday, 0] + units
        sums.weekdays[weekday, 1] = (1 - _WEEKDAY_SPEED) * sums.weekdays[weekday, 1] + _level(sums)


@inlined
def error_quantile(known: Known, row: int, odds: float, chance: float) -> float:
    """At this `chance`, which has these log-`odds`. Beyond the third error from an end is a logistic tail."""
    count = known.counts[row]
    place, inner = (count + 1) * chance - 1, odds
    if not 2 <= place <= count - 3:
        place, inner = (
            (2.0, -math.log((count - 2) / 3)) if place < 2 else (count - 3.0, math.log((count - 2) / 3))
        )
    below = int(place)
    low, high = known.errors[row, below], known.errors[row, min(below + 1, count - 1)]
    return low + (place - below) * (high - low) + (odds - inner) * 0.5 * known.spreads[row]


@kernel
def last_quantiles(_stamp: Array, known: Known, odds: Array, errors: Array) -> None:
    """Fills `errors` for the last morning."""
    for place in range(len(odds)):
        errors[place] = error_quantile(
            known, len(known.counts) - 1, odds[place], 1 / (1 + math.exp(-odds[place]))
        )
