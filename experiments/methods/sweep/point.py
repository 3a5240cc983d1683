"""One point of a study: solved, simulated and judged, from its own parameters and the seed alone."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import analytic
import sim
from analytic import best_schedule
from experiments.common.designs.study import MOST_POINTS
from experiments.common.designs.values import tidy
from experiments.common.policies import order_up_to, policy_of, stocked
from experiments.common.seeds import child_seed
from experiments.io.studies.journal import Row
from experiments.methods.sweep.model_point import model_row
from experiments.methods.validate import expectation
from experiments.methods.validate.accounting import Prediction, check_accounting
from experiments.methods.validate.carried import Carried, check_balances, check_optimum, solve_carried
from experiments.methods.validate.checks import (
    FALSE_ALARM,
    Check,
    no_analytic_answer,
    no_chain,
    no_exact_answer,
    verdict_of,
)
from experiments.methods.validate.optimality import probe_optimality
from experiments.methods.validate.predictions import outcome_of, own_outcome
from experiments.methods.validate.random_runs import Target, warm_up
from scenario import InputError, Model, Outcome, Plan, Scenario, StockPolicy
from scenario.facts import ameliorates, beyond_papers
from scenario.files import problem_of
from scenario.overrides import TEXT_KEYS
from scenario.records import jsonable
from scenario.traps import traps

# Every point takes the share that it would have in the largest study, so no row depends on a grid's size.
POINT_FALSE_ALARM = FALSE_ALARM / MOST_POINTS
# By engine, the events that a point may spend on a verdict: a few seconds.
EVENTS = {"compiled": 4e8, "simpy": 2e6}
# The share of those that a pilot gets at most, and so does a run that no verdict hangs on.
SMALL_SHARE = 0.02
# Where SimPy stands in for the compiled engine, it gets this many times its own, to reach the same verdicts.
WITHOUT_JIT = 20
FEWEST_CYCLES, PILOT_CYCLES, MOST_CYCLES = 8, 1000, 2_000_000
LONGEST_NOTE = 2000


class Point(NamedTuple):
    """All that a worker needs to compute one row, as plain values."""

    keys: dict[str, Any]
    """The study's scenario."""
    changes: dict[str, Any]
    seed: int
    cycles: int | None


def run_point(point: Point) -> Row:
    """A row, whatever happens: one point's trouble must not stop the rest."""
    try:
        # A claim is about the unchanged scenario, and is for `validate` to judge.
        scenario = problem_of(point.keys, point.changes | {"claim": None})
        keys = {key: value for key, value in jsonable(scenario).items() if key not in TEXT_KEYS}
        seed = child_seed(point.seed, keys)
        if isinstance(scenario, Model):
            row = model_row(scenario, seed, point.cycles, POINT_FALSE_ALARM)
        else:
            row = _row(scenario, seed, point.cycles)
            row["note"] = " ".join(
                [row["note"], *(note for note in traps(scenario) if note not in row["note"])]
            )
        row["note"] = _note([row["note"]])
    except InputError as error:
        return {"verdict": "invalid", "status": "invalid", "note": _note([str(error)])}
    except Exception as error:
        return failed(f"{type(error).__name__}: {error}")
    figures = {name: tidy(value) + 0.0 if isinstance(value, float) else value for name, value in row.items()}
    return {name: value for name, value in jsonable(figures).items() if value not in (None, "")}


def failed(reason: str) -> Row:
    """The row of a point whose computation broke down, which a later run tries again."""
    return {"verdict": "failed", "status": "failed", "note": _note([reason])}


def _note(sentences: Iterable[str]) -> str:
    return " ".join(" ".join(sentences).split())[:LONGEST_NOTE]


def _row(scenario: Scenario, seed: int, cycles: int | None) -> Row:
    extra = beyond_papers(scenario, scenario.policy)
    refusal = no_analytic_answer(extra)
    if scenario.store.leftovers == "keep":
        try:
            found = solve_carried(scenario)
        except InputError as reason:
            refusal = no_chain(reason)
        else:
            return _carried_row(found, seed, cycles)
    if scenario.policy:
        row = {"status": "given_policy"}
        fluid = None if extra else own_outcome(scenario)
        policy = stocked(scenario, policy_of(scenario))
    else:
        solution = analytic.solve(scenario)
        row = {"status": solution.status}
        if (fluid := outcome_of(solution)) is None:
            return row | {"verdict": "no_optimum", "note": _note(solution.notes)}
        policy = stocked(scenario, best_schedule(solution))
    if fluid is None or extra:
        run = sim.run_random(scenario, policy, cycles=cycles or _short_run(scenario, policy), seed=seed)
        row |= _run_columns(run) | (_plan_columns(fluid.policy) if fluid else {})
        played = ["The policy is the fluid optimum of the shop without it."] * (not scenario.policy)
        notes = ["Simulated only.", refusal, *played, *run.notes]
        return row | {"verdict": "simulated", "note": _note(notes)}
    checks = [check_accounting(scenario, [Prediction("this point's policy", fluid)])]
    checks += [] if scenario.policy else [probe_optimality(scenario, fluid.policy)]
    columns, check = _with_random_demand(scenario, fluid.policy, seed, cycles)
    checks.append(check)
    notes = [f"{check.name}: {check.summary}" for check in checks if not check.passed]
    return row | _fluid_columns(fluid) | columns | {"verdict": verdict_of(checks), "note": _note(notes)}


