"""Solves a scenario again and again with its parameters moved, one at a time and all at once."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from analytic import ModelSolution, Solution
from experiments.common.parameters import Parameter, parameters, select
from experiments.common.seeds import child_seed
from experiments.common.words import percent
from experiments.methods.sensitivity import sobol
from experiments.methods.sensitivity.optimum import (
    DIFFERENCE_STEP,
    Optimum,
    figures_of,
    outputs_of,
    responses,
    solved,
)
from experiments.methods.sensitivity.results import Sensitivity, Span
from scenario import Array, InputError, Model, Problem, Progress, arguments
from scenario.facts import beyond_papers, joint_supplier
from scenario.traps import traps
from sim import WorkerPool, seconds_of, warn_if_long

SPREADS = (0.2, 0.1, 0.05, 0.02, 0.01)
PILOT = 64
SAMPLES = 256
# A model file, or a free spend, makes each solve many times more expensive.
SAMPLES_IF_SLOW = 64
FEWEST_SAMPLES, MOST_SAMPLES = 16, 2**14
# Fewer solves than this are done before more processes would have started.
WORTH_SHARING = 500


def run_sensitivity(
    given: Problem,
    keys: Iterable[str] | None,
    spread: float | None,
    samples: int | None,
    seed: int,
    workers: int,
    progress: Progress | None,
) -> Sensitivity:
    """Chooses the spread and the number of samples where they are left out, and solves every point."""
    scenario = given.replace({"policy": None, "claim": None})
    samples = _sample_count(scenario, samples)
    varied, best = _varied(scenario, keys), _nominal(scenario)
    model = Optimum(
        scenario, varied, outputs_of(scenario), best.decisions if isinstance(best, ModelSolution) else None
    )
    nominal, notes = figures_of(best, model.outputs), list(_notes(given))
    if samples:
        solve = seconds_of(lambda: model.solve([0.0] * len(model.varied)))
        warn_if_long(solve * samples * (len(model.varied) + 2) / workers)
    if spread is None and (spread := _widest_spread(model) if samples else SPREADS[0]) < SPREADS[0]:
        notes.append(
            f"The spread is narrowed to ±{percent(spread)}, because wider ones reach points that have no "
            "optimum. Set the spread to see them."
        )
    spread = arguments.number("spread", spread, SPREADS[-1], 0.99)
    ranges = model.ranges(spread)
    worth_sharing = samples * (len(ranges) + 2) * (5 if isinstance(scenario, Model) else 1) >= WORTH_SHARING
    pool = WorkerPool(workers if worth_sharing else 1, progress, len(ranges) + samples)
    points = list(sobol.design(ranges, samples, child_seed(seed, "design"))) if samples else []
    alone = pool.map(model, [_steps(model, place, spread) for place in range(len(ranges))])
    together = pool.map(model, points)
    outputs, samples_used = responses(model, nominal, alone, together, child_seed(seed, "bootstrap"))
    return Sensitivity(
        spread=spread,
        samples=samples,
        samples_used=samples_used,
        statuses=dict(Counter(status for each in together for status in each.statuses)),
        seed=seed,
        spans=tuple(
            Span(parameter.key, parameter.value, *ends, *each.statuses[:2])
            for parameter, ends, each in zip(model.varied, ranges, alone, strict=True)
        ),
        outputs=outputs,
        notes=tuple(notes),
        scenario=given,
    )


def _sample_count(scenario: Problem, samples: int | None) -> int:
    if samples is None:
        is_slow = isinstance(scenario, Model) or "preservation_spend" in outputs_of(scenario)
        return SAMPLES_IF_SLOW if is_slow else SAMPLES
    count = arguments.whole("samples", samples, 0)
    if count and (count.bit_count() > 1 or not FEWEST_SAMPLES <= count <= MOST_SAMPLES):
        raise InputError(
            f"samples: found {count}; allowed: a power of 2 from {FEWEST_SAMPLES} to {MOST_SAMPLES}, "
            "or 0 for the tornado alone"
        )
    return count


def _varied(scenario: Problem, keys: Iterable[str] | None) -> list[Parameter]:
    ignored: tuple[str, ...] = ("store.", "demand.basket.", "demand.variation.", "demand.per_period.")
    ignored += () if isinstance(scenario, Model) or joint_supplier(scenario) else ("supplier.",)
    known = {found.key: found for found in parameters(scenario) if not found.key.startswith(ignored)}
    return [known[key] for key in select("keys", keys, list(known))]


def _nominal(scenario: Problem) -> Solution | ModelSolution:
    solution = solved(scenario)
    if solution.status != "optimal":
        raise InputError(
            f"the scenario has no optimum whose sensitivity could be measured ({solution.status}). "
            + " ".join(solution.notes)
        )
    return solution


def _widest_spread(model: Optimum) -> float:
    """The pilot has a seed of its own, so that the caller's cannot change the question."""
    for spread in SPREADS:
        points = sobol.design(model.ranges(spread), PILOT // 2, seed=1)[:, [0, -1]].reshape(PILOT, -1)
        if all(model.solve(point)[0] == "optimal" for point in points.tolist()):
            break
    return spread


def _steps(model: Optimum, place: int, spread: float) -> Array:
    """One key at both ends of its span, then a finite-difference step either way."""
    points = np.zeros((4, len(model.varied)))
    points[:, place] = [
        model.varied[place].allowed(change) for change in (-spread, spread, -DIFFERENCE_STEP, DIFFERENCE_STEP)
    ]
    return points


def _notes(scenario: Problem) -> Iterator[str]:
    yield from scenario.notes if isinstance(scenario, Model) else traps(scenario)
    if not isinstance(scenario, Model) and (ignored := beyond_papers(scenario)):
        yield f"The fluid model leaves out {', '.join(ignored)}. Use stress for the shop as it is described."
    if scenario.policy:
        yield "The [policy] plays no part, since every point is solved afresh. Use stress to test it."
