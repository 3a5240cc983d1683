"""A researcher's own formula or solver, held to the simulator over many scenarios."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast

import numpy as np

import analytic
import sim
from analytic import Solution, best_schedule
from experiments.common.designs.planning import design_study
from experiments.common.designs.request import Request
from experiments.common.designs.study import Study
from experiments.common.policies import order_up_to, policy_of
from experiments.common.relevant_cost import Base, base_of
from experiments.methods.validate.accounting import Prediction, check_accounting
from experiments.methods.validate.checks import Verdict, no_analytic_answer
from experiments.methods.validate.feasible import PRINTED, broken_limits, within_limits
from experiments.methods.validate.losses import UNRESOLVED, loss_of
from experiments.methods.validate.optimality import COARSEST, probe_optimality
from scenario import (
    InputError,
    Outcome,
    Progress,
    Record,
    Scenario,
    Schedule,
    Source,
    arguments,
    load_scenario,
    shown,
)
from scenario.facts import beyond_papers, terms
from scenario.traps import traps

if TYPE_CHECKING:
    import pandas as pd

Formula = Callable[[Scenario, Schedule], float]
Solver = Callable[[Scenario], Schedule | Solution]
_Status = Literal["holds", "fails", "not_judged"]


@dataclass(frozen=True)
class FormulaPoint(Record):
    """One scenario's result."""

    parameters: dict[str, Any]
    """The value of each varied key."""
    status: _Status
    """It is "not_judged" if the scenario is invalid or gives nothing to compare with."""
    error: float | None = None
    """How far `stated` is above `simulated`, as a share of that. A solver's is below 0 if it falls short."""
    stated: float | None = None
    """The formula's value; or what the solver's policy earns on the simulator."""
    simulated: float | None = None
    """What the schedule earns on the simulator; or what the best policy earns there."""
    schedule: Schedule | None = None
    """At which the formula was asked; or the solver's answer."""
    note: str = ""
    """Why there are no figures, if there are none, and any key that may not mean what its author thinks."""
    base: float | None = None
    """What the tolerance is a share of: `simulated`, or the part of it that the decisions move if less."""
    error_of_base: float | None = None
    """As `error`, but as a share of `base`. This is what is held to the tolerance."""


@dataclass(frozen=True)
class FormulaCheck(Record):
    """Where a formula or solver holds, over all the scenarios tried."""

    verdict: Verdict
    """Refuted if any point fails; confirmed if all hold."""
    tolerance: float
    """The largest `error_of_base` at which a point holds."""
    share_holding: float | None
    """Of the points that were judged."""
    worst: FormulaPoint | None
    """The counterexample with the largest error; None if there is none."""
    points: tuple[FormulaPoint, ...] = field(repr=False)
    """A result for each scenario."""

    def to_frame(self) -> "pd.DataFrame":
        """A row a point."""
        import pandas as pd

        times = ("stock_time", "shortage_time")
        return pd.DataFrame(
            point.parameters
            | {key: getattr(point, key) for key in ("status", "error", "stated", "simulated")}
            | {key: getattr(point.schedule, key, None) for key in times}
            | {key: getattr(point, key) for key in ("note", "base", "error_of_base")}
            for point in self.points
        )


class _Figures(NamedTuple):
    stated: float
    simulated: float
    base: Base
    schedule: Schedule


class _Counterexample(Exception):
    """The researcher's function gave no usable answer."""


def check_formula(
    formula: Formula,
    scenario: Source,
    *,
    vary: Mapping[str, Any],
    samples: int | None = None,
    seed: int = 0,
    at: Solver | None = None,
    tolerance: float = 1e-3,
    progress: Progress | None = None,
) -> FormulaCheck:
    """Where `formula(scenario, schedule)` gives the profit rate that the fluid simulator finds.

    Args:
        formula: Gives the retailer's profit per unit time. An `ArithmeticError` or `ValueError` from it is a
            counterexample, except that an `InputError` leaves the point unjudged.
        scenario: A `Scenario`, a scenario file or the name of a built-in case.
        vary: Dotted keys with their values, as in `sweep`: a list or "low:high:count" for a grid, or
            "low:high" with `samples`.
        samples: The points of a Latin hypercube over each key's range.
        seed: The same seed gives the same sample.
        at: Gives the schedule at which to compare, for each scenario. Left out, the `[policy]` or else the
            optimum.
        tolerance: The largest error that holds, as a share of the simulated profit rate, or of the
            part of it that the decisions move if that is less.
        progress: Called with the points done and their number in all.

    Returns:
        The `verdict`, the `share_holding`, the `worst` counterexample, and each scenario's result in
        `points`.

    Examples:
        >>> def margin_only(scenario, schedule):
        ...     return (scenario.price - scenario.costs.unit) * scenario.demand.rate
        >>> check_formula(margin_only, "freshness", vary={"costs.order": [200, 300]}).verdict
        'refuted'
    """

    def figures(varied: Scenario) -> _Figures:
        schedule = _schedule_from(at, varied) if at else policy_of(varied)
        if not isinstance(schedule, Schedule):
            raise InputError(f'policy.kind: found "{schedule.kind}"; allowed: "schedule"')
        played = _played(varied, schedule)
        stated = _call(formula, varied, schedule)
        is_real = isinstance(stated, int | float | np.number) and np.isreal(stated)
        if not is_real or isinstance(stated, bool):
            raise _Counterexample(f"The formula gave {shown(stated)}, which is no number.")
        if not math.isfinite(stated):
            raise _Counterexample(f"The formula gave {stated}.")
        return _Figures(float(stated), played.profit_rate, base_of(varied, played, "retailer"), schedule)

    return _check_points(figures, _study(scenario, vary, samples, seed), tolerance, progress)


