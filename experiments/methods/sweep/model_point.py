"""One point of a study of a model file."""

import json

import analytic
import sim
from experiments.common.designs.values import tidy
from experiments.common.models.base import ModelBase
from experiments.common.models.policies import own_policy
from experiments.io.studies.journal import Row
from experiments.io.studies.rows import column_of
from experiments.methods.validate.checks import verdict_of
from experiments.methods.validate.model.accounting import check_accounting
from experiments.methods.validate.model.expectation import ModelRuns
from experiments.methods.validate.model.optimality import check_optimality
from scenario import InputError, Model
from sim import BalanceError

# Only SimPy plays a model, so a point's run aims at a coarser bias than `validate` does.
BIAS = 0.1
# The most events that a point may spend, and the share of the usual limit for the forward equations.
EVENTS, EFFORT = 4e6, 0.3
# Of a run that no verdict hangs on.
_SHORT_EVENTS = 1e5


def model_row(model: Model, seed: int, cycles: int | None, false_alarm: float) -> Row:
    """Solves the model, or takes its `[policy]`, and holds that to the fluid and the random run."""
    solution = None if model.policy else analytic.solve_model(model)
    fluid, remarks = (solution, solution.notes) if solution else own_policy(model)
    base = ModelBase(model, fluid)
    checks = [check_accounting(model, {"this point's policy": fluid})]
    checks += [check_optimality(base, everywhere=False)] if solution else []
    check, trial = ModelRuns(base, seed, false_alarm, BIAS, cycles, most_events=EVENTS, effort=EFFORT).check()
    row: Row = {"status": "optimal" if solution else "given_policy", "objective": fluid.objective}
    for name, value in (fluid.decisions | fluid.unknowns).items():
        row[column_of(name)] = json.dumps([*map(tidy, value)]) if isinstance(value, list) else value
    row |= {f"money.{name}": value for name, value in fluid.money.items()}
    notes = [f"{each.name}: {each.summary}" for each in (*checks, check) if not each.passed]
    run = trial.run if trial and trial.run.size == 1 else None
    row["exact_objective"] = trial.exact.objective if trial and run else None
    try:
        if run is None and 8 * (events := sim.model_events(fluid) + 20) <= EVENTS:
            run = sim.run_model_random(
                model, fluid, cycles=cycles or max(round(_SHORT_EVENTS / events), 8), seed=seed
            )
    except (InputError, BalanceError) as reason:
        notes.append(f"There is no random run: {reason}.")
    if run:
        found = run.objective
        row |= {"simulated_objective": found.mean, "simulated_std_error": found.std_error}
        row |= {
            "simulated_low": found.low,
            "simulated_high": found.high,
            "cycles": run.cycles,
            "seed": run.seed,
        }
        row |= {"engine": run.engine, "detectable_bias": check.detectable_bias}
    return row | {"verdict": verdict_of([*checks, check]), "note": " ".join([*notes, *remarks])}
