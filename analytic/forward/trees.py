"""Trees rewritten for one cycle, or for the times close to one instant."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache

from scenario.equations.tree import CONDITIONS, Node, constant, operation, symbol
from scenario.equations.values import value

TIME = frozenset("t")
_ROUNDING = 4e-16


def folded(tree: Node, known: Mapping[str, float]) -> Node:
    """The tree with a number for all that is `known`, and without the branches that this rules out."""

    @cache
    def fold(node: Node) -> Node:
        if node.names <= known.keys():
            return constant(value(node, known))
        args = tuple(map(fold, node.args))
        if node.op == "if" and not args[0].names:
            return args[0] if math.isnan(args[0].number) else args[1 if args[0].number else 2]
        if args and not any(arg.names for arg in args):
            return constant(value(Node(node.op, args), {}))
        return Node(node.op, args) if args else node

    return fold(tree)


@lru_cache(maxsize=1024)
def rounding(node: Node) -> Node:
    """A tree for how much of a value in time may be rounding."""
    noise = operation("*", constant(_ROUNDING), operation("abs", node))
    for index, arg in enumerate(node.args):
        if "t" in arg.names:
            args = (*node.args[:index], operation("+", arg, rounding(arg)), *node.args[index + 1 :])
            noise = operation("+", noise, operation("abs", operation("-", Node(node.op, args), node)))
    return noise


def recentred(tree: Node, origin: float, inside: float) -> Node:
    """The tree with `t` counted from `origin`, on the smooth piece that holds the time `inside`.

    Floats cannot come closer to a delay than 1e-16 of it, and a hazard of (t − delay)^−0.8 has 0.06% of
    its integral there. So what is linear in time and vanishes but for rounding becomes a multiple of `t`.
    """
    at = {"t": inside}

    def settle(node: Node) -> Node | None:
        if node.names != TIME:
            return None
        if node.op in (*CONDITIONS, "floor", "ceil"):
            return constant(value(node, at))
        if node.op in ("min", "max"):
            return node.args[value(node.args[0], at) != value(node, at)].replaced(settle)
        if node.op == "abs":
            sign = constant(math.copysign(1, value(node.args[0], at)))
            return operation("*", sign, node.args[0].replaced(settle))
        return None

    def shift(node: Node) -> Node | None:
        if node.names != TIME or math.isnan(slope := _slope(node)):
            return None
        first, noise = (value(each, {"t": origin}) for each in (node, rounding(node)))
        rise = operation("*", constant(slope), symbol("t"))
        return rise if abs(first) <= 8 * noise else operation("+", constant(first), rise)

    return folded(tree.replaced(settle), {}).replaced(shift)


def _slope(node: Node) -> float:
    """Of a folded tree in time alone; NaN unless it is linear."""
    if not node.args:
        return float(bool(node.name))
    if node.op in ("+", "-", "neg"):
        parts = [constant(_slope(arg)) for arg in node.args]
    elif node.op in ("*", "/") and not node.args[1].names:
        parts = [constant(_slope(node.args[0])), node.args[1]]
    elif node.op == "*" and not node.args[0].names:
        parts = [node.args[0], constant(_slope(node.args[1]))]
    else:
        return math.nan
    return value(operation(node.op, *parts), {})
