"""Which way each condition goes at an instant.

A surface is where a condition, min, max, abs, floor or ceil switches; the first ones are the stocks' zeros.
One that is reached starts out on its level. If the flows push it off, it goes to that side. If they then
push it back, it slides.
"""

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.field import blur, enter, field, gradient, is_shared, put
from analytic.equations.compiled.registers import bound_noise, differentiate, execute, fail
from analytic.equations.compiled.state import LANES, Work
from scenario.jit import part

_MOST_TURNS = 400


@part
def classify(w: Work, section: int, afresh: bool) -> None:
    """Runs the program at the present point, and makes the modes agree with it.

    If `afresh`, whatever is within rounding of a level is put on it.
    """
    count = w.surfaces[section]
    for lane in range(LANES):
        w.times[lane] = w.offset
    if afresh:
        w.slides = w.turns = 0
        for surface in range(count):
            w.mode[surface], w.slide[surface], w.tried[surface], w.forced[surface] = np.nan, 0.0, 0.0, 0
            w.twin[surface], w.sense[surface] = surface, 1.0
            stock, limit = w.pivot[surface], w.reg[w.limit[surface], 0]
            if stock >= 0:
                is_below = surface == stock and w.total[stock] < 0 and w.negative[stock] == 0
                if is_below or abs(w.total[stock] - limit) <= w.slop[stock]:
                    w.total[stock], w.slop[stock] = limit, w.slop[stock] if limit != 0 else 0.0
                w.mode[surface] = 0.5 * np.sign(w.total[stock] - limit)
    for stock in range(w.stocks):
        w.noise[w.stocks_at + stock] = w.slop[stock]
        for lane in range(LANES):
            w.reg[w.stocks_at + stock, lane] = w.level[stock, lane] = w.total[stock]
    # A gap may itself have conditions in it.
    for _ in range(count + 1):
        execute(w, s.CLOCK, section)
        bound_noise(w, s.CLOCK, section, s.START)
        has_changed = False
        for surface in range(count):
            gap, mode = w.reg[w.gap[surface], 0], w.mode[surface]
            w.rest[surface] = level = np.rint(gap) if w.stepped[surface] else 0.0
            w.on[surface] = abs(gap - level) <= w.noise[w.gap[surface]]
            if w.on[surface]:
                # At first, a mode may come from a gap whose own conditions were not yet settled.
                mode = mode if abs(mode - level) <= 0.5 and not afresh else level
            else:
                mode = np.floor(gap) + 0.5 if w.stepped[surface] else 0.5 * np.sign(gap)
                w.slide[surface] = 0.0
            has_changed |= mode != w.mode[surface] and (mode == mode or w.mode[surface] == w.mode[surface])
            w.mode[surface] = mode
        if not has_changed:
            break


@part
def _pair_twins(w: Work) -> None:
    """Surfaces that are one, though written in two ways, must switch together."""
    count, reached, written = w.surfaces[w.section], 0, 0
    for surface in range(count):
        if w.on[surface] and w.moves[surface]:
            reached, written = reached + 1, written + (surface >= w.stocks)
    if reached < 2 or not written:
        return
    for by in range(w.stocks + 1):
        gradient(w, s.START, by)
        for surface in range(count):
            w.gradient[surface, by] = w.tangent[w.gap[surface]]
    for second in range(w.stocks, count):
        for first in range(second):
            if not (w.on[first] and w.on[second] and w.twin[first] == first and w.twin[second] == second):
                continue
            ratio = 0.0
            for by in range(w.stocks):
                if w.gradient[first, by] != 0:
                    ratio = w.gradient[second, by] / w.gradient[first, by]
            is_parallel = ratio != 0
            for by in range(w.stocks + 1):
                own = w.gradient[second, by]
                is_parallel &= abs(own - ratio * w.gradient[first, by]) <= 1e-10 * abs(own)
            if is_parallel:
                w.twin[second], w.sense[second] = first, ratio


@part
def turn(w: Work, surface: int, towards: float) -> None:
    """Changes the mode of a surface that the flows push `towards` a side on which that mode is wrong."""
    side = np.sign(w.mode[surface] - w.rest[surface])
    if w.twin[surface] != surface:
        # It only touched the other, and now parts from it.
        w.twin[surface], w.sense[surface] = surface, 1.0
        put(w, surface, towards if side == 0 else 0.0)
    elif w.slide[surface] != 0:
        put(w, surface, towards if towards == w.slide[surface] else 0.0)
        w.slide[surface] = w.tried[surface] = 0.0
    elif side != 0:
        put(w, surface, 0.0)
        w.tried[surface] = side
    elif w.tried[surface] == towards:
        w.slide[surface] = towards
    else:
        put(w, surface, towards)
    w.turns += 1


