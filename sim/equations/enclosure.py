"""Interval arithmetic: bounds on a term over boxes of times and levels."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from scenario.equations.tree import COMPARISONS
from sim.equations.terms import Plane, Point, Term

UNDEFINED, SWITCHES = 1, 2


class Bounds(NamedTuple):
    """Of the values that a term has in each box.

    `flags` has `UNDEFINED` where some may be no number, and `SWITCHES` where it may have a kink or a jump.
    """

    low: Any
    high: Any
    flags: Any = 0


def enclose(term: Term, lows: Point, highs: Point) -> Bounds:
    """The bounds between these corners."""
    if isinstance(term, float):
        low, high, flags = Bounds(np.float64(term), np.float64(term))
    elif isinstance(term, Plane):
        first, last = term(lows), term(highs)  # The random run's planes have one variable.
        return Bounds(np.minimum(first, last), np.maximum(first, last), UNDEFINED * np.isnan(first))
    else:
        args = [enclose(arg, lows, highs) for arg in term.args]
        if term.op in ("if", "and", "or", "not"):
            return _chosen(term.op, *args)
        low, high, flags = _applied(term.op, term.function, args[0], args[-1])
        flags = flags | args[0].flags | args[-1].flags
    if (unknown := np.isnan(low) | np.isnan(high)).any():
        low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
        flags = flags | UNDEFINED * unknown
    return Bounds(low, high, flags)


def _applied(op: str, function: Any, first: Bounds, last: Bounds) -> Bounds:
    low, high, _ = first
    if op in COMPARISONS:
        return _compared(op, first, last)
    match op:
        case "+":
            return Bounds(low + last.low, high + last.high)
        case "-":
            return Bounds(low - last.high, high - last.low)
        case "neg":
            return Bounds(-high, -low)
        case "*":
            return _corners(function, first, last)
        case "/":
            # A divisor that ends at 0 must come to it from its own side.
            divisor = Bounds(last.low + 0.0, np.where((last.high == 0) & (last.low < 0), -0.0, last.high))
            return _unless((last.low < 0) & (last.high > 0), _corners(function, first, divisor))
        case "^":
            return _power(first, last)
        case "min" | "max":
            overlap = (low < last.high) & (last.low < high)
            return Bounds(function(low, last.low), function(high, last.high), SWITCHES * overlap)
        case "abs":
            return Bounds(
                np.maximum(np.maximum(low, -high), 0),
                np.maximum(-low, high),
                SWITCHES * ((low < 0) & (high > 0)),
            )
        case "log" | "sqrt":
            return Bounds(function(np.maximum(low, 0)), function(np.maximum(high, 0)), UNDEFINED * (low < 0))
        case "floor" | "ceil":
            return Bounds(function(low), function(high), SWITCHES * (function(low) != function(high)))
    return Bounds(function(low), function(high))


def _corners(function: Any, first: Bounds, last: Bounds) -> Bounds:
    """For an operation that runs one way in each argument. A corner such as 0 × ∞ is left to the others."""
    corners = [function(one, other) for one in first[:2] for other in last[:2]]
    return Bounds(reduce(np.fmin, corners), reduce(np.fmax, corners))


def _unless(unbounded: Any, bounds: Bounds) -> Bounds:
    return Bounds(
        np.where(unbounded, -np.inf, bounds.low), np.where(unbounded, np.inf, bounds.high), bounds.flags
    )


def _power(base: Bounds, exponent: Bounds) -> Bounds:
    is_fixed, is_negative = exponent.low == exponent.high, base.low < 0
    is_whole = is_fixed & (exponent.low == np.round(exponent.low))
    low, high = (np.where(is_whole, end, np.maximum(end, 0)) for end in base[:2])
    low, high, _ = _corners(np.power, Bounds(low + 0.0, high), exponent)
    has_zero = is_whole & is_negative & (base.high >= 0)
    low = np.where(has_zero & (exponent.low > 0), np.minimum(low, 0), low)
    unbounded = (has_zero & (exponent.low < 0)) | (is_negative & ~is_fixed)
    return _unless(unbounded, Bounds(low, high, UNDEFINED * (is_negative & ~is_whole)))


def _compared(op: str, left: Bounds, right: Bounds) -> Bounds:
    left, right = (right, left) if op[0] == ">" else (left, right)
    if op in ("<", ">"):
        always, ever = left.high < right.low, left.low < right.high
    elif op in ("<=", ">="):
        always, ever = left.high <= right.low, left.low <= right.high
    else:
        always = (left.high <= right.low) & (right.high <= left.low)
        ever = (left.low <= right.high) & (right.low <= left.high)
        always, ever = (always, ever) if op == "==" else (~ever, ~always)
    return Bounds(1.0 * always, 1.0 * ever, SWITCHES * (always != ever))


def _chosen(op: str, condition: Bounds, *rest: Bounds) -> Bounds:
    """Only a branch that may be taken counts."""
    no, yes = Bounds(0.0, 0.0), Bounds(1.0, 1.0)
    if op in ("and", "or"):
        truth = _compared("!=", rest[0], no)
        truth = truth._replace(flags=truth.flags | rest[0].flags)
        rest = (truth, no) if op == "and" else (yes, truth)
    then, otherwise = rest or (no, yes)
    always, ever, flags = _compared("!=", condition, no)
    return Bounds(
        np.minimum(np.where(ever, then.low, np.inf), np.where(always, np.inf, otherwise.low)),
        np.maximum(np.where(ever, then.high, -np.inf), np.where(always, -np.inf, otherwise.high)),
        flags | condition.flags | np.where(ever, then.flags, 0) | np.where(always, 0, otherwise.flags),
    )
