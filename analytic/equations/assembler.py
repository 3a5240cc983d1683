"""From trees to the instructions of the kernel. Each instruction writes the register of its own number."""

from functools import cached_property
from typing import Any

from analytic.equations.compiled import state as s
from analytic.equations.pulses import marks
from scenario.equations.tree import COMPARISONS, CONDITIONS, ONE, ZERO, Node, constant, operation

_PLAIN = {"+": s.ADD, "-": s.SUBTRACT, "*": s.MULTIPLY, "/": s.DIVIDE, "^": s.POWER, "if": s.IF}
_PLAIN |= {"exp": s.EXP, "log": s.LOG, "sqrt": s.SQRT}


class Register:
    """An instruction. Its `index` is known once the program is laid out."""

    def __init__(self, op: int, args: tuple["Register", ...], section: int, number: float = 0.0) -> None:
        self.op, self.args, self.section, self.number, self.index = op, args, section, number, 0
        self.inputs: frozenset[Register] = frozenset().union(*(arg.inputs for arg in args))


class Assembler:
    """Gathers instructions, each once. What changes within a cycle goes to the present `section`."""

    def __init__(self, scalars: list[str], stocks: list[str]) -> None:
        self.registers: list[Register] = []
        self._known: dict[Any, Register] = {}
        self._lines: dict[Node, tuple[Node, Node] | None] = {}
        self.names = {name: self._input() for name in scalars + stocks}
        self.stocks = [self.names[name] for name in stocks]
        self._state = frozenset(["t", *stocks])
        self.section = s.RATES
        # By their gap, and whether every whole number is a level of it, or only 0.
        self.surfaces: dict[tuple[Register, bool], int] = {(stock, False): s.INPUTS for stock in self.stocks}
        # The gaps at which a step must end, and those at which a value jumps and does not merely bend.
        self.marks: set[Register] = set()
        self.jumps: set[Register] = set()

    def _input(self) -> Register:
        self.registers.append(register := Register(s.INPUT, (), s.INPUTS))
        register.inputs = frozenset([register])
        return register

    def varies(self, register: Register) -> bool:
        """Whether it changes within a cycle."""
        return register.section > s.SCALARS or register in self.stocks

    def _emit(self, op: int, *args: Register) -> Register:
        if (op, *args) not in self._known:
            register = self._known[op, *args] = Register(op, args, s.SCALARS)
            if op == s.LINE or any(map(self.varies, args)):
                is_clock = self.section == s.RATES and register.inputs.isdisjoint(self.stocks)
                register.section = s.CLOCK if is_clock else self.section
            if s.AT_LEAST <= op <= s.STAIR:
                self.surfaces.setdefault((args[0], op == s.STAIR), max(register.section, s.RATES))
            self.registers.append(register)
        return self._known[op, *args]

    @cached_property
    def zero(self) -> Register:
        """The register that holds 0."""
        return self.tree(ZERO)

    def tree(self, node: Node) -> Register:
        """The register that will hold this expression."""
        if node not in self._known:
            self._known[node] = self._translated(node)
        return self._known[node]

    def _translated(self, node: Node) -> Register:
        op, args = node.op, node.args
        if op == "number":
            self.registers.append(Register(s.INPUT, (), s.INPUTS, node.number))
            return self.registers[-1]
        if "t" in node.names and (line := self._line(node)):
            return self._emit(s.LINE, *map(self.tree, line))
        if op == "name":
            return self.names[node.name]
        for gap in marks(node, self._state):
            self._mark(gap)
        if op == "^" and args[1] == constant(2):
            return self._emit(s.MULTIPLY, self.tree(args[0]), self.tree(args[0]))
        if op in COMPARISONS:
            return self._comparison(op, *args)
        if op == "if":
            return self._emit(s.IF, self._truth(args[0]), *map(self.tree, args[1:]))
        if op in _PLAIN:
            return self._emit(_PLAIN[op], *map(self.tree, args))
        first, last = self.tree(args[0]), self.tree(args[-1])
        if op == "floor":
            self.jumps.add(first)
            return self._emit(s.STAIR if self.varies(first) else s.FLOOR, first)
        if op in ("min", "max"):
            return self._emit(s.IF, self._switch("<=" if op == "min" else ">=", *args), first, last)
        if op in ("and", "or"):
            second = self._truth(args[1])
            branches = (second, self.zero) if op == "and" else (self.tree(ONE), second)
            return self._emit(s.IF, self._truth(args[0]), *branches)
        if op == "not":
            return self._not(self._truth(args[0]))
        if op == "neg":
            return self._emit(s.SUBTRACT, self.zero, first)
        minus = operation("neg", args[0])
        if op == "abs":
            return self._emit(s.IF, self._switch(">=", args[0], ZERO), first, self.tree(minus))
        return self.tree(operation("neg", operation("floor", minus)))

    def _mark(self, gap: Node) -> None:
        """Ends a step at its zero, as that of any line in time does."""
        register = self.tree(gap)
        if self.varies(register) and register.op != s.LINE:
            self.marks.add(register)
            self.surfaces.setdefault((register, False), max(register.section, s.RATES))

    def _not(self, register: Register) -> Register:
        return self._emit(s.SUBTRACT, self.tree(ONE), register)

    def _truth(self, node: Node) -> Register:
        return self.tree(node) if node.op in CONDITIONS else self._comparison("!=", node, ZERO)

    def _comparison(self, op: str, left: Node, right: Node) -> Register:
        if op == "==":
            return self._emit(s.MULTIPLY, *(self._comparison(each, left, right) for each in ("<=", ">=")))
        if op in ("<", ">", "!="):
            return self._not(self._comparison({"<": ">=", ">": "<=", "!=": "=="}[op], left, right))
        self.jumps.add((switch := self._switch(op, left, right)).args[0])
        return switch

    def _switch(self, op: str, left: Node, right: Node) -> Register:
        if self._state.isdisjoint(left.names | right.names):
            return self._emit(s.TEST, self.gap(left, right) if op == ">=" else self.gap(right, left))
        # Conditions on the same two sides share a surface, whichever way round they are written.
        if self._state.isdisjoint(left.names) or (s.GAP, self.tree(right), self.tree(left)) in self._known:
            op, left, right = "<=" if op == ">=" else ">=", right, left
        return self._emit(s.AT_LEAST if op == ">=" else s.AT_MOST, self.gap(left, right))

    def gap(self, left: Node, right: Node) -> Register:
        """The register for left − right, which is 0 for two equal infinities."""
        difference = operation("-", left, right)
        if right == ZERO or ("t" in difference.names and self._line(difference)):
            return self.tree(left if right == ZERO else difference)
        return self._emit(s.GAP, self.tree(left), self.tree(right))

    def _line(self, node: Node) -> tuple[Node, Node] | None:
        """The scalars a and b, if this is a + b·t. The kernel keeps such a value exact close to its zero."""
        if self._state.isdisjoint(node.names):
            return node, ZERO
        if node.name or node.op not in ("+", "-", "*", "/", "neg"):
            return (ZERO, ONE) if node.name == "t" else None
        if node not in self._lines:
            lines = [self._line(arg) for arg in (ZERO, *node.args)[-2:]]
            op = "-" if node.op == "neg" else node.op
            self._lines[node] = _joined(op, lines[0], lines[1]) if lines[0] and lines[1] else None
        return self._lines[node]


def _joined(op: str, left: tuple[Node, Node], right: tuple[Node, Node]) -> tuple[Node, Node] | None:
    if op in "+-":
        first, second = (a if b == ZERO else operation(op, a, b) for a, b in zip(left, right, strict=True))
        return first, second
    if op == "*" and left[1] == ZERO:
        left, right = right, left
    if right[1] != ZERO:
        return None
    first, second = (a if a == ZERO else operation(op, a, right[0]) for a in left)
    return first, second