def check_solver(
    solver: Solver,
    scenario: Source,
    *,
    vary: Mapping[str, Any],
    samples: int | None = None,
    seed: int = 0,
    tolerance: float = 1e-3,
    progress: Progress | None = None,
) -> FormulaCheck:
    """Where `solver(scenario)` gives a schedule that earns as much as the best, on the fluid simulator.

    With a joint objective, both profits count.

    Args:
        solver: Gives a `Schedule` or a `Solution`. A schedule beyond the scenario's limits is a
            counterexample, and so is an error as in `check_formula`.
        scenario: A `Scenario`, a scenario file or the name of a built-in case.
        vary: Dotted keys with their values, as in `sweep`: a list or "low:high:count" for a grid, or
            "low:high" with `samples`.
        samples: The points of a Latin hypercube over each key's range.
        seed: The same seed gives the same sample.
        tolerance: The largest optimality gap that holds, as a share of the best profit rate, or of the
            part of it that the decisions move if that is less.
        progress: Called with the points done and their number in all.

    Returns:
        The `verdict`, the `share_holding`, the `worst` counterexample, and each scenario's result in
        `points`.

    Examples:
        >>> check_solver(analytic.solve, "freshness", vary={"costs.order": [200, 300]}).verdict
        'confirmed'
    """

    def figures(varied: Scenario) -> _Figures:
        solution = analytic.solve(varied)
        if solution.policy is None:
            raise InputError(f"The scenario has no optimum ({solution.status})")
        schedule = _schedule_from(solver, varied)
        terms(varied, schedule)  # Refuses a price or a spend that is left out.
        if broken := list(broken_limits(varied, schedule, min(tolerance, PRINTED))):
            raise _Counterexample(f"The schedule is not allowed: {'; '.join(broken)}.")
        theirs = _played(varied, within_limits(varied, schedule))
        ours, value = _played(varied, best_schedule(solution)), partial(analytic.objective, varied)
        better = probe_optimality(varied, solution.policy).better
        best = max(theirs, better if isinstance(better, Outcome) else ours, key=value)
        loss = loss_of(varied, theirs, best, tolerance)
        return _Figures(value(theirs), value(loss.rival), loss.base, schedule)

    return _check_points(figures, _study(scenario, vary, samples, seed), tolerance, progress)


def _study(scenario: Source, vary: Mapping[str, Any], samples: int | None, seed: int) -> Study:
    return design_study(
        load_scenario(scenario, "check_formula and check_solver"),
        Request(vary=dict(vary), samples=samples, seed=seed),
    )


def _check_points(
    figures: Callable[[Scenario], _Figures], study: Study, tolerance: float, progress: Progress | None
) -> FormulaCheck:
    tolerance = arguments.number("tolerance", tolerance, 1e-12, 1)
    points = []
    for index in range(study.points):
        points.append(_point(figures, study, index, tolerance))
        if progress:
            progress(index + 1, study.points)
    failing = [point for point in points if point.status == "fails"]
    holding = sum(point.status == "holds" for point in points)
    return FormulaCheck(
        verdict="refuted" if failing else "confirmed" if holding == len(points) else "inconclusive",
        tolerance=tolerance,
        share_holding=holding / (holding + len(failing)) if holding or failing else None,
        worst=max(failing, key=lambda point: abs(point.error_of_base or 0), default=None),
        points=tuple(points),
    )


def _point(
    figures: Callable[[Scenario], _Figures], study: Study, index: int, tolerance: float
) -> FormulaPoint:
    parameters = study.cells(index)
    try:
        scenario = cast(Scenario, study.scenario).replace(study.changes(index))
        if keys := beyond_papers(scenario):
            raise InputError(no_analytic_answer(keys))
        stated, simulated, base, schedule = figures(scenario)
    except _Counterexample as fault:
        return FormulaPoint(parameters, "fails", note=str(fault))
    except InputError as reason:
        return FormulaPoint(parameters, "not_judged", note=str(reason))
    gap, notes = stated - simulated, traps(scenario)
    status: _Status = "holds" if abs(gap) <= base.allowance(tolerance) else "fails"
    # A tolerance that is finer than the default may ask for more than any total could show.
    if status == "holds" and not base.resolves(max(tolerance, COARSEST)):
        status, notes = "not_judged", (UNRESOLVED, *notes)
    error, of_base = (gap / (max(size, base.noise) or 1) for size in (abs(simulated), base.amount))
    note = " ".join(notes)
    return FormulaPoint(parameters, status, error, stated, simulated, schedule, note, base.amount, of_base)


def _call(function: Callable[..., Any], *given: Any) -> Any:
    """Arithmetic that fails is a counterexample. Any other exception is a slip in the code, and is raised."""
    try:
        return function(*given)
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise _Counterexample(f"The function failed: {type(error).__name__}: {error}") from None


def _schedule_from(solver: Solver, scenario: Scenario) -> Schedule:
    answer = _call(solver, scenario)
    if isinstance(answer, Solution):
        if answer.policy is None:
            raise _Counterexample(f"The solver found no optimum ({answer.status}).")
        return best_schedule(answer)
    if not isinstance(answer, Schedule):
        raise TypeError(f"the solver must return a Schedule or a Solution, not {type(answer).__name__}")
    return answer


def _played(scenario: Scenario, schedule: Schedule) -> Outcome:
    """The schedule on the simulator, provided that our own analysis agrees with it."""
    predicted = analytic.fluid_outcome(scenario, schedule)
    accounting = check_accounting(scenario, [Prediction("this schedule", predicted)])
    if not accounting.passed:
        raise InputError(accounting.summary)
    return sim.run_fluid(scenario, order_up_to(predicted.policy))
