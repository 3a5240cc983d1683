"""The fluid run of a model: its cycles one after another, each with its unknowns solved."""

import math
from collections.abc import Mapping

import numpy as np

from scenario import Infeasible, Model, ModelOutcome
from scenario.equations.records import Choice, Cycle
from scenario.equations.tree import Node
from scenario.equations.values import value
from sim.equations.measures import SLACK, Measured, needed_by
from sim.equations.network import Network, network_of, tidy
from sim.equations.surfaces import GaveUp
from sim.equations.unknowns import Unknowns, gap_of, no_solution

BALANCE = 1e-8
MOST_MAGNIFIED = 1e8


def run_model_fluid(model: Model, decisions: Choice, near: ModelOutcome | None = None) -> ModelOutcome:
    """Plays a model's cycles as smooth flows. Bounds, constraints and the horizon are not enforced.

    Args:
        model: The model.
        decisions: A value for every decision.
        near: An earlier result of this function, from whose unknowns the search starts.

    Returns:
        The objective, the unknowns that the run found, and every line.

    Raises:
        Infeasible: These decisions give no cycle.
        InputError: An equation has several solutions, or the cycle is too rough to follow.

    Examples:
        >>> from scenario import load
        >>> round(run_model_fluid(load("credit"), {"T": 0.231851}).objective, 4)
        1484.4144
    """
    equations, network = model.equations, network_of(model.equations)
    cycles: list[Cycle] = []
    givens = model.given(decisions)
    # A step that overflows is split, and a cycle that does is refused.
    with np.errstate(all="ignore"):
        for index, given in enumerate(givens):
            if cycles and not equations.cycles_differ:
                start = math.fsum(cycle.length for cycle in cycles)
                cycles.append(Cycle(**{**vars(cycles[0]), "values": cycles[0].values | {"start": start}}))
                continue
            earlier = (
                near.cycles[index] if near and index < len(near.cycles) else cycles[-1] if cycles else None
            )
            scalars = {name: float(number) for name, number in given.items()}
            scalars["start"] = math.fsum(cycle.length for cycle in cycles)
            try:
                cycle, measured = _cycle(network, scalars, earlier.values if earlier else None)
            except Infeasible as fault:
                raise Infeasible(
                    f"{fault}, in cycle {index + 1}" if len(givens) > 1 else str(fault)
                ) from None
            cycles.append(cycle)
    money = {name: sum(cycle.money[name] for cycle in cycles) for name in equations.money}
    measured.values |= money
    key = "cycle.maximize" if equations.sign > 0 else "cycle.minimize"
    each = {name for name, decision in model.decisions.items() if decision.per_cycle}
    unknowns = [unknown.name for unknown in equations.unknowns if unknown.name[0] != "~"]

    def stated(name: str, as_list: bool) -> float | list[float]:
        return [cycle.values[name] for cycle in cycles] if as_list else cycles[0].values[name]

    return ModelOutcome(
        objective=_finite(network, key, equations.objective, measured),
        decisions={name: stated(name, name in each) for name in model.decisions},
        unknowns={name: stated(name, equations.count is not None) for name in unknowns},
        money=money,
        flows={name: sum(cycle.flows[name] for cycle in cycles) for name in model.file.flows},
        cycles=tuple(cycles),
    )


def _cycle(
    network: Network, scalars: dict[str, float], near: Mapping[str, float] | None
) -> tuple[Cycle, Measured]:
    equations = network.equations
    if equations.unknowns:
        scalars |= {name: tidy(root) for name, root in Unknowns(network, scalars).solve(near).items()}
    measured = Measured(network, scalars, equations.measures, whole=True)
    for unknown in equations.unknowns:
        if not gap_of(unknown, measured).within(10 * SLACK):
            raise no_solution(unknown)
    played = measured.cycle
    if (played.state.magnified > MOST_MAGNIFIED * played.state.scales).any():
        raise GaveUp.at(
            played.length, "a stock's own growth magnifies rounding errors until they decide its level"
        )
    moved = played.state.totals[: len(network.moves)]
    network.check_balance(played.opening[None], moved[None], played.state.levels[None], BALANCE)
    return Cycle(
        length=played.length,
        values=dict(measured.values),
        money={
            name: _finite(network, f"money.{name}", line, measured) for name, line in equations.money.items()
        },
        flows=dict(zip(network.moves, moved.tolist(), strict=True)),
        closing=dict(zip(network.stocks, played.state.levels.tolist(), strict=True)),
    ), measured


def _finite(network: Network, key: str, tree: Node, measured: Measured) -> float:
    if not math.isfinite(found := value(tree, measured.values)):
        measured.refuse_outside(key, [measure.name for measure in needed_by(network.equations, [tree])])
        raise Infeasible(f"{key}: is {'not a number' if math.isnan(found) else 'infinite'}")
    return found
