"""The checks in a form cheap enough for every point of a grid."""

import analytic
from analytic import Solution
from experiments.validation import accounting, expectation, optimality
from experiments.validation.checks import Check
from experiments.validation.predictions import reported
from scenario import InputError, OrderUpTo, Scenario
from scenario.facts import beyond_papers
from sim import RandomRun


def no_analytic_answer(keys: list[str]) -> str:
    return f"No analytic answer exists for this {', '.join(keys)}, so there is nothing to hold a run to."


def check_point(
    scenario: Scenario,
    solution: Solution,
    run: RandomRun | None,
    *,
    false_alarm: float,
    bias: float = expectation.BIAS,
) -> tuple[Check, ...]:
    """Accounting at the optimum, steps around it, and the run against the exact solver.

    `run` may play any `OrderUpTo`; with `period_profits` its test is sharper. `false_alarm` is this point's
    share of the grid's level. `checks.verdict_of` turns the result into a verdict.
    """
    names = (accounting.NAME, optimality.NAME, expectation.NAME)
    if keys := beyond_papers(scenario, run.policy if run else None):
        return tuple(Check(name, "skipped", no_analytic_answer(keys)) for name in names)
    if solution.policy is None:
        fluid = [Check(name, "skipped", f"There is no optimum ({solution.status}).") for name in names[:2]]
    else:
        fluid = [
            accounting.check_accounting(scenario, reported(solution)),
            optimality.probe_optimality(scenario, solution.policy),
        ]
    if run is None or not isinstance(run.policy, OrderUpTo):
        return *fluid, Check(expectation.NAME, "skipped", "There is no random run.")
    try:
        trial = expectation.Trial(analytic.expectation(scenario, run.policy), run)
    except InputError as reason:
        return *fluid, Check(expectation.NAME, "skipped", f"There is no exact answer. {reason}.")
    return *fluid, expectation.check_expectation(scenario, [trial], false_alarm=false_alarm, bias=bias)
