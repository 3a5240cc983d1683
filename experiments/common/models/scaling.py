"""How much of a model's objective some decisions move.

Scale them by x. Then |f′(1)| + |f″(1)| is untouched by any constant in the objective f, and for an EOQ at
its optimum it is just the cost of ordering and holding.
"""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

import analytic
from experiments.common.models.figures import contributions
from experiments.common.models.policies import for_each_cycle, free, on_equations, scaled, with_parameters
from scenario import Array, InputError, Model, ModelOutcome
from scenario.equations.tree import CONDITIONS, Node

_STEP = 0.01
# From four values a step apart, the first and the second derivative at the first of them.
_DERIVATIVES = np.array([[-11 / 6, 3, -3 / 2, 1 / 3], [2, -5, 4, -1]])


class Moved(NamedTuple):
    """What scaling does."""

    amount: float = 0.0
    """|f′(1)| + |f″(1)|."""
    stretch: float = 0.0
    """The elasticity of the first cycle's length."""
    growing: float = 0.0
    """|(x·f)″|, which leaves out a cost per cycle too; 0 if it is not known."""

    @property
    def cost(self) -> float:
        """The amount for a given change in the length."""
        return self.amount / self.stretch**2 if self.amount and self.stretch else math.inf


@dataclass(frozen=True)
class Scaling:
    """Scales the decisions of one policy, or parameters, whatever their bounds."""

    model: Model
    outcome: ModelOutcome
    _known: dict[frozenset[str], Moved] = field(default_factory=dict)

    @cached_property
    def gross(self) -> float:
        """All the money that flows."""
        return abs(self.outcome.objective) + sum(map(abs, contributions(self.model, self.outcome).values()))

    @cached_property
    def rated(self) -> set[str]:
        """The names that set the size of a flow's rate, as opposed to its timing."""
        return {name for flow in self.model.equations.flows for name in _sizes(flow.rate)}

    @cached_property
    def discrete(self) -> set[str]:
        """The decisions that may mean nothing between their values: counts, and small whole numbers."""
        count, values = self.model.equations.count, self.outcome.decisions
        return {
            name
            for name, decision in self.model.decisions.items()
            if (count and name in count.names) or (decision.integer and np.abs(values[name]).max() <= 30)
        }

    def moved_by(self, names: Collection[str]) -> Moved:
        """Nothing if they cannot be scaled, or a horizon undoes it. Several all pull the length one way."""
        if (key := frozenset(names)) not in self._known:
            powers = {
                name: -1 if len(key) > 1 and self.moved_by([name]).stretch < 0 else 1 for name in sorted(key)
            }
            if discrete := [name for name in powers if name in self.discrete]:
                moved = self._by_neighbours(discrete[0], powers)
            else:
                moved = self._by_steps(partial(self._at, powers)) if key else Moved()
            is_undone = self.model.equations.horizon is not None and moved.amount < 1e-9 * self.gross
            self._known[key] = Moved() if is_undone else moved
        return self._known[key]

    @cached_property
    def _tied(self) -> list[str]:
        """The decisions that keep the cycles within a horizon."""
        model, found = self.model, []
        for name in free(model, integer=False) if model.equations.horizon is not None else ():
            for factor in (1 + _STEP, 1 - _STEP):
                with suppress(InputError):
                    other = analytic.model_outcome(model, scaled(self.outcome.decisions, {name: factor}))
                    found += [name] * bool(self._stretch(other, factor))
                    break
        return [name for name in found if name not in self.rated] or found

    def _at(self, powers: dict[str, int], change: float) -> ModelOutcome:
        model, decisions = self.model, self.outcome.decisions
        every = {name: (1 + change) ** power for name, power in powers.items()}
        factors: dict[str, float | Array] = {name: every[name] for name in every.keys() & decisions}
        # Under a horizon, one cycle can only grow at the cost of another.
        for name in factors.keys() & self._tied:
            size = np.shape(decisions[name])
            factors[name] = 1 + change * (-1.0) ** np.arange(math.prod(size)).reshape(size)
        if given := model.parameters.keys() & every:
            model = with_parameters(model, {name: model.parameters[name] * every[name] for name in given})
        return on_equations(model, scaled(decisions, factors), self._tied)

    def _stretch(self, other: ModelOutcome, factor: float) -> float:
        ratio = other.cycles[0].length / self.outcome.cycles[0].length
        return math.log(ratio) / math.log(factor) if abs(ratio - 1) > 1e-7 and ratio > 0 < factor else 0.0

    def _by_steps(self, at: Callable[[float], ModelOutcome]) -> Moved:
        """On the side where it is less, since the other may have a jump; over shorter steps if both have."""
        least = None
        for step in _STEP * 0.1 ** np.arange(4):
            sides, is_smooth = [], False
            for side in (step, -step):
                with suppress(InputError):
                    outcomes = [self.outcome, *(at(side * index) for index in (1, 2, 3))]
                    rises = np.array([each.objective for each in outcomes]) - self.outcome.objective
                    amount = float(np.abs(_DERIVATIVES @ rises / [side, side**2]).sum())
                    growing = float(abs(_DERIVATIVES[1] @ (rises * (1 + side * np.arange(4)))) / side**2)
                    sides.append(Moved(amount, self._stretch(outcomes[1], 1 + side), growing))
                    is_smooth |= abs(np.diff(rises, 3)[0]) <= abs(np.diff(rises, 2)[0]) / 2
            found = min(sides, key=lambda each: each.amount, default=Moved())
            # Short steps magnify rounding, so only a clear fall counts.
            if least is None or found.amount < least.amount / 2:
                least = found
            if is_smooth or not least.amount:
                break
        return least or Moved()

    def _by_neighbours(self, name: str, powers: dict[str, int]) -> Moved:
        """From the next values of a discrete decision, with the continuous ones scaled along."""
        model, decisions, count = self.model, self.outcome.decisions, len(self.outcome.cycles)
        own, points = float(np.max(decisions[name])), {0: (0.0, self.outcome)}
        others = (powers.keys() & decisions) - self.discrete
        for step in (-1, 1, 2, -2):
            with suppress(InputError, ZeroDivisionError):
                chosen = own + step if model.decisions[name].integer else own * count / (count + step)
                change = (chosen - own) / (abs(own) or 1)
                moved = scaled(
                    decisions, {each: (1 + change) ** (powers[each] * powers[name]) for each in others}
                )
                moved = {**moved, name: (np.asarray(decisions[name]) + chosen - own).tolist()}
                if chosen or model.decisions[name].low <= 0:
                    points[step] = change, on_equations(model, for_each_cycle(model, moved), self._tied)

        def fitted(steps: Collection[int]) -> Moved:
            places, outcomes = zip(*(points[step] for step in steps), strict=True)
            heights = [each.objective for each in outcomes]
            _, slope, *bend = np.polynomial.polynomial.polyfit(places, heights, len(steps) - 1).tolist()
            return Moved(abs(slope) + 2 * abs(sum(bend)), self._stretch(outcomes[1], 1 + places[1]))

        if len(points) < 2:
            return Moved()
        nearest = fitted([*points][:3])
        sides = [fitted(steps) for steps in ((0, 1, 2), (0, -1, -2)) if points.keys() >= {*steps}]
        # One side alone is a rough guide, so it counts only where the other seems to have a jump.
        side = min(sides, key=lambda each: each.amount, default=nearest)
        return side if side.amount < nearest.amount / 5 else nearest


def _sizes(node: Node) -> Iterator[str]:
    """The names in a rate, but for those in a condition or set against the time, as T is in T − t."""
    is_timing = node.op not in ("*", "^", "if") and any(arg.name == "t" for arg in node.args)
    if not (is_timing or node.op in CONDITIONS):
        yield from [node.name] * bool(node.name)
        yield from (name for arg in node.args for name in _sizes(arg))
