"""From a model's tables to its `Equations`, with every check that needs no numbers."""

import math
from collections.abc import Iterable, Iterator, Mapping

from scenario.equations.parser import Mistake, parse
from scenario.equations.scope import FIXED, GIVEN, SCALAR, STATE, TOTAL, Scope, at_key, did_you_mean
from scenario.equations.system import (
    Constraint,
    Equations,
    Flow,
    Integral,
    Level,
    Measure,
    RunOut,
    Stock,
    Transfer,
    Unknown,
)
from scenario.equations.tables import FlowTable, ModelFile, UnknownTable
from scenario.equations.tree import CONDITIONS, ZERO, Node, constant, operation, symbol
from scenario.errors import InputError
from scenario.table import plain_name


def scope_of(file: ModelFile) -> Scope:
    """The file's names."""
    each = {name: table for name, table in file.decisions.items() if table.per_cycle}
    once = {name: table for name, table in file.decisions.items() if name not in each}
    names: dict[str, Mapping[str, object]] = {
        "parameter": file.parameters,
        "decision": once,
        "per_cycle": each,
    }
    names |= {"definition": file.definitions, "unknown": file.unknowns, "stock": file.stocks}
    return Scope(names | {"flow": file.flows, "money": file.money}, file.definitions | file.money)


