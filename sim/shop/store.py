"""The store: what a customer's visit and a delivery do to the shelf, the queue and the books."""

from collections.abc import Callable

import simpy

from scenario.facts import terms
from scenario.laws.freshness import ALWAYS_FRESH
from scenario.laws.patience import EVERYBODY_WAITS
from scenario.support import DECISION_LIMITS, Support
from sim.block import Block, Tally
from sim.shop import draws
from sim.shop.batches import Batches
from sim.shop.books import Books
from sim.shop.buyer import Buyer
from sim.shop.lifetimes import Lifetimes
from sim.shop.stock import LotQueue
from sim.shop.timeline import Lot, ProcessGenerator, Timeline, Turn
from sim.shop.trace import Trace
from sim.shop.window import Window

SUPPORT = Support(
    "the SimPy store",
    {
        "costs": "order unit holding backlog lost_sale running disposal discount_rate",
        "demand": "rate rate[*] growth stock_effect freshness[*]",
        "deterioration": "hazard[*] delay shelf_life",
        "preservation": "effectiveness spend",
        "shortage": "share patience[*] renege_rate price_fraction paid_on=delivery paid_on=order",
        "supplier": "unit_cost shipment_cost",
        "demand.basket[geometric]": "mean",
        "demand.basket[shares]": "shares",
        "demand.variation": "cv period",
        "demand.calendar": "weekdays hours day_length",
        "demand.per_period[poisson]": "period",
        "demand.per_period[negative_binomial]": "period cv",
        "demand.per_period[gamma]": "period cv",
        "demand.per_period[table]": "period shares",
        "schedule": "max_order",
        "store": "lead_time leftovers=discard leftovers=keep issue=fifo issue=lifo",
        "store.lead_time[uniform]": "min max",
        "store.lead_time[gamma]": "mean cv",
        "store.short_delivery": "chance share",
        "policy[order_up_to]": "level period price preservation_spend",
        "policy[min_max]": "point level period price preservation_spend",
        "policy[standing_order]": "quantity period price preservation_spend",
        "policy[by_weekday]": "levels period price preservation_spend",
        "policy[by_age]": "period price preservation_spend",
        "policy[reorder_point]": "point quantity price preservation_spend",
        "policy[function]": "order period price preservation_spend",
        # Listed by kind, because they are not called at a rate of 0.
        "demand.freshness[exponential]": "rate",
        "shortage.patience[exponential]": "rate",
    },
    DECISION_LIMITS,
)


