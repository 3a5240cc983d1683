"""Runs a program's instructions: for their values, their slopes, and bounds on their rounding."""

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.compiled.state import LANES, Work
from scenario.jit import inlined, part


@inlined
def _applied(w: Work, op: int, x: float, y: float, third: int, lane: int) -> float:
    if op == s.ADD:
        return x + y
    if op == s.SUBTRACT:
        return x - y
    if op == s.MULTIPLY:
        return x * y
    if op == s.DIVIDE:
        return x / y
    if op == s.GAP:
        return 0.0 if x == y else x - y
    if op == s.IF:
        return x if x != x else y if x != 0 else w.reg[third, lane]
    if op == s.POWER:
        return x**y
    if op == s.EXP:
        return np.exp(x)
    if op == s.LOG:
        return np.log(x)
    if op == s.SQRT:
        return np.sqrt(x)
    if np.isfinite(x + w.held[third]):
        return w.held[third]
    return np.floor(x) if op == s.FLOOR or x != x else 1.0 if x >= 0 else 0.0


@inlined
def _line_start(w: Work, a: int, b: int) -> float:
    """a + b·anchor, which is exactly 0 if the anchor is the line's zero."""
    rise = w.reg[b, 0] * w.anchor
    start = w.reg[a, 0] + rise
    return 0.0 if abs(start) <= s.INSTANT * abs(rise) else start


@part
def execute(w: Work, first: int, last: int) -> None:
    """The sections from `first` to `last`, in every lane."""
    reg = w.reg
    for i in range(np.uint32(w.ends[first - 1]), np.uint32(w.ends[last])):
        op, a, b, c = w.code[i, 0], w.code[i, 1], w.code[i, 2], w.code[i, 3]
        if op == s.MULTIPLY:
            for lane in range(LANES):
                reg[i, lane] = reg[a, lane] * reg[b, lane]
        elif op == s.LINE:
            start, slope = _line_start(w, a, b), reg[b, 0]
            for lane in range(LANES):
                reg[i, lane] = start + slope * w.times[lane]
        elif op >= s.AT_LEAST:
            mode = w.mode[c]
            holds = mode >= 0 if op == s.AT_LEAST else mode <= 0
            result = np.floor(mode) if op == s.STAIR or mode != mode else 1.0 if holds else 0.0
            for lane in range(LANES):
                reg[i, lane] = result
        else:
            for lane in range(LANES):
                reg[i, lane] = _applied(w, op, reg[a, lane], reg[b, lane], c, lane)


@part
def scalars(w: Work) -> None:
    """All that has one value in a cycle, as far as its inputs are known."""
    for i in range(np.uint32(w.ends[s.INPUTS]), np.uint32(w.ends[s.SCALARS])):
        w.reg[i, 0] = _applied(
            w, w.code[i, 0], w.reg[w.code[i, 1], 0], w.reg[w.code[i, 2], 0], w.code[i, 3], 0
        )


@inlined
def _partials(op: int, x: float, y: float, value: float) -> tuple[float, float]:
    if op == s.ADD:
        return 1.0, 1.0
    if op == s.SUBTRACT or op == s.GAP:
        return 1.0, -1.0
    if op == s.MULTIPLY:
        return y, x
    if op == s.DIVIDE:
        return 1 / y, -value / y
    if op == s.POWER:
        return (y * value / x if x != 0 else y * x ** (y - 1)), (value * np.log(x) if x > 0 else 0.0)
    if op == s.EXP:
        return value, 0.0
    if op == s.LOG:
        return 1 / x, 0.0
    return (0.5 / value if op == s.SQRT else 0.0), 0.0


@part
def differentiate(w: Work, lane: int, pace: float) -> None:
    """Each register's `tangent`, from those of the stocks, while time passes at this `pace`."""
    for i in range(np.uint32(w.ends[s.SCALARS]), np.uint32(w.ends[w.section])):
        op, a, b, c = w.code[i, 0], w.code[i, 1], w.code[i, 2], w.code[i, 3]
        if op == s.LINE:
            w.tangent[i] = pace * w.reg[b, 0]
        elif op == s.IF:
            w.tangent[i] = w.tangent[b if w.reg[a, lane] != 0 else c]
        else:
            by_a, by_b = _partials(op, w.reg[a, lane], w.reg[b, lane], w.reg[i, lane])
            w.tangent[i] = by_a * w.tangent[a] if w.tangent[a] != 0 else 0.0
            w.tangent[i] += by_b * w.tangent[b] if w.tangent[b] != 0 else 0.0


@part
def bound_noise(w: Work, first: int, last: int, lane: int) -> None:
    """Each register's `noise`: a running error analysis, which says what counts as 0."""
    for i in range(np.uint32(w.ends[first - 1]), np.uint32(w.ends[last])):
        op, a, b, c = w.code[i, 0], w.code[i, 1], w.code[i, 2], w.code[i, 3]
        x, y, value = w.reg[a, lane], w.reg[b, lane], w.reg[i, lane]
        if op == s.IF:
            noise = w.noise[b if x != 0 else c]
        elif op == s.LINE:
            noise = s.ROUNDING * abs(value)
            if _line_start(w, a, b) != 0:
                noise += s.INSTANT * abs(y * w.anchor) + s.ROUNDING * abs(w.reg[a, 0])
        elif op >= s.AT_LEAST:
            noise = 0.0
        elif op == s.ADD or op == s.SUBTRACT or op == s.GAP:
            noise = w.noise[a] + w.noise[b] + s.ROUNDING * (abs(x) + abs(y))
        else:
            by_a, by_b = _partials(op, x, y, value)
            of_a, of_b = w.noise[a], w.noise[b]
            # Near a pole, noise must not excuse a wrong integral.
            if op == s.DIVIDE:
                of_b = min(of_b, 1e-8 * abs(y))
            elif op == s.LOG or (op == s.POWER and y < 0):
                of_a = min(of_a, 1e-8 * abs(x))
            noise = abs(by_a) * of_a + abs(by_b) * of_b + s.ROUNDING * abs(value)
        w.noise[i] = noise if noise < np.inf else 0.0


@part
def fail(w: Work, fault: int, culprit: int, time: float) -> bool:
    """Notes why there is no cycle, and is False."""
    w.fault, w.culprit, w.fault_time = fault, culprit, time
    return False
