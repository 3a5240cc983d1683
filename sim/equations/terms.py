"""An expression with its scalars filled in: a function of a point, which is the time and then the stocks."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from scenario.equations.tree import COMPARISONS, CONDITIONS, Node, symbol
from scenario.equations.values import values

TIME = 0
"""Its place in a point."""
ROUNDING = 4e-16
Point = Sequence[Any]
"""Numbers, or arrays that broadcast."""


class Plane:
    """A constant plus a slope times each of some variables."""

    __slots__ = ("constant", "slopes", "uses")

    def __init__(self, constant: float, slopes: dict[int, float]) -> None:
        self.constant, self.slopes, self.uses = constant, slopes, frozenset(slopes)

    def __call__(self, point: Point) -> Any:
        total = None
        for index, slope in self.slopes.items():
            part = point[index] if slope == 1 else slope * point[index]
            total = part if total is None else total + part
        return total + self.constant if self.constant else total  # type: ignore[operator]


class Curve:
    """Any other operation on terms."""

    __slots__ = ("args", "function", "op", "uses")

    def __init__(self, op: str, *args: "Term") -> None:
        self.op, self.args, self.function = op, args, _ON_ARRAYS[op]
        self.uses: frozenset[int] = frozenset().union(*map(uses, args))

    def __call__(self, point: Point) -> Any:
        return self.function(*[arg if isinstance(arg, float) else arg(point) for arg in self.args])


Term = float | Plane | Curve


def _shared(op: str, count: int) -> Callable[..., Any]:
    node = Node(op, tuple(map(symbol, "abc"[:count])))
    return lambda *args: values(node, dict(zip("abc", args, strict=False)))


def _base(level: Any) -> Any:
    """A stock that has just left a limit may be a rounding error short of it, and must have a root there."""
    return np.where(level > -1e-12 * np.abs(level).max(), np.maximum(level, 0.0), level)


_ARITHMETIC: dict[str, Callable[..., Any]] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ARITHMETIC |= {"neg": operator.neg, "abs": abs, "same": operator.pos}
_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    **_ARITHMETIC,
    **{op: getattr(np, op) for op in ("exp", "log", "sqrt", "floor", "ceil")},
    **{"/": np.divide, "^": np.power, "min": np.minimum, "max": np.maximum},
    **{op: _shared(op, 2) for op in (*COMPARISONS, "and", "or")},
    **{"not": _shared("not", 1), "if": _shared("if", 3), "base": _base},
    # A flow that is off adds nothing, whatever its weight.
    "weigh": lambda weight, rate: np.where(rate == 0, 0.0, weight * rate),
}
_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **_ARITHMETIC,
    **{op: getattr(math, op) for op in ("exp", "log", "sqrt")},
    **{"floor": lambda x: math.copysign(math.floor(x), x), "ceil": lambda x: math.copysign(math.ceil(x), x)},
    **{"/": operator.truediv, "^": math.pow, "min": min, "max": max},
    **{
        op: getattr(operator, name)
        for op, name in zip(COMPARISONS, ("lt", "le", "gt", "ge", "eq", "ne"), strict=True)
    },
    **{"and": lambda a, b: bool(a and b), "or": lambda a, b: bool(a or b), "not": operator.not_},
    "if": lambda condition, then, otherwise: then if condition else otherwise,
}


def variable(index: int) -> Plane:
    """That entry of a point."""
    return Plane(0.0, {index: 1.0})


def uses(term: Term) -> frozenset[int]:
    """The entries of a point that the term reads."""
    return frozenset() if isinstance(term, float) else term.uses


def at(term: Term, point: Point) -> Any:
    """The term's values."""
    return term if isinstance(term, float) else term(point)


def number_at(term: Term, point: Point) -> float:
    """Its value at one point, without the cost of NumPy."""
    if isinstance(term, Curve):
        return operate(term.op, *[number_at(arg, point) for arg in term.args])
    return term if isinstance(term, float) else term(point)


def operate(op: str, *args: float) -> float:
    """One operation on numbers. NumPy settles all that has no ordinary value."""
    try:
        if math.isfinite(sum(args)):
            return float(_ON_NUMBERS[op](*args))
    except (ArithmeticError, ValueError, KeyError):
        pass
    return float(_ON_ARRAYS[op](*args))


