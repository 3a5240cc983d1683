"""From stock levels and arrivals to one cycle's units and money. The fluid and exact solvers both use it."""

import math

import numpy as np

from analytic.mesh import Mesh
from analytic.shelf import LARGEST_EXPONENT, Shelf, too_long
from analytic.waiting import annuity, shortage_outcome, wait_mesh
from scenario import InputError, Money, Outcome, Plan, Scenario, Units
from scenario.consistency import ROUNDING
from scenario.facts import Terms
from scenario.laws.base import Array
from scenario.support import complete

_SIDE = "the analytic ledger"
_UNITS = "demanded sold display_sold spoiled expired written_off balked backlogged lost reneged"
_PRESENT = "paid held disposed bought waited penalised"


class Ledger:
    """The books of one cycle. Keys of `_present` are quantities at their present value."""

    def __init__(self, scenario: Scenario, terms: Terms, cycle_time: float) -> None:
        if scenario.demand.growth * cycle_time > LARGEST_EXPONENT * (1 + 1e-9):
            raise too_long("demand.growth", cycle_time)
        self._scenario, self._terms, self._cycle_time = scenario, terms, cycle_time
        self.rate = float(scenario.demand.rate_at(terms.price))
        self._units = dict.fromkeys(_UNITS.split(), 0.0)
        self._present = dict.fromkeys(_PRESENT.split(), 0.0)

    def on_shelf(self, shelf: Shelf, stock: Array, in_stock: Array | float = 1.0) -> None:
        """Books the time with stock: its level, and the chance that there is any, at the shelf's nodes."""
        total, units, present = shelf.mesh.total, self._units, self._present
        served = self.rate * shelf.arrivals * in_stock
        sales = served * shelf.freshness + shelf.display * stock
        units["demanded"] += total(served)
        units["balked"] += total(served * (1 - shelf.freshness))
        units["sold"] += total(sales)
        units["display_sold"] += total(shelf.display * stock)
        units["spoiled"] += total(shelf.hazard * stock)
        present["paid"] += total(sales * shelf.discount)
        present["held"] += total(stock * shelf.discount)
        present["disposed"] += total(np.maximum(shelf.hazard, 0) * stock * shelf.discount)

    def left_over(self, units: float) -> None:
        """Books what outlasts the shelf life or the cycle."""
        shelf_life = self._scenario.deterioration.shelf_life
        for line in ("spoiled", "expired") if shelf_life <= self._cycle_time * ROUNDING else ("written_off",):
            self._units[line] += units
        when = min(shelf_life, self._cycle_time)
        self._present["disposed"] += units * math.exp(-self._scenario.costs.discount_rate * when)

    def short_for(self, length: float) -> None:
        """Books a certain shortage of this length at the cycle's end."""
        if length > 0:
            mesh = wait_mesh(self._scenario, length)
            self.short(mesh, self._cycle_time - mesh.nodes, mesh.nodes)

    def short(self, mesh: Mesh, times: Array, waits: Array, out_of_stock: Array | float = 1.0) -> None:
        """Books the customers who find no stock, given the chance of that at each node."""
        scenario, total = self._scenario, mesh.total
        arrivals = self.rate * np.exp(scenario.demand.growth * times) * out_of_stock
        discounted = arrivals * np.exp(-scenario.costs.discount_rate * times)
        each = shortage_outcome(scenario, waits)
        self._units["demanded"] += total(arrivals)
        self._units["backlogged"] += total(arrivals * each.filled)
        self._units["lost"] += total(arrivals * each.lost)
        self._units["reneged"] += total(arrivals * each.reneged)
        for line in ("paid", "bought", "waited", "penalised"):
            self._present[line] += total(discounted * getattr(each, line))

    def close(self, opening_stock: float, stock_time: float, shortage_time: float) -> Outcome:
        """Prices all that was booked, and adds the supplier's profit."""
        scenario, (price, spend), cycle_time = self._scenario, self._terms, self._cycle_time
        bought = self._units["bought"] = opening_stock + self._units["backlogged"]
        money = self._money(opening_stock)
        if not math.isfinite(money.profit / cycle_time):
            raise InputError("the cycle's money is too large to compute with; allowed: a smaller scenario")
        supplier_profit_rate = None
        if supplier := scenario.supplier:
            margin = scenario.costs.unit - supplier.unit_cost
            supplier_profit_rate = (margin * bought - supplier.shipment_cost) / cycle_time
        return Outcome(
            profit_rate=money.profit / cycle_time,
            supplier_profit_rate=supplier_profit_rate,
            policy=Plan(stock_time, shortage_time, cycle_time, price, spend, opening_stock, bought),
            units=complete(Units, _SIDE, **self._units),
            money=money,
        )

    def _money(self, opening_stock: float) -> Money:
        costs, present = self._scenario.costs, self._present
        time = float(annuity(costs.discount_rate, np.array(self._cycle_time)))
        revenue = self._terms.price * present["paid"]
        paid_out = {
            "purchase": costs.unit * (opening_stock + present["bought"]),
            "ordering": costs.order,
            "holding": costs.holding * present["held"],
            "backlog": costs.backlog * present["waited"],
            "lost_sale": costs.lost_sale * present["penalised"],
            "disposal": costs.disposal * present["disposed"],
            "running": costs.running * time,
            "preservation": self._terms.spend * time,
        }
        return complete(Money, _SIDE, revenue=revenue, **paid_out, profit=revenue - sum(paid_out.values()))
