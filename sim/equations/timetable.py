"""All that the random runs of one cycle have in common: its opening stocks, stages and transfers."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from scenario import InputError
from scenario.equations.system import Integral
from scenario.equations.tree import Node
from scenario.equations.values import value
from sim.equations.folding import Folder, Instants, stretch_end
from sim.equations.network import Network, described, quantity
from sim.equations.terms import Curve, Term, variable

MOST_STAGES = 10_000
MOST_UNITS = 1e15


class Stage(NamedTuple):
    """A stretch without a transfer or a switch at a fixed time. It runs from `start` to `stop` past `anchor`.

    A point of its terms has the offset, the stocks and then the measures.
    """

    anchor: float
    start: float
    stop: float
    rates: list[Term]
    densities: dict[str, Term]
    transfers: list[int]
    """The moves just before it."""


class Timetable:
    """One cycle at fixed scalars, in a market of one size.

    Attributes:
        opening: In units of 1 / size.
        transfer_times: By move.
        last_transfers: The moves at the cycle's end.
    """

    def __init__(self, network: Network, scalars: Mapping[str, float], length: float, size: float) -> None:
        self.network, self.scalars, self.length, self.size = network, scalars, length, size
        equations, instants = network.equations, Instants(length)
        self.opening = [
            self.units(
                f"stocks.{stock.name}: its opening level", stock.opening, scalars, signed=stock.negative
            )
            for stock in equations.stocks
        ]
        self.transfer_times = {
            network.moves[each.name]: instants.add(value(each.time, scalars)) for each in equations.transfers
        }
        self.last_transfers = self._transfers_at(length)
        # A level is kept apart from the numbers beside it, so that `I / 5 < 1` is as exact as it is written.
        names = [*network.stocks, *(measure.name for measure in equations.measures)]
        self._variables = {name: Curve("same", variable(index)) for index, name in enumerate(names, 1)}
        # A stage ends where one of these switches, so that a unit that is due just then comes before.
        steady = {flow.name for flow in equations.flows if flow.steady}
        integrals = [each for each in equations.measures if isinstance(each, Integral)]
        self._steady_weights = [
            weight for each in integrals for name, weight in each.weights if name in steady
        ]
        self.stages: list[Stage] = []
        now = 0.0
        while now < length:
            if len(self.stages) > MOST_STAGES:
                raise InputError(
                    f"flows: the rates switch over {MOST_STAGES:,} times, too often for the random run"
                )
            stage, folder = self._stage(now, 0.0)
            end, singular = stretch_end([folder], now, instants.after(now))
            stop = (end - now) / (1 + singular)
            self.stages.append(stage._replace(stop=stop, transfers=self._transfers_at(now)))
            if singular:
                self.stages.append(self._stage(end, -stop)[0])
            now = end

    def _transfers_at(self, time: float) -> list[int]:
        return [move for move, due in self.transfer_times.items() if due == time]

    def _stage(self, anchor: float, start: float) -> tuple[Stage, Folder]:
        equations, folder = self.network.equations, Folder(self.scalars, self._variables, anchor, start)
        rates = [folder.fold(flow.rate) for flow in equations.flows]
        densities = {
            each.name: folder.fold(each.density) for each in equations.measures if isinstance(each, Integral)
        }
        for weight in self._steady_weights:
            folder.fold(weight)
        return Stage(anchor, start, 0.0, rates, densities, []), folder

    def units(
        self,
        what: str,
        amount: Node,
        scalars: Mapping[str, float],
        *,
        signed: bool = False,
        most: float = math.inf,
    ) -> int:
        """An amount in whole units. Halves go up, also where rounding has left them a little short."""
        found = quantity(amount, scalars, {})
        units = min(found * self.size, most)
        if not (math.isfinite(units) and (signed or found >= 0)):
            when = f" at t = {scalars['t']:.6g}" if "t" in scalars else ""
            raise InputError(f"{what} {described(found)}{when} in the random run")
        if abs(units) > MOST_UNITS:
            raise InputError(f"{what} is {units:.3g} whole units; allowed: {MOST_UNITS:g}, so lower the size")
        return math.floor(units + 0.5 + min(1e-11 * abs(units), 1e-6))
