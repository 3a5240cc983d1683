"""Exponential smoothing of a level and seven weekday factors, with sold-out days as censored.

Each estimate is a ratio of two discounted sums, which stays sound for an item that mostly sells none. Three
levels follow at different speeds, and count by their recent errors. Day 0 is a Monday.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.methods.forecast.compiled.tails import gamma_tail, negative_binomial_tail
from scenario import Array
from scenario.jit import inlined, kernel, part

ERRORS_KEPT = 112
SPEEDS = (0.03, 0.12, 0.4)
_WEEKDAY_SPEED = 0.04
# Unless the record shows more, a weekday is taken to differ from the others by about this share.
_WEEKDAY_SPREAD = 0.35
# How fast a level's old errors are forgotten, and the power of their sum by which it loses weight.
_MEMORY, _RIVALRY = 0.98, 15
# A day that sets a record counts as at most this many standard deviations above its forecast.
_SPIKE = 5.0
# An item is off sale if a weekday, or the latest week or more, had none of so many expected customers.
_MISSED = 8.0
_FEWEST_ERRORS = 8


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
    whole: int
    """Units are whole before this day, so demand that only just took the last one sold out too."""


class Known(NamedTuple):
    """What is known on each morning from `start`, and on the one after the last day."""

    start: int
    means: Array
    """By morning and weekday."""
    variances: Array
    """Likewise, up to a common factor. Both are 0 where the item is off sale."""
    errors: Array
    """By morning, the latest in order of size, each over the root of its entry of `variances`."""
    counts: NDArray[np.int64]
    spreads: Array
    """The root mean square of those errors."""


class Sums(NamedTuple):
    """Room to work in."""

    levels: Array
    """By speed: units, the factors of their days, and errors."""
    weekdays: Array
    """By weekday: units, and the levels of their days."""
    factors: Array
    """By weekday: the factor, that over the week's mean, and 1 if the item is on sale."""
    window: Array
    """As a row of `Known.errors`."""
    history: Array
    """Every error, in order of time."""


@inlined
def _variance(mean: float, factor: float, dispersion: float) -> float:
    """That of counts grows with the mean, and what is beyond chance with its square."""
    excess = max(dispersion - 1, 0.0)
    return (mean + 0.5) * (1 + excess * factor) / (1 + excess)


@inlined
def _tail(days: Observed, day: int, mean: float, variance: float) -> tuple[float, float]:
    """A sold-out day's expected demand, and a draw of it."""
    units, is_whole = days.units[day], day < days.whole
    mean = max(mean, units / 8, 1e-9)
    # Sales that always met the same stock show no variation, so some is assumed.
    ratio = max(variance / mean, 1.0 if is_whole else 0.01 * mean)
    if is_whole and max(mean, ratio) < 50:
        # A stock of one or two hides most of the variance, whose estimate would then feed on its own draws.
        ratio = 1 + (ratio - 1) * (1 - 4 / max(units, 2) ** 2)
        return negative_binomial_tail(mean, ratio, units, days.draws[day])
    likely, drawn = gamma_tail(mean, ratio, units - 0.5 * is_whole, days.draws[day])
    return max(likely, units), max(drawn, units)


@inlined
def _update_factors(sums: Sums, level: float, dispersion: float) -> None:
    """Each is drawn towards the week's mean, as far as noise could explain the difference."""
    weekdays, units, levels, apart, count = sums.weekdays, 1e-9, 1e-9, 0.0, 0
    for day in range(7):
        units, levels = units + weekdays[day, 0], levels + weekdays[day, 1]
    for day in range(7):
        usual = weekdays[day, 1] * units / levels
        if usual > 1e-9:
            apart, count = apart + (weekdays[day, 0] / usual - 1) ** 2 - 2 * dispersion / usual, count + 1
    prior = dispersion / max(_WEEKDAY_SPREAD**2, apart / max(count, 1)) + 1e-9
    for day in range(7):
        usual = weekdays[day, 1] * units / levels
        factor = (weekdays[day, 0] + prior * units / levels) / (weekdays[day, 1] + prior)
        is_sure = usual > _MISSED * max(dispersion, min(level, 1.0)) and weekdays[day, 1] > 1.5 * level
        sums.factors[day, 0], sums.factors[day, 1] = factor, factor * levels / units
        sums.factors[day, 2] = not (is_sure and weekdays[day, 0] < 0.002 * usual)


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
def _cap_first_spike(days: Observed, usual: Array) -> None:
    """With no forecast yet, the best day is judged against the next best."""
    best, second = days.first, 0.0
    for day in range(days.first + 1, days.learned):
        if usual[day] > usual[best]:
            best, second = day, usual[best]
        elif usual[day] > second:
            second = usual[day]
    if second:
        usual[best] = min(usual[best], second + _SPIKE * max(math.sqrt(second), 0.2 * second))


