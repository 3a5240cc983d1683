"""The forward equations, stepped through one cycle."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import polynomial

from analytic.forward.breaks import first_break, state_guards, time_guards
from analytic.forward.distribution import Distribution, Sums
from analytic.forward.limits import INSTANT, LEAK, REACHED, TooManyStates, Work
from analytic.forward.panel import Panel
from analytic.forward.process import Process, States
from analytic.forward.series import Series
from analytic.forward.stretch import Stretch, stretches
from analytic.forward.window import gathered, places, widened
from scenario import Array, InputError
from scenario.equations.system import Flow
from scenario.equations.tree import Node

# Of the busiest state in one step. More would widen the window; fewer would build it more often.
_EVENTS = 200
_MOST_LOST = 1e-9
# The share of their time by which steady units may differ and be due together.
_TIED = 1e-9


class Stepper:
    """Works out the totals and readings of a process. After each step it tells `watch` the time and sums."""

    def __init__(self, process: Process, work: Work, watch: Callable[[float, Sums], None] | None = None):
        self._process, self._work, self._watch = process, work, watch
        self._now, self._margin = Distribution(process), 1.0
        by_jump: dict[tuple[str | None, str | None], list[Flow]] = {}
        for flow in process.flows:
            if flow.source != flow.target:
                by_jump.setdefault((flow.source, flow.target), []).append(flow)
        self._groups = list(by_jump.values())
        self._jumps = [process.jump(flows[0]) for flows in self._groups]
        self._due = {flow.name: 0.5 for flow in process.flows if flow.steady}

    def run(self) -> Distribution:
        """The distribution after all that happens in the cycle."""
        process, now = self._process, self._now
        transfers = [(process.when(transfer.time), transfer) for transfer in process.transfers]
        marks = sorted(
            {0.0, process.length, *(time for time in process.instants if 0 < time < process.length)}
        )
        for time, following in zip(marks, [*marks[1:], None], strict=True):
            if following is None:
                now.read(time)
            for due, transfer in transfers:
                if due == time:
                    self._work.spend(60, 100 * now.states.size)
                    now.transfer(transfer, time)
            if following is not None:
                now.read(time)
                self._flow(time, following)
        if not abs(now.chances.sum() - 1) <= _MOST_LOST:
            raise InputError(f"The forward equations lose more than {_MOST_LOST:g} of the probability")
        return now

    def _flow(self, time: float, end: float) -> None:
        process = self._process
        trees = Stretch.between(process, time, end).trees()
        guards, instant = time_guards(trees), INSTANT * process.length
        while time < end:
            start = time
            time = first_break(guards, lambda times: {"t": times[:, None]}, start, end, instant, self._work)
            self._work.spend(20 * sum(tree.size for tree in trees))
            for stretch in stretches(Stretch.between(process, start, time)):
                self._require_finite(stretch, 1)
                self._cross(stretch)
                self._require_finite(stretch, -1)

    def _require_finite(self, stretch: Stretch, side: int) -> None:
        """A logarithmic clock never quite reaches its origin, so nothing may be left to add up there."""
        if stretch.side != side:
            return
        now = self._now
        panel = Panel(stretch, stretch.low if side > 0 else stretch.high - 1, 1.0, now.states, self._work)
        for name, (samples, floor) in panel.integrands().items():
            if (now.chances * (np.abs(samples[0 if side > 0 else -1]) - 1e3 * floor)).sum() > 0:
                raise InputError(
                    f"At t = {stretch.origin:.6g}, {stretch.totals[name].subject} has no finite integral "
                    "that can be computed"
                )

    def _cross(self, stretch: Stretch) -> None:
        clock, step, guards = stretch.low, stretch.high - stretch.low, state_guards(stretch.trees())
        while clock < stretch.high:
            left = stretch.high - clock
            taken, step = self._step(stretch, guards, clock, left if step > 0.9 * left else step)
            clock = stretch.high if taken == left else clock + taken
            if not taken and step < 1e-3 * stretch.instant:
                raise InputError(
                    f"Near t = {stretch.origin + stretch.t(clock):.6g}, a rate or an integrand changes too "
                    "fast for the forward equations to follow"
                )
            if self._watch:
                self._watch(stretch.origin + stretch.t(clock), self._now.sums)

    def _step(self, stretch: Stretch, guards: list[Node], start: float, step: float) -> tuple[float, float]:
        """Tries a step. Returns how far it went, which may be nowhere, and how far to try next."""
        now, work = self._now, self._work

        def expected(states: States) -> Array:
            return Panel(stretch, start, step, states, work).expected(self._groups)

        def before_break(states: States) -> float:
            point = partial(stretch.point, states)
            end = first_break(guards, point, start, start + step, stretch.instant, work)
            return end - start if end < start + step else step

        # The states at hand are few, and mostly show already whether the step is too long.
        step = before_break(now.states)
        panel = Panel(stretch, start, step, now.states, work)
        events = panel.expected(self._groups).sum(axis=0).max()
        if events > 1.5 * _EVENTS:
            return 0, step * max(_EVENTS / events, 0.01)
        if panel.polynomials() is None:
            return 0, step / 2
        try:
            states = widened(now.states, self._jumps, expected, self._margin, work)
        except TooManyStates:
            if events < 1:
                raise
            return 0, step / 4
        step = before_break(states)
        panel = Panel(stretch, start, step, states, work)
        # Rates that grow with a stock are highest on the window's rim, which a shorter step draws in.
        events = max(events, panel.expected(self._groups).sum(axis=0).max() / 4)
        if events > 1.5 * _EVENTS or (polynomials := panel.polynomials()) is None:
            return 0, step * np.clip(_EVENTS / max(events, 1), 0.1, 0.5)
        spent = work.spent
        chances, visits, sums, due = self._solved(panel, polynomials)
        if not abs(chances[-1]) <= LEAK:
            self._margin *= 2
            return 0, step
        for fault, where in panel.faults:
            if (visits * where).sum() > REACHED:
                # The state may have been left before its rate went wrong.
                if events > 1:
                    return 0, step / 2
                raise InputError(f"{fault} in some random cycles")
        self._due, self._margin = due, max(self._margin * 0.9, 1)
        work.routine += work.spent - spent if self._watch and not stretch.side else 0
        now.sums.merge(sums)
        now.keep(states, chances[:-1])
        return step, step * min(2, _EVENTS / max(events, 1))

    def _solved(
        self, panel: Panel, polynomials: dict[str, Array]
    ) -> tuple[Array, Array, Sums, dict[str, float]]:
        """The chances at the panel's end, their means over it, its sums, and what steady flows then lack."""
        process, states, stretch, sums = self._process, panel.states, panel.stretch, Sums()
        count, degree = states.shape[1], max(map(len, polynomials.values()), default=1) - 1
        self._work.spend(100 + 20 * len(self._jumps), 40 * states.size * len(self._jumps))
        targets = np.array([places(states, states + jump) for jump in self._jumps]).reshape(-1, count)
        rates, powers = np.zeros((degree + 1, *targets.shape)), 1
        leads = {}
        for index, flows in enumerate(self._groups):
            for flow in flows:
                leads[flow.name] = targets[index]
                if not flow.steady:
                    powers = max(powers, len(rate := polynomials[flow.name]))
                    rates[: len(rate), index] += process.size * rate
        series = Series(rates[:powers], targets, degree, self._work)
        chances, time = np.pad(self._now.chances, (0, count + 1 - len(self._now.chances))), 0.0
        units, due = self._steady_units(panel, polynomials)
        for moment, flow in units:
            chances, time = series.advance(chances, time, moment), max(time, moment)
            self._work.spend(40, 20 * count)
            moves, here = process.available(flow, states) > 0, np.arange(count)
            at = process.levels(states) | {"t": stretch.t(panel.clock(np.array(moment)))}
            sums.add_moved(flow.name, moves / process.size, chances[:-1], stretch.totals, at)
            chances = gathered(np.append(np.where(moves, leads.get(flow.name, here), here), count), chances)
        chances, moments = series.advance(chances, time, 1.0), series.moments[:, :-1]
        for name, coefficients in polynomials.items():
            if name not in due:
                sums.add(name, (coefficients * moments[: len(coefficients)]).sum(axis=0), moments[0])
        return chances, moments[0], sums, due

    def _steady_units(
        self, panel: Panel, polynomials: dict[str, Array]
    ) -> tuple[list[tuple[float, Flow]], dict[str, float]]:
        """When steady flows move a unit in the panel, and how much each then lacks to its next."""
        units, due = [], {}
        for flow in self._process.flows:
            if flow.steady:
                added = polynomial.polyint(self._process.size * polynomials[flow.name][:, 0])
                # A unit that is due just at the end must not be lost to rounding.
                count = max(math.floor(added.sum() - self._due[flow.name] + 1e-9) + 1, 0)
                self._work.spend(count + 200 * bool(count))
                wanted, moments = self._due[flow.name] + np.arange(count), np.ones(count)
                for half in 0.5 ** np.arange(1, 51) if count else ():
                    moments -= half * (polynomial.polyval(moments - half, added) >= wanted)
                # Where the rate fades to 0, rounding in the sum would move the time by much.
                moments[wanted >= added.sum() - 1e-9] = 1.0
                units += [(moment, flow) for moment in moments.tolist()]
                due[flow.name] = self._due[flow.name] + count - added.sum()
        moments = np.array([moment for moment, _ in units])
        order = np.argsort(moments)
        times = panel.stretch.origin + panel.stretch.t(panel.start + panel.step * moments[order])
        # Units that are due together keep the order of the file.
        instants = np.cumsum(np.diff(times, prepend=0) > _TIED * times)
        return [units[index] for index in order[np.lexsort((order, instants))]], due
