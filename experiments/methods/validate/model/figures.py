"""The figures that a model's claim states, and the slips that would explain one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

from experiments.common.models.base import ModelBase
from experiments.common.models.figures import OBJECTIVE, contributions, figure_of, objective_with
from experiments.common.words import number
from experiments.methods.validate.figure_fit import Figure
from experiments.methods.validate.model.accounting import noise
from experiments.methods.validate.model.rounding import Stated
from scenario import InputError, ModelOutcome


def scale_of(best: ModelBase, outcome: ModelOutcome, name: str, size: float) -> tuple[float, float]:
    """What the tolerance of a figure of this size is a share of, and the difference that may be rounding.

    A line of purchases may be nearly all fixed, like the objective, so it too is held to the base.
    """
    base, kind = (
        best.of_times,
        "money" if name in outcome.money else "flows" if name in outcome.flows else "unknowns",
    )
    if name == OBJECTIVE:
        return min(size, base.amount), base.noise
    if kind == "money" and (share := abs(contributions(best.model, outcome)[name])):
        size *= min(base.relevant / share, 1)
    return size, 0.01 * noise(best.model, outcome, f"{kind}.{name}")


@dataclass(frozen=True)
class ModelFigure(Figure[ModelOutcome]):
    """The objective, a line, a flow's total, an unknown or a definition."""

    best: ModelBase

    def scale(self, cycle: ModelOutcome) -> tuple[float, float]:
        """Money is judged by the base."""
        return scale_of(self.best, cycle, self.key, abs(self.read(cycle)))

    def slips(self, cycle: ModelOutcome) -> Iterator[tuple[str, Self, str]]:
        """The sign, a total per time for one per cycle or the reverse, and a line counted wrongly."""
        model = self.best.model

        def recounted(name: str, times: int, outcome: ModelOutcome) -> float:
            return objective_with(model, outcome, {name: times * outcome.money[name]}) - outcome.objective

        def rescaled(power: int, outcome: ModelOutcome) -> float:
            return self.read(outcome) * (sum(each.length for each in outcome.cycles) ** power - 1)

        yield "sign", self._negated(), "it has the wrong sign"
        if self.key in cycle.money:
            yield (
                "time",
                self._plus(partial(rescaled, -1)),
                "it is per unit time, where the line is a cycle's",
            )
        for name in cycle.money if self.key == OBJECTIVE else ():
            what = f"money.{name}, which is worth {number(abs(recounted(name, 0, cycle)), 7)} of it"
            for times, words in (
                (0, "it leaves out {}"),
                (2, "it counts twice {}"),
                (-1, "it has the wrong sign for {}"),
            ):
                yield name, self._plus(partial(recounted, name, times)), words.format(what)
        if self.key == OBJECTIVE:
            yield (
                "time",
                self._plus(partial(rescaled, 1)),
                "it is the objective times the length of the cycle",
            )


def stated_figures(
    best: ModelBase, stated: Stated, written: ModelOutcome, tolerance: float
) -> list[ModelFigure]:
    """A figure for each stated number. One number may stand for all the cycles."""
    model, figures = best.model, []

    def read(name: str, index: int, outcome: ModelOutcome) -> float:
        values = figure_of(model, outcome, name)
        return values[min(index, len(values) - 1)]

    for name, numbers in stated.items():
        count = len(figure_of(model, written, name))
        if isinstance(numbers, tuple) and len(numbers) != count:
            raise InputError(
                f"claim.{name}: has {len(numbers)} values; allowed: one for each of {count} cycles"
            )
        if not isinstance(numbers, tuple):
            numbers = (numbers,) * (count if model.equations.cycles_differ else 1)
        for index, each in enumerate(numbers):
            key = f"{name} in cycle {index + 1}" if len(numbers) > 1 else name
            figures.append(ModelFigure(key, each, partial(read, name, index), tolerance, best))
    return figures
