"""The objective at any stock time, shortage time and price, read from tables.

For a demand rate of 1, the stock phase's money depends on the stock time alone. The shortage phase's
depends on the shortage time alone, once it is valued at the cycle's end. So one running integral of
each serves every schedule, and the price only multiplies them.
"""

import math
from dataclasses import dataclass

import numpy as np

from analytic.mesh import Mesh, doubling, edges_to
from analytic.prices import PriceList
from analytic.shelf import LARGEST_EXPONENT, Ageing
from analytic.waiting import annuity, shortage_outcome, wait_mesh
from scenario import Scenario, UserLaw
from scenario.consistency import ROUNDING
from scenario.facts import joint_supplier, selling_life
from scenario.laws.base import Array, spans
from scenario.sections import bounds

_FAR = 1e6
_MOST_CANCELLING = 1e8


@dataclass(frozen=True)
class Phase:
    """Running integrals over one of the two times."""

    mesh: Mesh | None
    tables: Array
    kinks: Array
    end: float
    """The longest time tabulated."""
    limit: float
    """The longest time allowed, which may lie beyond `end`."""
    own_law: bool = False
    """Whether a user's function shapes it."""

    def __call__(self, times: Array) -> Array:
        if self.mesh is None:
            return np.zeros((len(self.tables), *times.shape))
        return self.mesh.read(self.tables, times.ravel()).reshape(-1, *times.shape)


class ProfitTables:
    """A scenario's time scales and tables of running integrals, shared by the objectives at every spend."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.prices = scenario, PriceList(scenario)
        costs, joint, limits = scenario.costs, joint_supplier(scenario), scenario.schedule
        self.fixed_cost = costs.order + (joint.shipment_cost if joint else 0)
        self.supplier_margin = costs.unit - joint.unit_cost if joint else 0.0
        laws = (scenario.demand.freshness, scenario.deterioration.hazard)
        self._own_stock_law = any(isinstance(law, UserLaw) for law in laws)
        own_laws = self._own_stock_law or isinstance(scenario.shortage.patience, UserLaw)
        limited = limits.multiple_of or math.isfinite(limits.max_cycle)
        self.many_peaks = bool(limited or own_laws or len(scenario.demand.freshness.kinks) > 1)
        scales = self._time_scales()
        self.shortest, self.longest = min(scales), max(scales)
        pace = max(costs.discount_rate, abs(scenario.demand.growth))
        self.horizon = min(_FAR * self.longest, LARGEST_EXPONENT / 2 / pace if pace else math.inf)
        self.stock_limit = min(selling_life(scenario), limits.max_cycle)
        stock_end = min(self.stock_limit, self.horizon)
        self._ageing = Ageing(scenario, stock_end)
        self._edges = edges_to(stock_end, self._ageing.edges, doubling(self.shortest / 4, stock_end))
        self.shortage = self._shortage_phase(min(limits.max_shortage, limits.max_cycle))

    def _time_scales(self) -> list[float]:
        """Every span of time that the scenario's numbers make. Nothing new happens far outside them."""
        scenario, costs, demand = self.scenario, self.scenario.costs, self.scenario.demand
        limits, spoilage = scenario.schedule, scenario.deterioration
        slowing = math.exp(
            min(scenario.preservation.effectiveness * bounds(scenario.preservation.spend)[1], 30)
        )
        scales = [
            *spans(demand.growth, demand.stock_effect, costs.discount_rate, scenario.shortage.renege_rate),
            *demand.freshness.scales,
            *scenario.shortage.patience.scales,
            *(scale * factor for scale in spoilage.hazard.scales for factor in (1, slowing)),
            *(
                spoilage.delay,
                spoilage.shelf_life,
                limits.multiple_of or 0,
                limits.max_shortage,
                limits.max_cycle,
            ),
        ]
        per_unit = [
            cost for cost in (self.prices.high, costs.unit, costs.lost_sale, abs(costs.disposal)) if cost
        ]
        per_time = [cost for cost in (costs.holding, costs.backlog) if cost]
        rates = self.prices.rates[self.prices.rates > 0]
        for rate in (float(rates.max()), float(max(rates.min(), 1e-9 * rates.max()))):
            scales += [self.fixed_cost / rate / cost for cost in per_unit]
            scales += [math.sqrt(self.fixed_cost / rate / cost) for cost in per_time]
        scales += [once / running for once in per_unit for running in per_time]
        scales = [min(max(scale, 1e-40), 1e40) for scale in scales if 0 < scale < math.inf]
        return scales or [1 / float(rates.max())]

    def _shortage_phase(self, limit: float) -> Phase:
        """Tables of units paid for, costs and units bought, for a cycle that ends at time 0."""
        scenario, costs = self.scenario, self.scenario.costs
        kinks, end = np.array(scenario.shortage.patience.kinks), min(limit, self.horizon)
        if not end:
            return Phase(None, np.zeros(3), kinks, end, limit)
        mesh = Mesh(edges_to(end, wait_mesh(scenario, end).edges, doubling(self.shortest / 4, end)))
        each = shortage_outcome(scenario, mesh.nodes)
        arrivals = np.exp(-scenario.demand.growth * mesh.nodes)
        valued = arrivals * np.exp(costs.discount_rate * mesh.nodes)
        cost = costs.unit * each.bought + costs.backlog * each.waited + costs.lost_sale * each.penalised
        tables = mesh.running(np.array([valued * each.paid, valued * cost, arrivals * each.filled]))
        return Phase(mesh, tables, kinks, end, limit, isinstance(scenario.shortage.patience, UserLaw))

    def stock_phase(self, spend: float, until: float) -> Phase:
        """Tables of units paid for and of costs, which stop at the first edge past `until`."""
        scenario, costs = self.scenario, self.scenario.costs
        shelf = self._ageing.shelf(spend, self._edges[: np.searchsorted(self._edges, until) + 1])
        mesh, need = shelf.mesh, shelf.need
        # Up to each age, one opening unit's discounted time on the shelf, and its discounted spoilage.
        present = np.exp(-shelf.decay) * shelf.discount
        held, spoiled = mesh.running(np.array([present, np.maximum(shelf.hazard, 0) * present]))
        paid = present + scenario.demand.stock_effect * held
        cost = costs.unit - self.supplier_margin + costs.holding * held + costs.disposal * spoiled
        tables = mesh.running(np.array([need * paid, need * cost]))
        delay = scenario.deterioration.delay
        kinks = np.array(
            [*scenario.demand.freshness.kinks, *(delay + np.array([0, *scenario.deterioration.hazard.kinks]))]
        )
        end, limit = min(shelf.reach, self._precision_lost_at(mesh, tables)), self.stock_limit
        selling = shelf.freshness > 0
        # A user's freshness that ends, rather than fades below what floats hold, ends the stock too.
        if mesh.edges[-1] == self._edges[-1] and shelf.freshness.min(where=selling, initial=1) > 1e-100:
            last_sale = mesh.edges[1:].max(where=selling.any(axis=1), initial=0)
            if last_sale < end:
                end = limit = last_sale
        return Phase(mesh, tables, kinks, float(end), float(limit), self._own_stock_law)

    def _precision_lost_at(self, mesh: Mesh, tables: Array) -> float:
        """Where a display that just pays for itself leaves profit to rounding; or else the mesh's end."""
        price, (paid, cost) = self.prices.high, tables[:, :, -1]
        plain = (price + self.scenario.costs.unit) * mesh.edges[1:]
        imprecise = price * paid > _MOST_CANCELLING * (
            np.maximum.accumulate(np.abs(price * paid - cost)) + plain
        )
        return float(mesh.edges[imprecise.argmax() if imprecise.any() else -1])


