"""Reviews and the orders that follow from them."""

import heapq
import math
from itertools import count
from typing import Protocol

from scenario import (
    ByAge,
    ByWeekday,
    MinMax,
    OrderUpTo,
    ReorderPoint,
    ShopState,
    StandingOrder,
    UserPolicy,
)
from scenario.facts import mean_lead_time
from scenario.order_table import HALF_PERIOD
from scenario.policies import whole_order
from sim.block import Block
from sim.shop import draws
from sim.shop.stock import LotQueue
from sim.shop.timeline import ProcessGenerator, Timeline, Turn
from sim.workload import LIMITS, orders_of


class _Store(Protocol):
    """What the buyer needs of the store."""

    block: Block
    timeline: Timeline
    shelf: LotQueue
    waiting: LotQueue

    def receive(self, units: int, time: float) -> None: ...
    def count_event(self) -> None: ...
    def log(self, time: float, event: str, units: int) -> None: ...


class Buyer:
    """Follows the policy, and knows what is under way."""

    def __init__(self, store: _Store) -> None:
        block = store.block
        self.on_order = 0
        self.watches = isinstance(block.policy, ReorderPoint)
        """Whether every fall in the position calls for a review."""
        self._store, self._policy, self._rules = store, block.policy, block.scenario.store
        self._under_way: list[tuple[float, int]] = []
        self._reviews, self._next_review = 0, 0.0
        self._max_order = block.scenario.schedule.max_order
        self._mean_lead_time = mean_lead_time(block.scenario)
        self._lead_times = draws.lead_times(block)
        self._shortfall_draws = draws.uniforms(block, "short_deliveries")

    def reviews(self) -> ProcessGenerator:
        """The process that reviews every period; a reorder point needs it only at opening."""
        if self.watches:
            yield from self.review_in_turn(0.0)
            return
        period = self._store.block.period
        for index in count():
            yield self._store.timeline.until(index * period, Turn.REVIEW)
            self._reviews, self._next_review = index, (index + 1) * period
            self.review(index * period)

    def review_in_turn(self, time: float) -> ProcessGenerator:
        """A review that waits for the expiries and deliveries of its instant."""
        yield self._store.timeline.until(time, Turn.REVIEW)
        self.review(time)

    def review(self, time: float) -> None:
        """Orders what the policy asks for at the present inventory position."""
        match policy := self._policy:
            case ReorderPoint():
                while self._position() <= policy.point:
                    self._order(int(policy.quantity), time)
            case OrderUpTo():
                units = max(int(policy.level) - self._position(), 0)
                if units or self._rules.leftovers == "discard":
                    self._order(units, time)
            case MinMax():
                if (position := self._position()) <= policy.point and position < policy.level:
                    self._order(int(policy.level) - position, time)
            case StandingOrder() if policy.quantity:
                self._order(int(policy.quantity), time)
            case ByWeekday():
                if (level := int(policy.levels[self._reviews % 7])) and level > self._position():
                    self._order(level - self._position(), time)
            case ByAge():
                if units := self._by_age(policy, time):
                    self._order(units, time)
            case UserPolicy():
                if units := whole_order(policy.order(self._state(time)), time, LIMITS["simpy"].per_cycle):
                    self._order(units, time)

    def wait_from(self, time: float) -> float:
        """How long a customer is told that the next delivery will take."""
        if self._under_way:
            return max(self._under_way[0][0] - time, 0.0)
        return max(self._next_review - time, 0.0) + self._mean_lead_time

    def _position(self) -> int:
        unclaimed = self.on_order - self._store.waiting.units
        if self._rules.leftovers == "discard":
            return min(unclaimed, 0)
        return self._store.shelf.units + unclaimed

    def _by_age(self, policy: ByAge, time: float) -> int:
        table = orders_of(policy)
        phases, *sizes = table.orders.shape
        slots = [0] * len(sizes)
        for delivery, units in (
            *((lot.since, lot.units) for lot in self._store.shelf.lots),
            *self._under_way,
        ):
            slot = table.today + math.floor((delivery - time) / policy.period + HALF_PERIOD)
            slots[min(max(slot, 0), len(slots) - 1)] += units
        slots[0] -= self._store.waiting.units + table.lowest
        state = (min(max(units, 0), size - 1) for units, size in zip(slots, sizes, strict=True))
        return int(table.orders[self._reviews % phases, *state]) + max(-slots[0], 0)

    def _state(self, time: float) -> ShopState:
        shelf, backlog = self._store.shelf, self._store.waiting.units
        batches = tuple((max(time - batch.since, 0.0), batch.units) for batch in shelf.lots)
        return ShopState(time, shelf.units, self.on_order, backlog, self._position(), batches)

    def _order(self, units: int, time: float) -> None:
        self._store.count_event()
        units = min(units, self._max_order or units)
        self.on_order += units
        self._store.log(time, "order", units)
        if lead_time := next(self._lead_times):
            heapq.heappush(self._under_way, (time + lead_time, units))
            self._store.timeline.process(self._shipment(units, time + lead_time))
        else:
            self._unload(units, time)

    def _shipment(self, units: int, due: float) -> ProcessGenerator:
        yield self._store.timeline.until(due, Turn.DELIVERY)
        heapq.heappop(self._under_way)
        self._unload(units, due)
        if self.watches and self._rules.short_delivery:
            yield from self.review_in_turn(due)

    def _unload(self, units: int, time: float) -> None:
        short = self._rules.short_delivery
        if short and next(self._shortfall_draws) < short.chance and (missing := round(short.share * units)):
            units -= missing
            self.on_order -= missing
            self._store.log(time, "missing", missing)
        self._store.receive(units, time)
