"""The points at which a paper's closed forms are tried, and their error at each."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

import analytic
from experiments.common.models.base import ModelBase
from experiments.common.models.figures import figure_of
from experiments.common.models.policies import allowed_near, changed, free
from experiments.common.seeds import child_seed
from experiments.methods.validate.model.accounting import OF_LINE, compare, play
from experiments.methods.validate.model.closed_forms import formula_policy, formula_values
from experiments.methods.validate.model.figures import scale_of
from experiments.methods.validate.model.losses import loss_of
from experiments.methods.validate.model.optimality import across_bounds
from experiments.methods.validate.model.results import FormulaError
from scenario import Array, Infeasible, InputError, Model, ModelOutcome
from scenario.equations.model import Formula

NEARBY = 0.25
"""How far each decision and parameter is moved, as a share."""
# For a model of one cycle. A point for a closed-form optimum takes whole solves.
_POINTS, _SOLVED_POINTS, _FAR_POINTS = 32, 6, 400

Point = tuple[Model, ModelOutcome]


@dataclass(frozen=True)
class Points:
    """`papers` has the cycles that the claimed policy may stand for, or else that of the optimum."""

    best: ModelBase
    papers: Sequence[ModelOutcome]
    tolerance: float
    seed: int

    def line_errors(self, formula: Formula) -> tuple[FormulaError | None, list[FormulaError]]:
        """At the paper's own figures, and at every point, by the fluid run."""
        own, found = (
            [error for point in points if (error := self.error(formula, *point))]
            for points in (self._own, [*self._own, *self._others])
        )
        if not found:
            # Its case lies far from the optimum.
            model = self.best.model
            far = filter(
                None,
                (
                    allowed_near(model, each)
                    for each in across_bounds(model, _FAR_POINTS // len(self.papers[0].cycles))
                ),
            )
            inside = ((model, each) for each in far if formula_values(model, formula, each))
            found = [error for point in _played(islice(inside, 8)) if (error := self.error(formula, *point))]
        # Rounding does not tell the paper's cycles apart, so it is enough to hold at one.
        return min(own, key=lambda error: not error.holds, default=None), found

    def optimum_errors(self, formulas: Sequence[Formula]) -> tuple[FormulaError | None, list[FormulaError]]:
        """What a closed-form optimum loses at the paper's own figures, and at every point."""
        errors = [self._loss(formulas, best) for best in (self.best, *self._solved)]
        return errors[0], list(filter(None, errors))

    def error(self, formula: Formula, model: Model, outcome: ModelOutcome) -> FormulaError | None:
        """A formula beside a cycle's own figure, in the cycle where it is worst; None where `when` fails."""
        if (values := formula_values(model, formula, outcome)) is None:
            return None
        errors = []
        for stated, true in zip(values, figure_of(model, outcome, formula.name), strict=True):
            size, noise = scale_of(self.best, outcome, formula.name, abs(true))
            noise = 100 * noise + OF_LINE / 100 * abs(true)
            share = (stated - true) / (max(size, noise) or 1) if math.isfinite(stated) else math.inf
            holds = abs(stated - true) <= self.tolerance * size + noise
            errors.append(FormulaError(model.parameters, outcome.decisions, stated, true, share, holds))
        return max(errors, key=lambda error: (not error.holds, abs(error.error)))

    def _loss(self, formulas: Sequence[Formula], best: ModelBase) -> FormulaError | None:
        model, most = best.model, best.outcome
        try:
            # Elsewhere the bounds are only the file's, and no part of what the paper says.
            outcome = formula_policy(best, formulas, clip=best is not self.best)
        except Infeasible as reason:
            return FormulaError(
                model.parameters, most.decisions, math.nan, most.objective, math.inf, False, str(reason)
            )
        if outcome is None:
            return None
        loss = loss_of(best, outcome, self.tolerance)
        holds = loss.ratio(self.tolerance) <= 1
        return FormulaError(
            model.parameters, outcome.decisions, outcome.objective, loss.rival.objective, loss.share, holds
        )

    @cached_property
    def _own(self) -> list[Point]:
        return list(_played((self.best.model, each) for each in self.papers))

    @cached_property
    def _others(self) -> list[Point]:
        """The optimum, and points near the paper's."""
        paper, optimum = self.papers[0], self.best.outcome
        model, rng = self.best.model, np.random.default_rng(child_seed(self.seed, "decisions"))

        def moved(name: str, values: Array) -> Array:
            decision, shares = model.decisions[name], rng.uniform(-NEARBY, NEARBY, values.shape)
            room = min(decision.high - decision.low, paper.cycles[0].length)
            return values + shares * np.maximum(np.where(values, np.abs(values), room), 6 * decision.integer)

        nearby = (
            (other, allowed_near(other, changed(paper.decisions, free(model), moved)))
            for other in self._models()
        )
        allowed = ((other, outcome) for other, outcome in nearby if outcome)
        first = [(model, optimum)] * all(each is not optimum for each in self.papers)
        return list(_played([*first, *islice(allowed, max(_POINTS // len(paper.cycles), 6))]))

    @cached_property
    def _solved(self) -> list[ModelBase]:
        found = []
        for model in islice(self._models(), _SOLVED_POINTS):
            with suppress(InputError):
                found.append(
                    ModelBase(
                        model, analytic.solve_model(model, near=self.best.outcome.decisions, effort=0.3)
                    )
                )
        return found

    def _models(self) -> Iterator[Model]:
        """The model with all its parameters moved, but for those that count its cycles."""
        model, rng = self.best.model, np.random.default_rng(child_seed(self.seed, "parameters"))
        held = model.equations.count.names if model.equations.count else ()
        for _ in range(10 * _POINTS):
            factors = {
                name: rng.uniform(1 - NEARBY, 1 + NEARBY) for name in model.parameters if name not in held
            }
            with suppress(InputError):
                yield with_factors(model, factors)


def with_factors(model: Model, factors: dict[str, float]) -> Model:
    """The model with some parameters multiplied, and without what holds only for the given ones."""
    changes = {f"parameters.{name}": model.parameters[name] * factor for name, factor in factors.items()}
    return model.replace({"policy": None, "claim": None} | changes)


def _played(points: Iterable[Point]) -> Iterator[Point]:
    """By the fluid run. A point on which the two sides differ is no evidence against anybody's formula."""
    for model, predicted in points:
        with suppress(InputError, RuntimeError):
            played = play(model, predicted)
            if not any(row.differs for row in compare(model, "", predicted, played)):
                yield model, played
