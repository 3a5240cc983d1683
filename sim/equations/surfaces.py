"""The surfaces on which a fluid cycle's equations switch, and the side of each that the cycle is on.

A mode is −1 or 1 for a side, 0 for resting on the surface, and ∓½ for sliding along it by a mix of the rates
on it and those of that side. A stock's own 0 is such a surface, and to rest there is to be empty.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenario import InputError
from sim.equations.folding import Folder
from sim.equations.terms import TIME, Curve, Plane, at, derivative, number_at, variable, with_error

NOISE = 1e-12
"""The share of a level's scale that may be rounding."""
MOST_TRIES = 300
Modes = dict[Hashable, float]


class GaveUp(InputError):
    """The fluid run could not follow a cycle, which may yet be feasible."""

    @classmethod
    def at(cls, time: float, why: str) -> "GaveUp":
        """The error for that time of the cycle."""
        return cls(f"flows: the fluid run gave up at t = {time:.6g}: {why}")


@dataclass
class Surface:
    """Where `gap` is 0. The cycle starts this stretch on it if `touching`."""

    key: Hashable
    gap: Plane | Curve
    mode: float
    touching: bool
    jumps: bool = False

    @property
    def limit(self) -> tuple[int, float] | None:
        """The stock and its level, if it is a fixed level of one stock."""
        if isinstance(self.gap, Curve) or len(self.gap.slopes) > 1:
            return None
        return next(iter(self.gap.slopes)) - 1, 0.0 - self.gap.constant


class Guard(NamedTuple):
    """A margin that must stay at or above 0, and the modes to try once it does not.

    The margin is `sign` times the surface's gap. With a `sign` of 0 it comes from the rates instead.
    """

    surface: Surface
    sign: float
    options: tuple[float, ...]


class Switchboard:
    """Searches for modes that agree with each other at one instant, depth first and sliding last."""

    def __init__(self) -> None:
        self.held: Modes = {}
        self.reached: set[Hashable] = set()
        self._tried: list[Modes] = []
        self._options: list[Modes] = []

    def move_on(self, modes: Modes) -> None:
        """Time has passed in these modes, so what was refuted before may hold again."""
        self.held, self.reached, self._tried, self._options = modes, set(), [], []

    def is_untried(self, modes: Modes) -> bool:
        """Whether these have not been refuted at this instant."""
        return modes not in self._tried

    def refute(self, modes: Modes, guards: Sequence[Guard], time: float) -> None:
        """Holds the next modes to try, since these break the guards."""
        self._tried += [modes, self.held]
        self.reached |= {guard.surface.key for guard in guards}
        flips = [(guard.surface.key, mode) for guard in guards for mode in guard.options]
        flips.sort(key=lambda flip: abs(flip[1]) == 0.5)
        self._options += [modes | {key: mode} for key, mode in reversed(flips)]
        while self._options and len(self._tried) < MOST_TRIES:
            self.held = self._options.pop()
            if self.is_untried(self.held):
                return
        raise GaveUp.at(time, "no choice of its conditions agrees with the flows that they switch")


