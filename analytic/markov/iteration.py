"""Relative value iteration, for any way of taking one Bellman step.

For any values V, and T one round of Bellman steps, no policy earns more in a round than the largest entry of
TV − V, and the policy that attains TV earns at least the smallest. So the bounds are a proof, whatever V is.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic.markov.books import margin, service
from analytic.markov.demand import Counts
from analytic.markov.shop import Shop
from scenario import Array, Progress
from scenario.order_table import OrderTable

Orders = NDArray[np.int32]
Share = Callable[[Callable[[int], Any]], list[Any]]
"""Calls a function once for each worker, with its number, and gives what they return."""

WIDTH = 2e-7
"""The most by which the bounds may end apart, in money per unit time."""
# Values move only this share of the way to TV, or they would swing for ever where the best orders alternate.
_DAMPING = 0.8
# As shares of the money in a step: the width that is enough, and the least that rounding allows.
_ENOUGH, _ROUNDING = 3e-8, 2e-14
_MOST_WORK, _WORK_OF_STEP = 2e11, 1e6


class Decisions(ABC):
    """The states of a shop and the orders allowed in them."""

    lowest = 0
    """As in `OrderTable`."""

    def __init__(self, shop: Shop, shape: tuple[int, ...], cap: int) -> None:
        self.shop, self.shape, self.cap = shop, shape, cap
        costs, sizes = shop.scenario.costs, np.arange(cap + 1)
        self.order_costs = costs.unit * sizes + costs.order * (sizes > 0)

    @abstractmethod
    def step(self, phase: int, values: Array, best: Array, orders: Orders, share: Share) -> None:
        """Fills `best` from tomorrow's `values`, and `orders` too unless it is empty. All are flat."""

    def by_slot(self, flat: Orders) -> Orders:
        """A flat array with an axis for each slot."""
        return flat.reshape(self.shape)

    def margins(self, phase: int, stocks: Counts) -> Array:
        """A step's profit before purchases, orders and disposal, for each stock on the shelf."""
        shop = self.shop
        return margin(shop.scenario, shop.terms, service(stocks, shop.demand(phase)), shop.step)


@dataclass(frozen=True)
class Iterated:
    """Bounds on the best profit per unit time, and a table that earns at least the lower."""

    low: float
    high: float
    table: OrderTable
    rounds: int
    converged: bool


def iterate(decisions: Decisions, share: Share, workers: int, progress: Progress | None = None) -> Iterated:
    """Runs until the bounds meet, or the work allowed is spent."""
    shop, size = decisions.shop, int(np.prod(decisions.shape))
    phases, time = len(shop.demands), len(shop.demands) * shop.step
    values, spare = np.zeros(size), [np.empty(size) for _ in range(min(phases, 2))]
    parts = [slice(size * worker // workers, size * (worker + 1) // workers) for worker in range(workers)]
    most_rounds = max(
        _MOST_WORK / phases / (size * (decisions.cap + 1) ** (shop.life is not None) + _WORK_OF_STEP), 100
    )

    def one_round(orders: Iterable[Orders]) -> Array:
        later = values
        for phase, chosen in zip(reversed(range(phases)), orders, strict=True):
            decisions.step(phase, later, spare[phase % len(spare)], chosen, share)
            later = spare[phase % len(spare)]
        return later

    def move(new: Array, gain: float, worker: int) -> tuple[float, float]:
        change = new[parts[worker]]
        change -= values[parts[worker]]
        ends = change.min(initial=np.inf), change.max(initial=-np.inf)
        change -= gain  # Keeps the values small, and so their rounding.
        change *= _DAMPING
        values[parts[worker]] += change
        return ends

    def bounds(new: Array) -> tuple[float, float]:
        lows, highs = zip(*share(partial(move, new, float(new[0] - values[0]))), strict=True)
        return float(min(lows)), float(max(highs))

    rounds, first, aim = 0, 0.0, 0.0
    while True:
        low, high = bounds(one_round([np.empty(0, np.int32)] * phases))
        rounds, first = rounds + 1, first or high - low
        if rounds.bit_count() == 1:
            rounding = _ROUNDING * phases * float(max(values.max(), -values.min(), abs(high)))
            aim = max(min(WIDTH * time, _ENOUGH * _money(shop) * phases), 8 * rounding)
        if high - low <= aim or rounds >= most_rounds:
            break
        if progress:
            progress(int(max(100 * np.log(first / (high - low)) / np.log(first / aim), 0)), 100)
    orders = np.zeros((phases, size), dtype=np.int32)
    low, high = bounds(one_round(orders[::-1]))
    by_slot = np.stack([decisions.by_slot(each) for each in orders]).astype(
        np.min_scalar_type(-decisions.cap - 1)
    )
    table = OrderTable(by_slot, shop.shelves - 1, decisions.lowest)
    return Iterated(
        (low - rounding) / time, (high + rounding) / time, table, rounds + 1, high - low <= 2 * aim
    )


def _money(shop: Shop) -> float:
    """About how much of it a step moves."""
    costs = shop.scenario.costs
    each = (
        shop.terms.price
        + costs.unit
        + min(costs.holding * shop.step, costs.lost_sale + costs.backlog * shop.step)
    )
    return shop.mean * each or np.inf
