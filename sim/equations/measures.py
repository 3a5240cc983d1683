"""Takes a fluid cycle's measures. One that uses another needs the cycle played again."""

import math
from collections.abc import Iterable, Mapping, Sequence

from scenario import Infeasible
from scenario.equations.system import Equations, Integral, Level, Measure, RunOut
from scenario.equations.tree import Node
from scenario.equations.values import value
from sim.equations.fluid_cycle import FluidCycle
from sim.equations.network import Network, tidy
from sim.equations.surfaces import NOISE

# The whole cycle takes other steps than the trials did, so it may miss their solution by this share.
SLACK = 1e-9


def inputs_of(measure: Measure) -> set[str]:
    """The measures that this one uses."""
    trees: list[Node | None] = [measure.time] if isinstance(measure, Level) else []
    if isinstance(measure, Integral):
        trees = [measure.density, measure.low, measure.high, *(weight for _, weight in measure.weights)]
    return {name for tree in trees if tree is not None for name in tree.names if name[0] == "#"}


def needed_by(equations: Equations, trees: Iterable[Node]) -> list[Measure]:
    """The measures that these trees rest on, each after any that it uses."""
    names = {name for tree in trees for name in tree.names}
    for measure in reversed(equations.measures):
        if measure.name in names:
            names |= inputs_of(measure)
    return [measure for measure in equations.measures if measure.name in names]


def due_times(equations: Equations, scalars: Mapping[str, float]) -> dict[str, float]:
    """By stock, the time at which an equation says that it runs out."""
    stocks = {each.name: each.stock for each in equations.measures if isinstance(each, RunOut)}
    due = {}
    for unknown in equations.unknowns:
        for side, other in ((unknown.left, unknown.right), (unknown.right, unknown.left)):
            name = side.args[0].name if side.op == "min" else side.name
            if name in stocks and other.names <= scalars.keys():
                due[stocks[name]] = value(other, scalars)
    return due


class Measured:
    """A cycle's scalars with these measures. Unless `whole`, it is a trial, which may end early.

    Attributes:
        cycle: The first that was played, if any was needed.
        steps: That all of them took.
    """

    def __init__(
        self,
        network: Network,
        scalars: Mapping[str, float],
        measures: Sequence[Measure],
        *,
        whole: bool,
    ) -> None:
        self.values, self._measures = dict(scalars), measures
        self.sizes: dict[str, float] = {}
        self.outlook: dict[str, float] = {}
        due, slack = due_times(network.equations, scalars), SLACK if whole else NOISE
        waiting, self.steps, is_trial = list(measures), 0, not whole
        while waiting or whole:
            ready = [measure for measure in waiting if inputs_of(measure) <= self.values.keys()]
            cycle = FluidCycle(network, self.values, ready, due, slack).play(whole)
            self.steps += cycle.state.steps
            if len(waiting) == len(measures):
                self.cycle = cycle
            self.values, self.sizes, self.outlook = (
                self.values
                | {name: found if is_trial else tidy(found) for name, found in cycle.found.items()},
                self.sizes | cycle.sizes,
                self.outlook | cycle.outlook,
            )
            waiting, whole = [measure for measure in waiting if measure.name not in self.values], False

    def refuse_outside(self, key: str, names: Iterable[str]) -> None:
        """Raises `Infeasible` if one of these is a level at a time outside the cycle."""
        for measure in self._measures:
            if isinstance(measure, Level) and measure.name in names and math.isnan(self.values[measure.name]):
                time = value(measure.time, self.values)
                raise Infeasible(
                    f"{key}: at({measure.stock}, {time:g}) lies outside the cycle, "
                    f"which ends at {self.cycle.length:g}"
                )