class Surfaces(dict[Hashable, Surface]):
    """Those that the equations meet from one point on, beginning with each stock's 0."""

    def __init__(self, board: Switchboard, anchor: float, point: list[float], errors: list[float]) -> None:
        self._board, self._anchor, self.point, self.errors = board, anchor, point, errors
        for index, level in enumerate(point[1:], 1):
            key = (0.0, (index, 1.0))
            mode = math.copysign(1.0, level) if level else board.held.get(key, 0.0)
            self[key] = Surface(key, variable(index), mode, not level)

    @property
    def modes(self) -> Modes:
        """Of those that it starts on."""
        return {key: surface.mode for key, surface in self.items() if surface.touching}

    @property
    def sliding(self) -> list[Surface]:
        """Those that it slides along."""
        return [surface for surface in self.values() if abs(surface.mode) == 0.5]

    def may_rest(self, surface: Surface) -> bool:
        """Whether it was put to one side of a surface that it is on, and resting there is still open."""
        return (
            surface.touching and surface.mode != 0 and self._board.is_untried(self.modes | {surface.key: 0.0})
        )

    def find(self, gap: Plane | Curve, key: Hashable) -> tuple[Surface, float]:
        """The gap's surface, and −1 if that faces the other way. Planes are known by their numbers."""
        facing = 1.0
        if isinstance(gap, Plane):
            lead = gap.slopes[max(gap.slopes)]
            facing = math.copysign(1.0, lead)
            gap = Plane(gap.constant / lead, {index: slope / lead for index, slope in gap.slopes.items()})
            constant = gap.constant - gap.slopes.get(TIME, 0.0) * self._anchor
            constant = 0.0 if abs(constant) < NOISE * abs(gap.constant) else constant
            key = (
                _rounded(constant),
                *((index, _rounded(gap.slopes[index])) for index in sorted(gap.slopes)),
            )
        if key not in self:
            now, error = map(float, with_error(gap, self.point, self.errors, NOISE))
            held, error = self._board.held, error if math.isfinite(error) else 0.0
            touching = abs(now) <= error * (100 if key in held else 1) or key in self._board.reached
            side = now if math.isnan(now) else math.copysign(1.0, now)
            self[key] = Surface(key, gap, held.get(key, 0.0) if touching else side, touching)
        return self[key], facing


def _rounded(number: float) -> float:
    return number if number in (0, 1) else float(f"{number:.11e}")


class Sides(Folder):
    """Folds each switch by its mode, which leaves smooth terms. `corner` picks sides where it slides."""

    def __init__(
        self,
        scalars: Mapping[str, float],
        stocks: Mapping[str, int],
        surfaces: Surfaces,
        corner: Modes,
        anchor: float,
        offset: float,
    ) -> None:
        super().__init__(
            scalars, {name: variable(index + 1) for name, index in stocks.items()}, anchor, offset
        )
        self._surfaces, self._corner = surfaces, corner
        # Beside its 0, a stock holds a trace.
        trace = 1e-7 * max([1.0, *map(abs, surfaces.point[1:])])
        self._beside = list(surfaces.point)
        for index, floor in zip(range(1, len(stocks) + 1), surfaces, strict=False):
            self._beside[index] += trace * corner.get(floor, 0.0)

    def side_of(self, gap: Plane | Curve, name: Hashable, jumps: bool) -> float:
        surface, facing = self._surfaces.find(gap, name)
        # Nothing can hold time still, so a surface in time alone is simply crossed.
        surface.jumps |= jumps and gap.uses != {TIME}
        if self._corner and not surface.mode and surface.key not in self._corner:
            return float(np.sign(number_at(gap, self._beside) - self.value_of(gap)))
        return facing * self._corner.get(surface.key, 0.0 if abs(surface.mode) == 0.5 else surface.mode)

    def value_of(self, term: Plane | Curve) -> float:
        return number_at(term, self._surfaces.point)


def facing_of(surface: Surface, other: Surface, point: list[float], span: float) -> float:
    """1 or −1 if two surfaces through a point are one, by which way they face; 0 if they only meet there."""
    lead = max(other.gap.uses)
    if surface.gap.uses != other.gap.uses:
        return 0.0
    # Some way off in no special direction, and then back onto the other by Newton's method.
    probe = np.array(point) + 0.01 * np.array([span, *(np.abs(point[1:]) + 1e-3)]) / np.sqrt(
        2 + np.arange(len(point))
    )
    for _ in range(8):
        probe[lead] -= other.gap(probe) / at(derivative(other.gap, lead), probe)
    gap, error = with_error(surface.gap, probe, NOISE * np.abs(probe), NOISE)
    slopes = math.prod(at(derivative(each.gap, lead), probe) for each in (surface, other))
    return float(np.sign(slopes)) if abs(gap) <= error else 0.0


def guards_of(surface: Surface) -> list[Guard]:
    """What keeps a side or a rest in force."""
    mode = surface.mode
    if not mode:
        return [Guard(surface, -side, (side, side / 2)) for side in (1.0, -1.0)]
    if abs(mode) != 1 or (isinstance(surface.gap, Plane) and math.isinf(surface.gap.constant)):
        return []
    return [Guard(surface, mode, (0.0,) if surface.jumps else (-mode, 0.0))]
