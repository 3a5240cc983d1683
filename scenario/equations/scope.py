"""What each name of a model stands for, and where it may be used."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from difflib import get_close_matches

from scenario.equations.parser import DEEPEST, KEYWORDS, NAME, Mistake, parse, too_deep
from scenario.equations.system import Integral, Level, Measure, RunOut
from scenario.equations.tree import OF_RUN, ONE, ZERO, Node, operation, symbol
from scenario.errors import InputError, shown
from scenario.table import plain_name

LARGEST_TREE = 20_000

FIXED = frozenset({"parameter", "decision"})
GIVEN = FIXED | {"per_cycle", "start"}
SCALAR = GIVEN | {"unknown", "measure"}
STATE = SCALAR | {"time", "stock"}
INTEGRAND = STATE | {"flow"}
TOTAL = SCALAR | {"money"}
"""The kinds of name that each place allows. Anywhere but in a total, a money line is written out."""

_WHAT = {
    "time": "the time, which has no single value in a cycle. Use it in a rate, or within integral(…)",
    "stock": "a stock, which has no single value in a cycle. Use integral({0}) or at({0}, time)",
    "flow": "a flow, which may only stand within an integral, as in integral({0})",
    "measure": "known only once the cycle has run",
    "unknown": "an unknown, which is not yet solved here",
    "per_cycle": "a decision that each cycle makes anew",
    "start": "the start of a cycle, which differs from one to the next",
    "decision": "a decision, and only parameters may stand here",
}


@contextmanager
def at_key(key: str, text: str = "") -> Iterator[None]:
    """Turns a `Mistake` into an error that names the key, and points to the place in its text."""
    try:
        yield
    except Mistake as mistake:
        if mistake.place is None:
            raise InputError(f"{key}: {mistake}") from None
        start = max(mistake.place - 40, 0)
        excerpt = "…" * bool(start) + re.sub(r"\s", " ", plain_name(text))[start : start + 70]
        pointer = " " * (mistake.place - start + bool(start)) + "^"
        where = f"{key}, character {mistake.place + 1}"
        raise InputError(f"{where}: {mistake}\n    {excerpt}\n    {pointer}") from None


def did_you_mean(name: str, known: Mapping[str, object]) -> str:
    """The end of a message about an unknown name."""
    by_case = [other for other in known if other.casefold() == name.casefold()]
    if close := by_case or get_close_matches(name, known, n=1):
        return f'did you mean "{close[0]}"?' + " Names are case-sensitive" * bool(by_case)
    return f"known: {', '.join([*known][:30]) or 'none'}"


class Scope:
    """Writes out expressions, and gathers the measures that they use."""

    def __init__(self, names: Mapping[str, Mapping[str, object]], texts: Mapping[str, str]) -> None:
        """`names` holds the file's names by kind, and `texts` each definition and money line."""
        self.kinds = {"t": "time", "start": "start"}
        self.keys: dict[str, str] = {}
        self.measures: list[Measure] = []
        self.texts: dict[str, str] = dict(texts)
        self.used: set[str] = set()
        self._written: dict[tuple[str, bool], Node] = {}
        self._measured: dict[Node, Node] = {}
        self._writing: list[str] = []
        for kind, table in names.items():
            for name in table:
                self._declare(name, kind)

    def _declare(self, name: str, kind: str) -> None:
        key = f"{'decisions' if kind == 'per_cycle' else kind if kind == 'money' else f'{kind}s'}.{name}"
        if not re.fullmatch(NAME, name):
            raise InputError(f"{key}: is no name; allowed: a letter, and then letters, digits or _")
        if name in (*KEYWORDS, "t", "start", "objective", "tolerance", "formulas"):
            raise InputError(f'{key}: "{name}" has a meaning of its own; allowed: any other name')
        if name in self.keys:
            raise InputError(f"{key}: has the name of {self.keys[name]}; allowed: each name once")
        self.kinds[name], self.keys[name] = kind, key

    def copy(self) -> "Scope":
        """One that may write out further expressions, and leave this as it is."""
        other = copy(self)
        vars(other).update({key: copy(held) for key, held in vars(self).items()})
        return other

    def tree(self, key: str, text: str, allowed: frozenset[str]) -> Node:
        """The expression at a key, with its definitions written out and a name for each measure."""
        with at_key(key, text):
            return self._expanded(parse(text), allowed, "money" in allowed)

    def written_out(self, name: str, keep_money: bool = False) -> Node:
        """A definition, or one cycle's money line."""
        if name in self._writing:
            circle = " → ".join([*self._writing[self._writing.index(name) :], name])
            raise Mistake(f"is circular: {circle}")
        if len(self._writing) > DEEPEST // 3:
            raise Mistake(f"is defined by way of too many others; allowed: {DEEPEST // 3}")
        if (name, keep_money) not in self._written:
            allowed = SCALAR if self.kinds[name] == "money" else INTEGRAND | TOTAL
            self._writing.append(name)
            with at_key(self.keys[name], self.texts[name]):
                self._written[name, keep_money] = self._expanded(parse(self.texts[name]), allowed, keep_money)
            self._writing.pop()
        return self._written[name, keep_money]

    def part(self, typed: Node) -> Node:
        """A part of a total that `tree` has accepted, written out."""
        return self._expanded(typed, INTEGRAND | TOTAL, True)

    def kinds_in(self, node: Node) -> set[str]:
        """The kinds of the names in a tree that is written out."""
        return {self.kinds[name] for name in node.names}

    def _expanded(self, tree: Node, allowed: frozenset[str], keep_money: bool) -> Node:
        def swap(node: Node) -> Node | None:
            if node.op in OF_RUN:
                if "measure" not in allowed:
                    raise Mistake(f"{node.op}(…) cannot stand here: it is {_WHAT['measure']}", node.place)
                return self._measure(node)
            return self._named(node, allowed, keep_money) if node.name else None

        found = tree.replaced(swap)
        if found.depth > DEEPEST:
            raise too_deep(None)
        if found.size > LARGEST_TREE:
            raise Mistake(
                f"is too long once its definitions are written out; allowed: {LARGEST_TREE:,} terms"
            )
        return found

    def _named(self, node: Node, allowed: frozenset[str], keep_money: bool) -> Node:
        name = node.name
        if name not in self.kinds:
            raise Mistake(f'unknown name "{name}"; {self._instead_of(name)}', node.place)
        self.used.add(name)
        found = node
        if name in self.texts and not (keep_money and self.kinds[name] == "money"):
            try:
                found = self.written_out(name, keep_money)
            except Mistake as mistake:
                raise Mistake(str(mistake), node.place) from None
        for other in sorted(found.names):
            if (kind := self.kinds[other]) not in allowed:
                shown_as = "a value that" if kind == "measure" else f'"{other}", which'
                uses = "" if other == name else f" uses {shown_as}"
                raise Mistake(f'"{name}"{uses} is {_WHAT[kind].format(other)}', node.place)
        return found

    def _instead_of(self, name: str) -> str:
        known = {other: kind for other, kind in self.kinds.items() if kind != "measure"}
        splits = ((name[:cut], name[cut:]) for cut in range(1, len(name)))
        product = next(
            (f"{left} * {right}" for left, right in splits if left in known and right in known), ""
        )
        if name == "e":
            return 'did you mean "exp(…)"?'
        is_miscased = any(other.casefold() == name.casefold() for other in known)
        return f'did you mean "{product}"?' if product and not is_miscased else did_you_mean(name, known)

    def _measure(self, call: Node) -> Node:
        first, times = call.args[0], [self._expanded(arg, SCALAR, False) for arg in call.args[1:]]
        if call.op == "integral":
            inner = self._expanded(first, INTEGRAND, False)
            self._check_linear(first)
        elif self.kinds.get(first.name) == "stock":
            inner = first
        else:
            stocks = {name: kind for name, kind in self.kinds.items() if kind == "stock"}
            raise Mistake(
                f"{call.op} takes the name of a stock; {did_you_mean(first.name, stocks)}", first.place
            )
        same = Node(call.op, (inner, *times))
        if same not in self._measured:
            name = f"#{len(self.measures) + 1}"
            self.kinds[name], self._measured[same] = "measure", symbol(name)
            if call.op == "integral":
                terms = self._terms(inner)
                low, high = times or (None, None)
                self.measures.append(Integral(name, terms.pop("", ZERO), tuple(terms.items()), low, high))
            else:
                self.measures.append(Level(name, first.name, *times) if times else RunOut(name, first.name))
        return self._measured[same]

    def _check_linear(self, typed: Node) -> None:
        """Tries each part as typed, innermost first, so that the mistake has the place of the part."""
        for part in typed.walk():
            if part.op not in OF_RUN:
                self._terms(self._expanded(part, INTEGRAND, False), part.place)

    def _terms(self, node: Node, place: int = 0) -> dict[str, Node]:
        """An integrand as the weight of each flow, and under "" the rest."""
        flows = sorted(name for name in node.names if self.kinds[name] == "flow")
        if not flows or node.name:
            return {node.name: ONE} if flows else {"": node}
        op, args = node.op, node.args
        carries = [not arg.names.isdisjoint(flows) for arg in args]
        if op in ("+", "-", "neg") or (op == "if" and not carries[0]):
            kept = args[: op == "if"]
            sides = [self._terms(arg, place) for arg in args[len(kept) :]]
            names = dict.fromkeys(name for side in sides for name in side)
            return {name: _combined(op, *kept, *(side.get(name, ZERO) for side in sides)) for name in names}
        if op in ("*", "/") and carries == [True, False]:
            return {
                name: _combined(op, weight, args[1]) for name, weight in self._terms(args[0], place).items()
            }
        if op == "*" and carries == [False, True]:
            return {
                name: _combined(op, args[0], weight) for name, weight in self._terms(args[1], place).items()
            }
        raise Mistake(
            f"the flow {shown(flows[0])} does not enter linearly; allowed: sums of flows, each times "
            f"something without a flow, as in integral(p * {flows[0]}). Did you mean its integral?",
            place,
        )


def _combined(op: str, *args: Node) -> Node:
    """The operation, without a term of 0 or a factor of 1."""
    idle = {"+": ZERO, "-": ZERO, "*": ONE}.get(op)
    if args[-1] == idle:
        return args[0]
    return args[1] if args[0] == idle and op != "-" else operation(op, *args)
