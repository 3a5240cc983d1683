"""The states that a policy reaches from an empty shop, and the chances of going from one to another.

A state is the shop at a review, after that step's expiry and delivery. With a shelf life of m steps and a
lead time of L, it has m + L − 1 slots: the stock by age, oldest first, and then the orders under way. The new
order is one more slot. The first m meet the demand, the very first then expires, and all move up by one.
Without a shelf life, what is left of the first slot joins the second instead, and may be a backlog.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from analytic.markov.demand import Counts, Distribution, TooLarge
from analytic.markov.rules import Rule
from analytic.markov.shop import MOST_PHASES, SUPPORT, Shop
from scenario import Array

MOST_STATES = 2_000_000
MOST_TRANSITIONS = 20_000_000
_MOST_ROUNDS = 20_000
# Slots of next states that are worked out at a time.
_CHUNK = 2**20
# A state's code is a weighted sum modulo 2⁶⁴. Two of `MOST_STATES` share one with a chance of about 1e-7.
_WEIGHTS = np.random.default_rng(0).integers(2**64, size=MOST_PHASES + 1, dtype=np.uint64) | np.uint64(1)

_Codes = NDArray[np.uint64]


@dataclass(frozen=True)
class Phase:
    """One step of the round in which both the calendar and the policy start again."""

    slots: Counts
    """A row for each state, with its order as the last slot. The empty shop comes first in phase 0."""
    transitions: csr_array
    """From this phase's states, along a row, to the next phase's."""


def explore(shop: Shop, rule: Rule, width: int, bound: int, most_transitions: int) -> list[Phase]:
    """States have `width` slots. Without a shelf life, the first is kept within `bound` of 0."""
    phases = int(np.lcm(len(shop.demands), rule.repeat * shop.review))
    if phases > MOST_PHASES:
        raise TooLarge(
            f"policy.period: the policy and demand start again after {phases:,} steps of {shop.step:g}; "
            f"{SUPPORT.name} allows {MOST_PHASES}"
        )
    found = [_Found() for _ in range(phases)]
    fresh, transitions = np.zeros((1, width), dtype=np.int64), 0
    found[0].numbers(fresh)
    for turn in count():
        phase, here, there = turn % phases, found[turn % phases], found[(turn + 1) % phases]
        review, between = divmod(phase, shop.review)
        orders = np.zeros(len(fresh), dtype=np.int64) if between else rule.orders(review, fresh)
        here.slots.append(
            np.column_stack([fresh, np.minimum(orders, shop.scenario.schedule.max_order or orders)])
        )
        arrivals = []
        for sizes, chances, states in _outcomes(shop, here.slots[-1], shop.demand(phase).whole, bound):
            numbers, new = there.numbers(states)
            here.rows.append((sizes, chances, numbers))
            arrivals.append(new)
            transitions += len(chances)
            reached = sum(len(each.codes) for each in found)
            if transitions > most_transitions or reached > MOST_STATES or turn > _MOST_ROUNDS:
                raise TooLarge(
                    f"the policy reaches over {reached:,} states, with over {transitions:,} transitions; "
                    f"{SUPPORT.name} allows {MOST_STATES:,} and {most_transitions:,}. Count in larger units, "
                    "or shorten deterioration.shelf_life or store.lead_time"
                )
        if not len(fresh := np.concatenate(arrivals)):
            break
    return [each.phase(len(after.codes)) for each, after in zip(found, [*found[1:], found[0]], strict=True)]


class _Found:
    """The states of one phase, numbered as they are reached."""

    def __init__(self) -> None:
        self.codes: _Codes = np.empty(0, dtype=np.uint64)
        self._numbers = np.empty(0, dtype=np.int32)
        self.slots: list[Counts] = []
        self.rows: list[tuple[Counts, Array, NDArray[np.int32]]] = []

    def numbers(self, states: Counts) -> tuple[NDArray[np.int32], Counts]:
        """Each state's number, and those that are new."""
        every = states.view(np.uint64) @ _WEIGHTS[: states.shape[1]]
        codes, first, which = np.unique(every, return_index=True, return_inverse=True)
        places, known = self.codes.searchsorted(codes), len(self.codes)
        new = self.codes.take(places, mode="clip") != codes if known else np.ones(len(codes), dtype=bool)
        self.codes = np.insert(self.codes, places[new], codes[new])
        self._numbers = np.insert(self._numbers, places[new], np.arange(known, len(self.codes)))
        return self._numbers[self.codes.searchsorted(codes)][which], states[first[new]]

    def phase(self, following: int) -> Phase:
        sizes, chances, numbers = map(np.concatenate, zip(*self.rows, strict=True))
        self.rows.clear()
        starts = np.append(0, sizes.cumsum()).astype(np.int32)
        return Phase(
            np.concatenate(self.slots), csr_array((chances, numbers, starts), (len(sizes), following))
        )


def _outcomes(
    shop: Shop, slots: Counts, demand: Distribution, bound: int
) -> Iterator[tuple[Counts, Array, Counts]]:
    """For some states at a time: how many outcomes each has, their chances, and the states that follow."""
    stock = on_shelf(shop, slots)
    # All demand beyond the stock is one outcome, and so is all that takes only from what will expire.
    most = np.full(len(slots), demand.most) if shop.backorders else stock.clip(None, demand.most)
    expiring = slots[:, 0] if shop.life and (shop.life == 1 or not shop.newest_first) else 0
    least = np.minimum(np.maximum(expiring, demand.least), most)
    size = max(_CHUNK // (slots.shape[1] * int((most - least).max() + 1)), 1)
    for start in range(0, len(slots), size):
        part = slice(start, start + size)
        counts = most[part] - least[part] + 1
        rows, ends = np.repeat(np.arange(len(counts)), counts), counts.cumsum()
        taken = np.arange(ends[-1]) - (ends - counts - least[part])[rows]
        chances = demand.chances[taken]
        chances[ends - counts] += np.append(0, demand.chances.cumsum())[least[part]]
        chances[ends - 1] += demand.tails[most[part] + 1]
        rows, taken, chances = (each[chances > 0] for each in (rows, taken, chances))
        yield np.bincount(rows), chances, _following(shop, slots[part][rows], taken, bound)


def on_shelf(shop: Shop, slots: Counts) -> Counts:
    """The stock that meets the step's demand. An order with no lead time is part of it."""
    return slots[:, : shop.shelves if shop.life or shop.lead else 2].sum(axis=1)


def _following(shop: Shop, slots: Counts, taken: Counts, bound: int) -> Counts:
    if not shop.life:
        slots[:, 1] = (slots[:, 1] + slots[:, 0] - taken).clip(-bound, bound)
    for slot in range(shop.life or 0)[:: -1 if shop.newest_first else 1]:
        sold = np.minimum(slots[:, slot], taken)
        slots[:, slot] -= sold
        taken = taken - sold
    return np.ascontiguousarray(slots[:, 1:])
