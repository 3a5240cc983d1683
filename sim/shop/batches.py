"""A batch's spoilage, expiry and display sales."""

import math
from typing import Protocol

from sim.block import Block
from sim.shop import draws
from sim.shop.lifetimes import Lifetimes
from sim.shop.stock import LotQueue
from sim.shop.timeline import Lot, ProcessGenerator, Timeline


class _Store(Protocol):
    """What the batches need of the store."""

    block: Block
    timeline: Timeline
    shelf: LotQueue

    def spoil(self, batch: Lot, time: float) -> None: ...
    def expire(self, batch: Lot, time: float) -> None: ...
    def sell_from_display(self, time: float) -> None: ...


class Batches:
    """Starts a few processes for each batch, however many units it has."""

    def __init__(self, store: _Store, lifetimes: Lifetimes) -> None:
        block = store.block
        self._store, self._lifetimes = store, lifetimes
        self._shelf_life = block.scenario.deterioration.shelf_life
        self._stock_effect = block.scenario.demand.stock_effect
        self._spoilage = draws.uniforms(block, "spoilage")
        self._display = draws.uniforms(block, "display")

    def shelve(self, units: int, time: float) -> None:
        """Adds a fresh batch, with only those processes that the scenario needs."""
        batch, start = self._store.shelf.add(units, time), self._store.timeline.process
        if self._lifetimes.any_spoil:
            start(self._spoils(batch))
        if self._shelf_life < math.inf:
            start(self._expires(batch))
        if self._stock_effect:
            start(self._display_sales(batch))

    def _spoils(self, batch: Lot) -> ProcessGenerator:
        """Goes through the lifetimes of all the units delivered, shortest first.

        Sales are blind to lifetimes, so each one that ends is a random one of those still running, and
        may belong to a unit that has been sold.
        """
        store, uniforms, cum_hazard = self._store, self._spoilage, 0.0
        for running in range(batch.units, 0, -1):
            cum_hazard -= math.log1p(-next(uniforms)) / running
            which = next(uniforms) * running
            if which >= batch.units:
                if not batch.units:
                    return
                continue
            age = self._lifetimes.age_at(cum_hazard)
            if age >= self._shelf_life:
                return
            yield from store.timeline.while_any(batch, batch.since + age)
            if which < batch.units:
                store.spoil(batch, batch.since + age)

    def _expires(self, batch: Lot) -> ProcessGenerator:
        time = batch.since + self._shelf_life
        yield from self._store.timeline.while_any(batch, time)
        if batch.units:
            self._store.expire(batch, time)

    def _display_sales(self, batch: Lot) -> ProcessGenerator:
        """Stock-dependent demand, by thinning: each unit on show sells at a constant rate."""
        store, uniforms, time = self._store, self._display, batch.since
        while on_show := batch.units:
            time -= math.log1p(-next(uniforms)) / (self._stock_effect * on_show)
            yield from store.timeline.while_any(batch, time)
            if next(uniforms) * on_show < batch.units:
                store.sell_from_display(time)
