"""One Bellman step for goods with a shelf life, in a few operations for each state and order.

Whatever the demand, the t units that are left are those that sell last. So the states form a tree, in which a
child is its parent with one more unit that sells before all the others, and demand leads from a state to one
of its own ancestors. With s units in stock, the expected next value is

    P(D ≥ s)·V(empty shelf) + Σ P(D = s − t)·V(the ancestor with t units), for t from 1 to s.

The walk goes down the tree and keeps that sum for every s that is still in reach, so states share nearly all
of it. A level of the tree is one age of stock. What is on order passes through unchanged.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenario import Array
from scenario.jit import inlined, kernel

Indices = NDArray[np.int64]


class Tree(NamedTuple):
    """Where states lie in the flat arrays. The first level is the age that sells last."""

    here: Indices
    """How far one unit at each level moves today's index; 0 for an order that arrives at once."""
    there: Indices
    """How far it moves tomorrow's; 0 for the age that expires."""
    pipelines: Indices
    """A row for each set of orders under way, with what it adds to today's index and to tomorrow's."""
    order_stride: int
    """How far one unit ordered moves tomorrow's index; 0 with no lead time."""
    newest_first: bool


class Tables(NamedTuple):
    """A step's demand and money, by the number of units."""

    chances: Array
    tails: Array
    """P(D ≥ units)."""
    margins: Array
    disposals: Array
    """The expected cost of throwing out what demand leaves of so many units."""
    order_costs: Array


class Room(NamedTuple):
    """One worker's arrays to work in."""

    sums: Array
    """By level, s and order."""
    row: Array
    """Tomorrow's value, by order."""
    path: Indices
    """By level: its units, the stock so far, and today's and tomorrow's index so far."""
    worker: int
    workers: int


@kernel
def bellman(
    _stamp: Array,
    tree: Tree,
    tables: Tables,
    room: Room,
    values: Array,
    best: Array,
    orders: NDArray[np.int32],
) -> None:
    """Raises this worker's share of `best` to the most that any order gives. Any `orders` get that order."""
    sums, row, path = room.sums, room.row, room.path
    last, cap = len(tree.here) - 1, len(tables.order_costs) - 1
    split = min(1, last - 1)
    for pipeline in range(len(tree.pipelines)):
        if not last and pipeline % room.workers != room.worker:
            continue
        level = path[0, 0] = path[0, 1] = 0
        path[0, 2], path[0, 3] = tree.pipelines[pipeline, 0], tree.pipelines[pipeline, 1]
        _load(tree, values, path[0, 3], row)
        for total in range(sums.shape[1]):
            for order in range(len(row)):
                sums[0, total, order] = tables.tails[total] * row[order]
        while level >= 0:
            stock = path[level, 1]
            # One state must have one worker, and an order that arrives at once is no part of the state.
            owner = pipeline + path[0, 0] * (tree.here[0] > 0) + (path[1, 0] if split > 0 else 0)
            if level == last:
                _leaves(tree, tables, room, values, best, orders)
                level -= 1
            elif level != split or owner % room.workers == room.worker:
                for total in range(stock, stock + (last - level) * cap + 1):
                    for order in range(len(row)):
                        sums[level + 1, total, order] = sums[level, total, order]
                level += 1
                path[level, 0], path[level, 1] = 0, stock
                path[level, 2], path[level, 3] = path[level - 1, 2], path[level - 1, 3]
                continue
            while level >= 0 and path[level, 0] == cap:
                level -= 1
            if level >= 0:
                _add_unit(tree, tables, room, values, level)


@inlined
def _load(tree: Tree, values: Array, there: int, row: Array) -> None:
    for order in range(len(row)):
        row[order] = values[there + order * tree.order_stride]


@inlined
def _add_unit(tree: Tree, tables: Tables, room: Room, values: Array, level: int) -> None:
    path, row, cap = room.path, room.row, len(tables.order_costs) - 1
    path[level, 0] += 1
    path[level, 1] += 1
    path[level, 2] += tree.here[level]
    path[level, 3] += tree.there[level]
    _load(tree, values, path[level, 3], row)
    for demand in range((len(tree.here) - level) * cap - path[level, 0] + 1):
        chance, total = tables.chances[demand], path[level, 1] + demand
        for order in range(len(row)):
            room.sums[level, total, order] += chance * row[order]


@inlined
def _leaves(
    tree: Tree, tables: Tables, room: Room, values: Array, best: Array, orders: NDArray[np.int32]
) -> None:
    """The states that differ only in the age that sells first."""
    path, row, costs, last = room.path, room.row, tables.order_costs, len(tree.here) - 1
    before, here = path[last, 1], path[last, 2]
    _load(tree, values, path[last, 3], row)
    for units in range(len(costs)):
        stock, index = before + units, here + units * tree.here[last]
        if tree.newest_first:
            if units:
                _add_unit(tree, tables, room, values, last)
            unchanged, waste = 0.0, tables.disposals[stock] - tables.disposals[stock - path[0, 0]]
        else:  # These units expire tonight, so demand that takes no others leaves tomorrow as it is.
            unchanged, waste = 1 - tables.tails[units], tables.disposals[units]
        at_once = 0 if tree.order_stride else units if not tree.here[last] else path[0, 0]
        top, chosen = -np.inf, 0
        for order in range(len(row)):
            value = room.sums[last, stock, order] + unchanged * row[order] - costs[at_once + order]
            if value > top:
                top, chosen = value, order
        top += tables.margins[stock] - waste
        if top > best[index]:
            best[index] = top
            if len(orders):
                orders[index] = at_once + chosen
