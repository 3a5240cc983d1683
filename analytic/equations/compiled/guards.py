"""Where in a step a mode stops being true, or a rate turns negative.

A guard is what must stay at or above 0. Its polynomial is searched with a bound on its curvature, so that no
dip is passed over, however short.
"""

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.collocation import PLACES, SERIES, TINY, defect
from analytic.equations.compiled.field import is_dry, is_shared
from analytic.equations.compiled.modes import slide_noise
from analytic.equations.compiled.state import END, LANES, MIDDLE, Work
from scenario.jit import part, summing

NEVER = 2.0


@part
def _value_and_slope(w: Work, x: float) -> tuple[float, float]:
    value = later = slope = later_slope = 0.0
    for order in range(END, 0, -1):
        slope, later_slope = 2 * value + 2 * x * slope - later_slope, slope
        value, later = w.series[order] + 2 * x * value - later, value
    return w.series[0] + x * value - later, value + x * slope - later_slope


@summing
def _expand(w: Work) -> tuple[float, float]:
    """The guard's series, and bounds on its least value and its curvature."""
    swing = curvature = 0.0
    for order in range(LANES):
        term = 0.0
        for lane in range(LANES):
            term += SERIES[order, lane] * w.guard[lane]
        w.series[order] = term
        swing += abs(term) if order else 0.0
        curvature += abs(term) * (order**4 - order**2) / 3
    return w.series[0] - swing, curvature


@part
def _crossing(w: Work, noise: float, until: float) -> float:
    """The place of the zero after which the guard first falls below −noise, or NEVER.

    It is 0 if the guard has not been above its noise before that. `steepness` tells how sharply it crosses.
    """
    least, curvature = _expand(w)
    noise += 2e-14 * (w.series[0] - least)
    if not least < -noise:
        return NEVER
    x, above, has_risen, end = -1.0, -1.0, False, 2 * min(until, 1.0) - 1
    curvature += 1e-16 * (w.series[0] - least)
    while True:
        value, slope = _value_and_slope(w, x)
        if value < -noise:
            break
        if x >= end:
            return NEVER
        has_risen |= value > noise
        above = x if value > 0 else above
        room = value + 2 * noise
        root = np.sqrt(slope * slope + 2 * curvature * room)
        step = 2 * room / (root - slope) if slope < 0 else (root + slope) / curvature
        step = step if has_risen or slope <= 0 else min(step, max(slope / curvature, step / 4))
        x = min(x + step, end) if step > 1e-7 else min(x + 1e-7, end)
    if not has_risen:
        return 0.0
    below = x
    for _ in range(100):
        x = x - value / slope if slope != 0 else above
        x = x if above <= x <= below else (above + below) / 2
        value, slope = _value_and_slope(w, x)
        above, below = (x, below) if value > 0 else (above, x)
        if abs(value) <= 4e-16 * abs(slope) or below - above < 4e-16:
            break
    if x < 2 * until - 1:
        w.steepness = abs(slope) / (w.series[0] - least)
    return max((x + 1) / 2, 1e-300)


@part
def _load(w: Work, surface: int, towards: float) -> float:
    """Loads the guard against a push towards that side, and gives its noise; or −1 if there is none."""
    for slide in range(w.slides):
        if w.sliding[slide] == surface:
            for lane in range(LANES):
                w.guard[lane] = w.pull[slide, lane] if towards == w.slide[surface] else w.push[slide, lane]
            return slide_noise(w, slide, MIDDLE)
    if surface < w.stocks and is_shared(w, surface):
        if is_dry(w, surface, MIDDLE) and not np.isfinite(w.outflow[surface, MIDDLE]):
            return -1.0
        must_slide = False
        for lane in range(LANES if w.watched[surface] else 0):
            must_slide |= w.inflow[surface, lane] > w.blur[surface]
        for lane in range(LANES):
            w.guard[lane] = (0.0 if must_slide else w.outflow[surface, lane]) - w.inflow[surface, lane]
        return w.blur[surface] if towards > 0 else -1.0
    mode, gap = w.mode[surface], w.gap[surface]
    is_on = mode == np.floor(mode)
    level = mode if is_on else mode + towards / 2
    if level != 0 and not w.stepped[surface]:
        return -1.0
    for lane in range(LANES):
        w.guard[lane] = towards * (
            level - (w.level[surface, lane] if surface < w.stocks else w.reg[gap, lane])
        )
    if surface < w.stocks:
        return w.slop[surface] + w.blur[surface] * w.speed[MIDDLE] / (1 + w.stiffness[surface]) + TINY
    leader, drift = w.twin[surface], 0.0
    for lane in range(LANES if leader != surface and is_on else 0):
        drift = max(drift, abs(w.reg[w.gap[leader], lane] - w.rest[leader]))
    return w.noise[gap] + 10 * drift * abs(w.sense[surface])


