"""Turns trees into terms for one stretch of a cycle, and finds where in time that stretch must end.

The terms count time as an offset from an anchor. A rate that is infinite at the anchor can then be followed
far closer to it than the digits of `t` would allow.
"""

import math
from collections.abc import Hashable, Iterable, Mapping

from scenario.equations.tree import COMPARISONS, CONDITIONS, Node
from sim.equations.terms import TIME, Curve, Plane, Term, combine, derivative, operate, uses

SAME_INSTANT = 1e-12
"""Times that differ by this share are one."""
NEAREST = 1e-280
"""The least offset that is followed."""
# An exponential is lost in rounding below this exponent.
_FAINT = -35.0
_ONLY_TIME = frozenset({TIME})
_SINGULAR_ARGUMENT = {"sqrt": 0, "log": 0, "^": 0, "/": 1}


class Instants:
    """The times of a cycle at which something is due, with those that differ by rounding made one."""

    def __init__(self, length: float) -> None:
        self.length, self.times = length, [0.0, length]

    def add(self, time: float) -> float:
        """The instant that stands for this time. One outside the cycle is returned as it is."""
        if -SAME_INSTANT * self.length <= time <= 0:
            return 0.0
        for known in self.times:
            if abs(time - known) <= SAME_INSTANT * known:
                return known
        if 0 < time < self.length:
            self.times.append(time)
        return time

    def after(self, time: float) -> float:
        """The next one, or the cycle's end."""
        return min((known for known in self.times if known > time), default=self.length)


