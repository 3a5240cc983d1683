"""From one instant to the next: the sizes of the steps, and what to do where none is small enough."""

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.collocation import accept, collocate, error, time_at
from analytic.equations.compiled.field import field, integrands, is_dry
from analytic.equations.compiled.guards import NEVER, first_event, first_negative_rate
from analytic.equations.compiled.modes import classify, settle, turn
from analytic.equations.compiled.registers import fail
from analytic.equations.compiled.state import END, LANES, Work
from scenario.jit import part

_SHORTEST = 1e-280
_ORDER = LANES - 2


@part
def _give_up(w: Work, total: int) -> bool:
    """Leaves an integral without a value. For a flow there is no cycle, and it is False."""
    if total < w.stocks + w.flows:
        return fail(w, s.DIVERGES, total - w.stocks, w.anchor + w.offset)
    measure = w.open[total - w.stocks - w.flows]
    w.found[measure], w.pending[measure], w.total[total] = np.nan, 0, np.nan
    return True


@part
def _vet(w: Work, gap: float, is_strict: bool) -> bool:
    """Whether so short a `gap` may be jumped. An integral that may not is left without a value."""
    field(w)
    integrands(w)
    for flow in range(w.flows):
        if is_strict and w.rate[flow, 0] != w.rate[flow, 0] and not is_dry(w, w.source[flow], s.START):
            return fail(w, s.NO_RATE, flow, w.anchor + w.offset)
    for total in range(w.stocks, w.totals):
        moved = abs(w.change[total, 0]) * gap
        is_small = moved <= 1e-9 * max(w.gross[total], w.ahead[total]) + 1e-30
        if not is_small and (is_strict or moved < np.inf) and not _give_up(w, total):
            return False
    return True


@part
def _vet_run_out(w: Work) -> bool:
    """Whether the last trace of a stock may be dropped: not if an integrand has much of a pole in it."""
    for stock in range(w.stocks):
        if not (w.mode[stock] > 0 and w.total[stock] <= w.slop[stock] and w.falling[stock] > 0):
            continue
        left, is_doubtful = w.slop[stock] / w.falling[stock], False
        for total in range(w.stocks, w.totals):
            is_doubtful |= abs(w.change[total, END]) * left > 1e-7 * w.gross[total]
        if is_doubtful:
            w.level[stock, s.START], w.level[stock, END] = 0.0, w.slop[stock]
            field(w)
            integrands(w)
            left = w.slop[stock] / abs(w.change[stock, END])
            for total in range(w.stocks, w.totals):
                is_much = abs(w.change[total, END]) * left > 1e-7 * w.gross[total]
                if is_much and abs(w.change[total, s.START]) == np.inf and not _give_up(w, total):
                    return False
    return True


@part
def _jump(w: Work, end: float) -> bool:
    """Crosses a point at which no step converges, by Euler's rule."""
    gap = min(max(8e-15 * abs(w.offset), _SHORTEST), end - w.offset)
    w.jumps += 1
    if w.jumps > 300:
        return fail(w, s.ENDLESS, s.START, w.anchor + w.offset)
    classify(w, w.section, s.NO)
    for is_strict in (False, True):
        if not _vet(w, gap, is_strict):
            return False
        if is_strict:
            break
        for total in range(w.totals):
            w.total[total] += gap * w.change[total, 0] if np.isfinite(w.change[total, 0]) else 0.0
        w.offset += gap
        if w.offset == end:
            break
        classify(w, w.section, s.YES)
        if not settle(w):
            return False
    return True


@part
def _has_arrived(w: Work) -> bool:
    """Whether the step ended within rounding of a level that it was heading for."""
    for surface in range(w.surfaces[w.section]):
        mode, gap = w.mode[surface], w.gap[surface]
        if w.moves[surface] and mode != np.floor(mode):
            first, last = w.reg[gap, 0], w.total[surface] if surface < w.stocks else w.reg[gap, END]
            level = np.rint(last) if w.stepped[surface] else 0.0
            noise = w.slop[surface] if surface < w.stocks else w.noise[gap]
            if abs(last - level) <= noise and abs(last - level) < abs(first - level):
                return True
    return False


@part
def _reach(w: Work, size: float, end: float, is_careful: bool) -> float:
    """The end of the next step. Its `size` is a time at the anchor, and elsewhere the log of a ratio."""
    start = w.offset
    reach = (
        size if start == 0 else start * np.exp(size) if start > 0 else min(start * np.exp(-size), -_SHORTEST)
    )
    for stock in range(w.stocks if is_careful else 0):
        # Beyond its zero, a power of the stock has no value.
        if w.falling[stock] > 0 and w.total[stock] > 0:
            reach = min(reach, start + 0.85 * w.lasts[stock])
    return end if reach > end - 1e-3 * (end - start) and (start >= 0 or size == np.inf) else reach


@part
def _drain(w: Work) -> bool:
    """Empties a stock that has less than an instant left, which at an infinite rate may still be much."""
    for stock in range(w.stocks):
        if w.slop[stock] < w.total[stock] < 0.1 * s.INSTANT * (w.anchor + w.offset) * w.falling[stock]:
            left = w.total[stock] / w.falling[stock]
            # Next to a pole the rate will not last, unless it is a hazard without a finite integral.
            lasts = w.offset / 1e3 if w.offset > 0 else -w.offset * (2 if w.offset < -1e-150 else 100)
            if left > 0 and (w.offset == 0 or left < lasts):
                for total in range(w.totals):
                    w.total[total] += left * w.change[total, END]
                w.total[stock] = 0.0
                return True
    return False


