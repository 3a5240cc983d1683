"""A cycle's unknowns, together: by Newton's method, and one at a time where that finds no way."""

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.registers import fail, scalars
from analytic.equations.compiled.residuals import residuals
from analytic.equations.compiled.roots import ENOUGH, EXACT, inside, seek
from analytic.equations.compiled.state import Work
from scenario.jit import part


@part
def unsolved(w: Work, share: float) -> int:
    """The first equation that does not hold to within this share of its noise, or −1."""
    for equation in range(w.unknowns):
        if not abs(w.residual[equation]) <= share * w.tolerance[equation]:
            return equation
    return -1


@part
def _direction(w: Work) -> bool:
    """Newton's `move` from `x0`, and each equation's `weight`. False if the Jacobian is singular."""
    count, matrix = w.unknowns, w.jacobian
    for unknown in range(count):
        step = 1e-7 * (abs(w.x0[unknown]) if w.x0[unknown] != 0 else 1e-2)
        for _ in range(2):
            step, w.x[unknown] = -step, w.x0[unknown] - step
            if w.lower[unknown] <= w.x[unknown] <= w.upper[unknown] and residuals(w):
                break
        else:
            return False
        for equation in range(count):
            matrix[equation, unknown] = (w.residual[equation] - w.r0[equation]) / step
        w.x[unknown] = w.x0[unknown]
    for equation in range(count):
        size = abs(w.r0[equation]) + 1e-300
        for unknown in range(count):
            size += abs(matrix[equation, unknown] * w.x0[unknown])
        w.weight[equation], matrix[equation, count] = 1 / size, -w.r0[equation]
        for column in range(count + 1):
            matrix[equation, column] /= size
    for pivot in range(count):
        best = pivot
        for row in range(pivot, count):
            best = row if abs(matrix[row, pivot]) > abs(matrix[best, pivot]) else best
        for column in range(count + 1):
            matrix[pivot, column], matrix[best, column] = matrix[best, column], matrix[pivot, column]
        for row in range(count):
            factor = matrix[row, pivot] / matrix[pivot, pivot] if row != pivot else 0.0
            for column in range(count + 1):
                matrix[row, column] -= factor * matrix[pivot, column]
    is_finite = True
    for unknown in range(count):
        w.move[unknown] = matrix[unknown, count] / matrix[unknown, unknown]
        is_finite &= np.isfinite(w.move[unknown])
    return is_finite


@part
def _distance(w: Work, found: np.ndarray) -> float:
    total = 0.0
    for equation in range(w.unknowns):
        total += (found[equation] * w.weight[equation]) ** 2
    return total


@part
def _newton(w: Work) -> bool:
    if not residuals(w):
        return False
    for _ in range(40):
        if unsolved(w, EXACT) < 0:
            return True
        is_enough = unsolved(w, ENOUGH) < 0
        for unknown in range(w.unknowns):
            w.x0[unknown], w.r0[unknown] = w.x[unknown], w.residual[unknown]
        share = 1.0 if _direction(w) else 0.0
        while share > (0.9 if is_enough else 1e-3):
            for unknown in range(w.unknowns):
                w.x[unknown] = inside(w, unknown, w.x0[unknown], w.x0[unknown] + share * w.move[unknown])
            if residuals(w) and _distance(w, w.residual) < (1 - share / 10) * _distance(w, w.r0):
                break
            share /= 3
        else:
            for unknown in range(w.unknowns):
                w.x[unknown] = w.x0[unknown]
            return is_enough
    return False


@part
def _sweep(w: Work) -> int:
    """Solves each equation for its own unknown, or else for another. Gives one that it could not, or −1."""
    failed = -1
    for equation in range(w.unknowns):
        for shift in range(w.unknowns):
            if seek(w, (equation + shift) % w.unknowns, equation):
                break
        else:
            failed = equation
    return failed


@part
def _start(w: Work, attempt: int) -> None:
    """From the `guess` at first, and then from ever odder places."""
    times = seen = 0
    for unknown in range(w.unknowns):
        times += w.is_time[unknown] != 0
    for unknown in range(w.unknowns):
        low, high, x = w.lower[unknown], w.upper[unknown], w.guess[unknown]
        seen += w.is_time[unknown] != 0
        if attempt or x != x:
            x = w.span * seen / (times + 1) if w.is_time[unknown] and 0 < w.span < np.inf else 1.0
            if attempt > 1:
                x *= 10.0 ** ((attempt - 1) * (3 * ((0.618 * attempt + 0.414 * unknown * attempt) % 1) - 1.5))
        if not low <= x <= high or (x == 0 and w.is_open[unknown]):
            x = (
                (low + high) / 2
                if high - low < np.inf
                else low + abs(low) + 1
                if x <= low
                else high - abs(high) - 1
            )
        w.x[unknown] = x


@part
def solve(w: Work) -> bool:
    """Sets `x`, or notes why there is none."""
    w.obstacle, w.feasible_trials, w.deadline = s.FINE, 0, w.steps + 10 * s.MOST_STEPS
    for unknown in range(w.unknowns):
        w.reg[w.unknowns_at + unknown, 0] = np.nan
    scalars(w)
    span, failed = w.reg[w.length, 0], 0
    for unknown in range(w.unknowns):
        low, high = w.reg[w.least[unknown], 0], w.reg[w.most[unknown], 0]
        w.lower[unknown], w.upper[unknown] = low, high
        if not low <= high or (w.is_open[unknown] and high == 0):
            return fail(w, s.RANGE, unknown, 0.0)
    for attempt in range(1 if w.unknowns == 1 else 6):
        w.span = span
        _start(w, attempt)
        misses = 0
        for _ in range(40):
            if w.unknowns != 1 and _newton(w):
                return True
            missed = _sweep(w)
            if missed < 0 and (w.unknowns == 1 or (residuals(w) and unsolved(w, ENOUGH) < 0)):
                return True
            if missed >= 0:
                failed, misses = missed, misses + 1
            if misses == min(w.unknowns, 2) or w.steps > w.deadline:
                break
        if w.steps > w.deadline:
            return fail(w, s.TOO_LONG, s.START, 0.0)
    if w.obstacle >= s.TOO_LONG or not w.feasible_trials:
        return fail(w, w.obstacle, w.obstacle_culprit, w.obstacle_time)
    return fail(w, s.UNSOLVED, failed, 0.0)
