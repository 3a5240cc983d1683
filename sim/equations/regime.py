"""A fluid cycle's equations from one switch to the next, where they are smooth."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property, partial, reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from scenario import Array
from scenario.equations.system import Integral
from scenario.equations.tree import Node
from sim.equations.network import Network
from sim.equations.surfaces import NOISE, GaveUp, Guard, Modes, Sides, Surface, Surfaces, facing_of, guards_of
from sim.equations.terms import TIME, Curve, Point, Term, at, combine, derivative, uses, variable

MOST_SLIDING = 6
# Rates that differ by this share leave it to a step to tell which way a stock goes.
TIE = 1e-9


class Rates(NamedTuple):
    """The flows at some points, a column each."""

    written: Array
    """As the file has them; where it slides, for one corner after another."""
    moved: Array
    margins: list[tuple[Array, float]]
    """Of the guards that come from the rates, each with its noise."""
    chances: Sequence[Array] = ()
    """Where it slides, the share of the time that each corner has."""


class Regime:
    """The rates, integrands and guards that hold from `surfaces.point` until a guard breaks or time is up."""

    def __init__(
        self,
        network: Network,
        scalars: Mapping[str, float],
        integrals: Sequence[Integral],
        surfaces: Surfaces,
        anchor: float,
        offset: float,
        span: float,
    ) -> None:
        self.network, self.surfaces, self.integrals = network, surfaces, integrals
        flows, floors = network.equations.flows, list(surfaces.values())
        self._floors, self.sides = floors, [surface.mode for surface in floors]
        sides_at = partial(Sides, scalars, network.stocks, surfaces, anchor=anchor, offset=offset)
        self.folders = [sides_at({})]
        self.terms = [self.folders[0].fold(flow.rate) for flow in flows]
        for integral in integrals:
            self.folders[0].fold(integral.density)
        empty = [stock for stock, side in enumerate(self.sides) if network.floored[stock] and not side]
        self._twins: dict[Hashable, tuple[Hashable, float]] = {}
        self.sliding: list[Surface] = []
        # A corner or a weight may bring in one more surface that slides.
        while not self.sliding or self.sliding != surfaces.sliding:
            self.sliding = surfaces.sliding
            if len(self.sliding) > MOST_SLIDING:
                raise GaveUp.at(anchor, f"it is held on more than {MOST_SLIDING} limits at once")
            self._corners = list(product((0, 1), repeat=len(self.sliding)))
            if self.sliding:
                self._fold_corners(sides_at, floors, span)
            self._find_supply(empty)
            self.integrands = [self._integrand(integral) for integral in integrals]
            if not surfaces.sliding:
                break
        self.pinned = empty + [limit[0] for surface in self.sliding if (limit := surface.limit)]
        self._set_guards(floors, empty)
        self.singular = any(folder.singular for folder in self.folders)

    def _fold_corners(self, sides_at: Callable[[Modes], Sides], floors: list[Surface], span: float) -> None:
        """The rates on and beside each limit. A stock that slides along 0 gives nothing while on it."""
        network, surfaces = self.network, self.surfaces
        for tree in (weight for integral in self.integrals for _, weight in integral.weights):
            self.folders[0].fold(tree)
        for surface, limit in product(surfaces.values(), self.sliding):
            is_free = surface.touching and abs(surface.mode) != 0.5 and surface not in floors
            if is_free and (facing := facing_of(surface, limit, surfaces.point, span)):
                self._twins[surface.key] = limit.key, facing
        self.folders, self.terms = [], []
        for corner in self._corners:
            sides = {each.key: 2 * each.mode * far for each, far in zip(self.sliding, corner, strict=True)}
            sides |= {key: facing * sides[limit] for key, (limit, facing) in self._twins.items()}
            empty = {
                stock
                for stock, floor in enumerate(floors)
                if network.floored[stock] and sides.get(floor.key) == 0
            }
            self.folders.append(folder := sides_at(sides))
            self.terms += [
                0.0 if source in empty else folder.fold(flow.rate)
                for flow, source in zip(network.equations.flows, network.sources, strict=False)
            ]

    def _find_supply(self, empty: list[int]) -> None:
        """An empty stock that nothing flows into gives nothing, and needs no share worked out."""
        sources, targets, count = (
            self.network.sources,
            self.network.targets,
            len(self.network.equations.flows),
        )
        on, dry = {index % count for index, term in enumerate(self.terms) if term != 0}, set(empty)
        while fed := dry & {targets[flow] for flow in on if sources[flow] not in dry}:
            dry -= fed
        self._on = {flow for flow in on if sources[flow] not in dry}
        self._dry = sorted(on - self._on)
        self._fed = [stock for stock in empty if stock not in dry]

    def _integrand(self, integral: Integral) -> Term:
        """Its point has each flow's rate after the stocks, and then the chances of the corners."""
        first, count = 1 + len(self.sides), len(self.network.equations.flows)
        chances = [variable(first + count + corner) for corner in range(len(self._corners))]
        term = self._mean(integral.density, chances)
        for name, weight in integral.weights:
            if (flow := self.network.moves[name]) in self._on:
                # A weight counts in each corner by what flows there.
                rates = zip(self.terms[flow::count], chances, strict=True)
                factor = self._mean(weight, [combine("*", *pair) for pair in rates] if self.sliding else [])
                is_plain = isinstance(factor, float) and math.isfinite(factor)
                part = combine("*" if is_plain else "weigh", factor, variable(first + flow))
                term = part if term == 0 else combine("+", term, part)
        return term

    def _mean(self, tree: Node, weights: Sequence[Term]) -> Term:
        """Over the corners."""
        if not self.sliding or tree.names.isdisjoint(self.network.stocks):
            return self.folders[0].fold(tree)
        parts = [
            Curve("weigh", folder.fold(tree), weight)
            for folder, weight in zip(self.folders, weights, strict=True)
            if weight != 0
        ]
        return combine("/", *(reduce(partial(combine, "+"), each) for each in (parts, weights)))

    def _set_guards(self, floors: list[Surface], empty: list[int]) -> None:
        # Sharing out an inflow stands for sliding along 0, unless a condition can tell the two apart.
        told = [each.gap.uses for each in self.surfaces.values() if each.jumps and each.touching]
        self._must_slide = [any(stock + 1 in used for used in told) for stock in self._fed]
        for floor, floored in zip(floors, self.network.floored, strict=True):
            floor.jumps |= floored
        resting = [floors[stock].key for stock in empty]
        watched = [surface for key, surface in self.surfaces.items() if key not in (*resting, *self._twins)]
        self.level_guards = [guard for surface in watched for guard in guards_of(surface)]
        self.rate_guards = [Guard(floors[stock], 0, (1.0, 0.5)) for stock in self._fed]
        for surface in self.sliding:
            self.rate_guards += [Guard(surface, 0, (0.0,)), Guard(surface, 0, (2 * surface.mode,))]

    @cached_property
    def driving(self) -> list[int]:
        """The stocks that move, and move a rate."""
        count = len(self.network.equations.flows)
        terms = [term for index, term in enumerate(self.terms) if index % count in self._on]
        used = frozenset().union(*map(uses, terms), *(surface.gap.uses for surface in self.sliding))
        return [index - 1 for index in sorted(used) if index != TIME and index - 1 not in self.pinned]

    @cached_property
    def slopes(self) -> list[tuple[int, int, Term]]:
        """Of each flow along each driving stock, but for the effect of sharing and sliding."""
        return [
            (flow, column, derivative(self.terms[flow], stock + 1))
            for flow in sorted(self._on)
            for column, stock in enumerate(self.driving)
            if stock + 1 in uses(self.terms[flow])
        ]

    @cached_property
    def linear(self) -> bool:
        """Whether one step of Newton's method is exact."""
        return not self.rate_guards and all(uses(slope) <= {TIME} for _, _, slope in self.slopes)

    def rates(self, point: Point) -> Rates:
        """What flows at these points."""
        written = np.empty((len(self.terms), len(point[TIME])))
        for row, term in enumerate(self.terms):
            written[row] = term if isinstance(term, float) else term(point)
        for flow in self._dry:
            # A stock with nothing to give needs no rate, as with I / (I + R) once both are empty.
            rows = written[flow :: len(self.network.equations.flows)]
            rows[np.isnan(rows)] = 0.0
        if not self.sliding:
            return Rates(written, *self._rationed(written))
        corners = written.reshape(len(self._corners), -1, written.shape[1])
        shares = self._sliding_shares(corners, point)
        moved, margins = self._rationed(self._mixed(corners, shares))
        margins += [(side, 1e-10) for share in shares for side in (share, 1 - share)]
        chances = [np.where(np.c_[list(corner)], shares, 1 - shares).prod(axis=0) for corner in self._corners]
        return Rates(written, moved, margins, chances)

    def _rationed(self, wanted: Array) -> tuple[Array, list[tuple[Array, float]]]:
        """The outflows of each empty stock share its inflow, which may come from other empty stocks."""
        if not self._dry and not self._fed:
            return wanted, []
        moved = wanted.copy()
        moved[self._dry] = 0.0
        if not self._fed:
            return moved, []
        incidence = self.network.flow_incidence[self._fed]
        out, into = np.maximum(-incidence, 0), np.maximum(incidence, 0)
        asked, is_free = out @ moved, 1 - out.sum(axis=0)
        inflow = (into * is_free) @ moved
        if (into @ out.T).any():
            system = -np.einsum("af,bf,fn->nab", into, out, moved)
            # A little more than is asked, or a closed ring of empty stocks would have no solution.
            system += np.eye(len(asked)) * np.where(asked == 0, 1.0, asked * (1 + 1e-15)).T[:, :, None]
            shares = _solved(system, inflow)
        else:
            shares = inflow / np.where(asked == 0, 1.0, asked)
        moved *= is_free[:, None] + out.T @ shares
        inflow = into @ moved
        return moved, [
            (-have, NOISE * np.median(want))
            if must_slide
            else (want - have, NOISE * have[np.isfinite(have)].max(initial=0))
            for want, have, must_slide in zip(asked, inflow, self._must_slide, strict=True)
        ]

    def _mixed(self, corners: Array, shares: Array) -> Array:
        for share in shares:
            near, far = corners.reshape(2, -1, *corners.shape[1:])
            corners = np.where(near == far, near, (1 - share) * near + share * far)
        return corners[0]

    def _sliding_shares(self, corners: Array, point: Point) -> Array:
        """The share of each far side that holds every sliding gap still; NaN where none does."""
        gradients = np.array([self._gradient(surface, point) for surface in self.sliding])

        def drifts(shares: Array) -> Array:
            net = self.network.flow_incidence @ self._rationed(self._mixed(corners, shares))[0]
            return gradients[:, TIME] + (gradients[:, 1:] * net).sum(axis=1)

        shares = np.full((len(self.sliding), corners.shape[-1]), 0.5)
        for _ in range(30):
            drift = drifts(shares)
            slopes = [(drifts(shares + nudge[:, None]) - drift) * 1e4 for nudge in 1e-4 * np.eye(len(shares))]
            change = _solved(np.array(slopes).T, drift)
            shares = shares - change
            if not (np.abs(change) > 1e-13 * np.abs(shares) + 1e-16).any():
                break
        return np.where(np.abs(change) <= 1e-9 * (1 + np.abs(shares)), shares, np.nan)

    def _gradient(self, surface: Surface, point: Point) -> Array:
        gradient = np.zeros((1 + len(self.sides), len(point[TIME])))
        for index in surface.gap.uses:
            gradient[index] = at(derivative(surface.gap, index), point)
        return gradient

    def approach(self, guard: Guard, point: Point, moved: Array) -> float:
        """How fast a level's margin shrinks at one point; 0 if that is lost among the flows."""
        gradient, network = self._gradient(guard.surface, point)[:, 0], self.network
        net = network.flow_incidence @ moved[:, 0]
        gradient[[stock + 1 for stock in self.pinned]] = 0.0
        for stock, floor in enumerate(self._floors):
            # A stock that would fall below 0 breaks its own guard, and must not start a flow by another's.
            if network.floored[stock] and point[stock + 1] <= 0 and floor is not guard.surface:
                gradient[stock + 1] *= net[stock] >= 0
        drift = gradient[TIME] + gradient[1:] @ net
        gross = abs(gradient[TIME]) + np.abs(gradient[1:]) @ network.flow_ends @ np.abs(moved[:, 0])
        return -guard.sign * float(drift) if abs(drift) > TIE * gross else 0.0

    def reads_two_traces(self) -> bool:
        """Whether a condition such as `A > B` sets two stocks against each other that both slide along 0."""
        traces = {stock + 1 for stock, side in enumerate(self.sides) if abs(side) == 0.5}
        for each in self.surfaces.values():
            if each.jumps and each.touching and len(used := each.gap.uses & traces) > 1:
                slopes = [at(derivative(each.gap, index), self.surfaces.point) for index in used]
                if np.min(slopes) < 0 < np.max(slopes):
                    return True
        return False

    def broken(self) -> list[Guard]:
        """The guards that the rates at the start already break."""
        touching = [guard for guard in self.level_guards if guard.surface.touching]
        if not touching and not self.rate_guards:
            return []
        point: Any = np.array(self.surfaces.point)[:, None]
        written, moved, margins, _ = self.rates(point)
        if np.isnan(written).any():
            # A rate such as I / (I + R) has a value once its stock has an inflow.
            return self.rate_guards[: len(self._fed)]
        # The conditions are settled first, so that a stock stays empty if it can.
        broken = [guard for guard in touching if self.approach(guard, point, moved) > 0]
        for guard, (margin, noise) in zip(self.rate_guards, margins, strict=True):
            if not margin[0] >= -100 * noise:
                broken.append(guard)
        return broken


def _solved(systems: Array, sides: Array) -> Array:
    """One small linear system for each column of `sides`."""
    if len(sides) == 1:
        return sides / systems[:, 0, 0]
    try:
        return np.asarray(np.linalg.solve(systems, sides.T[:, :, None]), float)[:, :, 0].T
    except np.linalg.LinAlgError:
        return np.full_like(sides, np.nan)
