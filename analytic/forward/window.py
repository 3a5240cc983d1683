"""The states that can carry any probability during one step."""

import math
from collections.abc import Callable

import numpy as np

from analytic.forward.limits import MOST_STATES, NEGLIGIBLE, TooManyStates, Work
from analytic.forward.process import States
from scenario import Array


def keys(states: States) -> States:
    """One number for each state, the same for equal ones."""
    shifted = states - states.min(axis=1, keepdims=True)
    spans = (shifted.max(axis=1) + 1).tolist()
    if math.prod(spans) >= 2**63:
        raise TooManyStates
    return np.cumprod([1, *spans])[:-1] @ shifted


def places(states: States, wanted: States) -> States:
    """The column of each wanted state, or the number of columns where there is none."""
    count = states.shape[1]
    both = keys(np.hstack([states, wanted]))
    order = np.argsort(both[:count], kind="stable")
    found = order[np.searchsorted(both[:count][order], both[count:]).clip(max=count - 1)]
    return np.where(both[found] == both[count:], found, count)


def gathered(targets: States, chances: Array) -> Array:
    """The chances once each state has moved to its target."""
    return np.asarray(np.bincount(targets, chances), dtype=float)


def widened(
    states: States, jumps: list[States], expected: Callable[[States], Array], margin: float, work: Work
) -> States:
    """The states, followed by those within reach of them.

    `expected` gives how often each jump would happen in the step, at the rates of each state. Rays grow from
    the edge along each jump in turn, and stop where its rate is 0 or its allowance is used up. This is a
    guess: the step measures what leaks out.
    """

    def costs(these: States) -> Array:
        """The share of its allowance that one jump uses: about 1 over a far quantile of Poisson's law."""
        mean, depth = expected(these), -math.log(NEGLIGIBLE)
        spread = np.sqrt(2 * depth * mean) + depth / np.maximum(3, 2.5 - np.log(mean))
        return np.where(mean > 0, np.minimum(1 / (max(margin, 1) * mean + margin * spread), 1), 2)

    cost = costs(states)
    used, idle, turn = np.zeros_like(cost), 0, -1
    while idle < len(jumps):
        turn, idle = (turn + 1) % len(jumps), idle + 1
        work.spend(25, 40 * states.size)
        free = np.flatnonzero((used[turn] < 1) & (cost[turn] < 2))
        edge = free[places(states, states[:, free] + jumps[turn]) == states.shape[1]]
        if not len(edge):
            continue
        lengths = np.ceil((1 - used[turn, edge]) / cost[turn, edge]).clip(max=MOST_STATES).astype(int)
        if lengths.sum() > 2 * MOST_STATES:
            raise TooManyStates
        origin, first = np.repeat(edge, lengths), np.repeat(lengths.cumsum() - lengths, lengths)
        rays = states[:, origin] + jumps[turn] * (np.arange(len(origin)) - first + 1)
        work.spend(70, 100 * rays.size)
        ray_cost, ray_used = costs(rays), used[:, origin]
        before = ray_cost[turn].cumsum() - ray_cost[turn]
        ray_used[turn] += cost[turn, origin] + before - before[first]
        # A state is in if the one before it had some allowance left, and a rate.
        is_first = np.arange(len(origin)) == first
        within = np.flatnonzero(
            is_first | ((np.roll(ray_used[turn], 1) < 1) & (np.roll(ray_cost[turn], 1) < 2))
        )
        within = within[places(states, rays[:, within]) == states.shape[1]]
        new = within[np.unique(keys(rays[:, within]), return_index=True)[1]]
        states, cost = np.hstack([states, rays[:, new]]), np.hstack([cost, ray_cost[:, new]])
        used, idle = np.hstack([used, ray_used[:, new]]), 0
        if states.shape[1] > MOST_STATES:
            raise TooManyStates
    return states
