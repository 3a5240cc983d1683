"""The base of a model's tolerances. A file names no relevant cost, so it is measured.

It is what the cheapest way to lengthen the cycle moves, and so hardly depends on the choice of decisions.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import analytic
from experiments.common.models.figures import contributions
from experiments.common.models.policies import free, scaled, within_bounds
from experiments.common.models.scaling import Scaling
from experiments.common.relevant_cost import Base
from scenario import InputError, Model, ModelOutcome

# Of all the money that flows, the share that the solver's integration leaves uncertain.
PRECISION = 1e-11
# Of that money, a share that finite differences cannot tell from 0.
_NOTHING = 1e-8


@dataclass(frozen=True)
class ModelBase:
    """The bases of one policy, which is usually the best."""

    model: Model
    outcome: ModelOutcome

    @cached_property
    def whole(self) -> Base:
        """For a loss against the best policy: what the decision that moves most does."""
        return next(iter(self.prices.values()), self.of_times)

    @cached_property
    def of_times(self) -> Base:
        """For figures, and for a loss at given prices: what the `times` move."""
        objective, shares = self.outcome.objective, contributions(self.model, self.outcome)
        gross, rent = self._scaling.gross, sum(shares[name] for name in self._rents())
        relevant = self._times[1] if free(self.model) else gross
        return Base(abs(objective), abs(objective - rent), relevant, gross, PRECISION)

    @cached_property
    def prices(self) -> dict[str, Base]:
        """The decisions that set a flow's rate and move far more than the `times`, the largest first."""
        rated = [name for name in self._unbound if name in self._scaling.rated and name not in self._times[0]]
        amounts = sorted(((self._scaling.moved_by([name]).amount, name) for name in rated), reverse=True)
        base = self.of_times
        return {name: replace(base, relevant=own) for own, name in amounts if own > 2 * base.relevant}

    @property
    def times(self) -> list[str]:
        """The free decisions that set the cycle's scale, or else all but the prices."""
        names = [name for name in free(self.model) if name not in self.prices]
        return [name for name in names if name in self._times[0]] or names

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
    def _unbound(self) -> list[str]:
        return [*self.inside, *free(self.model, integer=True)]

    @cached_property
    def _scaling(self) -> Scaling:
        return Scaling(self.model, self.outcome)

    @cached_property
    def _times(self) -> tuple[list[str], float]:
        """The names that are scaled, and what they move."""
        model, scaling = self.model, self._scaling
        names = [name for name in model.decisions if np.any(self.outcome.decisions[name])]
        chosen = self._cheapest(names)
        if scaling.rated.issuperset(chosen):
            lengths = sorted(model.equations.length.names & model.parameters.keys() - scaling.rated)
            chosen = self._cheapest([*names, *lengths])
        if scaling.rated.issuperset(chosen):
            # The length is a bare number, or only a price moves it.
            timing = [name for name in self._unbound if name not in scaling.rated]
            groups = [timing, *([name] for name in self._unbound if name not in timing)]
            found = [(group, scaling.moved_by(group).amount) for group in groups if group]
            found = [each for each in found if each[1] > _NOTHING * scaling.gross]
            return min(found, key=lambda each: each[1]) if found else ([], scaling.moved_by(names).amount)
        moved = scaling.moved_by(chosen)
        amount = moved.amount / max(moved.stretch**2, 1)
        # In a cycle that cannot grow, ordering costs what every policy must pay.
        if moved.growing > _NOTHING * scaling.gross and any(name not in self._unbound for name in chosen):
            amount = min(amount, moved.growing)
        return chosen, amount

    def _cheapest(self, names: list[str]) -> list[str]:
        """Those that change the length at least cost when scaled together, as T and a stock-out time do."""

        def cost(group: set[str]) -> float:
            return self._scaling.moved_by(group).cost

        best = min([*({name} for name in names), {*names} - self._scaling.rated], key=cost)
        while True:
            other = min((best ^ {name} for name in names), key=cost, default=best)
            if not cost(other) < 0.99 * cost(best):
                return [name for name in names if name in best and cost(best) < math.inf]
            best = other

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