@part
def _is_idle(w: Work, surface: int, noise: float) -> bool:
    """Whether it was turned off its level by a push that a later turn has since taken away."""
    is_idle = w.on[surface] != 0 and w.twin[surface] == surface and w.tried[surface] == 0
    is_idle &= w.mode[surface] != w.rest[surface] and abs(w.guard[0]) <= noise
    for lane in range(LANES if is_idle else 0):
        is_idle &= w.guard[lane] == w.guard[0]
    return is_idle


@part
def first_event(w: Work) -> tuple[float, int, float, float]:
    """Its place, its surface and the side that it pushes to; and the guards' error, as `error` gives it."""
    first, which, side, worst = NEVER, 0, 0.0, 0.0
    is_tiny = w.times[END] - w.times[0] < 1e-14 * w.span
    for surface in range(w.surfaces[w.section]):
        if w.mode[surface] != w.mode[surface]:
            # A gap that had no value may get one.
            if np.isfinite(w.reg[w.gap[surface], END]):
                if not is_tiny:
                    worst = np.inf
                elif first > 1:
                    first, w.steepness = 1.0, 1.0
            continue
        for towards in (-1.0, 1.0):
            noise = _load(w, surface, towards)
            if noise < 0:
                continue
            least, most, matters = np.inf, 0.0, w.is_switch[surface] != 0
            for lane in range(1, END):
                least, most = min(least, w.guard[lane]), max(most, abs(w.guard[lane]))
                # A mere mark may overflow, or lie in a branch that is not taken.
                matters |= abs(w.guard[lane]) < 1e100
            if not matters or (least == np.inf and most == np.inf):
                continue
            doubt = defect(w.guard)
            if surface >= w.stocks or w.mode[surface] == 0:
                ratio = doubt / (
                    noise + 1e-12 * most + 0.02 * max(min(least, w.guard[0], w.guard[END]), 0.0) + 1e-300
                )
                if not is_tiny:
                    worst = max(worst, ratio if ratio == ratio else np.inf)
                elif not ratio <= 1 and not least < -noise:
                    continue
            place = 0.0 if not is_tiny and _is_idle(w, surface, noise) else _crossing(w, noise, first)
            if place < first:
                first, which, side = place, surface, towards
            elif first > 1 and surface >= w.stocks and -1e3 * w.guard[END] > noise < 1e-9 * w.guard[0]:
                # After so great a fall, the noise in the middle may hide a crossing close to the end.
                worst = np.inf if not is_tiny else worst
    return first, which, side, worst


@part
def first_negative_rate(w: Work, until: float) -> tuple[float, int]:
    """The place and the flow, or NEVER."""
    first, which = NEVER, 0
    for flow in range(w.flows):
        least, most = np.inf, 0.0
        for lane in range(LANES):
            rate = w.guard[lane] = w.rate[flow, lane]
            least, most = min(least, rate), max(most, rate)
        if least >= 0.7 * most:
            continue
        noise = 10 * w.blur[w.stocks + flow] + s.INSTANT * w.gross[w.stocks + flow] / w.span + TINY
        doubt = defect(w.guard)
        for lane in range(1, END):
            if w.guard[lane] < -noise and PLACES[lane] < until:
                doubt = 0.0
        place = _crossing(w, noise + doubt, min(until, first))
        if place < first:
            first, which = place, flow
    return first, which
