"""Where a step must end, so that none passes over a smooth pulse that lies between its nodes."""

import math
from collections.abc import Iterator

from scenario.equations.tree import ONE, ZERO, Node, constant, operation

# The exponent below which an exponential is lost in rounding.
_FAINT = constant(-36)


def marks(node: Node, state: frozenset[str]) -> Iterator[Node]:
    """Expressions that are 0 at or beside a pulse or pole of this operation. `state` names what varies."""
    op, args = node.op, node.args
    if op in ("exp", "^") and args[-1].names & state:
        exponent = args[0] if op == "exp" else operation("*", args[1], operation("log", args[0]))
        yield operation("-", exponent, _FAINT)
    power = args[1].number if op == "^" and args[1].op == "number" else math.nan
    if power % 2 == 0 or (op == "*" and args[0] == args[1]):
        yield args[0]
    if op in ("exp", "^", "/"):
        inner = args[op == "/"]
        may_be_pole = op == "/" or (op == "^" and not power >= 0)
        for name in sorted(inner.names & state):
            if (slope := _slope(inner, name)) and name in slope.names:
                yield slope
            if slope and may_be_pole:
                yield inner


def _slope(node: Node, name: str) -> Node | None:
    """Of a polynomial in that name; None for anything else."""
    if name not in node.names or node.name:
        return ONE if node.name == name else ZERO
    op, left, right = node.op, node.args[0], node.args[-1]
    first, second = _slope(left, name), _slope(right, name)
    if first is None or second is None:
        return None
    if op in ("+", "-", "neg"):
        return operation(op, *(first, second)[: len(node.args)])
    if op == "*":
        terms = [operation("*", *pair) for pair in ((first, right), (second, left)) if pair[0] != ZERO]
        return operation("+", *terms) if terms[1:] else terms[0]
    if op == "/" and second == ZERO:
        return operation("/", first, right)
    if op == "^" and right == constant(2):
        return operation("*", operation("*", right, first), left)
    return None
