"""The free decisions for one number of cycles, as a vector, and what the kernel makes of such vectors."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.program import is_limit, program_of
from scenario import Array, InputError, Model
from scenario.equations.records import Choice
from scenario.equations.tree import ZERO, Node
from scenario.equations.values import values

MOST_STEPS = 30_000_000
"""Of the integrator, in a whole search."""
HORIZON, COUNT, ATOMS = range(3)
"""The first columns of `gaps`. Each cycle's atoms follow, and then each cycle's switches."""


@dataclass
class Tally:
    """What a search has spent, and why policies were infeasible."""

    steps: int = 0
    faults: Counter[tuple[float, float]] = field(default_factory=Counter)
    examples: dict[tuple[float, float], tuple[Array, int, Choice]] = field(default_factory=dict)
    surveys: list[tuple[Array, Array]] = field(default_factory=list)
    """For each sample of the bounds, the decisions by policy and name, and the faults."""


class Points(NamedTuple):
    """A row for each policy. Its `loss` is the objective to minimise, and infinite if there is no cycle."""

    loss: Array
    noise: Array
    gaps: Array
    gap_noise: Array
    pieces: Array
    """The result of each switch."""
    faults: Array


class Candidate(NamedTuple):
    """A policy. The better of two is the smaller."""

    violation: float
    loss: float
    noise: float
    x: Array
    is_confirmed: bool = False
    """Whether a descent showed that it is a local minimum."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.loss

    def matches(self, other: "Candidate") -> bool:
        """Whether it is no worse, but for rounding."""
        if self.violation != other.violation:
            return self.violation < other.violation
        return not self.loss > other.loss + 3 * other.noise

    def beats(self, other: "Candidate") -> bool:
        """Whether it is better by more than rounding."""
        if self.violation or other.violation:
            return self.violation < 0.9 * other.violation
        return self.loss < other.loss - 0.05 * min(self.noise, other.noise)


