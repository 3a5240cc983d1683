"""The stock phase: how a batch of fresh units fares as it ages."""

import math
from dataclasses import dataclass

import numpy as np

from analytic.mesh import Mesh, doubling, edges_to
from scenario import InputError, Scenario
from scenario.laws.base import Array, spans

# Three factors of exp(200) still fit in a float.
LARGEST_EXPONENT = 200.0
_HEAD = 2.0**-36
_LOG_DEPTH = Mesh(np.array([0, *2.0 ** np.arange(10)]))


@dataclass(frozen=True)
class Shelf:
    """The laws at a mesh's nodes, for a demand rate of 1."""

    mesh: Mesh
    hazard: Array
    display: Array
    """Sales per unit on hand and time."""
    decay: Array
    """The integral of hazard and display: exp(−decay) of a unit that no customer takes is left."""
    arrivals: Array
    freshness: Array
    discount: Array
    reach: float
    """The age at which `decay` outgrows floats. From there it is held still."""

    @property
    def need(self) -> Array:
        """Opening stock used up per unit time by the customers who buy at each age."""
        return self.arrivals * self.freshness * np.exp(self.decay)


class Ageing:
    """Lays a scenario's stock laws on meshes fine enough to integrate them."""

    def __init__(self, scenario: Scenario, end: float) -> None:
        demand, deterioration = scenario.demand, scenario.deterioration
        if demand.growth * end > LARGEST_EXPONENT * (1 + 1e-9):
            raise too_long("demand.growth", end)
        self._scenario = scenario
        self._law, self._delay = deterioration.hazard, deterioration.delay
        clocks = self._clock_marks(end - self._delay) if self._delay < end else np.empty(0)
        scales = (
            *demand.freshness.scales,
            *spans(demand.growth, demand.stock_effect, scenario.costs.discount_rate),
        )
        self.edges = edges_to(
            end, doubling(min(scales, default=end), end), demand.freshness.kinks, self._delay + clocks
        )

    def _clock_marks(self, span: float) -> Array:
        first = min((*self._law.scales, span))
        probe = Mesh(np.array([0.0, first]))
        self._head = 0.0
        if probe.rough(self._law(np.maximum(probe.nodes, 1e-16 * first)), 0.0)[0]:
            # Perhaps infinite at 0: halve the panels toward there, down to a sliver.
            first = self._head = max(_HEAD * first, 1e-14 * self._delay)
        return np.concatenate([[0.0], doubling(first, span), self._law.kinks])

    def shelf(self, spend: float, edges: Array | None = None, step: float = 3.0) -> Shelf:
        """The laws at this spend, on panels across which no exponent moves by more than `step`."""
        mesh = Mesh(self.edges if edges is None else edges)
        while True:
            shelf = self._sample(mesh, spend)
            finer = mesh.split(self._pieces(shelf, step))
            if finer is None:
                return shelf
            mesh = finer

    def _sample(self, mesh: Mesh, spend: float) -> Shelf:
        scenario, demand = self._scenario, self._scenario.demand
        hazard = self._hazard(mesh) * math.exp(-scenario.preservation.effectiveness * spend)
        display = np.full_like(hazard, demand.stock_effect)
        decay = mesh.running(hazard + display)
        beyond = np.flatnonzero(np.abs(decay[:, 0]) >= LARGEST_EXPONENT)
        reach = math.inf
        if beyond.size:
            first = beyond[0]
            reach, hazard[first:], display[first:], decay[first:] = mesh.edges[first], 0, 0, decay[first, 0]
        return Shelf(
            mesh,
            hazard,
            display,
            decay,
            np.exp(demand.growth * mesh.nodes),
            demand.freshness(mesh.nodes),
            np.exp(-scenario.costs.discount_rate * mesh.nodes),
            reach,
        )

    def _hazard(self, mesh: Mesh) -> Array:
        hazard = np.zeros_like(mesh.nodes)
        first = np.searchsorted(mesh.edges, self._delay)
        if first < len(hazard):
            clocks = mesh.since(self._delay)[first:]
            clocks[0, 0] = 1e-16 * clocks[0, 1]
            hazard[first:] = self._law(clocks)
            if self._head:
                hazard[first] = self._mean_from_zero(2 * mesh.halves[first, 0])
        return hazard

    def _mean_from_zero(self, width: float) -> float:
        """The mean hazard over the first sliver. Against the clock's logarithm, a singularity is smooth."""
        shares = np.exp(-_LOG_DEPTH.nodes)
        weighted = self._law(width * shares) * shares
        if abs(weighted[-1, -1]) * width > 1e-12:
            raise InputError("deterioration.hazard: grows too fast toward age 0 to be integrated")
        return _LOG_DEPTH.total(weighted)

    def _pieces(self, shelf: Shelf, step: float) -> Array:
        mesh, growth = shelf.mesh, max(self._scenario.demand.growth, 0)
        pieces = np.maximum(np.ptp(shelf.decay, axis=1), 2 * growth * mesh.halves[:, 0]) / step
        wanted = shelf.arrivals * shelf.freshness
        need = wanted * np.exp(np.minimum(shelf.decay, 1.5 * LARGEST_EXPONENT))
        rough = mesh.rough(np.array([shelf.hazard, np.maximum(shelf.hazard, 0)]), 1e-16).any(axis=0)
        rough |= mesh.rough(np.array([wanted, need]), 1e-16 * mesh.edges[1:]).any(axis=0)
        return np.maximum(pieces, 4 * rough)


def too_long(key: str, length: float) -> InputError:
    """The error for a rate that overflows over this length of time."""
    return InputError(
        f"{key}: over a time of {length:g} it compounds to more than exp({LARGEST_EXPONENT:g}), too much to "
        "compute with; allowed: a lower rate or a shorter cycle"
    )
