"""One equation in one unknown. The residual may jump, be flat, or have no value for some trials."""

import numpy as np

from analytic.equations.compiled.residuals import residuals
from analytic.equations.compiled.state import Work
from scenario.jit import inlined, part

EXACT, ENOUGH = 2e-3, 10.0
"""Shares of a residual's noise: where a search stops, and what it settles for if it can get no closer."""
_LARGEST = 1e18


@part
def _trial(w: Work, unknown: int, equation: int, x: float) -> float:
    w.x[unknown] = x
    has_cycle = w.steps <= w.deadline and residuals(w)
    return w.residual[equation] if has_cycle and np.isfinite(w.residual[equation]) else np.nan


@inlined
def _is_within(w: Work, equation: int, residual: float, share: float) -> bool:
    return abs(residual) <= share * w.tolerance[equation]


@inlined
def _is_credible(w: Work, equation: int, before: float, last: float, x: float) -> bool:
    """A residual that only fades into rounding, as the unknown goes to 0 or infinity, marks no root."""
    return not abs(before) <= w.tolerance[equation] or abs(x - last) <= 1e-3 * abs(x)


@part
def inside(w: Work, unknown: int, x: float, wanted: float) -> float:
    """As much of a move from `x` as keeps within the unknown's range, and within reason."""
    low = w.lower[unknown]
    if w.is_open[unknown]:
        return min(max(wanted, x / 100), x * 1e4, w.upper[unknown], _LARGEST)
    return min(max(wanted, low, -_LARGEST), w.upper[unknown], _LARGEST)


@part
def _narrow(w: Work, unknown: int, equation: int, a: float, at_a: float, b: float, at_b: float) -> bool:
    """Between `a`, which is feasible, and `b`, which has the other sign or is not."""
    older, at_older, newer, at_newer = (b, at_b, a, at_a) if not abs(at_b) < abs(at_a) else (a, at_a, b, at_b)
    far, at_far, hole, is_slow = b, at_b, np.nan, False
    for _ in range(400):
        x = newer - at_newer * (newer - older) / (at_newer - at_older)
        if is_slow or not min(a, b) < x < max(a, b):
            x = np.sqrt(a * b) * np.sign(a) if a * b > 0 and not 0.25 < a / b < 4 else (a + b) / 2
        if not min(a, b) < x < max(a, b) or (at_b != at_b and abs(a - b) < 1e-14 * abs(a) + 1e-40):
            if _is_within(
                w, equation, _trial(w, unknown, equation, b if abs(at_b) < abs(at_a) else a), ENOUGH
            ):
                return True
            if hole != hole or at_far != at_far:
                return False
            # The root may lie on the other side of the infeasible stretch.
            a, at_a, b, at_b, at_far = far, at_far, hole, np.nan, np.nan
            newer, at_newer, at_older = a, at_a, np.nan
            continue
        residual = _trial(w, unknown, equation, x)
        is_slow = not abs(residual) < abs(at_newer) / 2
        if _is_within(w, equation, residual, 1.0 if is_slow else EXACT):
            return True
        if residual != residual and at_b == at_b:
            far, at_far, hole = b, at_b, x
        if residual * at_a > 0:
            a, at_a = x, residual
        else:
            b, at_b = x, residual
        if residual == residual:
            older, at_older, newer, at_newer = newer, at_newer, x, residual
    return False


@part
def _follow(w: Work, unknown: int, equation: int, x: float, residual: float) -> bool:
    """The secant rule, which is all that a good guess needs."""
    slope = w.slope[unknown] if unknown == equation else 0.0
    wanted = x - residual / slope if slope != 0 else x + 1e-3 * (abs(x) if x != 0 else 1.0)
    wanted = x - 1e-3 * abs(x) if slope == 0 and wanted > w.upper[unknown] else wanted
    for count in range(30):
        ahead = inside(w, unknown, x, wanted)
        if not abs(ahead - x) > 0:
            return count > 0 and _is_within(w, equation, residual, ENOUGH)
        found = _trial(w, unknown, equation, ahead)
        if _is_within(w, equation, found, EXACT):
            return _is_credible(w, equation, residual, x, ahead)
        slope = (found - residual) / (ahead - x)
        if unknown == equation and np.isfinite(slope) and abs(ahead - x) > 1e-9 * abs(x):
            w.slope[unknown] = slope
        if not found * residual > 0:
            is_credible = found != found or _is_credible(w, equation, residual, x, ahead)
            return is_credible and _narrow(w, unknown, equation, x, residual, ahead, found)
        if slope == 0 or (count > 0 and abs(found) >= abs(residual)):
            return _is_within(w, equation, found, 1.0) and abs(ahead - x) < 1e-9 * abs(x)
        x, residual, wanted = ahead, found, ahead - found / slope
    return False


@part
def _rung(w: Work, unknown: int, start: float, side: int, height: float) -> float:
    """A trial that is e^height times as far from the lower limit, or as near."""
    low = w.lower[unknown]
    size = start - low if -np.inf < low < start else abs(start) if start != 0 else 1e-9
    if side:
        x = min(start + size * np.expm1(height), w.upper[unknown])
    elif low == -np.inf:
        x = start - size * np.expm1(height)
    else:
        x = low + (start - low) * np.exp(-height)
        if x - low < max(1 / _LARGEST, 1e-9 * abs(low)):
            x = min(1 / _LARGEST, start) if w.is_open[unknown] else low
    return min(max(x, -_LARGEST), _LARGEST)


@part
def seek(w: Work, unknown: int, equation: int) -> bool:
    """Solves the equation from the present `x`, where that stays if there is no solution."""
    start = w.x[unknown]
    first = _trial(w, unknown, equation, start)
    if _is_within(w, equation, first, EXACT) or (
        first == first and _follow(w, unknown, equation, start, first)
    ):
        return True
    # Two ladders lead away from the start. A root lies where the sign changes, or near an infeasible rung.
    for side in range(2):
        w.rung[side], w.at_rung[side], w.height[side], w.stride[side] = start, first, 0.0, 0.15
    for _ in range(80):
        for side in range(2):
            height = w.height[side] = w.height[side] + w.stride[side]
            last, before, x = w.rung[side], w.at_rung[side], _rung(w, unknown, start, side, height)
            if not abs(x - last) > 0:
                continue
            steps = w.steps
            found = _trial(w, unknown, equation, x)
            w.rung[side], w.at_rung[side] = x, found
            is_flat = abs(found - before) < 1e-3 * abs(found)
            w.stride[side] = min(2 * w.stride[side], 9.0) if is_flat else min(1.3 * w.stride[side], 2.3)
            is_root = _is_within(w, equation, found, EXACT)
            is_costly = found != found and w.steps > w.budget > steps
            if is_costly or (found == found and not _is_credible(w, equation, before, last, x)):
                w.rung[side] = np.nan
            elif is_root:
                return True
            elif not found * before > 0 and (found == found or before == before):
                if before != before:
                    last, before, x, found = x, found, last, before
                if _narrow(w, unknown, equation, last, before, x, found):
                    return True
    w.x[unknown] = start
    return False