class Space:
    """`box` has the bounds of each decision, and `fixed` the values of those that are held."""

    def __init__(
        self, model: Model, count: int, box: Mapping[str, tuple[float, float]], fixed: Choice, tally: Tally
    ) -> None:
        self.model, self.count, self.tally = model, count, tally
        self.program = program = program_of(model)
        self._template = np.empty((count, len(box)))
        self.names: list[str] = []
        self._variables = np.full((count, len(box)), -1)
        for column, (name, (low, high)) in enumerate(box.items()):
            self._template[:, column] = fixed.get(name, low)
            if low < high:
                size = count if model.decisions[name].per_cycle else 1
                self._variables[:, column] = len(self.names) + np.arange(size)
                self.names += [name] * size
        self._is_free = self._variables >= 0
        self.low, self.high = (np.array([box[name][side] for name in self.names], float) for side in (0, 1))
        self.whole = np.array([model.decisions[name].integer for name in self.names], bool)
        self.cycles = count if model.equations.cycles_differ else 1
        """How many of them can differ."""
        self.kept = program.blank(count)
        self.switches = program.switches * self.cycles
        self.has_stairs = any(switch.is_floor for switch in program.switches)
        self.first_switch = ATOMS + self.cycles * len(program.atoms)
        columns = [*program.goals, *(each.gap for each in program.switches)]
        columns += [each.result for each in program.switches]
        self._shown = np.array([*columns, *range(program.at["sums_at"], program.at["stocks_at"])])
        self._ends = np.cumsum([len(program.goals), len(program.switches), len(program.switches)]).tolist()
        conditions = [each.condition for each in model.equations.constraints]
        ways = islice(product(*map(self._ways, conditions)), 32)
        self.alternatives = [[atom for way in each for atom in way] for each in ways]
        """Lists of atoms, any one of which meets all the constraints."""

    def _ways(self, condition: Node) -> list[list[int]]:
        if condition.op not in ("and", "or"):
            return [[self.program.atoms.index(condition)]]
        left, right = map(self._ways, condition.args)
        return (left + right if condition.op == "or" else [a + b for a in left for b in right])[:32]

    def _decisions(self, xs: Array) -> Array:
        if not self.names:
            return np.tile(self._template, (len(xs), 1, 1))
        return np.ascontiguousarray(np.where(self._is_free, xs[:, self._variables], self._template))

    def choice(self, x: Array) -> Choice:
        """The decisions by name."""
        columns = zip(self.model.decisions.items(), self._decisions(x[None] + 0.0)[0].T.tolist(), strict=True)
        return {name: each if decision.per_cycle else each[0] for (name, decision), each in columns}

    def may_hold(self, xs: Array) -> Any:
        """Whether each policy meets the inequalities that can be judged without running it."""
        given = self.model.parameters | dict(zip(self.model.decisions, self._decisions(xs).T, strict=True))
        kept = np.ones((self.count, len(xs)), bool)
        for constraint in self.model.equations.constraints:
            tree = constraint.condition
            if tree.names <= given.keys() and all(node.op != "==" for node in tree.walk()):
                kept &= values(tree, given) != 0
        return kept.all(axis=0)

    def evaluate(self, xs: Array, piece: Array | None = None) -> Points:
        """With a `piece`, each switch is held, so that the objective goes on smoothly beyond its edges."""
        equations, rows = self.model.equations, len(xs)
        held = (
            np.empty((0, 0)) if piece is None else np.resize(piece, (self.count, len(piece) // self.cycles))
        )
        found, noise, faults, steps = self.program.run(
            self.model.parameters, self._decisions(xs), self.kept, self._shown, held
        )
        self._note(xs, faults, steps)
        goals, switches, results = self._ends
        is_finite = np.isfinite(found[:, 0, 0] + found[:, 0, results:].sum(axis=1))
        gaps = np.zeros((2, rows, self.first_switch + len(self.switches)))
        for table, into in zip((found, noise), gaps, strict=True) if gaps.shape[2] > ATOMS else ():
            into[:, ATOMS : self.first_switch] = table[:, : self.cycles, 4:goals].reshape(rows, -1)
            into[:, self.first_switch :] = table[:, : self.cycles, goals:switches].reshape(rows, -1)
        if equations.horizon is not None:
            gaps[0, :, HORIZON] = found[:, :, 1].sum(axis=1) - found[:, 0, 3]
            gaps[1, :, HORIZON] = noise[:, :, 1].sum(axis=1) + 2 * s.ROUNDING * abs(found[:, 0, 3])
        gaps[0, :, COUNT], gaps[1, :, COUNT] = found[:, 0, 2] - self.count, s.ROUNDING * self.count / 4
        return Points(
            np.where(is_finite, -equations.sign * found[:, 0, 0], np.inf),
            noise[:, 0, 0] + s.ROUNDING * abs(found[:, 0, 0]),
            gaps[0],
            gaps[1],
            found[:, : self.cycles, switches:results].reshape(rows, -1),
            faults,
        )

    def _note(self, xs: Array, faults: Array, steps: int) -> None:
        tally = self.tally
        tally.steps += steps
        for row in faults[:, 0].nonzero()[0]:
            tally.faults[key := (faults[row, 0], faults[row, 1])] += 1
            if key not in tally.examples:
                tally.examples[key] = faults[row], self.count, self.choice(xs[row])
        if tally.steps > MOST_STEPS:
            raise InputError(
                f"decisions: the search was given up after {MOST_STEPS:,} steps of integration. "
                "Narrow the bounds, or fix some decisions"
            )

    def survey(self, xs: Array, points: Points) -> None:
        """Keeps a sample of the bounds, with the decisions of each cycle that fails."""
        rows = np.flatnonzero(self.may_hold(xs))
        faults = points.faults[rows]
        self.tally.surveys.append((self._decisions(xs)[rows, faults[:, 6].astype(int)], faults))

    def slacks(self, points: Points) -> Any:
        """By policy, cycle and atom: about the share by which it is kept; below 0 if it is broken."""
        shape = len(points.loss), self.cycles, -1
        gaps, noise = (each[:, ATOMS : self.first_switch].reshape(shape) for each in points[2:4])
        slacks = np.empty_like(gaps)
        for index, atom in enumerate(self.program.atoms):
            gap, doubt = gaps[..., index], noise[..., index]
            if not is_limit(atom):
                slacks[..., index] = np.where(abs(gap) > 0, 1.0, -1.0)
            elif atom.op == "==":
                slacks[..., index] = -_miss(gap, doubt)
            else:
                # A side of 0 gives no scale by which others could forgive rounding.
                room = (gap if atom.op[0] == ">" else -gap) + (0 if ZERO in atom.args else doubt)
                slacks[..., index] = _share(room, doubt)
        return np.where(np.isnan(slacks), -1.0, slacks)

    def slack(self, condition: Node, slacks: Array) -> Any:
        """That of a whole constraint, by policy and cycle."""
        if condition.op not in ("and", "or"):
            return slacks[..., self.program.atoms.index(condition)]
        join = np.minimum if condition.op == "and" else np.maximum
        return join(*(self.slack(arg, slacks) for arg in condition.args))

    def violation(self, points: Points) -> Array:
        """How far each policy is from meeting the constraints, the horizon and the count."""
        total = _miss(points.gaps[:, :ATOMS], points.gap_noise[:, :ATOMS]).sum(axis=1)
        if constraints := self.model.equations.constraints:
            slacks = self.slacks(points)
            total -= sum(
                np.minimum(self.slack(each.condition, slacks), 0).sum(axis=1) for each in constraints
            )
        return np.where(np.isfinite(points.loss + total), total, np.inf)

    def candidates(self, xs: Array, points: Points | None = None) -> list[Candidate]:
        """These policies, judged as they truly are."""
        points = points or self.evaluate(xs)
        columns = self.violation(points).tolist(), points.loss.tolist(), points.noise.tolist(), xs
        return [Candidate(*row) for row in zip(*columns, strict=True)]


def _share(gap: Array, noise: Array) -> Array:
    return np.arcsinh(gap / np.where(noise > 0, noise / s.ROUNDING, 1.0))


def _miss(gap: Array, noise: Array) -> Array:
    return np.where(abs(gap) <= 100 * noise, 0.0, _share(abs(gap), noise))


def best_of(candidates: Any) -> Candidate:
    """The first of the best."""
    return min(candidates, key=lambda each: each.rank)