class Store:
    """Plays one block, once."""

    def __init__(self, block: Block, lifetimes: Lifetimes, trace: Trace | None = None) -> None:
        scenario = block.scenario
        SUPPORT.require(scenario, block.policy)
        self.block = block
        self.timeline = Timeline(block.period)
        self.books = Books(scenario, terms(scenario, block.policy))
        self.shelf = LotQueue(newest_first=scenario.store.issue == "lifo")
        self.waiting = LotQueue()
        self._buyer = Buyer(self)
        self._batches = Batches(self, lifetimes)
        self._window, self._trace = Window(block), trace
        self._shortage = scenario.shortage
        freshness = scenario.demand.freshness
        # The bound method is called for every customer, and is quicker to call than its object.
        self._freshness = None if freshness == ALWAYS_FRESH else freshness.__call__
        self._patience = None if scenario.shortage.patience == EVERYBODY_WAITS else scenario.shortage.patience
        self._renege_times = draws.exponentials(block, "reneging")
        self._events_left = block.most_events
        self._follows_clock: simpy.Process | None = None

    def play(self, customers: Callable[["Store"], ProcessGenerator], *, growing: bool) -> Tally:
        """With `growing`, each delivery interrupts the customers' process."""
        if self._trace:
            self._trace.open_window(self.block.edge(0), self.block.edge(self.block.periods))
        arrivals = self.timeline.process(customers(self))
        self._follows_clock = arrivals if growing else None
        self.timeline.process(self._buyer.reviews())
        self.timeline.run(until=self.timeline.process(self._edges()))
        assert self._window.tally is not None
        return self._window.tally

    def serve(self, time: float, wanted: int, buying_draw: float, waiting_draw: float) -> None:
        """A customer looks at the unit offered, takes what there is, and may wait for the rest."""
        shelf, books = self.shelf, self.books
        self.count_event()
        books.advance(time, shelf.units, self.waiting.units)
        books.subtotals.demanded += wanted
        if shelf.units:
            age = time - shelf.front.since
            if self._freshness and buying_draw >= self._freshness(age if age > 0 else 0.0):
                books.subtotals.balked += wanted
                self.log(time, "balk", wanted)
                return
            taken = shelf.take(wanted)
            books.sell(taken)
            self.log(time, "sale", taken)
            wanted -= taken
        if wanted:
            self._offer_backorder(time, wanted, waiting_draw)
        if self._buyer.watches:
            self._buyer.review(time)

    def _offer_backorder(self, time: float, wanted: int, draw: float) -> None:
        chance = self._shortage.share
        if self._patience and draw < chance:
            chance *= self._patience(self._buyer.wait_from(time))
        if draw >= chance:
            self.books.lose(wanted)
            self.log(time, "lost", wanted)
            return
        self.books.take_backorder(wanted)
        if self._shortage.renege_rate:
            self.timeline.process(self._waits(self.waiting.add(wanted, time)))
        else:
            self.waiting.top_up(wanted, time)
        self.log(time, "backorder", wanted)

    def _waits(self, customer: Lot) -> ProcessGenerator:
        """A customer waits until a delivery brings the rest, or gives it up."""
        time = customer.since + next(self._renege_times) / self._shortage.renege_rate
        yield from self.timeline.while_any(customer, time)
        if units := customer.units:
            self._advance(time)
            self.waiting.remove(customer, units)
            self.books.cancel_backorder(units)
            self.log(time, "renege", units)

    def receive(self, units: int, time: float) -> None:
        """A delivery ends one cycle and starts the next."""
        self._advance(time)
        units -= self._end_cycle(units, time)
        if time + self.timeline.epsilon(time) >= self._window.next_edge:
            self._cut()
        self.books.start_cycle()
        self.books.buy(units)
        self._buyer.on_order -= units
        if units:
            self._batches.shelve(units, time)
        self.log(time, "delivery", units)
        if self._follows_clock and self._follows_clock is not self.timeline.active_process:
            self._follows_clock.interrupt()

    def _end_cycle(self, delivered: int, time: float) -> int:
        if self.block.scenario.store.leftovers == "discard" and (left := self.shelf.take(self.shelf.units)):
            self.books.write_off(left)
            self.log(time, "write_off", left)
        if filled := self.waiting.take(delivered):
            self._buyer.on_order -= filled
            self.books.fill_backorder(filled)
            self.log(time, "fill", filled)
        return filled

    def spoil(self, batch: Lot, time: float) -> None:
        """One unit of the batch is lost to the hazard."""
        self._advance(time)
        self.shelf.remove(batch, 1)
        self.books.spoil(1)
        self.log(time, "spoil", 1)
        if self._buyer.watches:
            self._buyer.review(time)

    def expire(self, batch: Lot, time: float) -> None:
        """What is left of the batch reaches the shelf life."""
        self._advance(time)
        units = batch.units
        self.shelf.remove(batch, units)
        self.books.spoil(units)
        self.books.subtotals.expired += units
        self.log(time, "expiry", units)
        if self._buyer.watches:
            self.timeline.process(self._buyer.review_in_turn(time))

    def sell_from_display(self, time: float) -> None:
        """The display sells one unit, by the issue rule, to somebody who had not come for it."""
        self._advance(time)
        self.shelf.take(1)
        self.books.sell(1)
        self.books.subtotals.display_sold += 1
        self.log(time, "display_sale", 1)
        if self._buyer.watches:
            self._buyer.review(time)

    def count_event(self) -> None:
        """Stops a run that has passed its block's `most_events`."""
        self._events_left -= 1
        if self._events_left < 0:
            raise self.block.overrun()

    def log(self, time: float, event: str, units: int) -> None:
        """Adds a row to the trace, if one is kept and the window is open."""
        if self._trace and self._counts(time, event):
            levels = (self.shelf.units, self.waiting.units, self._buyer.on_order)
            self._trace.add(time, event, units, levels, max(time - self.books.delivered_at, 0.0))

    def _counts(self, time: float, event: str) -> bool:
        """An order at an edge is placed before the cut, but belongs to the period that follows."""
        block, later = self.block, time + self.timeline.epsilon(time)
        if event in ("order", "missing"):
            return block.edge(0) <= later < block.edge(block.periods)
        return self._window.is_open

    def _edges(self) -> ProcessGenerator:
        """Makes the cuts that no delivery has made."""
        while self._window.tally is None:
            edge = self._window.next_edge
            yield self.timeline.until(edge, Turn.EDGE)
            if self._window.next_edge == edge:
                self._advance(edge)
                self._cut()

    def _cut(self) -> None:
        self._window.cut(self.books.close_period(), self.shelf.count(), self.waiting.count())

    def _advance(self, time: float) -> None:
        self.books.advance(time, self.shelf.units, self.waiting.units)
