"""A model's equations as the kernel takes them. Parameters stay inputs, so a sweep builds this once."""

import math
import threading
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from analytic.equations.assembler import Assembler, Register
from analytic.equations.compiled import state as s
from scenario import Array, InputError, Model
from scenario.equations.system import Equations, Flow, Integral, Level, RunOut, Transfer
from scenario.equations.tree import COMPARISONS, ONE, ZERO, Node, constant

_NONE = np.empty(0)
_NOTHING_HELD = np.empty((0, 0))


class Switch(NamedTuple):
    """A comparison of scalars, or the floor of one: where the objective may jump or bend."""

    result: int
    gap: int
    is_floor: bool
    is_solved: bool
    """Whether it depends on an unknown or a measure, and so is known only to within rounding."""


class Batch(NamedTuple):
    """What the kernel found for each of some policies."""

    values: Array
    """By policy, cycle and register."""
    noise: Array
    faults: Array
    """By policy: the code, culprit and time of the fault, those of the obstacle behind it, and the cycle."""
    steps: int


def atoms(condition: Node) -> list[Node]:
    """The parts of a constraint between its `and`s and `or`s."""
    is_joint = condition.op in ("and", "or")
    return [atom for arg in condition.args for atom in atoms(arg)] if is_joint else [condition]


def is_limit(atom: Node) -> bool:
    """Whether it has two sides, and so is broken by degrees."""
    return atom.op in COMPARISONS and atom.op != "!="


