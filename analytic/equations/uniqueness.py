"""Whether the equations fix their unknowns: they are solved again from starts near and far."""

import numpy as np

from analytic.equations.outcome import restart
from analytic.equations.program import program_of
from scenario import Array, InputError, Model, ModelOutcome
from scenario.equations.records import Cycle
from scenario.equations.system import Level
from scenario.equations.values import value

_NEAR = np.array([-1e-3, 1e-3])
_FACTORS = np.array([1.05, 1.3, 2, 4, 12, 100, 1e4, 1e6])


def check_unknowns(model: Model, outcome: ModelOutcome) -> None:
    """Raises `InputError` if, at this policy, other values of the unknowns solve their equations too."""
    unknowns = model.equations.unknowns
    for cycle in outcome.cycles[: None if model.equations.cycles_differ else 1] if unknowns else ():
        solved = np.array([cycle.values[each.name] for each in unknowns])
        sizes = np.where(abs(solved) > 1e-12, abs(solved), 1e-3)
        largest = max(*abs(solved), *cycle.flows.values())
        for is_near in (True, False):
            for start in _starts(model, cycle, solved, sizes, is_near):
                other, money = np.split(_solved_from(model, cycle, start), [len(solved)])
                # An unknown that is all but 0 has few correct digits, and then moves no money either.
                moves_money = abs(money - [*cycle.money.values()]).sum() > 1e-8 * abs(money).sum()
                apart = abs(other - solved)
                if (is_apart := (apart > 1e-5 * sizes) & (moves_money | (apart > 1e-10 * largest))).any():
                    # The named unknowns come before the hidden ones, which only follow them.
                    index = int(is_apart.argmax())
                    is_flat = is_near and apart[index] < 0.1 * sizes[index]
                    raise InputError(_message(model, index, solved[index], other[index], is_flat))


def _starts(model: Model, cycle: Cycle, solved: Array, sizes: Array, is_near: bool) -> list[Array]:
    starts = []
    for index, (unknown, x, size) in enumerate(zip(model.equations.unknowns, solved, sizes, strict=True)):
        low = 0.0 if unknown.low is None else value(unknown.low, cycle.values)
        high = np.inf if unknown.high is None else value(unknown.high, cycle.values)
        places = x + size * _NEAR
        if not is_near:
            places = np.r_[x + size * (_FACTORS - 1), x / _FACTORS, -size * _FACTORS, -x]
            if high - low < np.inf:
                places = np.r_[places, np.linspace(low, high, 13)]
        for place in places[(low <= places) & (places <= high) & ((places > 0) | (unknown.low is not None))]:
            starts.append(np.where(np.arange(len(solved)) == index, place, solved))
    if len(solved) > 1 and not is_near:
        starts += [solved * factor for factor in (*_FACTORS[1:5], *1 / _FACTORS[1:5])]
    return starts


def _solved_from(model: Model, cycle: Cycle, start: Array) -> Array:
    """The unknowns and the money lines; NaN if the search from there fails."""
    program, (decisions, kept) = program_of(model), restart(model, cycle)
    registers = np.arange(program.at["unknowns_at"], program.at["measures_at"])
    kept[0, registers] = start
    return program.run(
        model.parameters, decisions, kept, np.r_[registers, program.everything[program.at["sums_at"] : -2]]
    ).values[0, 0]


def _message(model: Model, index: int, first: float, second: float, is_flat: bool) -> str:
    unknown = model.equations.unknowns[index]
    if unknown.name not in model.file.unknowns:
        return (
            f"{unknown.key}: its integral, at or runs_out is not fixed, for both {first:.6g} and "
            f"{second:.6g} agree with the cycle that follows. Make it an unknown, with a min and a max"
        )
    text = f'{unknown.key}: "{model.file.unknowns[unknown.name].solves}" does not fix {unknown.name}'
    if not is_flat:
        return (
            f"{text}, for it holds at both {first:.6g} and {second:.6g}. "
            'Choose one with { solves = "…", min = …, max = … }'
        )
    text += f", for it holds at {first:.6g} and at values next to that. "
    names = unknown.left.names | unknown.right.names
    stocks = {stock.name: stock for stock in model.equations.stocks}
    for measure in model.equations.measures:
        if isinstance(measure, Level) and measure.name in names and not stocks[measure.stock].negative:
            return f"{text}An empty stock stays at 0, so did you mean runs_out({measure.stock}) == …?"
    return text + (
        "Do the equations say the same thing twice?"
        if len(model.equations.unknowns) > 1
        else "Give it another equation"
    )
