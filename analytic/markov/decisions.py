"""One Bellman step for each kind of shop: goods that perish, and goods that keep, lost or backordered."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from analytic.markov.books import margin, service
from analytic.markov.iteration import Decisions, Orders, Share
from analytic.markov.kernel.bellman import Room, Tables, Tree, bellman
from analytic.markov.shop import Shop
from scenario import Array


class Perishing(Decisions):
    """A state has up to `cap` units in each slot."""

    def __init__(self, shop: Shop, cap: int, workers: int) -> None:
        super().__init__(shop, (cap + 1,) * shop.slots, cap)
        life, slots = shop.shelves, shop.slots
        newest_first = shop.newest_first and life > 1
        ages = list(range(life) if newest_first else reversed(range(life)))
        # States lie in the order in which the walk meets them, which keeps it within the processor's cache.
        self._axes = [slot for slot in (*range(life, slots), *ages) if slot < slots]
        here = np.zeros(slots + 1, dtype=np.int64)
        here[self._axes] = (cap + 1) ** np.arange(slots)[::-1]
        there = np.append(0, here[:-1])
        under_way = np.indices(self.shape[life:]).reshape(max(slots - life, 0), -1 if slots > life else 1).T
        pipelines = np.column_stack([under_way @ here[life:slots], under_way @ there[life:slots]])
        order_stride = int(there[slots]) if shop.lead else 0
        self._tree = Tree(
            here[ages], there[ages], np.ascontiguousarray(pipelines), order_stride, newest_first
        )
        stocks, width = np.arange(life * cap + 1), cap + 1 if shop.lead else 1
        self._tables = [
            Tables(
                np.append(demand.whole.chances, np.zeros(len(stocks))),
                demand.whole.at_least(stocks),
                self.margins(phase, stocks),
                shop.scenario.costs.disposal * demand.whole.left(stocks),
                self.order_costs,
            )
            for phase, demand in enumerate(shop.demands)
        ]
        # Each is longer than it need be, so that no two workers write to one line of the cache.
        self._rooms = [
            Room(
                np.empty((life + 1, len(stocks), width)),
                np.empty(width + 32)[16:-16],
                np.zeros((life + 8, 4), dtype=np.int64)[4:],
                worker,
                workers,
            )
            for worker in range(workers)
        ]

    def step(self, phase: int, values: Array, best: Array, orders: Orders, share: Share) -> None:
        """By the compiled walk, of which each worker takes some branches."""
        best.fill(-np.inf)
        share(
            lambda worker: bellman(self._tree, self._tables[phase], self._rooms[worker], values, best, orders)
        )

    def by_slot(self, flat: Orders) -> Orders:
        """Undoes the walk's order."""
        return flat.reshape(self.shape).transpose(np.argsort(self._axes))


class LostSales(Decisions):
    """A state has up to `most` units on hand, and up to `cap` in each order under way."""

    def __init__(self, shop: Shop, most: int, cap: int) -> None:
        super().__init__(shop, (most + 1, *(cap + 1,) * (shop.slots - 1)), cap)
        stocks = np.arange(most + 1)
        self._topped_up = np.add.outer(stocks, np.arange(cap + 1)).clip(0, most)
        sold = np.subtract.outer(stocks, stocks)
        # The chance of going from each stock to each leftover.
        self._sales = [
            np.where(sold >= 0, each.whole.at_least(sold) - (stocks > 0) * each.whole.at_least(sold + 1), 0.0)
            for each in shop.demands
        ]
        self._margins = [self.margins(phase, stocks)[:, None] for phase in range(len(shop.demands))]

    def step(self, phase: int, values: Array, best: Array, orders: Orders, share: Share) -> None:
        """The leftover joins the next delivery, and the other orders move up."""
        most, sales, margins = self.shape[0], self._sales[phase], self._margins[phase]
        if self.shop.lead:
            worth = margins + sales @ values.reshape(most, -1)[self._topped_up].reshape(most, -1)
        else:
            worth = (margins[:, 0] + sales @ values)[self._topped_up]
        worth = worth.reshape(len(best), -1) - self.order_costs
        worth.max(axis=1, out=best)
        if len(orders):
            orders[:] = worth.argmax(axis=1)


class Backorders(Decisions):
    """A state is an inventory position from `lowest` to `highest`. A lower one counts as the lowest."""

    def __init__(self, shop: Shop, lowest: int, highest: int, cap: int) -> None:
        positions = np.arange(lowest, highest + 1)
        super().__init__(shop, positions.shape, min(cap, highest - lowest))
        self.lowest = lowest
        # Every policy buys what is asked for, so purchases are charged by demand.
        self._margins = [
            margin(
                shop.scenario, shop.terms, service(positions, later, shop.lead_time_demand(phase)), shop.step
            )
            - shop.scenario.costs.unit * later.whole.mean
            for phase in range(len(shop.demands))
            for later in [shop.demand(phase + shop.lead)]
        ]

    def step(self, phase: int, values: Array, best: Array, orders: Orders, share: Share) -> None:
        """A position earns the margin of the step in which its order arrives."""
        demand, cap, order_cost = self.shop.demand(phase).whole, self.cap, self.shop.scenario.costs.order
        below = np.append(np.full(demand.most, values[0]), values[: max(len(values) - demand.least, 0)])
        worth = (
            self._margins[phase] + np.convolve(below, demand.chances[demand.least :], "valid")[: len(values)]
        )
        raised = maximum_filter1d(worth, cap + 1, mode="nearest", origin=-((cap + 1) // 2)) - order_cost
        np.maximum(worth, raised, out=best)
        for state in np.flatnonzero(raised > worth) if len(orders) else ():
            orders[state] = worth[state : state + cap + 1].argmax()