def combine(op: str, *args: Term) -> Term:
    """One operation on terms, as a number or a plane wherever it is one."""
    first, last = args[0], args[-1]
    if isinstance(first, float) and isinstance(last, float):
        return operate(op, *args)  # type: ignore[arg-type]
    if isinstance(first, Curve) or isinstance(last, Curve):
        return Curve(op, *args)
    if op in ("+", "-"):
        return _sum(first, last, 1.0 if op == "+" else -1.0)
    if op == "neg":
        return _sum(0.0, first, -1.0)
    if op == "*" and isinstance(first, float) and math.isfinite(first):
        return _sum(0.0, last, first)
    if op in ("*", "/") and isinstance(last, float) and math.isfinite(last) and (last or op == "*"):
        return _sum(0.0, first, last if op == "*" else 1 / last)
    return Curve(op, *args)


def _sum(first: float | Plane, second: float | Plane, factor: float) -> float | Plane:
    constant, slopes = (first, {}) if isinstance(first, float) else (first.constant, dict(first.slopes))
    added = factor * (second if isinstance(second, float) else second.constant)
    for index, slope in () if isinstance(second, float) else second.slopes.items():
        slopes[index] = slopes.get(index, 0.0) + factor * slope
        if not slopes[index]:
            del slopes[index]
    # Where time is counted from the zero of `t - delay`, no rounding error may remain of the delay.
    cancels = TIME in slopes and abs(constant + added) < 1e-14 * abs(added)
    return Plane(0.0 if cancels else constant + added, slopes) if slopes else constant + added


def derivative(term: Term, index: int) -> Term:
    """The slope of a smooth term along one entry of a point."""
    if isinstance(term, float) or index not in term.uses:
        return 0.0
    if isinstance(term, Plane):
        return term.slopes[index]
    total: Term = 0.0
    for place, arg in enumerate(term.args):
        if index in uses(arg):
            part = combine("*", _partial(term, place), derivative(arg, index))
            total = part if total == 0 else combine("+", total, part)
    return total


def _partial(term: Curve, place: int) -> Term:
    first, last = term.args[0], term.args[-1]
    match term.op, place:
        case ("-", 1) | ("neg", _):
            return -1.0
        case "*", _:
            return term.args[1 - place]
        case ("/", 0) | ("log", _):
            return combine("/", 1.0, last)
        case "/", 1:
            return combine("neg", combine("/", term, last))
        case "^", 0 if last == 2:
            return combine("*", last, first)
        case "^", 0:
            return combine("*", last, combine("^", first, combine("-", last, 1.0)))
        case "^", 1:
            return combine("*", term, combine("log", first))
        case "exp", _:
            return term
        case "sqrt", _:
            return combine("/", 0.5, term)
    return 1.0


def with_error(term: Term, point: Point, errors: Point, unit: float = ROUNDING) -> tuple[Any, Any]:
    """Its values, and how far they move with these errors in the point and a `unit` of each operation."""
    if isinstance(term, float):
        return term, 0.0
    if isinstance(term, Plane):
        error = unit * abs(term.constant)
        for index, slope in term.slopes.items():
            error = error + abs(slope) * (errors[index] + unit * abs(point[index]))
        return term(point), error
    args, doubts = zip(*(with_error(arg, point, errors, unit) for arg in term.args), strict=True)
    found = term.function(*args)
    if term.op in (*CONDITIONS, "floor", "ceil"):
        return found, 0.0
    error = unit * abs(found)
    for place, arg in enumerate(term.args):
        if not isinstance(arg, float):
            doubt = doubts[place]
            if (term.op, place) == ("/", 1) or (term.op == "^" and not place and np.all(args[1] < 0)):
                # Next to a pole, a huge value must not pass for 0.
                doubt = np.minimum(doubt, 1e-4 * abs(args[place]))
            moved = term.function(*args[:place], args[place] + doubt, *args[place + 1 :])
            error = error + abs(moved - found)
    return found, np.where(np.isfinite(error), error, 0.0)
