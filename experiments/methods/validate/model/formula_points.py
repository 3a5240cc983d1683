"""The points at which a paper's closed forms are tried, and their error at each."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, product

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
from experiments.methods.validate.model.parameters import NEARBY, movable, nearby_models, with_factors
from experiments.methods.validate.model.results import FormulaError
from scenario import Array, Infeasible, InputError, Model, ModelOutcome
from scenario.equations.model import Formula
from scenario.equations.parser import parse
from scenario.equations.values import value

# For a model of one cycle. A point for a closed-form optimum takes whole solves.
_POINTS, _SOLVED_POINTS, _FAR_POINTS = 32, 6, 400
# The factors by which one parameter is moved to reach a far case, and the most models that are tried.
_FAR_FACTORS, _FAR_MODELS = (1.5, 2, 3, 5, 10, 30, 100), 100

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
        own = self._errors(formula, self._own)
        found = own + self._errors(formula, self._others) or self._errors(
            formula, _played(islice(self._far_points(formula), 8))
        )
        # Rounding does not tell the paper's cycles apart, so it is enough to hold at one.
        return min(own, key=lambda error: not error.holds, default=None), found

    def optimum_errors(self, formulas: Sequence[Formula]) -> tuple[FormulaError | None, list[FormulaError]]:
        """What a closed-form optimum loses at the paper's own figures, and at every point."""
        errors = [self._loss(formulas, best) for best in (self.best, *self._solved)]
        found = [*filter(None, errors)]
        far = (self._loss(formulas, best) for best in self._optima(self._far_models(formulas)))
        return errors[0], found or [*islice(filter(None, far), _SOLVED_POINTS)]

    def optimal_value_errors(self, formula: Formula) -> tuple[FormulaError | None, list[FormulaError]]:
        """At the file's optimum, and at every one; none unless the formula may be meant as a value there."""
        model = self.best.model
        if formula.tree.names - model.parameters.keys() - (model.decisions.keys() - free(model)):
            return None, []
        own = self._errors(formula, _played([(model, self.best.outcome)]))
        if own and not own[0].holds:
            return None, []

        def errors(optima: Iterable[ModelBase]) -> list[FormulaError]:
            points = (
                (each.model, each.outcome)
                for each in optima
                if self._is_papers(formula, each) and formula_values(each.model, formula, each.outcome)
            )
            return self._errors(formula, _played(islice(points, _SOLVED_POINTS)))

        found = errors(self._solved) or errors(self._optima(self._far_models([formula])))
        return (next(iter(own), None), own + found) if found else (None, [])

    def has_other_parameters(self, at_optima: bool) -> bool:
        """Whether any nearby point has them, if there are any to move."""
        model = self.best.model
        others = [each.model for each in self._solved] if at_optima else [other for other, _ in self._others]
        return any(other is not model for other in others) or not any(
            map(model.parameters.get, movable(model))
        )

    def _is_papers(self, formula: Formula, other: ModelBase) -> bool:
        """An optimum that comes to sit on a bound is not, unless a case may mean a bound in parameters."""
        if formula.when is None:
            return other.inside == self.best.inside
        for name in {*self.best.inside} - {*other.inside}:
            is_high = np.allclose(other.outcome.decisions[name], other.model.decisions[name].high)
            table = other.model.file.decisions[name]
            if not parse(table.max if is_high else table.min).names:
                return False
        return True

    def _errors(self, formula: Formula, points: Iterable[Point]) -> list[FormulaError]:
        return [error for point in points if (error := self.error(formula, *point))]

    def _far_points(self, formula: Formula) -> Iterator[Point]:
        """Where its `when` holds, with other decisions or else with another value of one parameter."""
        model, paper = self.best.model, self.papers[0]
        for other, decisions in chain(
            product([model], across_bounds(model, _FAR_POINTS // len(paper.cycles))),
            ((other, paper.decisions) for other in self._far_models([formula])),
        ):
            if (outcome := allowed_near(other, decisions)) and formula_values(other, formula, outcome):
                yield other, outcome

    def _far_models(self, formulas: Sequence[Formula]) -> Iterator[Model]:
        """One parameter is moved, and the least first, so as to keep to what the paper assumes."""
        model, tried = self.best.model, 0
        for factor, name, power in product(_FAR_FACTORS, movable(model), (1, -1)):
            values = model.parameters | {name: model.parameters[name] * factor**power}
            if tried < _FAR_MODELS and any(
                each.when is not None and (each.when.names - values.keys() or value(each.when, values))
                for each in formulas
            ):
                tried += 1
                with suppress(InputError):
                    yield with_factors(model, {name: factor**power})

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
        return [*self._optima(islice(self._models(), _SOLVED_POINTS))]

    def _optima(self, models: Iterable[Model]) -> Iterator[ModelBase]:
        for model in models:
            with suppress(InputError):
                yield ModelBase(
                    model, analytic.solve_model(model, near=self.best.outcome.decisions, effort=0.3)
                )

    def _models(self) -> Iterator[Model]:
        return nearby_models(self.best.model, child_seed(self.seed, "parameters"), 10 * _POINTS)


def _played(points: Iterable[Point]) -> Iterator[Point]:
    """By the fluid run. A point on which the two sides differ is no evidence against anybody's formula."""
    for model, predicted in points:
        with suppress(InputError, RuntimeError):
            played = play(model, predicted)
            if not any(row.differs for row in compare(model, "", predicted, played)):
                yield model, played
