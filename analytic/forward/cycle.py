"""The expected lines and flows of one cycle."""

import math
from collections.abc import Mapping

from analytic.forward.distribution import Sums
from analytic.forward.limits import Work
from analytic.forward.lines import ask_for, linear, random_names, uses
from analytic.forward.process import Process
from analytic.forward.stepping import Stepper
from analytic.forward.trees import folded
from scenario import InputError, Model
from scenario.equations.records import Cycle
from scenario.equations.system import Flow, RunOut, Transfer
from scenario.equations.tree import Node, symbol
from scenario.equations.values import value


class CyclePlan:
    """One cycle, with all refusals made that need no random run."""

    def __init__(self, model: Model, fluid: Cycle, size: float, work: Work) -> None:
        self.fluid, self._work, equations = fluid, work, model.equations
        scalars = (*model.parameters, *model.decisions, *(each.name for each in equations.unknowns), "start")
        known = {name: fluid.values[name] for name in scalars}
        self._process = process = Process(equations, known, fluid.length, size)
        self._moves: list[Flow | Transfer] = [*equations.flows, *equations.transfers]
        process.add_moves(self._moves)
        self._measure_what_is_certain()
        self._lines = {name: linear(line, process, f"money.{name}") for name, line in equations.money.items()}
        self._in_objective = sorted(folded(equations.objective, known).names - equations.money.keys())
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
    amounts = {subject: finite(subject, value(line, measured)) for subject, line in lines.items()}
    floor = 1e-11 * (least + sum(map(abs, amounts.values())))
    for subject, line in lines.items():
        shifted = (value(line, measured | {name: measured[name] + fringe[name]}) for name in line.names)
        if (
            not sum(abs(amount - amounts[subject]) for amount in shifted)
            <= 1e-7 * abs(amounts[subject]) + floor
        ):
            raise InputError(f"The average of {subject} rests on states too rare for the forward equations")


def finite(subject: str, amount: float) -> float:
    """The amount, which is refused unless it is a finite number."""
    if not math.isfinite(amount):
        raise InputError(f"The value of {subject} is not a finite number under random flows")
    return amount
