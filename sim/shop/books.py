"""The running sums of units and money."""

import math

from scenario import Scenario
from scenario.facts import Terms
from sim.block import LINES, MONEY_LINES, refuse_unfilled


class Subtotals:
    """The sums since the last edge, one for each of `LINES`."""

    def __init__(self) -> None:
        self.bought = self.demanded = self.sold = self.display_sold = self.spoiled = self.expired = 0
        self.written_off = self.balked = self.backlogged = self.lost = self.reneged = self.deliveries = 0
        self.revenue = self.purchase = self.ordering = self.holding = self.backlog = 0.0
        self.lost_sale = self.disposal = self.running = self.preservation = 0.0

    def sums(self) -> list[float]:
        """In the order of `LINES`."""
        return [getattr(self, line) for line in LINES]

    def profit(self) -> float:
        """Revenue less every other line of money."""
        return self.revenue - sum(getattr(self, line) for line in MONEY_LINES if line != "revenue")


class Books:
    """Enters each event at its value at the last delivery. `advance` comes before any entry."""

    def __init__(self, scenario: Scenario, terms: Terms) -> None:
        self.subtotals = Subtotals()
        refuse_unfilled(vars(self.subtotals), "the SimPy store")
        self.delivered_at = 0.0
        self._costs, self._price, self._spend = scenario.costs, terms.price, terms.spend
        self._discount_rate = scenario.costs.discount_rate
        self._backorder_price = scenario.shortage.price_fraction * terms.price
        self._prepaid = scenario.shortage.paid_on == "order"
        self._time, self._worth = 0.0, 1.0
        self._open_time = self._shelf_time = self._waiting_time = 0.0

    def advance(self, time: float, on_hand: int, backlog: int) -> None:
        """Lets time pass, with this much on the shelf and this much owed."""
        span = time - self._time
        if span <= 0:
            return
        self._time = time
        if rate := self._discount_rate:
            span = -self._worth * math.expm1(-rate * span) / rate
            self._worth = math.exp(-rate * (time - self.delivered_at))
        self._open_time += span
        self._shelf_time += span * on_hand
        self._waiting_time += span * backlog

    def close_period(self) -> Subtotals:
        """Charges the costs that accrue with time, returns the subtotals and starts new ones."""
        subtotals, self.subtotals = self.subtotals, Subtotals()
        subtotals.holding = self._costs.holding * self._shelf_time
        subtotals.backlog = self._costs.backlog * self._waiting_time
        subtotals.running = self._costs.running * self._open_time
        subtotals.preservation = self._spend * self._open_time
        self._open_time = self._shelf_time = self._waiting_time = 0.0
        return subtotals

    def start_cycle(self) -> None:
        """Charges a delivery's order cost, and restarts the clock that discounts."""
        self.delivered_at, self._worth = self._time, 1.0
        self.subtotals.deliveries += 1
        self.subtotals.ordering += self._costs.order

    def buy(self, units: int) -> None:
        """Pays for units as they are delivered."""
        self.subtotals.bought += units
        self.subtotals.purchase += units * self._costs.unit * self._worth

    def sell(self, units: int) -> None:
        """Takes the full price for units from stock."""
        self.subtotals.sold += units
        self.subtotals.revenue += units * self._price * self._worth

    def spoil(self, units: int) -> None:
        """Counts units lost to the hazard or the shelf life, and charges their disposal."""
        self.subtotals.spoiled += units
        self._dispose(units)

    def write_off(self, units: int) -> None:
        """Counts units left over at a delivery, and charges their disposal."""
        self.subtotals.written_off += units
        self._dispose(units)

    def lose(self, units: int) -> None:
        """Counts unmet demand, and charges its penalty."""
        self.subtotals.lost += units
        self.subtotals.lost_sale += units * self._costs.lost_sale * self._worth

    def take_backorder(self, units: int) -> None:
        """Takes the money now, if customers pay on ordering."""
        if self._prepaid:
            self._charge_backorder(units)

    def cancel_backorder(self, units: int) -> None:
        """Counts a customer who gives up as lost, and refunds any prepayment."""
        self.subtotals.reneged += units
        self.lose(units)
        if self._prepaid:
            self._charge_backorder(-units)

    def fill_backorder(self, units: int) -> None:
        """Buys the units owed, and takes the money unless it was prepaid."""
        self.subtotals.backlogged += units
        self.buy(units)
        if not self._prepaid:
            self._charge_backorder(units)

    def _charge_backorder(self, units: int) -> None:
        self.subtotals.revenue += units * self._backorder_price * self._worth

    def _dispose(self, units: int) -> None:
        self.subtotals.disposal += units * self._costs.disposal * self._worth
