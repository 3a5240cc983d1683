"""The value of an expression at a point: all that `sim` and `analytic` may share of a model's arithmetic.

Nothing here raises. What has no value is NaN, and so is a condition on it. Only the chosen branch of an
`if` counts, and the right side of `and` or `or` only if the left leaves the matter open.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from scenario.equations.tree import COMPARISONS, Node

_ELEMENTWISE: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
    "min": np.minimum,
    "max": np.maximum,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "floor": np.floor,
    "ceil": np.ceil,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_ON_LIMIT = 1e-9


def values(node: Node, at: Mapping[str, Any]) -> Any:
    """The expression's values, where a name may stand for an array."""
    with np.errstate(all="ignore"):
        return _values(node, at, {})


def value(node: Node, at: Mapping[str, float]) -> float:
    """The expression's value.

    >>> from scenario.equations.parser import parse
    >>> value(parse("9 if Q >= 1000 else log(-Q)"), {"Q": 1000}), value(parse("1 / Q"), {"Q": 0})
    (9.0, inf)
    """
    return float(at[node.name] if node.name else values(node, at))


def _values(node: Node, at: Mapping[str, Any], known: dict[Node, Any]) -> Any:
    if not node.args:
        return np.asarray(at[node.name], dtype=float) if node.name else np.float64(node.number)
    if node not in known:
        known[node] = _applied(node.op, *(_values(arg, at, known) for arg in node.args))
    return known[node]


def _applied(op: str, first: Any, *rest: Any) -> Any:
    if op in COMPARISONS:
        return np.where(np.isnan(first) | np.isnan(rest[0]), np.nan, _ELEMENTWISE[op](first, *rest))
    if op in _ELEMENTWISE:
        return _ELEMENTWISE[op](first, *rest)
    truth = np.abs(np.sign(rest[0])) if op in ("and", "or") else None
    then, otherwise = {"if": rest, "not": (0.0, 1.0), "and": (truth, 0.0), "or": (1.0, truth)}[op]
    return np.where(np.isnan(first), np.nan, np.where(first != 0, then, otherwise))


def slack(condition: Node, at: Mapping[str, float]) -> float:
    """How far a constraint is from being broken, as a share of its terms: below 0 if it is broken.

    A strict limit counts as reached, and an equation is at best 0.
    """
    op, args = condition.op, condition.args
    if op in ("and", "or"):
        return (min if op == "and" else max)(slack(arg, at) for arg in args)
    if op not in COMPARISONS or op == "!=":
        return 1.0 if abs(value(condition, at)) > 0 else -1.0
    left, right = (value(arg, at) for arg in args)
    gap = (
        (right - left) / (max(_size(arg, at) for arg in args) or 1)
        if math.isfinite(left + right)
        else right - left
    )
    gap = -abs(gap) if op == "==" else gap if op[0] == "<" else -gap
    return -1.0 if math.isnan(gap) else min(max(gap, -2.0), 2.0)


def _size(side: Node, at: Mapping[str, float]) -> float:
    """Of its largest term, so that `a - b == 0` is kept as closely as `a == b`."""
    is_sum = side.op in ("+", "-", "neg")
    return max(_size(arg, at) for arg in side.args) if is_sum else abs(value(side, at))


def holds(condition: Node, at: Mapping[str, float]) -> bool:
    """Whether a constraint is kept, to within rounding."""
    return slack(condition, at) >= -_ON_LIMIT