@part
def _begin(days: Observed, sums: Sums, demand: Array, usual: Array) -> tuple[int, float]:
    """Fits the first days at once, and gives the number of errors and the variance-to-mean ratio."""
    _cap_first_spike(days, usual)
    count, level, dispersion, factors = 0, 0.0, 0.0, sums.factors
    for sweep in range(12):
        count, total, squares, hidden = 0, 0.0, 0.0, 0
        for day in range(days.first, days.learned):
            if sweep and days.sold_out[day]:
                mean = level * factors[day % 7, 0]
                demand[day] = usual[day] = _tail(days, day, mean, dispersion * mean)[0]
        for weekday in range(7):
            sums.weekdays[weekday, 0] = sums.weekdays[weekday, 1] = 0.0
        for day in range(days.first, days.learned):
            if not math.isnan(usual[day]):
                sums.weekdays[day % 7, 0] += usual[day]
                sums.weekdays[day % 7, 1] += 1
                count, total, hidden = count + 1, total + usual[day], hidden + days.sold_out[day]
        level, free, chance = (
            total / count,
            count,
            1.0 if days.learned <= days.whole else 0.05 * total / count,
        )
        for day in range(days.first, days.learned):
            if not math.isnan(usual[day]):
                squares += (usual[day] - sums.weekdays[day % 7, 0] / sums.weekdays[day % 7, 1]) ** 2
        for weekday in range(7):
            free -= sums.weekdays[weekday, 1] > 0
            sums.weekdays[weekday, 1] *= level
        dispersion = max(squares / free / level if free > 2 and level else chance, chance * (hidden > 0))
        _update_factors(sums, level, dispersion)
        if not hidden:
            break
    for speed in range(len(SPEEDS)):
        weight = min(1 / SPEEDS[speed], count)
        sums.levels[speed, 0], sums.levels[speed, 1] = weight * level, weight
        sums.levels[speed, 2] = 1e-9 + count * math.sqrt(dispersion)
    seen = 0
    while seen < _FEWEST_ERRORS:  # An item on sale once a week has only two, which are then repeated.
        for day in range(days.first, days.learned):
            if not math.isnan(usual[day]) and factors[day % 7, 2]:
                mean, own = level * factors[day % 7, 0], sums.weekdays[day % 7, 1]
                # A day is nearer to a mean that includes it than it would have been to a forecast.
                leverage = min(level / (own + dispersion / _WEEKDAY_SPREAD**2 + 1e-9) + 1 / count, 0.5)
                variance = _variance(mean, factors[day % 7, 1], dispersion) * (1 - leverage) / (1 + leverage)
                _remember(sums, seen, (usual[day] - mean) / math.sqrt(variance))
                seen += 1
    return seen, dispersion


@inlined
def _capped(days: Observed, day: int, most: float) -> float:
    """Sales above `most` are believed once they repeat, so one large order does not raise those to come."""
    for earlier in range(max(day - ERRORS_KEPT, 0), day * (days.units[day] > most)):
        if days.units[earlier] > most:
            most = days.units[earlier]
    return min(days.units[day], most)


@kernel
def smooth(_stamp: Array, days: Observed, sums: Sums, known: Known, demand: Array, usual: Array) -> None:
    """Fills `known`. `demand` and `usual` start as the units sold, and become as `Smoothed` has them."""
    (seen, dispersion), factors = _begin(days, sums, demand, usual), sums.factors
    level, idle_days, missed = _level(sums), 0, 0.0
    for day in range(min(days.learned, known.start), len(demand) + 1):
        count, squares, row = min(seen, ERRORS_KEPT), 0.0, day - known.start
        for place in range(count):
            squares += sums.window[place] ** 2
        spread, is_sold = math.sqrt(squares / count), idle_days < 7 or missed < _MISSED
        if row >= 0:
            known.counts[row], known.spreads[row] = count, spread
            for place in range(count):
                known.errors[row, place] = sums.window[place]
            for weekday in range(7):
                mean, is_on = level * factors[weekday, 0], factors[weekday, 2] * is_sold
                known.means[row, weekday] = is_on * mean
                known.variances[row, weekday] = is_on * _variance(mean, factors[weekday, 1], dispersion)
        if not days.learned <= day < len(demand) or math.isnan(days.units[day]):
            continue
        weekday, factor = day % 7, factors[day % 7, 0]
        mean = level * factor
        scale = math.sqrt(_variance(mean, factors[weekday, 1], dispersion))
        units = usual[day] = _capped(days, day, mean + _SPIKE * max(spread, 1.0) * scale)
        if days.sold_out[day] and units == days.units[day]:
            units, demand[day] = _tail(days, day, mean, (spread * scale) ** 2)
            usual[day] = demand[day]
        if days.units[day] or days.sold_out[day]:
            idle_days, missed = 0, 0.0
        elif not is_sold:  # What was learned waits for the item's return.
            continue
        elif factors[weekday, 2]:
            slow = factor * sums.levels[0, 0] / sums.levels[0, 1]
            idle_days, missed = idle_days + 1, missed + slow / max(dispersion, min(slow, 1.0), 1e-9)
        if factors[weekday, 2] or days.units[day]:
            error = (usual[day] - mean) / scale
            _remember(sums, seen, error)
            seen, dispersion = seen + 1, dispersion + 0.03 * (error**2 - dispersion)
            for speed in range(len(SPEEDS)):
                own = sums.levels[speed]
                own[2] = _MEMORY * own[2] + abs(units - factor * own[0] / own[1]) / scale + 1e-9
                own[0] = (1 - SPEEDS[speed]) * own[0] + units
                own[1] = (1 - SPEEDS[speed]) * own[1] + factor + 1e-12
            level = _level(sums)
        sums.weekdays[weekday, 0] = (1 - _WEEKDAY_SPEED) * sums.weekdays[weekday, 0] + units
        sums.weekdays[weekday, 1] = (1 - _WEEKDAY_SPEED) * sums.weekdays[weekday, 1] + level
        _update_factors(sums, level, dispersion)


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