class Program:
    """The record for one set of equations, and where its results are."""

    def __init__(self, equations: Equations, parameters: tuple[str, ...], decisions: tuple[str, ...]) -> None:
        self.equations = eq = equations
        self.moves: list[Flow | Transfer] = [*eq.flows, *eq.transfers]
        self._stocks = [stock.name for stock in eq.stocks]
        groups = {
            "": parameters,
            "decisions_at": decisions,
            "start_at": ["start"],
            "unknowns_at": [each.name for each in eq.unknowns],
            "measures_at": [each.name for each in eq.measures],
            "moved_at": [each.name for each in self.moves],
            "closing_at": [f"{name} at the end" for name in self._stocks],
            "sums_at": list(eq.money),
        }
        self.names = [name for group in groups.values() for name in group]
        starts = np.cumsum([len(group) for group in groups.values()]).tolist()
        self.at: dict[str, int] = dict(zip([*groups, "stocks_at"][1:], starts, strict=True))
        self._code = code = Assembler(self.names, self._stocks)
        self._fields: dict[str, Any] = dict(self.at)
        self._describe_flows()
        self._describe_measures()
        self._describe_unknowns()
        lines = self._fields["line"] = self._trees(eq.money.values())
        goals = self._trees([eq.objective, eq.length, eq.count or ONE, eq.horizon or ZERO])
        self.atoms = [*dict.fromkeys(atom for each in eq.constraints for atom in atoms(each.condition))]
        goals += [code.gap(*atom.args) if is_limit(atom) else code.tree(atom) for atom in self.atoms]
        self._fields["length"] = goals[1]
        self.work = self._laid_out()
        self._lock = threading.Lock()
        self.goals = [register.index for register in goals]
        """The objective, the length, the count, the horizon, and each atom's left side less its right."""
        self.everything = np.array([*range(self.at["sums_at"]), *(r.index for r in lines), *self.goals[:2]])
        solved = set(code.registers[self.at["unknowns_at"] : self.at["stocks_at"]])
        self.switches = [
            Switch(each.index, each.args[0].index, each.op == s.FLOOR, not solved.isdisjoint(each.inputs))
            for each in code.registers
            if each.op >= s.TEST
        ]

    def _trees(self, nodes: Iterable[Node]) -> list[Register]:
        return [self._code.tree(node) for node in nodes]

    def _describe_flows(self) -> None:
        eq, code = self.equations, self._code
        ends = {None: -1} | {name: index for index, name in enumerate(self._stocks)}
        rates = self._trees(flow.rate for flow in eq.flows)
        self._fields |= {
            "opening": self._trees(stock.opening for stock in eq.stocks),
            "negative": [stock.negative for stock in eq.stocks],
            "drives": [any(stock in rate.inputs for rate in rates) for stock in code.stocks],
            "source": [ends[move.source] for move in self.moves],
            "target": [ends[move.target] for move in self.moves],
            "when": [code.zero] * len(rates) + self._trees(each.time for each in eq.transfers),
            "amount": rates,
            "cycles_differ": eq.cycles_differ,
        }
        self._fields |= {key: len(getattr(eq, key)) for key in ("stocks", "flows", "transfers", "measures")}
        self._fields |= {"unknowns": len(eq.unknowns), "lines": len(eq.money)}

    def _describe_measures(self) -> None:
        eq, code = self.equations, self._code
        code.section = s.INTEGRANDS
        moves = {move.name: index for index, move in enumerate(self.moves)}
        rows: dict[str, dict[str, Any]] = {}
        terms: list[tuple[int, Node]] = []
        uses: dict[str, set[str]] = {}
        for measure in eq.measures:
            row: dict[str, Any] = {"kind": s.RUN_OUT, "stock": 0, "first_term": len(terms)}
            trees = {"density": ZERO, "low": ZERO, "high": constant(math.inf)}
            if isinstance(measure, Integral):
                row["kind"] = s.INTEGRAL
                trees |= {key: getattr(measure, key) for key in trees if getattr(measure, key)}
                terms += [(moves[name], weight) for name, weight in measure.weights]
            else:
                row["stock"] = self._stocks.index(measure.stock)
            if isinstance(measure, Level):
                row["kind"], trees["low"] = s.LEVEL, measure.time
            parts = [*trees.values(), *(weight for _, weight in terms[row["first_term"] :])]
            uses[measure.name] = {name for part in parts for name in part.names if name in rows}
            row["stage"] = max((rows[name]["stage"] + 1 for name in uses[measure.name]), default=0)
            row["last_term"] = len(terms)
            rows[measure.name] = row | {key: code.tree(tree) for key, tree in trees.items()}
        self._trees(weight for move, weight in terms if move < len(eq.flows))
        code.section = s.AMOUNTS
        self._fields["amount"] += self._trees(transfer.amount for transfer in eq.transfers)
        self._fields["term_weight"] = self._trees(weight for _, weight in terms)
        self._fields["term_flow"] = [move for move, _ in terms]
        wanted = {name for each in eq.unknowns for name in each.left.names | each.right.names}
        for name, row in reversed(rows.items()):
            row["in_equation"] = name in wanted
            wanted |= uses[name] if name in wanted else set()
        for row in rows.values():
            for key, entry in row.items():
                self._fields.setdefault(key, []).append(entry)
        trial = [row["stage"] + 1 for row in rows.values() if row["in_equation"]]
        self._fields["stages"] = [max(self._fields.get("stage", [0])) + 1, max(trial, default=0)]
        self._fields["depth"] = depth = np.full((2, s.MEASURES), s.RATES)
        for row in rows.values():
            if row["kind"] == s.INTEGRAL and row["stage"] < s.MEASURES:
                depth[: 1 + row["in_equation"], row["stage"]] = s.INTEGRANDS

    def _describe_unknowns(self) -> None:
        eq, code = self.equations, self._code
        run_outs = {measure.name for measure in eq.measures if isinstance(measure, RunOut)}
        sides = [pair for each in eq.unknowns for pair in ((each.left, each.right), (each.right, each.left))]
        # A run stops at the time at which an equation wants a stock to run out, so that it does so exactly.
        hints = self._trees(other for side, other in sides if side.name in run_outs)[: s.UNKNOWNS]
        times = [each.args[0] for each in code.registers if each.op == s.LINE] + self._fields["when"]
        self._fields |= {
            "residual_of": [code.gap(each.left, each.right) for each in eq.unknowns],
            "least": self._trees(each.low or ZERO for each in eq.unknowns),
            "most": self._trees(each.high or constant(math.inf) for each in eq.unknowns),
            "is_open": [each.low is None for each in eq.unknowns],
            "is_time": [any(code.names[each.name] in time.inputs for time in times) for each in eq.unknowns],
            "hint": hints,
            "hints": len(hints),
        }

    def _laid_out(self) -> Any:
        code = self._code
        registers = sorted(code.registers, key=lambda register: register.section)
        for index, register in enumerate(registers):
            register.index = index
        surfaces = sorted(code.surfaces, key=code.surfaces.__getitem__)
        switches = {each: index for index, each in enumerate(r for r in registers if r.op >= s.TEST)}
        rows = [[each.op, *(arg.index for arg in each.args), 0, 0, 0][:4] for each in registers]
        for each, row in zip(registers, rows, strict=True):
            if each.op >= s.AT_LEAST:
                row[3] = (
                    switches[each] if each in switches else surfaces.index((each.args[0], each.op == s.STAIR))
                )
        used = [arg for each in registers if each.section > s.SCALARS for arg in each.args]
        used += [each for key in ("amount", "density", "term_weight") for each in self._fields.get(key, [])]
        spread = [each for each in dict.fromkeys(used) if not code.varies(each)]
        zeros = [each for each in registers if each.op == s.LINE and each.section < s.AMOUNTS]
        # A surface on which one stock has a given level, as that stock and that level.
        limits = [gap.args if gap.op == s.GAP else (gap, code.zero) for gap, _ in surfaces]
        pivots = [
            code.stocks.index(stock) if stock in code.stocks and not (code.varies(limit) or stepped) else -1
            for (stock, limit), (_, stepped) in zip(limits, surfaces, strict=True)
        ]
        fields = self._fields | {"code": rows, "spread": spread, "spreads": len(spread)}
        fields |= {"zero_of": zeros, "zeros": len(zeros), "pivot": pivots, "held": [math.nan] * len(switches)}
        fields["switches"] = len(switches)
        compared = {each.args[0] for each in registers if s.AT_LEAST <= each.op <= s.STAIR}
        fields["reads"] = [
            sum(1 << bit for bit, stock in enumerate(code.stocks) if stock in gap.inputs)
            if gap in code.jumps
            else 0
            for gap, _ in surfaces
        ]
        fields |= {
            "limit": [limit for _, limit in limits],
            "gap": [gap for gap, _ in surfaces],
            "stepped": [stepped for _, stepped in surfaces],
            "is_mark": [gap in code.marks for gap, _ in surfaces],
            "is_switch": [gap in compared or gap in code.stocks for gap, _ in surfaces],
            "moves": [not gap.inputs.isdisjoint(code.stocks) for gap, _ in surfaces],
            "ends": [sum(each.section <= section for each in registers) for section in range(6)],
            "surfaces": [sum(each <= section for each in code.surfaces.values()) for section in range(6)],
            "reg": [[each.number] for each in registers],
        }
        return _record(fields)

    def run(
        self,
        parameters: Mapping[str, float],
        decisions: Array,
        kept: Array,
        shown: Any,
        held: Array = _NOTHING_HELD,
        times: Array = _NONE,
    ) -> Batch:
        """Solves and runs the `decisions`, by policy, cycle and name, and reads the registers `shown`.

        `kept` has each cycle's values: on the way in, the guesses for its unknowns, or NaN. `held` fixes the
        result of each switch in each cycle. With `times`, the one policy's unknowns are taken as they are,
        and the values are the levels, by time and stock.
        """
        from analytic.equations.compiled.kernel import evaluate

        shape = (1, len(times), len(self._stocks)) if len(times) else (*decisions.shape[:2], len(shown))
        values, faults = np.full((2, *shape), np.nan), np.zeros((len(decisions), 7))
        given, done, steps = np.array([*parameters.values()], dtype=float), 0, 0
        with self._lock:
            # The kernel returns now and then, which lets Ctrl-C through.
            while done < len(decisions):
                done, taken = evaluate(
                    self.work, given, decisions, kept, shown, held, times, values, faults, done
                )
                steps += taken
                if steps > 100 * s.MOST_STEPS:
                    faults[done:, 0], done = s.TOO_LONG, len(decisions)
        return Batch(values[0], values[1], faults, steps)

    def blank(self, count: int) -> Array:
        """The `kept` values of cycles about which nothing is known."""
        return np.full((count, self.at["sums_at"]), np.nan)


def _record(fields: Mapping[str, Any]) -> Any:
    work = np.zeros(1, s.WORK)
    for key, entry in fields.items():
        if not isinstance(entry, list):
            work[key] = getattr(entry, "index", entry)
        elif len(entry) > (most := work[key].shape[1]):
            what = {"kind": "integrals and levels", "pivot": "conditions", "held": "conditions"}
            what |= {"residual_of": "unknowns"}
            raise InputError(f"The model has too many {what.get(key, 'terms')} to solve; allowed: {most:,}")
        elif entry:
            work[key][0, : len(entry)] = [
                each.index if isinstance(each, Register) else each for each in entry
            ]
    return work


_program = lru_cache(maxsize=16)(Program)


def program_of(model: Model) -> Program:
    """The model's program, which is shared by all that differ from it only in numbers."""
    return _program(model.equations, tuple(model.parameters), tuple(model.decisions))