class Builder:
    """Builds the `equations` of one file."""

    def __init__(self, file: ModelFile) -> None:
        self._file, self.scope = file, scope_of(file)
        self._hidden: dict[str, str] = {}
        scope, cycle = self.scope, file.cycle
        written = {name: scope.written_out(name) for name in scope.texts}
        self._length = self._driving("cycle.length", cycle.length, SCALAR)
        stocks = tuple(
            Stock(name, self._driving(f"stocks.{name}", table.opening, SCALAR), table.negative)
            for name, table in file.stocks.items()
        )
        moves = [self._move(name, table) for name, table in file.flows.items()]
        unknowns = [self._unknown(name, table) for name, table in file.unknowns.items()]
        goal = "maximize" if cycle.minimize is None else "minimize"
        objective = scope.tree(f"cycle.{goal}", getattr(cycle, goal), TOTAL)
        constraints = tuple(self._constraint(index, text) for index, text in enumerate(cycle.constraints, 1))
        count, horizon = (
            None if text is None else scope.tree(f"cycle.{key}", text, FIXED)
            for key, text in (("count", cycle.count), ("horizon", cycle.horizon))
        )
        self._drivers = [self._length, *(stock.opening for stock in stocks)]
        self._drivers += [tree for move in moves for tree in vars(move).values() if isinstance(tree, Node)]
        self._unknowns = (*unknowns, *self._hidden_unknowns())
        self._check_unknowns()
        varying = {name for name, kind in scope.kinds.items() if kind in ("per_cycle", "start")}
        self._check_cycles(f"cycle.{goal}", objective, varying)
        self.equations = Equations(
            stocks=stocks,
            flows=tuple(move for move in moves if isinstance(move, Flow)),
            transfers=tuple(move for move in moves if isinstance(move, Transfer)),
            measures=tuple(scope.measures),
            unknowns=self._unknowns,
            money={name: written[name] for name in file.money},
            definitions={
                name: written[name] for name in file.definitions if scope.kinds_in(written[name]) <= SCALAR
            },
            length=self._length,
            count=count,
            horizon=horizon,
            objective=objective,
            sign=1 if goal == "maximize" else -1,
            constraints=constraints,
            cycles_differ=not varying.isdisjoint(scope.used),
        )

    def _driving(self, key: str, text: str, allowed: frozenset[str]) -> Node:
        """A tree that the run needs before it starts, so that each measure in it becomes an unknown."""

        def hide(node: Node) -> Node | None:
            if not node.name.startswith("#"):
                return None
            self._hidden.setdefault(node.name, key)
            return symbol(f"~{node.name[1:]}")

        return self.scope.tree(key, text, allowed).replaced(hide)

    def _hidden_unknowns(self) -> Iterator[Unknown]:
        for measure in self.scope.measures:
            if measure.name in self._hidden:
                name, found, low = f"~{measure.name[1:]}", symbol(measure.name), constant(-math.inf)
                is_time = isinstance(measure, RunOut)
                # A stock that lasts the whole cycle must not make the policy infeasible.
                if is_time and name not in self._length.names:
                    found = operation("min", found, self._length)
                yield Unknown(
                    name, found, symbol(name), None if is_time else low, None, self._hidden[measure.name]
                )

    def _move(self, name: str, table: FlowTable) -> Flow | Transfer:
        key, stocks = f"flows.{name}", self._file.stocks
        ends = [end and plain_name(end.strip()) for end in (table.from_, table.to)]
        for side, end in zip(("from", "to"), ends, strict=True):
            if end is not None and end not in stocks:
                raise InputError(f'{key}.{side}: no stock is called "{end}"; {did_you_mean(end, stocks)}')
        what, text = ("amount", table.amount) if table.rate is None else ("rate", table.rate)
        size = self._driving(f"{key}.{what}", text or "", STATE)
        if table.when is not None:
            size = operation("if", self._driving(f"{key}.when", table.when, STATE), size, ZERO)
        if table.at is None:
            return Flow(name, ends[0], ends[1], size, table.steady)
        return Transfer(name, ends[0], ends[1], self._driving(f"{key}.at", table.at, SCALAR), size)

    def _unknown(self, name: str, table: UnknownTable) -> Unknown:
        key = f"unknowns.{name}"
        equation = self.scope.tree(key, table.solves, SCALAR)
        if equation.op != "==":
            raise InputError(f'{key}: is no equation; did you mean "{name} == {table.solves.strip()[:60]}"?')
        low, high = (
            None if text is None else self.scope.tree(f"{key}.{side}", text, GIVEN)
            for side, text in (("min", table.min), ("max", table.max))
        )
        return Unknown(name, equation.args[0], equation.args[1], low, high, key)

    def _constraint(self, index: int, text: str) -> Constraint:
        condition = self.scope.tree(key := f"cycle.constraints, entry {index}", text, TOTAL)
        if condition.op not in (*CONDITIONS, "if"):
            raise InputError(f'{key}: is no condition; did you mean "{text.strip()[:60]} >= 0"?')
        return Constraint(" ".join(text.split()), condition)

    def _reach(self, trees: Iterable[Node | None], *, through_unknowns: bool = False) -> set[str]:
        """The names that can move these trees. A measure depends on all that drives the run."""
        parts: dict[str, list[Node | None]] = {
            each.name: [*_parts(each), *self._drivers] for each in self.scope.measures
        }
        if through_unknowns:
            # They are solved together, so each may depend on any equation.
            shared = [
                tree for each in self._unknowns for tree in (each.left, each.right, each.low, each.high)
            ]
            parts |= {each.name: shared for each in self._unknowns}
        found: set[str] = set()
        waiting = list(trees)
        while waiting:
            fresh = (tree.names if (tree := waiting.pop()) else frozenset()) - found
            found |= fresh
            waiting += [part for name in fresh for part in parts.get(name, ())]
        return found

    def _check_unknowns(self) -> None:
        """Each equation needs an unknown of its own to move it, whichever way they are paired."""
        names = {unknown.name for unknown in self._unknowns}
        moved_by = {each.name: self._reach([each.left, each.right]) & names for each in self._unknowns}
        taken: dict[str, str] = {}

        def assign(equation: str, tried: set[str]) -> bool:
            for name in sorted(moved_by[equation], key=lambda name: (name != equation, name)):
                if name not in tried and (name not in taken or assign(taken[name], tried | {name})):
                    taken[name] = equation
                    return True
            return False

        for equation in sorted(moved_by, key=lambda name: name not in moved_by[name]):
            if not assign(equation, set()):
                raise InputError(
                    f"unknowns.{equation}: its equation does not fix it, for {equation} moves neither "
                    "side. Did you mean to use it in an opening stock, a flow or the cycle's length?"
                )

    def _check_cycles(self, key: str, objective: Node, varying: set[str]) -> None:
        cycle = self._file.cycle
        if cycle.count is None:
            if each := [name for name, table in self._file.decisions.items() if table.per_cycle]:
                raise InputError(f"decisions.{each[0]}.per_cycle: needs cycle.count, the number of cycles")
            return
        text = cycle.minimize or cycle.maximize or ""
        with at_key(key, text):
            for node in (
                parse(text).walk() if self._reach([objective], through_unknowns=True) & varying else ()
            ):
                is_leaf = node.op in ("integral", "at", "runs_out") or self.scope.kinds.get(node.name) in (
                    "definition",
                    "unknown",
                    "per_cycle",
                    "start",
                )
                if is_leaf and self._reach([self.scope.part(node)], through_unknowns=True) & varying:
                    raise Mistake(
                        f"{node.name or node.op + '(…)'} differs from cycle to cycle. Put it in a line of "
                        "[money], which is summed over the cycles",
                        node.place,
                    )


def _parts(measure: Measure) -> list[Node | None]:
    if isinstance(measure, Integral):
        return [measure.density, *(weight for _, weight in measure.weights), measure.low, measure.high]
    return [measure.time] if isinstance(measure, Level) else []
