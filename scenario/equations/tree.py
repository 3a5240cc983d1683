"""An expression as a tree."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CONDITIONS = (*COMPARISONS, "and", "or", "not")
"""These are worth 1 where they hold, and 0 where they do not."""
FUNCTIONS = ("exp", "log", "sqrt", "abs", "floor", "ceil")
OF_RUN = ("integral", "at", "runs_out")
"""These need a whole cycle. No tree of an `Equations` has them."""


@dataclass(frozen=True, slots=True)
class Node:
    """A number, a name, or an operation on other nodes. Trees of the same shape are equal.

    Besides the groups above, `op` is "number", "name", "neg", "if" (condition, then, else), or one of the
    binary "+", "-", "*", "/", "^", "min" and "max".
    """

    op: str
    args: tuple["Node", ...] = ()
    number: float = 0.0
    name: str = ""
    place: int = field(default=0, compare=False)
    """Where it begins in its text, from 0."""
    names: frozenset[str] = field(init=False, compare=False)
    """Every name in the tree."""
    depth: int = field(init=False, compare=False)
    size: int = field(init=False, compare=False)
    """Its nodes, with a shared branch counted each time."""
    _hash: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        derived = {
            "names": frozenset([self.name] if self.name else ()).union(*(arg.names for arg in self.args)),
            "depth": 1 + max((arg.depth for arg in self.args), default=0),
            "size": 1 + sum(arg.size for arg in self.args),
            "_hash": hash((self.op, self.args, self.number, self.name)),
        }
        for key, value in derived.items():
            object.__setattr__(self, key, value)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # The hash of a text differs from process to process.
        return Node, (self.op, self.args, self.number, self.name, self.place)

    def __repr__(self) -> str:
        return self.name or (
            f"{self.op}({', '.join(map(repr, self.args))})" if self.args else f"{self.number:g}"
        )

    def walk(self) -> Iterator["Node"]:
        """Each distinct node once, after its arguments."""
        seen: dict[Node, None] = {}

        def visit(node: Node) -> None:
            if node not in seen:
                for arg in node.args:
                    visit(arg)
                seen[node] = None

        visit(self)
        return iter(seen)

    def replaced(self, swap: Callable[["Node"], "Node | None"]) -> "Node":
        """The tree in which each outermost node for which `swap` gives another is that one."""
        if (other := swap(self)) is not None:
            return other
        return Node(self.op, tuple(arg.replaced(swap) for arg in self.args)) if self.args else self


def constant(value: float) -> Node:
    """A number as a tree."""
    return Node("number", number=float(value))


def symbol(name: str) -> Node:
    """A name as a tree."""
    return Node("name", name=name)


def operation(op: str, *args: Node) -> Node:
    """An operation as a tree, which begins where its first argument does."""
    return Node(op, args, place=min(arg.place for arg in args))


ZERO, ONE = constant(0), constant(1)