@part
def _shrinkage(ratio: float, last_ratio: float, last_factor: float, refusals: int) -> float:
    """By how much to shorten a step. `refusals` counts those of a first step only."""
    if refusals < 2:
        return min(max(0.8 * ratio ** (-1 / _ORDER), 0.2), 0.7) if ratio < np.inf else 0.4
    # Off a pole, the error falls only with a low power of the size.
    order = np.log(ratio / last_ratio) / np.log(last_factor)
    factor = (0.1 / ratio) ** (1 / min(order, _ORDER)) if order > 0.02 else last_factor**2
    return min(max(factor, 1e-15 if refusals > 2 else 1e-3), 0.7)


@part
def advance(w: Work, stop: float) -> bool:
    """Steps on to `stop`, or to the first event before it. False if the cycle is infeasible."""
    if not settle(w):
        return False
    end, size, has_moved, is_careful = stop - w.anchor, np.inf, s.NO, s.NO
    factor = last_ratio = resume = ideal = 0.0
    refusals = crawls = 0
    while True:
        w.steps += 1
        if w.steps > w.budget:
            return fail(w, s.TOO_LONG, s.START, w.anchor + w.offset)
        start = w.offset
        reach = _reach(w, size, end, is_careful)
        crawls += reach - start < 1e-9 * abs(start)
        if reach != end and (reach - start <= max(4e-15 * abs(start), _SHORTEST / 2) or crawls > 500):
            return _jump(w, end)
        size = reach - start if start == 0 else np.inf if reach == 0 else abs(np.log(reach / start))
        ratio = error(w) if collocate(w, reach) else np.inf
        # Clear of any pole, the end of a step has about twice as many correct digits as its inside.
        leeway = 300.0 if 0 < 2 * start < reach else 1.0
        # Off a pole, no step is accurate that runs the wrong way. A tiny one still shows that it does.
        is_tiny = start == 0 and reach < 1e-20 * w.span and ratio < np.inf
        place, surface, towards, doubt = (
            first_event(w) if ratio <= leeway or is_tiny else (NEVER, 0, 0.0, 0.0)
        )
        ratio = 0.0 if is_tiny and place == 0 else max(ratio / leeway if place == NEVER else ratio, doubt)
        if ratio > 1:
            refusals += start == 0
            factor, last_ratio = _shrinkage(ratio, last_ratio, factor, refusals), ratio
            size = size * factor if size < np.inf else max(resume, 1.0)
            is_careful |= ratio == np.inf and has_moved
            continue
        # Within the first instant, starting afresh would only repeat the same turns.
        if place == 0 and has_moved and not (w.on[surface] and 0 < start < s.INSTANT * w.span):
            return True
        if place == 0 and (w.on[surface] or w.slide[surface] != 0):
            turn(w, surface, towards)
            w.forced[surface], size = 1, np.inf
            if not settle(w):
                return False
            continue
        if place < 0.03:
            # So early an event would be lost in the rounding of all that comes after it.
            size = (size if size < np.inf else 1.0) * max(2 * place, 1e-4)
            continue
        if place < 1 - 1e-10 and w.is_mark[surface]:
            # The nodes may have missed a pulse there, which the end of a step cannot.
            place = place if place < 0.998 else 0.5
            size = size * place if size < np.inf else -np.log1p(-place)
            continue
        # Rounding would also blur a shallow crossing, so stop short of it, and take it with a small step.
        short = 10 * max(w.steepness, 1e-6) if place <= 1 and w.steepness < 1e-3 and crawls == 0 else 0.0
        wrong, flow = first_negative_rate(w, place)
        if wrong < NEVER:
            return fail(w, s.RATE, flow, w.anchor + time_at(start, reach, wrong))
        accept(w, min(place - short, 1.0))
        if short == 0 and (place <= 1 or _drain(w) or reach == end or _has_arrived(w)):
            return _vet_run_out(w)
        # Gustafsson's rule: follow the trend of the ideal size, which falls steadily off a pole.
        last_ideal, ideal = ideal, size * max(ratio, 1e-4) ** (-1 / _ORDER) if start != 0 else 0.0
        trend = (
            min(max(ideal / last_ideal, 0.4), 1.0) if 0 < last_ideal < np.inf else 0.7 if start > 0 else 1.0
        )
        if short > 0:
            size = 3 * short * (reach - start) / abs(w.offset)
        elif start == 0:
            size = max(np.log(2.0), 0.3 * np.log(end / reach))
        elif start > 10 * (end - start):
            # The trouble may be a pole at the stop, so count the time from there.
            w.anchor, w.offset, end, size, resume, ideal = stop, w.offset - end, 0.0, np.inf, 1.0, 0.0
        else:
            resume = 0.9 * ideal * trend
            size = np.inf if start < 0 and resume > 1 else resume
        has_moved, refusals = s.YES, 0
