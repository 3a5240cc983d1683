"""What holds an optimum where it is, found by probing each decision."""

from collections.abc import Iterable, Iterator

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.outcome import explain, model_outcome
from analytic.equations.program import atoms
from analytic.equations.search.cliffs import cliffs, probes
from analytic.equations.search.space import Candidate, Space
from scenario import Array, Infeasible, Model, ModelOutcome
from scenario.equations.system import Integral

# Of a sample, a share that is no more than the faces of the box, where a cycle may degenerate.
_SLIVER = 0.02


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
    xs, points = probes(space, best.x, axis, step * np.array([-1, 1]))
    is_flat = (abs(points.loss - best.loss) <= 0.05 * best.noise) & (space.violation(points) == 0)
    is_flat = is_flat[abs(xs[:, axis] - value) > step / 2]
    if len(is_flat) and (is_flat.all() if space.whole[axis] else is_flat.any()):
        yield f"At the optimum, {name} makes no difference, so other values of it are as good."
        return
    decision = space.model.decisions[name]
    for side, bound in (("min", decision.low), ("max", decision.high)):
        if value == bound:
            yield f"The optimum sits at decisions.{name}.{side}{_cycle(space, axis)}."


def _about_cliffs(space: Space, best: Candidate) -> Iterable[str]:
    """One sentence for the jumps, and one for each reason why there is no cycle."""
    notes: dict[object, str] = {}
    for axis in np.flatnonzero(~space.whole).tolist():
        for side, x, fault in cliffs(space, best, axis, 2e-9):
            beyond = f"{'above' if side > 0 else 'below'} {space.names[axis]} = {best.x[axis]:.9g}"
            beyond += _cycle(space, axis)
            if space.evaluate(x[None]).loss[0] < np.inf:
                notes.setdefault(
                    "jump", f"The optimum sits on a jump: just {beyond}, the objective is much worse."
                )
            else:
                why = f"Just {beyond}, {why_infeasible(space, x, fault)}."
                notes.setdefault((fault[0], fault[1]), f"The optimum sits at the edge of feasibility. {why}")
    return notes.values()


def _about_unsolved(space: Space) -> Iterator[str]:
    """An equation that holds in only one of a paper's cases hides the others from the search."""
    decisions, faults = map(np.concatenate, zip(*space.tally.surveys, strict=True))
    is_unsolved = (faults[:, 0] == s.UNSOLVED) | (faults[:, 0] == s.RANGE)
    for unknown in sorted({*faults[is_unsolved, 1]}):
        rows = is_unsolved & (faults[:, 1] == unknown)
        if rows.mean() < _SLIVER:
            continue
        low, high, names = decisions[rows].min(axis=0), decisions[rows].max(axis=0), [*space.model.decisions]
        is_telling = ((low <= decisions) & (decisions <= high)).mean(axis=0) < 1 - _SLIVER * 5
        spans = [
            f"{names[k]} is {low[k]:.3g}" + f" to about {high[k]:.3g}" * bool(low[k] < high[k])
            for k in np.flatnonzero(is_telling)
        ]
        middle = decisions[rows][rows.sum() // 2]
        example = ", ".join(f"{name} = {each:.3g}" for name, each in zip(names, middle, strict=True))
        where = f"where {' and '.join(spans)}" if spans else f"such as {example}"
        why = explain(space.model, np.r_[faults[rows][0, :3], np.zeros(4)], 1)
        yield (
            f"Part of the bounds was left out, {where}. There, {why}. "
            "If the paper has a case for that part, its optimum may lie there."
        )


def idle_notes(model: Model, outcome: ModelOutcome) -> Iterator[str]:
    """A flow or an integral that stays 0 is often a slip, such as `when = "I < 0"` or swapped limits."""
    idle = [f"flows.{name}" for name, total in outcome.flows.items() if not total]
    integrals = {each.name for each in model.equations.measures if isinstance(each, Integral)}
    for name, line in model.equations.money.items():
        own = line.names & integrals
        if own and not any(cycle.values[each] for cycle in outcome.cycles for each in own):
            idle.append(f"the integral in money.{name}")
    if idle:
        yield f"These are 0 at the optimum: {', '.join(idle)}. If the paper's are not, check the typing."


def _cycle(space: Space, axis: int) -> str:
    name = space.names[axis]
    return f" in cycle {axis - space.names.index(name) + 1}" * space.model.decisions[name].per_cycle


def notes_on(space: Space, best: Candidate, fixed: set[str]) -> tuple[str, ...]:
    """Sentences for the reader."""
    model, choice = space.model, space.choice(best.x)
    notes = [note for axis in range(len(best.x)) for note in _about_decision(space, best, axis)]
    notes += _about_cliffs(space, best)
    notes += _about_unsolved(space)
    if not (best.is_confirmed or space.whole.all()):
        notes.append(
            "The objective is rough here, so the search could not confirm that it reached the very best."
        )
    if space.has_stairs and space.cycles > 2 and any(model.decisions[name].per_cycle for name in space.names):
        notes.append(
            "Each cycle has steps of its own, in more combinations than the search can try. "
            "A slightly better policy may exist."
        )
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
