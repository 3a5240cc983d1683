"""The rates and integrands of one step, as a polynomial in time for each state."""

from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from analytic.forward.limits import Work
from analytic.forward.process import States
from analytic.forward.stretch import Stretch
from scenario import Array
from scenario.equations.system import Flow
from scenario.equations.tree import ZERO, Node
from scenario.equations.values import values

# Fewer than a `Mesh` has, since each degree costs the series another product.
_NODES = 11
# The ends are nodes, and a pulse peaks at a break, so none can hide.
_POINTS = (chebyshev.chebpts2(_NODES) + 1) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _POINTS - 1, _NODES - 1))
_TO_POWERS = np.array(
    [
        np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, _NODES - 1 - k))
        for k in range(_NODES)
    ]
).T
# A polynomial may stray by the first share of the panel's integral, or the second of the stretch's.
_TOLERANCE, _FLOOR = 1e-9, 1e-12


class Panel:
    """A step from `start` on the stretch's clock. Its own time runs from 0 to 1, and rates are in that.

    Attributes:
        faults: A message for each rate or integrand that has no valid value, and the states in which it
            has none. There it counts as 0.
    """

    def __init__(self, stretch: Stretch, start: float, step: float, states: States, work: Work) -> None:
        self.stretch, self.start, self.step, self.states, self._work = stretch, start, step, states, work
        # The share of the step within which rounding leaves a time open.
        self._blur = min(4e-15 * (abs(start) / step + 1), 1e-3)
        self._clock = np.append(self.clock(_POINTS), stretch.probes())
        self._at = stretch.point(states, self._clock)
        self._speed = step * np.abs(self._at["t"]) if stretch.side else step
        self.faults: list[tuple[str, Any]] = []
        self._rates: dict[str, Array] = {}

    def clock(self, times: Array) -> Array:
        """The stretch's clock. The ends lie a little inside, so that a jump there is read from this side."""
        return self.start + self.step * times.clip(self._blur, 1 - self._blur)

    def rate(self, flow: Flow) -> Array:
        """At the nodes and then the probes, or in one row. A steady flow's adds up even without stock."""
        if flow.name not in self._rates:
            process, rate = self.stretch.process, self._values(self.stretch.rates[flow.name]) * self._speed
            if not flow.steady:
                rate = np.where(process.available(flow, self.states) > 0, rate, 0)
            subject = f"The rate of flows.{flow.name} is"
            rate = self._without(rate, ~np.isfinite(rate), f"{subject} not a finite number")
            rounding = 1e-14 / process.size + 1e-11 * rate[:_NODES].max()
            self._rates[flow.name] = np.maximum(
                self._without(rate, rate < -rounding, f"{subject} negative"), 0
            )
        return self._rates[flow.name]

    def expected(self, groups: list[list[Flow]]) -> Array:
        """At most how many units each group of flows would move in each state."""
        process, most = self.stretch.process, np.zeros((len(groups), self.states.shape[1]))
        for row, flows in zip(most, groups, strict=True):
            for flow in flows:
                row += self.rate(flow)[:_NODES].max(axis=0) * (process.available(flow, self.states) > 0)
        return most * process.size

    def polynomials(self) -> dict[str, Array] | None:
        """The coefficients of each flow's rate and each integrand; None if the step is too long for them."""
        found = {}
        for name, (samples, floor) in self.integrands().items():
            if len(samples) > 1:
                self._work.spend(20, 8 * samples.size)
                series, top, bottom = _TO_SERIES @ samples, samples.max(axis=0), samples.min(axis=0)
                allowed = _TOLERANCE * np.maximum(top, -bottom) + self._blur * (top - bottom) + floor
                excess = (np.abs(series) / (allowed + 1e-300)).max(axis=1)
                is_smooth = (excess[-2:] <= 1).all()
                if not (is_smooth or self._is_jump(name, samples)):
                    return None
                count = 1 + is_smooth * np.flatnonzero(excess > 0.1).max(initial=0)
                samples = _TO_POWERS[:count, :count] @ series[:count]
            found[name] = samples
        return found

    def integrands(self) -> dict[str, tuple[Array, Array]]:
        """Each flow's rate and each integrand at the nodes, and an error that is too small to matter."""
        stretch, found = self.stretch, {}
        flows = {flow.name: flow for flow in stretch.process.flows}
        usual = np.broadcast_to(stretch.width / self._speed, (len(self._clock), 1))[_NODES:]
        # What is left of 1 − x is as rough as x was large, so a rate's floor is also a share of one unit.
        unit = 0.01 / stretch.process.size
        for name, total in stretch.totals.items():
            samples = self._values(total.density) * self._speed if total.density != ZERO else np.zeros((1, 1))
            scale = np.abs(samples[-2:]) * usual
            for flow, tree in total.weights.items():
                if flow in flows and (flow == name or not flows[flow].steady):
                    rate, weight = self.rate(flows[flow]), self._values(tree)
                    samples = samples + np.where(rate > 0, rate * weight, 0)
                    scale = scale + np.abs(weight[-2:]) * (rate[-2:] * usual + unit)
            self._work.spend(12, 3 * samples.size * (1 + len(total.weights)))
            fault = f"An integrand of {total.subject} is not a finite number"
            samples = self._without(samples, ~np.isfinite(samples), fault)
            found[name] = samples[:_NODES], _FLOOR * np.where(np.isfinite(scale), scale, 0).max(axis=0)
        return found

    def _is_jump(self, name: str, samples: Array) -> bool:
        """Whether the step is only an instant, in which the values are no larger than on either side."""
        if self.step > self.stretch.instant:
            return False
        around = Panel(self.stretch, self.start - 500 * self.step, 1000 * self.step, self.states, self._work)
        sides = np.abs(around.integrands()[name][0][[0, -1]]).max(axis=0) / 1000
        return bool((np.abs(samples) <= 2 * sides).all())

    def _values(self, tree: Node) -> Array:
        found = np.atleast_2d(values(tree, self._at))
        self._work.spend(12 + tree.size, (6 + tree.size / 2) * len(found) * self.states.shape[1])
        return found

    def _without(self, samples: Array, invalid: Any, fault: str) -> Array:
        if not invalid.any():
            return samples
        states = invalid[:_NODES].any(axis=0)
        if states.any():
            time = self.stretch.origin + self.stretch.t(self._clock[invalid.any(axis=1).argmax()])
            self.faults.append((f"{fault} at t = {round(time, 10):.6g}", states))
        return np.where(invalid | states, 0, samples)
