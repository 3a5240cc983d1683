"""What a policy does in a model on average, when its flows are random."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from analytic.forward.distribution import Sums
from analytic.forward.limits import Work
from analytic.forward.lines import ask_for, linear, random_names, uses
from analytic.forward.process import Process
from analytic.forward.stepping import Stepper
from scenario import InputError, Model, ModelOutcome
from scenario.equations.records import Cycle
from scenario.equations.system import Equations, Flow, RunOut, Transfer
from scenario.equations.tree import Node, symbol
from scenario.equations.values import value

# The least that an event costs, in operations.
_EVENT = 10_000


def model_expectation(
    model: Model, fluid: ModelOutcome, size: float = 1.0, *, effort: float = 1.0
) -> ModelOutcome:
    """The exact expectation of a model's random run, from Kolmogorov's forward equations.

    Args:
        model: Its money lines must be linear in what is random, or functions of the stocks at one time.
        fluid: Gives each cycle's decisions, unknowns, start and length.
        size: Of the market. A flow moves 1 / size at a time.
        effort: Scales the limit on work, which is about 10 CPU seconds at 1.

    Returns:
        The expected lines and flows, and the objective of those. Among a cycle's `values`, a measure is NaN
        unless a line or the objective takes its expected value.

    Raises:
        InputError: There is no exact answer. The message is a sentence that says why.
    """
    for name, number in (("size", size), ("effort", effort)):
        if not number > 0 or math.isinf(size):
            raise InputError(f"The {name} is {number:g}, and must be a finite number above 0")
    equations, work = model.equations, Work(effort)
    distinct = fluid.cycles if equations.cycles_differ else fluid.cycles[:1]
    # Values that are infinite or no number are looked for wherever they count.
    with np.errstate(all="ignore"):
        plans = [_Plan(equations, cycle, size, work) for cycle in distinct]
        work.require(_EVENT * size * sum(plan.events(plan.fluid.flows) for plan in plans))
        cycles = [plan.solved(index, len(plans)) for index, plan in enumerate(plans)]
    cycles += [
        replace(cycles[0], values=cycles[0].values | {"start": cycle.values["start"]})
        for cycle in fluid.cycles[len(cycles) :]
    ]
    money = {name: math.fsum(cycle.money[name] for cycle in cycles) for name in equations.money}
    flows = {name: math.fsum(cycle.flows[name] for cycle in cycles) for name in model.file.flows}
    objective = _finite("the objective", value(equations.objective, cycles[0].values | money))
    return replace(fluid, objective=objective, money=money, flows=flows, cycles=tuple(cycles))


class _Plan:
    """One cycle, with all refusals made that need no random run."""

    def __init__(self, equations: Equations, fluid: Cycle, size: float, work: Work) -> None:
        self.fluid, self._work = fluid, work
        known = {name: number for name, number in fluid.values.items() if not name.startswith("#")}
        self._process = process = Process(equations, known, fluid.length, size)
        self._moves: list[Flow | Transfer] = [*equations.flows, *equations.transfers]
        process.add_moves(self._moves)
        self._measure_what_is_certain()
        self._lines = {name: linear(line, process, f"money.{name}") for name, line in equations.money.items()}
        self._in_objective = sorted(equations.objective.names - known.keys() - equations.money.keys())
        for name in self._in_objective:
            ask_for(name, process, "the objective")

    def _measure_what_is_certain(self) -> None:
        """Measures that chance cannot move become constants, each by a run without the random flows."""
        process, equations = self._process, self._process.equations
        wanted = dict.fromkeys(equations.objective.names, "the objective")
        wanted |= {used: f"money.{name}" for name, line in equations.money.items() for used in line.names}
        for measure in reversed(equations.measures):
            if measure.name in wanted:
                wanted = dict.fromkeys(uses(measure, process), wanted[measure.name]) | wanted
        random = random_names(process)
        for measure in equations.measures:
            if isinstance(measure, RunOut) or random & uses(measure, process):
                random.add(measure.name)
            elif measure.name in wanted:
                certain = Process(equations, process.known, process.length, process.size)
                certain.add_moves(move for move in self._moves if move.name not in random)
                ask_for(measure.name, certain, wanted[measure.name])
                found = Stepper(certain, self._work).run().sums
                process.known[measure.name] = _measured(certain, found)[measure.name]

    def events(self, moved: Mapping[str, float]) -> float:
        """What the flows that change a stock have moved."""
        return sum(moved.get(flow.name, 0) for flow in self._process.flows if flow.source != flow.target)

    def solved(self, index: int, count: int) -> Cycle:
        """The expected cycle, which is one of `count` that share the limit on work."""
        process, events = self._process, self.events(self.fluid.flows)

        def watch(time: float, sums: Sums) -> None:
            done = max(time / process.length, self.events(sums.expected) / events if events else 0)
            self._work.foresee((index + min(done, 1)) / count)

        end = Stepper(process, self._work, watch).run()
        measured = _measured(process, end.sums)
        money = {f"money.{name}": line for name, line in self._lines.items()}
        flows = {f"flows.{move.name}": symbol(move.name) for move in self._moves}
        _require_common(money, measured, end.sums.fringe, 0)
        _require_common(flows, measured, end.sums.fringe, 1 / process.size)
        for name in self._in_objective:
            _require_common({"the objective": symbol(name)}, measured, end.sums.fringe, 1 / process.size)
        measures = {each.name: measured.get(each.name, math.nan) for each in process.equations.measures}
        return Cycle(
            length=process.length,
            values=measures | process.known,
            money={name: value(line, measured) for name, line in self._lines.items()},
            flows={move.name: measured[move.name] for move in self._moves},
            closing={name: float(level @ end.chances) for name, level in process.levels(end.states).items()},
        )


def _measured(process: Process, sums: Sums) -> dict[str, float]:
    """A reading outside the cycle has no value, and nor has an integral whose limit has none."""
    readings = {name: sums.expected.get(name, math.nan) for name in process.readings}
    return readings | {
        name: math.nan if math.isnan(total.low) or math.isnan(total.high) else sums.expected[name]
        for name, total in process.totals.items()
    }


def _require_common(
    lines: dict[str, Node], measured: dict[str, float], fringe: dict[str, float], least: float
) -> None:
    """A line such as exp(I) may owe much to dropped states, and then it does to their neighbours too."""
    amounts = {subject: _finite(subject, value(line, measured)) for subject, line in lines.items()}
    floor = 1e-11 * (least + sum(map(abs, amounts.values())))
    for subject, line in lines.items():
        shifted = (value(line, measured | {name: measured[name] + fringe[name]}) for name in line.names)
        if (
            not sum(abs(amount - amounts[subject]) for amount in shifted)
            <= 1e-7 * abs(amounts[subject]) + floor
        ):
            raise InputError(f"The average of {subject} rests on states too rare for the forward equations")


def _finite(subject: str, amount: float) -> float:
    if not math.isfinite(amount):
        raise InputError(f"The value of {subject} is not a finite number under random flows")
    return amount
