"""Steps a fluid cycle through one regime, up to the first guard that breaks.

A step that fails is split. Offsets are 0 at any singular point, so steps can close in on it geometrically.
"""

import math
from typing import Any

import numpy as np

from scenario import Array, Infeasible
from sim.equations.collocation import RADAU, Step, doubtful
from sim.equations.folding import NEAREST
from sim.equations.network import Network, described
from sim.equations.regime import Regime
from sim.equations.surfaces import NOISE, GaveUp, Guard
from sim.equations.terms import at, with_error

MOST_STEPS = 20_000
# No step is split that is this share of the time.
SHORTEST = 1e-13
# Decay alone never empties a stock, so one that falls below the first of these stays at the second.
FADED, LAST_TRACE = 1e-200, 1e-250
# A pole has a finite integral if the part close to it falls by this factor, a thousand times closer.
_CONVERGES = 0.9


class Stepper:
    """The state of a fluid cycle.

    Attributes:
        anchor: With `offset`, the time.
        scales: What the error of each level is a share of.
        magnified: The scales, grown as the flows have magnified an earlier error.
        slack: The share of its scale by which each stock may miss 0.
        totals: Of each move and then each integral, and `sizes` without their signs.
        net: The last known change of each level per time.
    """

    def __init__(self, network: Network, opening: Array, integrals: list[str]) -> None:
        self.network, self.levels, self.scales = network, opening.copy(), np.abs(opening)
        self.anchor = self.offset = 0.0
        self.magnified = np.abs(opening)
        self.slack, self.net = np.full(len(opening), NOISE), np.zeros(len(opening))
        self.places = {name: place for place, name in enumerate([*network.moves, *integrals])}
        self.totals, self.sizes = np.zeros((2, len(self.places)))
        self._flows, self.steps = network.equations.flows, 0

    @property
    def time(self) -> float:
        """Since the cycle began. Just before a singular end, much may flow in less time than it can show."""
        return self.anchor + (min(self.offset, -1e-9 * self.anchor) if self.offset < 0 else self.offset)

    def advance(self, regime: Regime, stop: float) -> Guard | None:
        """Moves towards the offset `stop`. Returns the guard that ends the regime sooner, if one does.

        It may also stop short without one, after a point where the equations are not smooth.
        """
        self._regime, self._last_wait = regime, (math.inf, 0.0)
        self._rows = [*range(len(self._flows)), *(self.places[each.name] for each in regime.integrals)]
        ends, aim, ahead = [stop or self.offset * 1e-150], None, None
        long = max(1e-5 * (stop - self.offset), SHORTEST * self.time)
        while ends:
            self._count_step()
            step = Step(regime, self.levels, self.offset, ends[-1])
            if step.solved and step.stop - step.start > long and (guard := self._idle(step)):
                return guard
            is_good = step.solved and step.resolved(self.scales, self.sizes[self._rows], ahead)
            if is_good and (found := self._first_crossing(step)) is not None:
                offset, guard, _ = found
                if offset <= step.start:
                    return guard
                if offset < step.stop:
                    ends.append(offset)
                    aim = found
                    continue
                if self._rates_hold(step):
                    self._take(step)
                    ends.pop()
                    if guard is not None:
                        return guard
                    if (
                        aim
                        and aim[0] == step.stop
                        and aim[1]
                        and self._margin(step, aim[1])[-1] <= 10 * aim[2]
                    ):
                        return aim[1]
                    continue
            if ahead is None and step.solved and not step.start and step.stop < 0.01 * stop:
                # Near a singular start every step looks alike, so only a longer one shows what is negligible.
                ahead = step.sizes / 10
            if (middle := self._split(step, stop)) is None:
                return self._leap(stop)
            ends.append(middle)
        if not stop:
            self._refuse_unbounded(
                step.rows[:, -1] / step.paced(np.ones(len(RADAU.nodes)))[-1] * step.stop, 0.0
            )
            # A hazard without a finite integral leaves nothing.
            self.levels[np.abs(step.levels[:, -1]) < 100 * np.abs(self.net * step.stop)] = 0.0
        self.offset = stop
        return None

    def _count_step(self) -> None:
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise GaveUp.at(
                self.time, f"it has taken {MOST_STEPS:,} steps, as the rates switch or change too often"
            )

    def _margin(self, step: Step, guard: Guard) -> Array:
        if not guard.sign:
            return step.rates.margins[self._regime.rate_guards.index(guard)][0]
        gap = guard.surface.gap(step.point)
        return guard.sign * (
            gap - guard.surface.gap(self._regime.surfaces.point) if guard.surface.touching else gap
        )

    def _errors(self, step: Step) -> list[float]:
        return [0.0, *(self.slack * self.scales + step.rounding).tolist()]

    def _first_crossing(self, step: Step) -> tuple[float, Guard | None, float] | None:
        """Its offset, its guard and that guard's noise. None if only a shorter step can tell."""
        guards = self._regime.rate_guards + self._regime.level_guards
        first: tuple[float, Guard | None, float] = (math.inf, None, 0.0)
        margins = np.array([self._margin(step, guard) for guard in guards])
        for index in doubtful(margins) if guards else ():
            guard, margin = guards[index], margins[index]
            if guard.sign:
                noise = with_error(guard.surface.gap, step.point, self._errors(step), NOISE / 100)[1]
                at_start = float(noise[0])
            else:
                noise = at_start = step.rates.margins[index][1]
            if (offset := step.crossing(margin, noise)) is None:
                return None
            if offset <= step.start and (margin[0] > 10 * at_start or self._approach(guard) < 0):
                return None
            first = (
                min(first, (offset, guard, at_start), key=lambda each: each[0])
                if offset < math.inf
                else first
            )
        return first

    def _idle(self, step: Step) -> Guard | None:
        """One whose surface was left by a push that a later choice has undone. A short step cannot tell."""
        for guard in self._regime.level_guards:
            if self._regime.surfaces.may_rest(guard.surface) and not self._margin(step, guard).any():
                return guard._replace(options=(0.0,))
        return None

    def _now(self, later: float = 0.0) -> Any:
        return np.array([(self.offset or self._regime.surfaces.point[0]) + later, *self.levels])[:, None]

    def _approach(self, guard: Guard, later: float = 0.0) -> float:
        point = self._now(later)
        return guard.sign and self._regime.approach(guard, point, self._regime.rates(point).moved)

    def _rates_hold(self, step: Step) -> bool:
        """Raises `Infeasible` at a negative rate. False if only a shorter step can tell."""
        written, first = step.rates.written, (math.inf, 0)
        for row in doubtful(written) if len(written) else ():
            errors = [100 * error for error in self._errors(step)]
            noise = with_error(self._regime.terms[row], step.point, errors, NOISE)[1]
            if (offset := step.crossing(written[row], noise)) is None:
                return False
            first = min(first, (offset, row))
        if first[0] < math.inf:
            raise self._infeasible(first[1], "is negative", first[0])
        return True

    def _infeasible(self, row: int, fault: str, offset: float) -> Infeasible:
        name = self._flows[row % len(self._flows)].name
        return Infeasible(f"flows.{name}: its rate {fault} at t = {self.anchor + offset:.6g}")

    def _take(self, step: Step) -> None:
        self.totals[self._rows] += step.rows @ RADAU.weights
        self.sizes[self._rows] += step.sizes
        self.offset, self.scales, self.levels = step.stop, step.scales(self.scales), step.levels[:, -1].copy()
        self.magnified = np.maximum(self.magnified * np.exp(step.growth), self.scales)
        self.net = self.network.flow_incidence @ step.rates.moved[:, -1]
        for stock, side in enumerate(self._regime.sides):
            if self.scales[stock] < FADED and step.growth[stock] < 0 and step.peaks[stock]:
                self.levels[stock], self.scales[stock] = side * LAST_TRACE, LAST_TRACE

    def _nearest_surface(self) -> tuple[float, Guard | None]:
        """How long the present rates would take to break a guard, and which."""
        point = self._now()
        moved = self._regime.rates(point).moved
        times: list[tuple[float, Guard | None]] = [(math.inf, None)]
        for guard in self._regime.level_guards:
            if 0 < (speed := self._regime.approach(guard, point, moved)) < math.inf:
                times.append((max(guard.sign * float(guard.surface.gap(point)[0]), 0.0) / speed, guard))
        return min(times, key=lambda each: each[0])

    def _split(self, step: Step, stop: float) -> float | None:
        """Where a shorter step should end; None if there is none."""
        start, width = step.start, step.stop - step.start
        if width <= max(SHORTEST * abs(start), NEAREST):
            return None
        if not step.solved and not step.graded:
            # A rate such as sqrt(I) has no value beyond a surface, so steps can only close in on it.
            wait = self._nearest_surface()[0]
            if wait <= SHORTEST * self.time:
                return None
            for reach in (self._reach(wait), 0.8 * wait):
                if reach < 0.9 * width:
                    return start + reach
        if not start:
            return max(
                width * (min(1e-3, width / stop) if step.graded else min(0.5, (width / stop) ** 0.5)), NEAREST
            )
        return float(step.clock(np.array([0.5]))[0][0])

    def _reach(self, wait: float) -> float:
        """Most of the way to where Newton's first trial would pass a gap that falls as a power."""
        (then, before), self._last_wait = self._last_wait, (self.offset, wait)
        fall = (before - wait) / (self.offset - then) if self.offset > then else 1.0
        return 0.9 * wait * (math.log(fall) / (fall - 1) if 0.01 < fall < 0.99 else 1.0)

    def _leap(self, stop: float) -> Guard | None:
        """Passes a point that no polynomial fits, by one step of Euler's that is too short to matter."""
        wait, guard = self._nearest_surface()
        width = min(SHORTEST * (self.time or stop), stop - self.offset)
        # Just off a pole, the rate will not last until the surface is reached.
        is_reached = guard and wait <= width and not self._approach(guard, wait) < 0.9 * self._approach(guard)
        width, guard = (wait, guard) if is_reached else (width, None)
        if width:
            written, rows = self._after(0.0 if guard else width / 2)
            for row in np.flatnonzero(~(written >= 0)).tolist() if guard is None else ():
                raise self._infeasible(row, described(written[row]), self.offset)
            if guard is None:
                later = np.abs(self._after((stop - self.offset) / 2)[1])
                is_first = self.sizes[self._rows] == 0
                later = np.where(np.isfinite(later), later, np.abs(rows) * is_first)
                ahead = later * (stop + np.where(is_first, self.anchor, -self.offset))
                self._refuse_unbounded(rows * width, ahead, self._after(500 * width)[1] * 1e3 * width)
            change = self.network.flow_incidence @ rows[: len(self._flows)] * width
            change[self._regime.pinned] = 0.0
            self.totals[self._rows] += rows * width
            self.sizes[self._rows] += np.abs(rows) * width
            self.levels, self.scales = (
                self.levels + change,
                np.maximum(self.scales, np.abs(self.levels + change)),
            )
            self.offset = min(self.offset + width, stop)
        return guard

    def _values(self, point: Any) -> tuple[Array, Array]:
        """The rates as written, and then what each flow and each integral gains per time."""
        written, moved, _, chances = self._regime.rates(point)
        integrands = [at(term, [*point, *moved, *chances]) for term in self._regime.integrands]
        return written, np.array(np.broadcast_arrays(*moved, *integrands, point[0])[:-1])

    def _after(self, later: float) -> list[Array]:
        return [each.ravel() for each in self._values(self._now(later))]

    def vet_run_out(self, stock: int) -> None:
        """The last trace of a stock is dropped, so no rate or integrand may have much of a pole in it."""
        point = self._now().repeat(3, axis=1)
        point[stock + 1] = traces = NOISE * self.scales[stock] * np.array([0, 1, 1e3])
        rows = self._values(point)[1]
        passed = np.abs(rows * traces / (self.network.flow_incidence[stock] @ rows[: len(self._flows)]))
        is_much = np.isinf(rows[:, 0]) & (passed[:, 1] > 1e-7 * self.sizes[self._rows])
        for row in np.flatnonzero(is_much).tolist():
            self._give_up(row, passed[row, 1] < _CONVERGES * passed[row, 2])

    def _refuse_unbounded(self, passed: Array, ahead: Array | float, wider: Array | float = 0.0) -> None:
        """What is passed over at a point must be nothing beside the totals.

        `wider` is what a gap of a thousand times the width would pass over.
        """
        converges = np.abs(passed) < _CONVERGES * np.abs(wider)
        shares = np.abs(passed) / (self.sizes[self._rows] + ahead + 1e-300)
        for row in np.flatnonzero(~(shares <= 1e-9)).tolist():
            self._give_up(row, shares[row] < 2e-3 or converges[row])

    def _give_up(self, row: int, may_be_finite: bool) -> None:
        """Only a pole without a finite integral makes a flow infeasible, or an integral NaN."""
        if may_be_finite:
            raise GaveUp.at(self.time, "a rate or an integrand grows too steeply there")
        if row < len(self._flows):
            raise self._infeasible(row, "has no finite integral, or too nearly none,", self.offset)
        self.totals[self._rows[row]] = math.nan
