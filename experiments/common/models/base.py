"""The base of a model's tolerances. A file names no relevant cost, so it is measured.

Scale the decisions by x. Then |f′(1)| + |f″(1)| is untouched by any constant in the objective f, and for an
EOQ at its optimum it is just the cost of ordering and holding.
"""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import analytic
from experiments.common.models.figures import contributions
from experiments.common.models.limits import rooms
from experiments.common.models.policies import for_each_cycle, free, on_equations, scaled, within_bounds
from experiments.common.relevant_cost import Base
from scenario import Array, InputError, Model, ModelOutcome

_STEP = 0.01
# Of all the money that flows, the share that the solver's integration leaves uncertain.
PRECISION = 1e-11
# From four values a step apart, the first and the second derivative at the first of them.
_DERIVATIVES = np.array([[-11 / 6, 3, -3 / 2, 1 / 3], [2, -5, 4, -1]])


@dataclass(frozen=True)
class ModelBase:
    """The bases of one policy, which is usually the best."""

    model: Model
    outcome: ModelOutcome

    @cached_property
    def whole(self) -> Base:
        """For a loss against the best policy: what all the decisions move."""
        everything = self._moved_by(self.inside) if self.inside else None
        return replace(self.of_times, relevant=max(self.of_times.relevant, everything or 0))

    @cached_property
    def of_times(self) -> Base:
        """For figures, and for a loss at given prices: what the `times` move."""
        objective, shares = self.outcome.objective, contributions(self.model, self.outcome)
        gross = abs(objective) + sum(map(abs, shares.values()))
        rent = sum(shares[name] for name in self._rents())
        relevant = self._times[1] if free(self.model) else gross
        return Base(abs(objective), abs(objective - rent), relevant, gross, PRECISION)

    @property
    def times(self) -> list[str]:
        """The decisions that set the cycle's scale, as opposed to a price, which may move far more."""
        return self._times[0]

    @cached_property
    def inside(self) -> list[str]:
        """The continuous decisions that are on no bound. What a bound forces on every policy is not moved."""
        found = []
        for name in free(self.model, integer=False):
            decision, values = self.model.decisions[name], np.atleast_1d(self.outcome.decisions[name])
            if not any(
                np.allclose(values, bound, rtol=1e-7, atol=0) for bound in (0, decision.low, decision.high)
            ):
                found.append(name)
        return found

    @cached_property
    def _times(self) -> tuple[list[str], float]:
        """Those that move the length, and any that moves less along with them, as a stock-out time does."""
        others = [name for name in self.inside if name not in self._prices]
        names = [name for name in others if self._stretch(name)] or others
        moved = self._moved_by(names) if names else None
        for name in self.inside:
            if names and name not in names and (together := self._moved_by([*names, name])):
                names, moved = (
                    ([*names, name], together) if together < (moved or math.inf) else (names, moved)
                )
        if moved:
            return names, moved
        whole = max(map(self._moved_by_whole, free(self.model, integer=True)), default=0.0)
        names = [name for name in free(self.model) if not (whole and name in self._prices)]
        return names, whole or self._moved_by(free(self.model, integer=False)) or 0.0

    @cached_property
    def _prices(self) -> list[str]:
        """Those that set a flow's rate, and move far more than the decision that sets the cycle's scale.

        A price moves the length too where the order is decided, but only at a far higher cost.
        """
        model, wholes = self.model, free(self.model, integer=True)
        rated = [
            name for name in self.inside if any(name in flow.rate.names for flow in model.equations.flows)
        ]
        if not rated:
            return []
        moved = {name: self._moved_by([name]) or 0.0 for name in self.inside}
        moved |= {name: self._moved_by_whole(name) for name in wholes}
        costs = {name: own / by**2 for name, own in moved.items() if own and (by := self._stretch(name))}
        scales = [min(costs, key=costs.__getitem__)] if costs else moved.keys() - rated
        most = max((moved[name] for name in scales), default=0.0)
        return [name for name in rated if moved[name] > 2 * most > 0]

    def _stretch(self, name: str) -> float:
        """The elasticity of the first cycle's length."""
        model, decisions = self.model, self.outcome.decisions
        size = float(np.abs(decisions[name]).max()) or 1
        step = max(_STEP, model.decisions[name].integer / size)
        for change in (step, -step):
            with suppress(InputError):
                moved = scaled(decisions, {name: 1 + change})
                other = analytic.model_outcome(model, for_each_cycle(model, moved))
                share = other.cycles[0].length / self.outcome.cycles[0].length - 1
                return share / change if abs(share) > 1e-7 else 0.0
        return 0.0

    def _moved_by(self, names: Collection[str]) -> float | None:
        model, decisions = self.model, self.outcome.decisions
        # Under a horizon, one cycle can only grow at the cost of another.
        tied = [name for name in names if model.equations.horizon is not None and self._stretch(name)]

        def objective(change: float) -> float:
            factors: dict[str, float | Array] = dict.fromkeys(names, 1 + change)
            for name in tied:
                size = np.shape(decisions[name])
                factors[name] = 1 + change * (-1.0) ** np.arange(math.prod(size)).reshape(size)
            return on_equations(model, scaled(decisions, factors), tied).objective

        moved = _elasticity(objective)
        gross = sum(map(abs, contributions(model, self.outcome).values())) + abs(self.outcome.objective)
        is_pinned = any(room.is_equation for room in rooms(model, self.outcome)) and moved < 1e-7 * gross
        return None if is_pinned else moved

    def _moved_by_whole(self, name: str) -> float:
        model, decisions = self.model, self.outcome.decisions
        own, decision = float(np.max(decisions[name])), model.decisions[name]
        stride = max(round(_STEP * abs(own)), 1)
        values: list[tuple[float, float]] = []
        for chosen in (own - stride, own, own + stride, own + 2 * stride, own - 2 * stride):
            with suppress(InputError):
                if len(values) < 3 and (chosen or decision.low <= 0):
                    moved = on_equations(
                        model, for_each_cycle(model, {**decisions, name: chosen}), free(model, integer=False)
                    )
                    values.append((chosen, moved.objective))
        if len(values) < 2:
            return 0.0
        places, heights = np.transpose(values)
        _, slope, *bend = np.polynomial.polynomial.polyfit(
            (places - own) / (abs(own) or 1), heights, len(values) - 1
        )
        return float(abs(slope) + 2 * abs(sum(bend)))

    def _rents(self) -> Iterator[str]:
        """The lines that chance cannot move, and that add the same to the objective whatever is decided."""
        model, own = self.model, contributions(self.model, self.outcome)
        others = []
        for name in free(model):
            for factor in (1.5, 0.7):
                with suppress(InputError):
                    moved = within_bounds(model, scaled(self.outcome.decisions, {name: factor}))
                    others.append(contributions(model, analytic.model_outcome(model, moved)))
        for name, tree in model.equations.money.items():
            is_certain = not any(part.startswith("#") for part in tree.names)
            if others and is_certain and all(math.isclose(other[name], own[name]) for other in others):
                yield name


def _elasticity(objective: Callable[[float], float]) -> float:
    """|f′| + |f″| at a change of 0, on the side where it is less, since the other may have a jump.

    If both have one, the step is shortened.
    """
    least = math.inf
    for step in _STEP * 0.1 ** np.arange(4):
        sides, is_smooth = [], False
        for side in (step, -step):
            with suppress(InputError):
                heights = np.array([objective(side * index) for index in range(4)])
                sides.append(float(np.abs(_DERIVATIVES @ (heights - heights[0]) / [step, step**2]).sum()))
                is_smooth |= abs(np.diff(heights, 3)[0]) <= abs(np.diff(heights, 2)[0]) / 2
        # Short steps magnify rounding, so only a clear fall counts.
        if (found := min(sides, default=0.0)) < least / 2:
            least = found
        if is_smooth or not least:
            break
    return least
