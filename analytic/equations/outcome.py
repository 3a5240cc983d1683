"""What a policy does in a model, with fluid flows."""

import math
from contextlib import suppress

import numpy as np

from analytic.equations.compiled import state as s
from analytic.equations.program import Program, program_of
from scenario import Array, Infeasible, InputError, Model, ModelOutcome
from scenario.equations.records import Choice, Cycle
from scenario.equations.system import Integral, Level
from scenario.equations.tree import Node


def model_outcome(model: Model, decisions: Choice, near: ModelOutcome | None = None) -> ModelOutcome:
    """The fluid cycles of these decisions. Bounds, constraints and the horizon are not enforced.

    `near` only gives the search for the unknowns its start.

    Raises:
        Infeasible: There is no such cycle. The message names the key.
    """
    program = program_of(model)
    kept = program.blank(model.count(decisions))
    if near is not None:
        guesses = kept.copy()
        for row, cycle in zip(guesses, near.cycles, strict=False):
            for index, unknown in enumerate(model.equations.unknowns, program.at["unknowns_at"]):
                row[index] = cycle.values.get(unknown.name, math.nan)
        with suppress(Infeasible):
            return outcome_from(model, decisions, guesses)
    return outcome_from(model, decisions, kept)


def outcome_from(model: Model, decisions: Choice, kept: Array) -> ModelOutcome:
    """As `model_outcome`, from the guesses among each cycle's `kept` values."""
    program, given = program_of(model), model.given(decisions)
    chosen = np.array([[[own[name] for name in model.decisions] for own in given]], dtype=float)
    batch = program.run(model.parameters, chosen, kept, program.everything)
    if batch.faults[0, 0]:
        raise Infeasible(explain(model, batch.faults[0], len(given)))
    rows = batch.values[0].tolist()
    cycles = tuple(_cycle(program, row) for row in rows)
    eq, objective = model.equations, rows[0][-2]
    for cycle in cycles:
        for name, amount in cycle.money.items():
            _require_finite(model, f"money.{name}", amount, eq.money[name], cycle)
    _require_finite(
        model, f"cycle.{'maximize' if eq.sign > 0 else 'minimize'}", objective, eq.objective, cycles[0]
    )

    def played(name: str, is_list: bool, is_whole: bool = False) -> float | list[float]:
        each = [cycle.values[name] for cycle in cycles]
        each = [int(value) if is_whole and value.is_integer() else value for value in each]
        return each if is_list else each[0]

    return ModelOutcome(
        objective=objective,
        decisions={
            name: played(name, each.per_cycle, each.integer) for name, each in model.decisions.items()
        },
        unknowns={name: played(name, eq.count is not None) for name in model.file.unknowns},
        money={name: math.fsum(cycle.money[name] for cycle in cycles) for name in eq.money},
        flows={name: math.fsum(cycle.flows[name] for cycle in cycles) for name in model.file.flows},
        cycles=cycles,
    )


def _cycle(program: Program, row: list[float]) -> Cycle:
    moved, closing, money = (program.at[key] for key in ("moved_at", "closing_at", "sums_at"))
    eq = program.equations
    return Cycle(
        length=row[-1],
        values=dict(zip(program.names[:moved], row, strict=False)),
        money=dict(zip(eq.money, row[money:], strict=False)),
        flows=dict(zip(program.names[moved:closing], row[moved:], strict=False)),
        closing={stock.name: level for stock, level in zip(eq.stocks, row[closing:], strict=False)},
    )


def _require_finite(model: Model, key: str, amount: float, tree: Node, cycle: Cycle) -> None:
    if math.isfinite(amount):
        return
    why = ""
    for measure in model.equations.measures:
        if measure.name in tree.names and not math.isfinite(cycle.values[measure.name]):
            if isinstance(measure, Integral):
                why = ", since an integral in it has no finite value that can be computed"
            elif isinstance(measure, Level):
                why = f", since the time of at({measure.stock}, …) lies outside the cycle"
            else:
                why = f", since {measure.stock} does not run out within the cycle"
    raise Infeasible(f"{key}: is {'not a number' if math.isnan(amount) else 'infinite'}{why}")


def explain(model: Model, fault: Array, count: int) -> str:
    """A row of the kernel's faults, in words."""
    text = _reason(model, *fault[:3])
    if fault[0] == s.UNSOLVED and fault[3]:
        text += f". Some values give no cycle: {_reason(model, *fault[3:6])}"
    return text + f" (cycle {fault[6] + 1:.0f} of {count})" * (count > 1)


def _reason(model: Model, code: float, culprit: float, time: float) -> str:
    eq, index = model.equations, int(culprit)
    when = f"t = {time if abs(time) > 1e-200 else 0:.6g}"
    if code in (s.UNSOLVED, s.RANGE):
        unknown = eq.unknowns[index]
        if code == s.RANGE:
            return f"{unknown.key}: no value lies between its min and its max"
        if unknown.name not in model.file.unknowns:
            return (
                f"{unknown.key}: no value of its integral, at or runs_out agrees with the cycle that follows"
            )
        among = "positive value" if unknown.low is unknown.high is None else "value in its range"
        return f'{unknown.key}: no {among} solves "{model.file.unknowns[unknown.name].solves}"'
    if code == s.LENGTH:
        return f"cycle.length: is {time:g}; allowed: a finite time above 0"
    if code == s.OPENING:
        return f"stocks.{eq.stocks[index].name}: opens at {time:g}; allowed: finite, and at least 0"
    return {
        s.RATE: f"flows.{{}}: its rate turns negative at {when}",
        s.NO_RATE: f"flows.{{}}: its rate is not a number from {when}",
        s.DIVERGES: f"flows.{{}}: its rate has no finite integral that can be computed at {when}",
        s.AMOUNT: f"flows.{{}}: its amount is negative or not a finite number at {when}",
        s.TIME: "flows.{}.at: is not a number",
        s.TOO_LONG: f"flows: the cycle cannot be computed within {s.MOST_STEPS:,} steps and switches",
        s.ENDLESS: f"flows: the cycle cannot be computed, for its conditions switch without end at {when}",
        s.TOO_MANY_SLIDES: f"flows: the cycle cannot be computed with over {s.SLIDES} limits held at {when}",
        s.TWO_TRACES: f"flows: the cycle cannot be computed at {when}, for one comparison has two stocks "
        "that are empty and have an inflow. Compare each with 0 on its own",
    }[int(code)].format(*(move.name for move in program_of(model).moves[index:]))


def restart(model: Model, cycle: Cycle) -> tuple[Array, Array]:
    """One cycle's decisions and values, as `Program.run` takes them."""
    program = program_of(model)
    kept = np.array([[cycle.values.get(name, math.nan) for name in program.names[: program.at["sums_at"]]]])
    return np.array([[[cycle.values[name] for name in model.decisions]]], dtype=float), kept


def model_stocks(model: Model, outcome: ModelOutcome, index: int, times: Array) -> dict[str, Array]:
    """Each stock's level at these times since a cycle began, as `at` sees it; NaN outside the cycle."""
    program, times = program_of(model), np.asarray(times, dtype=float)
    order, levels = np.argsort(times, axis=None), np.empty((times.size, len(model.equations.stocks)))
    if times.size:
        decisions, kept = restart(model, outcome.cycles[index])
        batch = program.run(model.parameters, decisions, kept, program.everything, times=times.ravel()[order])
        if batch.faults[0, 0]:
            raise InputError(explain(model, batch.faults[0], 1))
        levels[order] = batch.values[0]
    return {stock.name: levels[:, k].reshape(times.shape) for k, stock in enumerate(model.equations.stocks)}