class Objective:
    """The objective at one spend. Its times and prices are arrays that broadcast together."""

    def __init__(self, tables: ProfitTables, spend: float, until: float = math.inf) -> None:
        self.tables, self.spend = tables, spend
        self.stock, self.shortage = tables.stock_phase(spend, until), tables.shortage

    def is_far(self, stock_time: float, shortage_time: float) -> bool:
        """Whether a schedule is held back only by where the tables end."""
        stock, shortage = self.stock, self.shortage
        return stock_time >= stock.end < stock.limit or shortage_time >= shortage.end < shortage.limit

    def allows(self, stock_time: float, shortage_time: float) -> bool:
        """Whether a schedule obeys `max_cycle` and lies within the tables."""
        short_enough = stock_time + shortage_time <= self.tables.scenario.schedule.max_cycle * ROUNDING
        return short_enough and not self.is_far(stock_time, shortage_time)

    def per_customer(self, stock_time: Array, shortage_time: Array) -> tuple[Array, Array]:
        """A cycle's discounted units paid for, and its costs, at a demand rate of 1."""
        scenario = self.tables.scenario
        growth, discount_rate = scenario.demand.growth, scenario.costs.discount_rate
        stock_paid, stock_cost = self.stock(stock_time)
        paid, cost, bought = self.shortage(shortage_time)
        if growth or discount_rate:
            at_start = np.exp((growth - discount_rate) * stock_time) * np.exp(
                (growth - discount_rate) * shortage_time
            )
            paid, cost = paid * at_start, cost * at_start
        if margin := self.tables.supplier_margin:
            cost = cost - margin * bought * np.exp(growth * stock_time) * np.exp(growth * shortage_time)
        return stock_paid + paid, stock_cost + cost

    def rate(self, stock_time: Array, shortage_time: Array, price: Array | float | None = None) -> Array:
        """The objective per unit time; at the best listed price if none is given."""
        tables, scenario = self.tables, self.tables.scenario
        paid, cost = self.per_customer(stock_time, shortage_time)
        if price is None:
            price = tables.prices.best(paid, cost) if tables.prices.free else tables.prices.low
        cycle_time = stock_time + shortage_time
        value = scenario.demand.rate_at(price) * (price * paid - cost) - tables.fixed_cost
        if upkeep := scenario.costs.running + self.spend:
            value -= upkeep * annuity(scenario.costs.discount_rate, cycle_time)
        return np.divide(value, cycle_time, out=np.full_like(value, -np.inf), where=cycle_time > 0)
