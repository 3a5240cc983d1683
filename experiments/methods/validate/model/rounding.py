"""The policies of a model that a claim's decisions may stand for."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache

import numpy as np

import analytic
from experiments.common.maximise import minimax
from experiments.common.models.limits import broken, margins
from experiments.common.models.policies import Coordinates, free
from experiments.methods.validate.figure_fit import Errors
from experiments.methods.validate.rounding import HALF, fitting
from scenario import Array, InputError, Model, ModelOutcome
from scenario.equations.records import Choice
from scenario.printed import Printed

Stated = Mapping[str, Printed | tuple[Printed, ...]]

# How closely a search keeps to an equation.
_KEPT = 1e-7


def stated_decisions(model: Model, numbers: Stated) -> Stated:
    """Those of a claim's numbers that are decisions."""
    return {name: each for name, each in numbers.items() if name in model.decisions}


def half_widths(model: Model, stated: Stated) -> dict[str, Array]:
    """How far rounding may have moved each decision. A whole number and a bare 0 are exact."""

    def width(name: str, number: Printed) -> float:
        is_exact = model.decisions[name].integer or (not number and number.last_place >= 1)
        return 0.0 if is_exact else HALF * number.last_place

    return {
        name: np.array(
            [width(name, each) for each in numbers] if isinstance(numbers, tuple) else width(name, numbers)
        )
        for name, numbers in stated.items()
    }


def rounds_to(model: Model, stated: Stated, decisions: Choice, *, cut: bool = False) -> bool:
    """Whether each of these decisions rounds to what is stated of it, or is `cut` to it."""
    return all(
        np.size(width) in (1, np.size(decisions[name]))
        and np.allclose(decisions[name], np.add(stated[name], cut * width), rtol=1e-9, atol=width)
        for name, width in half_widths(model, stated).items()
    )


class ModelRounding:
    """The allowed policies that round to the `stated` decisions, around their `written` cycle."""

    def __init__(self, model: Model, stated: Stated, written: ModelOutcome) -> None:
        self.written, self._model, self._stated = written, model, stated
        names, widths = free(model, integer=False), half_widths(model, stated)
        self._space = space = Coordinates(model, written.decisions, names)
        self._centre = space.vector(written.decisions)
        self._is_stated = space.vector({name: float(name in stated) for name in names}) > 0
        middle = space.vector({name: stated.get(name, written.decisions[name]) for name in names})
        half = space.vector({name: widths[name].tolist() if name in stated else 0.0 for name in names})
        self._box = np.array(
            [
                np.minimum(np.clip(middle - half, *space.box), self._centre),
                np.maximum(np.clip(middle + half, *space.box), self._centre),
            ]
        )
        self._play = cache(
            lambda *point: analytic.model_outcome(model, space.decisions(np.array(point)), written)
        )

    def holds(self, cycle: ModelOutcome, *, cut: bool = False) -> bool:
        """Whether the cycle's decisions round to the claim's, or are `cut` to them."""
        return rounds_to(self._model, self._stated, cycle.decisions, cut=cut)

    def find(
        self, errors: Errors[ModelOutcome], near: ModelOutcome | None = None, *, any_terms: bool = False
    ) -> ModelOutcome | None:
        """An allowed cycle at which no error is above 1. `any_terms` frees the decisions left out."""
        if (
            near
            and self.holds(near)
            and (any_terms or self._is_stated.all())
            and max(errors(near), default=0) <= 1
        ):
            return near
        low, high = np.where(any_terms & ~self._is_stated, self._space.box, self._box)
        likely = [self._centre, *([np.clip(self._space.vector(near.decisions), low, high)] if near else [])]

        def search(start: Array) -> Iterator[Array]:
            steps = np.where(self._is_stated, high - low, 0.03 * np.abs(start) + 1e-4 * (high - low))
            yield minimax(
                lambda point: np.array([*errors(self._play(*point)), 0.0]),
                (low, high),
                start,
                steps=np.where(steps > 0, steps, 1.0),
                room=self._room,
            )

        return fitting(errors, self._play, likely, self._edges(), search, self._allowed)

    def spread(self, value: Callable[[ModelOutcome], float]) -> float:
        """About how far rounding can move a value."""
        own, moves = value(self.written), []
        for point in self._edges():
            with suppress(InputError):
                moves.append(abs(value(self._play(*point)) - own))
        return sum(moves)

    def _edges(self) -> list[Array]:
        """The middle of each face of the box."""
        axes = np.eye(len(self._centre), dtype=bool)[self._box[0] < self._box[1]]
        return [np.where(axis, side, self._centre) for axis in axes for side in self._box]

    def _allowed(self, point: Array) -> Array | None:
        with suppress(InputError):
            return None if broken(self._model, self._play(*point), _KEPT) else point
        return None

    def _room(self, point: Array) -> Array:
        """Scaled up, so that the search keeps the limits as closely as it must."""
        try:
            return 1e4 * np.array(margins(self._model, self._play(*point)))
        except InputError:
            return np.full(len(margins(self._model, self.written)), -1e3)
