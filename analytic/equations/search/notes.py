"""What holds an optimum where it is, found by probing each decision, and whether it is an optimum at all."""

from collections.abc import Iterator

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.outcome import explain, model_outcome
from analytic.equations.program import atoms
from analytic.equations.search.pieces import rounded
from analytic.equations.search.space import Candidate, Points, Space
from scenario import Array, Infeasible, InputError

_MARGIN = 4e-11


def _probes(space: Space, x: Array, axis: int, moves: Array) -> tuple[Array, Points]:
    xs = np.tile(x, (len(moves), 1))
    xs[:, axis] = np.clip(x[axis] + moves, space.low[axis], space.high[axis])
    return xs, space.evaluate(xs)


def _size(space: Space, x: Array, axis: int) -> float:
    span = space.high[axis] - space.low[axis]
    return abs(x[axis]) if abs(x[axis]) > 1e-14 * span else span


def _cliffs(space: Space, best: Candidate, axis: int, share: float) -> Iterator[tuple[int, Array, Array]]:
    """Each side on which there is a jump or no cycle this near: with a policy there, and its fault."""
    for side in (-1, 1):
        xs, points = _probes(
            space, best.x, axis, side * share * _size(space, best.x, axis) * np.array([1, 10])
        )
        near, far = abs(points.loss - best.loss)
        if near == np.inf or (near > 1e3 * best.noise and near > far / 2):
            yield side, xs[0], points.faults[0]


def require_bounded(space: Space, best: Candidate) -> None:
    """Refuses a best policy that is only as near to a pole as the search could get."""
    for axis in np.flatnonzero(~space.whole):
        for side in (-1, 1):
            moves = side * _size(space, best.x, axis) * np.array([1e-5, 1e-7, 1e-9, 1e-11])
            gains = -np.diff(losses := _probes(space, best.x, axis, moves)[1].loss)
            is_steeper = (gains[1:] > 0.9 * gains[:-1]).all() and gains[0] > 1e-9 * abs(losses[0])
            if is_steeper and np.isfinite(losses).all() and best.loss <= losses[-1] + best.noise:
                way, key = ("grows", "maximize") if space.model.equations.sign > 0 else ("falls", "minimize")
                limit = best.x[axis] if _size(space, best.x, axis) == abs(best.x[axis]) else 0
                raise InputError(
                    f"cycle.{key}: has no optimum, for it {way} without limit as {space.names[axis]} "
                    f"nears {limit:.6g}. Keep decisions.{space.names[axis]} away from there"
                )


def clear_of_cliffs(space: Space, best: Candidate) -> Candidate:
    """On a round break itself, and otherwise so far from it that no other arithmetic falls over it."""
    for axis in np.flatnonzero(~space.whole):
        for side, _, _ in [*_cliffs(space, best, axis, _MARGIN)][:1]:
            value, short = best.x[axis], rounded(best.x, 8)[axis]
            moves = [short - value] * bool(abs(short - value) <= 1e-9 * abs(value))
            xs, points = _probes(space, best.x, axis, np.array([*moves, -side * _MARGIN * abs(value)]))
            for each in space.candidates(xs, points):
                if not each.violation and each.loss <= best.loss + 1e3 * best.noise:
                    best = each
                    break
    return best


def why_infeasible(space: Space, x: Array, fault: Array) -> str:
    """The reason why this policy has no cycle."""
    if not fault[0]:
        try:
            model_outcome(space.model, space.choice(x))
        except Infeasible as error:
            return str(error)
    return explain(space.model, fault, space.count) if fault[0] else "the cycle has no finite objective"


def _about_decision(space: Space, best: Candidate, axis: int) -> Iterator[str]:
    name, value, low, high = space.names[axis], best.x[axis], space.low[axis], space.high[axis]
    step = 1 if space.whole[axis] else 0.02 * max(min(abs(value), high - low), 1e-3 * (high - low))
    xs, points = _probes(space, best.x, axis, step * np.array([-1, 1]))
    is_flat = (abs(points.loss - best.loss) <= 0.05 * best.noise) & (space.violation(points) == 0)
    is_flat = is_flat[abs(xs[:, axis] - value) > step / 2]
    if len(is_flat) and (is_flat.all() if space.whole[axis] else is_flat.any()):
        yield f"At the optimum, {name} makes no difference, so other values of it are as good."
        return
    decision, place = space.model.decisions[name], axis - space.names.index(name)
    where = f" in cycle {place + 1}" * decision.per_cycle
    for side, bound in (("min", decision.low), ("max", decision.high)):
        if value == bound:
            yield f"The optimum sits at decisions.{name}.{side}{where}."
    for side, x, fault in () if space.whole[axis] else _cliffs(space, best, axis, 2e-9):
        beyond = f"{'above' if side > 0 else 'below'} {name} = {value:.9g}{where}"
        if space.evaluate(x[None]).loss[0] == np.inf:
            yield f"The optimum sits at the edge of feasibility. Just {beyond}, {why_infeasible(space, x, fault)}."
        else:
            yield f"The optimum sits on a jump of the objective, which is just {beyond}."


def notes_on(space: Space, best: Candidate, fixed: set[str]) -> tuple[str, ...]:
    """Sentences for the reader."""
    model, choice = space.model, space.choice(best.x)
    notes = [note for axis in range(len(best.x)) for note in _about_decision(space, best, axis)]
    # The decisions that set the count are no variables of this space.
    for name, decision in model.decisions.items():
        if name not in fixed and name not in space.names and decision.low < decision.high:
            sides = (("min", decision.low), ("max", decision.high))
            notes += [
                f"The optimum sits at decisions.{name}.{side}."
                for side, bound in sides
                if choice[name] == bound
            ]
            if space.count == s.MOST_CYCLES and choice[name] != decision.high:
                notes.append(f"The optimum has {s.MOST_CYCLES} cycles, and no more are tried.")
    points = space.evaluate(best.x[None])
    slacks = space.slacks(points) if model.equations.constraints else np.empty(0)
    for constraint in model.equations.constraints:
        if (space.slack(constraint.condition, slacks) < 1e-8).any():
            reached = [
                atom for atom in atoms(constraint.condition) if (abs(space.slack(atom, slacks)) < 1e-8).any()
            ]
            is_strict = any(atom.op in ("<", ">") for atom in reached)
            ending = " It is strict, so this optimum is only approached." * is_strict
            notes.append(f'The constraint "{constraint.text}" binds.{ending}')
    if lost := sum(count for (code, _), count in space.tally.faults.items() if code >= s.TOO_LONG):
        notes.append(
            f"The cycle could not be computed for {lost:,} of the policies tried, which were left out."
        )
    return tuple(dict.fromkeys(notes))