def _carried_row(found: Carried, seed: int, cycles: int | None) -> Row:
    """The scenario's policy, or else the optimal table, by its chain and by a run."""
    scenario, optimum, target = found.scenario, found.optimum, found.played
    exact, checks = target.exact, [check_balances(found), check_optimum(found)]
    row: Row = {"status": "given_policy" if scenario.policy else "optimal"} | _fluid_columns(exact)
    row["exact_profit_rate"] = row.pop("profit_rate")
    if optimum:
        best = optimum.long_run.outcome.profit_rate
        row |= {
            "optimal_profit_rate": best,
            "loss": optimum.loss(exact.profit_rate),
            "states": optimum.states,
        }
    columns, check = _held_to_a_run(scenario, target, seed, cycles)
    notes = [f"{each.name}: {each.summary}" for each in (*checks, check) if not each.passed]
    notes += optimum.notes if optimum else ()
    return row | columns | {"verdict": verdict_of([*checks, check]), "note": _note(notes)}


def _with_random_demand(scenario: Scenario, plan: Plan, seed: int, cycles: int | None) -> tuple[Row, Check]:
    """The exact and the simulated figures, and the check of one against the other."""
    policy = order_up_to(plan)
    try:
        exact = analytic.expectation(scenario, policy)
    except InputError as reason:
        check = no_exact_answer(expectation.NAME, reason)
    else:
        columns, check = _held_to_a_run(scenario, Target(exact, policy), seed, cycles)
        return columns | {"exact_profit_rate": exact.profit_rate}, check
    if ameliorates(scenario):
        return {}, check
    try:
        run = sim.run_random(scenario, policy, cycles=cycles or _short_run(scenario, policy), seed=seed)
    except InputError as reason:
        return {}, _no_run(reason)
    return _run_columns(run), check


def _held_to_a_run(scenario: Scenario, target: Target, seed: int, cycles: int | None) -> tuple[Row, Check]:
    try:
        run = _run(scenario, target, cycles or _enough_cycles(scenario, target, seed), seed)
    except InputError as reason:
        return {}, _no_run(reason)
    trials = [expectation.Trial(target.exact, run)]
    check = expectation.check_expectation(scenario, trials, false_alarm=POINT_FALSE_ALARM)
    return _run_columns(run) | {"detectable_bias": check.detectable_bias}, check


def _run(scenario: Scenario, target: Target, cycles: int, seed: int) -> sim.RandomRun:
    policy, engine = target.policy, sim.choose_engine("auto", scenario, target.policy)
    periods = (target.settling_time or 0) / target.exact.policy.cycle_time
    if periods and sim.REPLICATIONS * periods > _affordable(scenario, policy, WITHOUT_JIT):
        raise InputError(f"the shop takes {periods:,.0f} periods to settle")
    independent = target.settling_time is None and cycles <= MOST_CYCLES
    return sim.run_random(
        scenario,
        policy,
        cycles=cycles,
        seed=seed,
        warm_up=warm_up(scenario, target, engine),
        period_profits=independent,
    )


def _no_run(reason: InputError) -> Check:
    return Check(expectation.NAME, "inconclusive", f"There is no random run: {reason}.")


def chosen_cycles(scenario: Scenario, policy: StockPolicy, exact: Outcome | None, seed: int) -> int:
    """The length of a point's run, where the study gives none."""
    return _enough_cycles(scenario, Target(exact, policy), seed) if exact else _short_run(scenario, policy)


def _affordable(scenario: Scenario, policy: StockPolicy, share: float = 1.0) -> int:
    events = share * EVENTS[sim.choose_engine("auto", scenario, policy)]
    return max(
        math.floor(min(events / sim.measure(scenario, policy).events, share * MOST_CYCLES)), FEWEST_CYCLES
    )


def _short_run(scenario: Scenario, policy: StockPolicy) -> int:
    return max(
        _affordable(scenario, policy, SMALL_SHARE), min(_affordable(scenario, policy), sim.REPLICATIONS)
    )


def _enough_cycles(scenario: Scenario, target: Target, seed: int) -> int:
    """The cycles that a verdict needs. The pilot run is never judged, as that would bias the test."""
    exact, policy, settling_time = target
    # Short replications would understate the variance of a shop that is slow to forget.
    fewest = PILOT_CYCLES + 4 * sim.REPLICATIONS * math.ceil((settling_time or 0) / exact.policy.cycle_time)
    fewest = min(fewest, _short_run(scenario, policy))
    # Not a child seed: the rows of saved studies rest on this one.
    pilot = _run(scenario, target, fewest, seed + 1)
    needed = expectation.cycles_needed(scenario, expectation.Trial(exact, pilot), POINT_FALSE_ALARM)
    return min(max(needed, fewest), _affordable(scenario, policy, 1 if sim.jit_enabled() else WITHOUT_JIT))


def _plan_columns(plan: Plan) -> Row:
    return {"chosen_price" if name == "price" else name: value for name, value in vars(plan).items()}


def _fluid_columns(fluid: Outcome) -> Row:
    units = {name: getattr(fluid.units, name) for name in ("sold", "spoiled", "balked", "backlogged", "lost")}
    rates = {"profit_rate": fluid.profit_rate, "supplier_profit_rate": fluid.supplier_profit_rate}
    return rates | _plan_columns(fluid.policy) | units


def _run_columns(run: sim.RandomRun) -> Row:
    return {
        "simulated_profit_rate": run.profit_rate.mean,
        "simulated_std_error": run.profit_rate.std_error,
        "simulated_low": run.profit_rate.low,
        "simulated_high": run.profit_rate.high,
        "simulated_fill_rate": run.fill_rate,
        "simulated_waste_share": run.waste_share,
        "cycles": round(run.cycles),
        "seed": run.seed,
        "engine": run.engine,
    }
