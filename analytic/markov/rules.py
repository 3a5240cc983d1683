"""What each periodic policy orders, for many states at once."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from analytic.markov.demand import Counts
from analytic.markov.shop import SUPPORT, Shop
from scenario import Array, ByAge, ByWeekday, InputError, MinMax, ShopState, StandingOrder, UserPolicy
from scenario.order_table import OrderTable
from scenario.policies import PeriodicPolicy, table_of, whole_order

LARGEST_ORDER = 10**7
LONGEST_PATTERN = 28
"""The most reviews after which a function of time may start again."""
# A function that reads the time is asked at each of the first reviews, and at ever later ones.
_REVIEWS = np.array([*range(2 * LONGEST_PATTERN + 6), *(int(64 * 1.31**power) for power in range(36))])
# And at the end, at each of so many reviews in turn: ten years, if they are daily.
_VERIFIED = 4000


class Rule(NamedTuple):
    """A policy as the chain needs it."""

    orders: Callable[[int, Counts], Counts]
    """From a review's number and a row for each state."""
    repeat: int = 1
    """After so many reviews, it orders the same again."""
    by_position: bool = True
    """Whether it goes by the inventory position alone."""
    verify: Callable[[Counts, Array], None] = lambda _states, _chances: None
    """Raises `InputError` unless it keeps to its orders, in these states with their long-run chances."""


class Wider(Exception):
    """A user's function has shown that it depends on more than was assumed."""

    def __init__(self, repeat: int, by_position: bool) -> None:
        self.repeat, self.by_position = repeat, by_position


def rule_of(shop: Shop, policy: PeriodicPolicy, repeat: int = 1, by_position: bool = True) -> Rule:
    """The last two arguments are what is known so far of a user's function."""
    match policy:
        case UserPolicy():
            function = _Function(shop, policy, repeat, by_position)
            return Rule(function.orders, repeat, by_position, function.verify)
        case ByAge():
            table = table_of(policy)
            assert table is not None
            return Rule(lambda review, states: look_up(table, review, states), len(table.orders))
        case StandingOrder():
            return Rule(lambda _, states: np.full(len(states), int(policy.quantity)))
    levels = policy.levels if isinstance(policy, ByWeekday) else (policy.level,)
    point = policy.point if isinstance(policy, MinMax) else math.inf

    def up_to(review: int, states: Counts) -> Counts:
        level, positions = int(levels[review % len(levels)]), states.sum(axis=1)
        orders_today = level > 0 or not isinstance(policy, ByWeekday)
        return np.where(orders_today & (positions <= point), level - positions, 0).clip(0)

    return Rule(up_to, len(levels))


def look_up(table: OrderTable, review: int, states: Counts) -> Counts:
    """The table's orders, for states with its slots."""
    orders = table.orders[review % len(table.orders)]
    slots = [states[:, 0] - table.lowest, *states.T[1:]] if orders.ndim else []
    index = tuple(units.clip(0, size - 1) for units, size in zip(slots, orders.shape, strict=True))
    return orders[index] + (-slots[0]).clip(0) if slots else np.full(len(states), orders, dtype=np.int64)


class _Watched(ShopState):
    """Notes which of its fields a function reads."""

    __slots__ = ("_read",)

    def __getattribute__(self, name: str) -> Any:
        with suppress(AttributeError):  # A copy is not watched, since making it reads every field.
            fields = object.__getattribute__(self, "__dict__")
            object.__getattribute__(self, "_read").update(fields if name == "__dict__" else [name])
        return object.__getattribute__(self, name)


class _Function:
    """Asks a user's function about each state. One that does not answer alike each time has no chain."""

    def __init__(self, shop: Shop, policy: UserPolicy, repeat: int, by_position: bool) -> None:
        self._shop, self._policy, self._repeat = shop, policy, repeat
        self._by_position = by_position and shop.backorders
        self._known: dict[tuple[int, ...], list[int]] = {}

    def orders(self, review: int, states: Counts) -> Counts:
        patterns = (self._pattern(state) for state in map(tuple, states.tolist()))
        return np.array([pattern[review % len(pattern)] for pattern in patterns], dtype=np.int64)

    def verify(self, states: Counts, chances: Array) -> None:
        """A season, a rare draw or a slow memory shows only over many reviews."""
        usual = np.random.default_rng(0).choice(states, _VERIFIED, p=chances / chances.sum())
        for review, state in enumerate(map(tuple, usual.tolist())):
            pattern = self._pattern(state)
            if self._ask(review, state, set()) != pattern[review % len(pattern)]:
                raise _inconstant()

    def _pattern(self, state: tuple[int, ...]) -> list[int]:
        """The orders in this state at one review after another, until they start again."""
        if state in self._known:
            return self._known[state]
        read: set[str] = set()
        first = self._ask(0, state, read)
        reviews = _REVIEWS if "time" in read else np.zeros(2, dtype=int)
        answers = np.array([self._ask(review, state, read) for review in reviews.tolist()])
        if "batches" in read and not self._shop.life:
            raise InputError(
                f"policy.order: reads the batches, whose ages {SUPPORT.name} lacks without a shelf life"
            )
        if self._by_position and read & {"on_hand", "on_order", "backlog"}:
            raise Wider(self._repeat, by_position=False)
        lengths = range(1, LONGEST_PATTERN + 1) if answers[0] == first else ()
        length = next((each for each in lengths if (answers == answers[reviews % each]).all()), None)
        if length is None:
            raise _inconstant()
        if self._repeat % length:
            raise Wider(math.lcm(self._repeat, length), self._by_position)
        return self._known.setdefault(state, answers[:length].tolist())

    def _ask(self, review: int, state: tuple[int, ...], read: set[str]) -> int:
        shop, time = self._shop, review * self._policy.period
        shelf, on_order = state[: shop.shelves], sum(state[shop.shelves :])
        ages = (shop.step * (shop.shelves - 1 - slot) for slot in range(shop.shelves))
        batches = tuple((age, units) for age, units in zip(ages, shelf, strict=False) if units > 0)
        on_hand, backlog = max(sum(shelf), 0), max(-sum(shelf), 0)
        seen = _Watched(time, on_hand, on_order, backlog, sum(state), batches)
        object.__setattr__(seen, "_read", read)
        return whole_order(self._policy.order(seen), time, LARGEST_ORDER)


def _inconstant() -> InputError:
    return InputError(
        f"policy.order: gave different orders in one state; {SUPPORT.name} allows a function with no "
        f"memory and no chance, whose pattern in time starts again within {LONGEST_PATTERN} reviews"
    )