@part
def slide_noise(w: Work, slide: int, lane: int) -> float:
    """What counts as 0 for the push and the pull of a slide."""
    noise = s.INSTANT * (abs(w.push[slide, lane]) + abs(w.pull[slide, lane]))
    for stock in range(w.stocks):
        noise += abs(w.normal[slide, stock, lane]) * w.blur[stock]
    return noise


@part
def _pushed(w: Work, surface: int) -> float:
    """The side to which a surface is pushed against its mode, to first order, or 0."""
    for slide in range(w.slides):
        if w.sliding[slide] == surface:
            noise = slide_noise(w, slide, s.START)
            return w.slide[surface] * (
                -1.0 if w.push[slide, 0] < -noise else 1.0 * (w.pull[slide, 0] < -noise)
            )
    if surface < w.stocks and is_shared(w, surface):
        taken = 0.0 if w.watched[surface] else w.outflow[surface, 0]
        return 1.0 * (w.inflow[surface, 0] - taken > w.blur[surface])
    slope = w.tangent[w.gap[surface]]
    if not abs(slope) * w.span > 10 * w.noise[w.gap[surface]]:
        return 0.0
    return np.sign(slope) if slope * (w.mode[surface] - w.rest[surface]) <= 0 else 0.0


@part
def _find_followers(w: Work) -> None:
    """A surface such as `A + B` is off its level whenever a stock that slides along 0 holds a trace."""
    count, trace = w.surfaces[w.section], 1e-7
    for surface in range(count):
        is_resting = w.on[surface] != 0 and w.mode[surface] == w.rest[surface] and w.slide[surface] == 0
        w.follows[surface] = w.sliding[0] < w.stocks and is_resting and w.twin[surface] == surface
    for stock in range(w.stocks):
        trace = max(trace, 1e-7 * abs(w.total[stock]))
    for corner in range((1 << w.slides) - 1, -1, -1):
        for slide in range(w.slides):
            floor = w.sliding[slide]
            if floor < w.stocks:
                w.reg[w.stocks_at + floor, s.END] = trace * w.slide[floor] * (corner >> slide & 1)
        # A gap may itself have conditions in it.
        for _ in range(count):
            enter(w, corner)
            has_changed = False
            for surface in range(w.stocks, count):
                side = np.sign(w.reg[w.gap[surface], s.END] - w.reg[w.gap[surface], s.START])
                side = side if w.follows[surface] and side == side else 0.0
                has_changed |= side != w.beside[corner, surface]
                w.beside[corner, surface] = side
            if not has_changed:
                break


@part
def _reads_two_traces(w: Work) -> bool:
    """Whether a surface such as `A - B` sets two stocks against each other that both slide along 0."""
    for surface in range(w.surfaces[w.section] if w.slides > 1 else 0):
        least = most = 0.0
        for corner in range(1 << w.slides if w.follows[surface] and w.reads[surface] else 0):
            least, most = min(least, w.beside[corner, surface]), max(most, w.beside[corner, surface])
        if least < 0 < most:
            return True
    return False


@part
def settle(w: Work) -> bool:
    """Turns modes until the flows at this point contradict none. A step may yet show that they do."""
    count = w.surfaces[w.section]
    if w.turns == 0:
        _pair_twins(w)
    while w.turns < _MOST_TURNS:
        if w.turns:
            classify(w, w.section, s.NO)
        w.slides = reached = read = 0
        for surface in range(count):
            reached += w.on[surface]
            read |= w.on[surface] * np.int64(w.reads[surface])
            if w.slide[surface] != 0:
                if w.slides == s.SLIDES:
                    return fail(w, s.TOO_MANY_SLIDES, s.START, w.anchor + w.offset)
                w.sliding[w.slides] = surface
                w.slides += 1
        for stock in range(w.stocks):
            w.watched[stock] = read >> stock & 1
        if not reached:
            return True
        if w.slides:
            _find_followers(w)
        field(w)
        blur(w, s.START)
        for stock in range(w.stocks):
            change = w.change[stock, 0]
            w.tangent[w.stocks_at + stock] = 0.0 if abs(change) <= w.blur[stock] else change
        differentiate(w, s.START, 1.0)
        turns = w.turns
        for surface in range(count):
            if w.turns == turns and w.on[surface] and w.twin[surface] == surface and not w.forced[surface]:
                towards = _pushed(w, surface)
                if towards != 0:
                    turn(w, surface, towards)
        if w.turns == turns:
            return not _reads_two_traces(w) or fail(w, s.TWO_TRACES, s.START, w.anchor + w.offset)
    return fail(w, s.ENDLESS, s.START, w.anchor + w.offset)
