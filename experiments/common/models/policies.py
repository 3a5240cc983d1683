"""Choosing a model's policy, and moving one about within what the model allows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

import analytic
from experiments.common.models.limits import broken, is_ruled_out, rooms
from scenario import Array, InputError, Model, ModelOutcome
from scenario.equations.records import Choice

# The most that rounding to three digits moves a figure.
_PRINTED = 5e-3
_EQUAL, _STEP, _MOST_STEPS = 1e-13, 1e-6, 12


def free(model: Model, *, integer: bool | None = None) -> list[str]:
    """The decisions that are not fixed: all, or only the whole or the continuous ones."""
    return [
        name
        for name, each in model.decisions.items()
        if each.low < each.high and integer in (None, each.integer)
    ]


def worth(model: Model, outcome: ModelOutcome) -> float:
    """The objective, with the sign under which more is better."""
    return model.equations.sign * outcome.objective


def completed(model: Model, stated: Choice, near: Choice | None = None) -> ModelOutcome:
    """The cycle of these decisions, with the best value for any that is left out."""
    known = {name: each.low for name, each in model.decisions.items() if each.low == each.high} | dict(stated)
    count = model.equations.count
    # A list of values says how many cycles there are.
    sizes = [np.size(each) for each in stated.values() if np.ndim(each)]
    if sizes and count is not None and count.name in model.decisions:
        known.setdefault(count.name, float(sizes[0]))
    if len(known) < len(model.decisions):
        return analytic.solve_model(
            model, {name: known[name] for name in known.keys() & free(model)}, near=near
        )
    return analytic.model_outcome(model, known)


def own_policy(model: Model) -> tuple[ModelOutcome, tuple[str, ...]]:
    """The cycle of the `[policy]`, or else of the optimum, with notes. One that is not allowed is refused."""
    try:
        outcome = completed(model, model.policy)
    except InputError as reason:
        raise type(reason)(f"policy: is infeasible. {reason}") if model.policy else reason from None
    analytic.check_unknowns(model, outcome)
    if overstepped := broken(model, outcome, _PRINTED):
        raise InputError(f"policy: is not allowed: {'; '.join(overstepped)}")
    slightly = [f"The policy is played as written, though {text}." for text in broken(model, outcome)]
    return outcome, (*slightly, *model.notes)


def with_parameters(model: Model, values: Mapping[str, float]) -> Model:
    """The model with other parameters, and without what holds only for the given ones."""
    changes = {f"parameters.{name}": each for name, each in values.items()}
    return model.replace({"policy": None, "claim": None} | changes)


def changed(decisions: Choice, names: Collection[str], change: Callable[[str, Array], Array]) -> Choice:
    """The decisions, with `change` applied to the values of each of these."""
    moved = {
        name: np.asarray(change(name, np.asarray(decisions[name], dtype=float))).tolist() for name in names
    }
    return {**decisions, **moved}


def scaled(decisions: Choice, factors: Mapping[str, float | Array]) -> Choice:
    """The decisions, with some multiplied."""
    return changed(decisions, factors, lambda name, values: values * factors[name])


def clipped(model: Model, decisions: Choice) -> Choice:
    """The decisions, each moved onto any bound that it oversteps."""
    limits = model.decisions
    return changed(decisions, decisions, lambda name, own: np.clip(own, limits[name].low, limits[name].high))


def stretched(values: float | Sequence[float] | Array, count: int) -> Array:
    """Values for so many cycles, which rise and fall as these do."""
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, np.size(values)), np.atleast_1d(values))


def for_each_cycle(model: Model, decisions: Choice) -> Choice:
    """The decisions with whole numbers rounded, and with a value for each of the cycles that they make."""
    whole = partial(changed, names=free(model, integer=True), change=lambda _, values: np.round(values))
    count = model.count(whole(decisions))
    each = [name for name in decisions if model.decisions[name].per_cycle]
    return whole(changed(decisions, each, lambda _, values: stretched(values, count)))


def within_bounds(model: Model, decisions: Choice) -> Choice:
    """The nearest decisions that the bounds allow."""
    return for_each_cycle(model, clipped(model, decisions))


def on_equations(model: Model, decisions: Choice, movable: Collection[str]) -> ModelOutcome:
    """The cycle once the `movable` decisions are scaled just enough to meet the horizon and any equation."""

    def at(logs: Array) -> tuple[ModelOutcome, Array]:
        factors = dict(zip(movable, np.exp(logs).tolist(), strict=True))
        outcome = analytic.model_outcome(model, scaled(decisions, factors))
        return outcome, np.array([room.share for room in rooms(model, outcome) if room.is_equation])

    logs = np.zeros(len(movable))
    outcome, gaps = at(logs)
    if not (movable and np.abs(gaps).max(initial=0) > _EQUAL):
        return outcome
    slopes = np.transpose([(at(step)[1] - gaps) / _STEP for step in _STEP * np.eye(len(logs))])
    for _ in range(_MOST_STEPS):
        step = np.clip(np.linalg.lstsq(slopes, -gaps, rcond=1e-6)[0], -1, 1)
        if not step.any():
            break
        outcome, after = at(logs := logs + step)
        # Broyden's update.
        slopes, gaps = slopes + np.outer(after - gaps - slopes @ step, step) / (step @ step), after
        if np.abs(gaps).max() <= _EQUAL:
            break
    return outcome


def allowed_near(model: Model, decisions: Choice) -> ModelOutcome | None:
    """The cycle of these decisions once they are within the bounds and on any equation, if it is allowed."""
    with suppress(InputError):
        if is_ruled_out(model, inside := within_bounds(model, decisions)):
            return None
        outcome = on_equations(model, inside, free(model, integer=False))
        # A rival that oversteps a limit by rounding could gain more than rounding.
        return None if broken(model, outcome, 10 * _EQUAL) else outcome
    return None


class Coordinates:
    """The values of some decisions as one vector, with the others held as they are in `decisions`."""

    def __init__(self, model: Model, decisions: Choice, names: Collection[str]) -> None:
        self._decisions, self._names = decisions, list(names)
        self._sizes = [np.size(decisions[name]) for name in self._names]
        limits = [{name: getattr(model.decisions[name], side) for name in names} for side in ("low", "high")]
        self.box = self.vector(limits[0]), self.vector(limits[1])

    def vector(self, decisions: Choice) -> Array:
        """These decisions' values. A list of another length is stretched to fit."""
        parts = (
            stretched(decisions[name], size) for name, size in zip(self._names, self._sizes, strict=True)
        )
        return np.concatenate([[], *parts])

    def decisions(self, vector: Array) -> Choice:
        """All the decisions at a vector."""
        parts = dict(zip(self._names, np.split(vector, np.cumsum(self._sizes)), strict=False))
        return changed(self._decisions, self._names, lambda name, values: parts[name].reshape(values.shape))