class Folder:
    """Folds all that stays the same from `offset` on.

    Attributes:
        until: The offset at which a line in time next passes 0 where that matters.
        singular_at: The first such offset at which a term may be infinite, or have no slope.
        singular: Whether that may be so at the start.
    """

    def __init__(
        self, scalars: Mapping[str, float], variables: Mapping[str, Term], anchor: float, offset: float
    ) -> None:
        self._names = {**scalars, **variables, "t": Plane(anchor, {TIME: 1.0})}
        self._anchor, self._offset = anchor, offset
        self._known: dict[Node, Term] = {}
        self.until = self.singular_at = math.inf
        self.singular = False

    def fold(self, node: Node) -> Term:
        """The tree as a term."""
        if not node.args:
            return self._names[node.name] if node.name else node.number
        if (term := self._known.get(node)) is None:
            term = self._known[node] = self._folded(node)
        return term

    def side_of(self, gap: Plane | Curve, name: Hashable, jumps: bool) -> float | None:
        """The sign that a gap keeps, which is no line in time. None leaves its switch in the term."""
        return None

    def value_of(self, term: Plane | Curve) -> float | None:
        """Its value at the start, where that is known."""
        return term([self._offset]) if _is_line(term) else None

    def _folded(self, node: Node) -> Term:
        op = node.op
        if op in ("if", "and", "or", "not"):
            return self._decided(op, *node.args)
        args = [self.fold(arg) for arg in node.args]
        if isinstance(args[0], float) and isinstance(args[-1], float):
            return operate(op, *args)  # type: ignore[arg-type]
        if op in ("floor", "ceil"):
            return self._whole(op, args[0], node.args[0])
        if op in COMPARISONS or op in ("min", "max", "abs"):
            return self._switched(op, args, node.args)
        if op in ("+", "-", "neg") or (op == "*" and not (uses(args[0]) and uses(args[1]))):
            return self._snapped(combine(op, *args))
        if op == "/" and isinstance(args[1], float):
            return combine(op, *args)
        self._mark_pulses(node, args)
        return self._curved(op, args)

    def _mark_pulses(self, node: Node, args: list[Term]) -> None:
        """A step cannot miss a smooth pulse if it ends at its centre, where a square or a slope is 0."""
        op = node.op
        if (op == "^" and isinstance(args[1], float) and args[1] % 2 == 0) or node.args[:1] == node.args[1:]:
            self._side(args[0], node.args[:1], False)
        if op != "*" and isinstance(inner := args[op == "/"], Curve) and _is_polynomial(inner):
            for index in inner.uses:
                if index in uses(slope := derivative(inner, index)):
                    self._side(slope, (node, index), False)
        if op in ("exp", "^") and uses(args[-1]):
            # Nor can a step miss a pulse or a thin layer if it ends where that rises out of rounding.
            exponent = args[0] if op == "exp" else combine("*", args[1], combine("log", args[0]))
            self._side(combine("-", exponent, _FAINT), (node, _FAINT), False)

    def _decided(self, op: str, condition: Node, *rest: Node) -> Term:
        holds = self._truth(condition)
        if not isinstance(holds, float):
            return Curve(op, holds, *map(self.fold, rest))
        if math.isnan(holds) or op == "not":
            return 1 - holds
        if op == "if":
            return self.fold(rest[0] if holds else rest[1])
        return self._truth(rest[0]) if bool(holds) == (op == "and") else holds

    def _truth(self, node: Node) -> Term:
        term = self.fold(node)
        if node.op in CONDITIONS:
            return term
        return (
            operate("!=", term, 0.0)
            if isinstance(term, float)
            else self._switched("!=", [term, 0.0], (node,))
        )

    def _switched(self, op: str, args: list[Term], nodes: tuple[Node, ...]) -> Term:
        # `a < b` and `b > a` switch on one surface.
        is_curved = len(nodes) == 2 and any(isinstance(arg, Curve) for arg in args)
        order = -1 if is_curved and repr(nodes[0]) > repr(nodes[1]) else 1
        gap = args[0] if op == "abs" else combine("-", *args[::order])
        side = self._side(gap, nodes[::order], op in COMPARISONS)
        if side is None:
            return Curve(op, *args)
        if math.isnan(side) or op in COMPARISONS:
            return operate(op if op in COMPARISONS else "+", order * side, 0.0)
        if op == "abs":
            return args[0] if side >= 0 else combine("neg", args[0])
        if not side:
            return min(args, key=lambda arg: len(uses(arg)))
        return args[0] if (order * side > 0) == (op == "max") else args[1]

    def _whole(self, op: str, arg: Term, node: Node) -> Term:
        assert not isinstance(arg, float)
        if (now := self.value_of(arg)) is None:
            return Curve(op, arg)
        if not abs(now) < 2**52:
            return arg
        nearest = float(round(now))
        side = self._side(combine("-", arg, nearest), (node, nearest), True) or 0.0
        if side:
            self._side(combine("-", arg, nearest + side), (node, nearest + side), True)
        return operate(op, nearest + side / 2)

    def _side(self, gap: Term, name: Hashable, jumps: bool) -> float | None:
        gap = self._snapped(gap)
        if isinstance(gap, float):
            return gap and (gap if math.isnan(gap) else math.copysign(1.0, gap))
        if not isinstance(gap, Plane) or gap.uses != _ONLY_TIME:
            return self.side_of(gap, name, jumps)
        zero = self._zero(gap)
        return (
            zero
            if math.isnan(zero)
            else math.copysign(1.0, gap.slopes[TIME]) * (-1 if zero > self._offset else 1)
        )

    def _curved(self, op: str, args: list[Term]) -> Term:
        zeros = [self._zero(arg) if _is_line(arg) else math.inf for arg in args]  # type: ignore[arg-type]
        power = args[-1]
        is_natural = op == "^" and isinstance(power, float) and power >= 0 and power.is_integer()
        place = _SINGULAR_ARGUMENT.get(op)
        if place is not None and not is_natural and not isinstance(arg := args[place], float):
            now = self.value_of(arg)
            self.singular |= now is not None and abs(now) < 1e-80
            if zeros[place] > self._offset:
                self.singular_at = min(self.singular_at, zeros[place])
            if op in ("sqrt", "^") and now is not None and now >= 0 and arg.uses != _ONLY_TIME:
                args[0] = Curve("base", arg)
        return Curve(op, *args)

    def _zero(self, line: Plane) -> float:
        zero = -line.constant / line.slopes[TIME]
        if zero > self._offset:
            self.until = min(self.until, zero)
        return zero

    def _snapped(self, term: Term) -> Term:
        if isinstance(term, Plane) and term.uses == _ONLY_TIME:
            is_now = abs(term.constant) <= SAME_INSTANT * abs(term.slopes[TIME] * self._anchor)
            return Plane(0.0, term.slopes) if is_now else term
        return term


def _is_line(term: Term) -> bool:
    return isinstance(term, Plane) and term.uses == _ONLY_TIME


def _is_polynomial(term: Term) -> bool:
    if not isinstance(term, Curve):
        return True
    is_plain = term.op in ("+", "-", "neg", "*") or (term.op == "/" and not uses(term.args[1]))
    return (is_plain or (term.op == "^" and term.args[1] == 2)) and all(map(_is_polynomial, term.args))


def stretch_end(folders: Iterable[Folder], anchor: float, due: float) -> tuple[float, bool]:
    """When the folded terms lapse, if before `due`, and whether they may be singular then."""
    until, singular_at = (
        min(each) for each in zip(*((f.until, f.singular_at) for f in folders), strict=True)
    )
    end = anchor + until if anchor + until < due * (1 - SAME_INSTANT) else due
    return end, anchor + singular_at <= end * (1 + SAME_INSTANT)
