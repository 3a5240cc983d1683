"""One fluid cycle with all its scalars given, as a SimPy process."""

import math
from collections.abc import Generator, Mapping, Sequence

import numpy as np
import simpy

from scenario import Infeasible
from scenario.equations.system import Integral, Level, Measure, RunOut
from scenario.equations.values import value
from sim.equations.folding import SAME_INSTANT, Instants, stretch_end
from sim.equations.network import Network, described, on_limits, quantity
from sim.equations.regime import Regime
from sim.equations.stepper import SHORTEST, Stepper
from sim.equations.surfaces import NOISE, GaveUp, Guard, Surfaces, Switchboard

# Rates are probed at this offset, since they may have no value at 0.
JUST_AFTER = 1e-100


class FluidCycle:
    """Plays a cycle, and takes those measures whose limits and integrands the scalars settle.

    `due` says when an equation makes a stock run out. It then does so if it misses 0 by only `slack`.

    Attributes:
        found: The measures, and `sizes` what their errors are a share of.
        outlook: For each `runs_out` that is infinite, a finite guess that grows with what is left.
    """

    def __init__(
        self,
        network: Network,
        scalars: Mapping[str, float],
        measures: Sequence[Measure],
        due: Mapping[str, float],
        slack: float,
    ) -> None:
        self.network, self.scalars, equations = network, scalars, network.equations
        self.length = value(equations.length, scalars)
        if not 0 < self.length < math.inf:
            raise Infeasible(f"cycle.length: is {self.length:g}; allowed: a finite time above 0")
        self.opening = np.array([quantity(stock.opening, scalars, {}) for stock in equations.stocks])
        for stock, level in zip(equations.stocks, self.opening, strict=True):
            if not math.isfinite(level) or (level < 0 and not stock.negative):
                raise Infeasible(f"stocks.{stock.name}: its opening level {described(level)}")
        self.found: dict[str, float] = {}
        self.sizes: dict[str, float] = {}
        self.outlook: dict[str, float] = {}
        self._instants = Instants(self.length)
        self._transfers = [
            (self._instants.add(value(each.time, scalars)), each) for each in equations.transfers
        ]
        for time, transfer in self._transfers:
            if math.isnan(time):
                raise Infeasible(f"flows.{transfer.name}.at: is not a number")
        self._plan(measures)
        self.state = Stepper(network, self.opening, [integral.name for integral, _, _ in self._spans])
        self._due = {network.stocks[name]: self._instants.add(time) for name, time in due.items()}
        self.state.slack[list(self._due)] = slack
        self._board, self._stocked = Switchboard(), set[int]()

    def _plan(self, measures: Sequence[Measure]) -> None:
        self._spans: list[tuple[Integral, float, float]] = []
        self._readings: list[tuple[Level, float]] = []
        self._watched = {
            self.network.stocks[each.stock]: each.name for each in measures if isinstance(each, RunOut)
        }
        for measure in measures:
            if isinstance(measure, Level):
                time = self._instants.add(value(measure.time, self.scalars))
                self._readings.append((measure, time))
                self.found[measure.name] = math.nan
            elif isinstance(measure, Integral):
                low, high = (
                    end if limit is None else self._instants.add(value(limit, self.scalars))
                    for limit, end in ((measure.low, 0.0), (measure.high, self.length))
                )
                self._spans.append((measure, low, high))

    def play(self, whole: bool) -> "FluidCycle":
        """Runs to the cycle's end, or unless `whole`, until the measures are known."""
        environment = simpy.Environment()
        environment.process(self._process(environment, whole))
        environment.run()
        for integral, low, high in self._spans:
            place = self.state.places[integral.name]
            self.found[integral.name] = (
                math.nan if math.isnan(low) or math.isnan(high) else float(self.state.totals[place])
            )
            self.sizes[integral.name] = float(self.state.sizes[place])
        return self

    def _process(self, environment: simpy.Environment, whole: bool) -> Generator[simpy.Event, None, None]:
        state = self.state
        last = max([time for _, time in self._readings] + [high for _, _, high in self._spans], default=0.0)
        now = 0.0
        while now < self.length:
            self._transfer(now)
            self._observe(now)
            now = self._instants.after(now)
            while state.anchor < now or state.offset:
                if not (whole or self._watched or now <= last or state.time < last):
                    return
                self._flow_towards(now)
                yield environment.timeout(max(state.time - environment.now, 0.0))
                if state.anchor < now or state.offset:
                    self._watch(state.time)
        # Transfers at the end belong to the next delivery.
        self._observe(now)
        self._look_beyond()
        self._transfer(now)

    def _flow_towards(self, instant: float) -> None:
        """Lets the flows run until something switches."""
        state = self.state
        regime = self._settled(instant)
        end, singular = stretch_end(regime.folders, state.anchor, instant)
        stop, began = end - state.anchor, state.offset
        if singular and began >= 0:
            # The second half counts time back from the singular end.
            stop /= 2
        before = np.abs(state.levels) / (state.scales + 1e-300)
        guard = state.advance(regime, stop)
        if state.offset - began > SHORTEST * abs(state.anchor + began if began >= 0 else began):
            self._board.move_on(regime.surfaces.modes)
            # A stock may have filled and emptied within the regime.
            self._stocked |= {
                stock for stock, side in enumerate(regime.sides) if side == 1 and state.scales[stock]
            }
        if guard:
            self._board.refute(
                regime.surfaces.modes | {guard.surface.key: guard.surface.mode}, [guard], state.time
            )
        for stock, side in enumerate(regime.sides):
            if side == 1 and state.levels[stock] < NOISE * state.scales[stock]:
                state.vet_run_out(stock)
        self._set_clock(end, instant, stop, singular and began >= 0, guard)
        self._snap(regime, guard, before)

    def _set_clock(self, end: float, instant: float, stop: float, halved: bool, guard: Guard | None) -> None:
        state = self.state
        if state.offset >= stop and halved:
            state.anchor, state.offset = end, -stop
        elif state.offset >= stop or (state.offset >= 0 and end - state.time <= SAME_INSTANT * end):
            state.anchor, state.offset = end, 0.0
        elif state.offset > 0:
            state.anchor, state.offset = state.time, 0.0
        stock, level = (guard and guard.sign and guard.surface.limit) or (-1, 0.0)
        if (
            not level
            and not state.offset
            and self._due.get(stock) == instant
            and instant - state.time <= state.slack[stock] * instant
        ):
            state.anchor, state.offset = instant, 0.0

    def _settled(self, instant: float) -> Regime:
        """The regime whose conditions agree with the flows that they switch on."""
        state = self.state
        integrals = [
            integral
            for integral, low, high in self._spans
            if low < instant <= high and not math.isnan(state.totals[state.places[integral.name]])
        ]
        point, errors = (
            [state.offset or JUST_AFTER, *state.levels.tolist()],
            [0.0, *(NOISE * state.scales).tolist()],
        )
        while True:
            surfaces = Surfaces(self._board, state.anchor, point, errors)
            regime = Regime(
                self.network,
                self.scalars,
                integrals,
                surfaces,
                state.anchor,
                state.offset,
                instant - state.anchor,
            )
            if not (broken := regime.broken()):
                break
            self._board.refute(surfaces.modes, broken, state.time)
        if regime.reads_two_traces():
            raise GaveUp.at(
                state.time,
                "one comparison has two stocks that are empty and have an inflow. "
                "Compare each with 0 on its own",
            )
        return regime

    def _snap(self, regime: Regime, guard: Guard | None, before: np.ndarray) -> None:
        """A level that only rounding keeps from a limit is on it."""
        state = self.state
        for surface in regime.surfaces.values():
            if not surface.limit:
                continue
            stock, limit = surface.limit
            level, scale = state.levels[stock], state.scales[stock]
            # The time has rounding errors too, which count where the stock moves fast.
            noise = NOISE * (scale + min(1e-3 * abs(state.net[stock]) * state.time, 1e3 * scale))
            due = self._due.get(stock, -1.0) if not limit and stock in self._stocked else -1.0
            if state.time <= due:
                # What is left once demand has ceased is left for good, however little it is.
                is_draining = state.time == due and abs(level) < 0.5 * before[stock] * scale
                noise = max(noise, state.slack[stock] * scale) if is_draining else 0.0
            is_hit = guard is not None and guard.sign and guard.surface is surface
            if is_hit or abs(level - limit) <= noise or (not limit and level * surface.mode < 0):
                state.levels[stock] = limit
                if state.time == due and stock in self._watched:
                    # This is the limit of running out just before a transfer that fills it again.
                    self.found[self._watched.pop(stock)] = due
                if state.time >= due:
                    state.slack[stock] = NOISE

    def _transfer(self, now: float) -> None:
        state, network = self.state, self.network
        for transfer in (transfer for time, transfer in self._transfers if time == now):
            here = {**self.scalars, "t": now, **dict(zip(network.stocks, state.levels.tolist(), strict=True))}
            sizes = dict(zip(network.stocks, state.scales, strict=True)) | {"t": now}
            amount = quantity(on_limits(transfer.amount, here, sizes), here, sizes)
            move = network.moves[transfer.name]
            if (source := network.sources[move]) is not None and network.floored[source]:
                amount = min(amount, here[transfer.source or ""])
            if not 0 <= amount < math.inf:
                raise Infeasible(f"flows.{transfer.name}: its amount {described(amount)} at t = {now:.6g}")
            if not amount:
                continue
            state.totals[move] = amount
            state.levels = state.levels + network.incidence[:, move] * amount
            state.levels[
                (np.abs(state.levels) <= NOISE * state.scales) & (network.incidence[:, move] != 0)
            ] = 0.0
            state.scales = np.maximum(state.scales, np.abs(state.levels))
            self._board.move_on({})
            for integral, low, high in self._spans:
                weight = dict(integral.weights).get(transfer.name)
                if weight is not None and low <= now and (now < high or high >= self.length):
                    state.totals[state.places[integral.name]] += (
                        part := value(on_limits(weight, here, sizes), here) * amount
                    )
                    state.sizes[state.places[integral.name]] += abs(part)

    def _observe(self, now: float) -> None:
        for reading, time in self._readings:
            if time == now:
                stock = self.network.stocks[reading.stock]
                self.found[reading.name] = float(self.state.levels[stock])
                self.sizes[reading.name] = float(self.state.scales[stock])
        self._watch(now)

    def _watch(self, now: float) -> None:
        for stock in list(self._watched):
            if self.state.levels[stock] > 0:
                self._stocked.add(stock)
            elif stock in self._stocked:
                self.found[self._watched.pop(stock)] = now

    def _look_beyond(self) -> None:
        for stock, name in self._watched.items():
            level, net, scale = (
                float(each[stock]) for each in (self.state.levels, self.state.net, self.state.scales)
            )
            pace = max(-net, 1e-3 * scale / self.length) if net < 0 else scale / self.length
            self.found[name] = math.inf
            self.outlook[name] = self.length + level / pace if level > 0 and pace else 0.0
