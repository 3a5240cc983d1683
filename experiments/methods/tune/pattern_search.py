"""Climbing from one candidate to the top of its hill, on one set of customers."""

import math
from collections.abc import Callable
from dataclasses import replace

from experiments.methods.tune.objective import Objective
from experiments.methods.tune.periods import SHORT
from experiments.methods.tune.space import Candidate, Space
from experiments.methods.tune.starts import spread

Move = Callable[[Space, Candidate, float], Candidate]
"""Changes a candidate by a signed size, where 1 is a stride that clearly changes profit."""

_MOST_ROUNDS = 8
_FINEST, _COARSEST, _WIDEST = 1 / 64, 1 / 2, 8
# In standard errors. A stride is shortened only while it loses this much: closer in, noise would steer.
_CLEAR_FALL = 5


def _units(size: float, stride: float) -> float:
    return math.copysign(max(round(abs(size) * stride), 1), size)


def shift_stock(space: Space, at: Candidate, size: float) -> Candidate:
    rate = space.rate(at.terms)
    time = at.period + space.lead_time or space.cycle
    units = _units(size, max(spread(space, time, rate) / 2, rate * time / 20))
    return replace(at, point=at.point + units, level=at.level + units)


def shift_level(space: Space, at: Candidate, size: float) -> Candidate:
    return replace(at, level=at.level + _units(size, (at.level - at.point) / 4))


def _shift_point(space: Space, at: Candidate, size: float) -> Candidate:
    return replace(at, point=at.point + _units(size, (at.level - at.point) / 4))


def _stretch_alone(space: Space, at: Candidate, size: float) -> Candidate:
    return replace(at, period=space.periods.moved(at.period, 1.06**size))


def stretch(space: Space, at: Candidate, size: float) -> Candidate:
    return _restocked(space, at, replace(at, period=space.periods.moved(at.period, 1.2**size)))


def _reprice(space: Space, at: Candidate, size: float) -> Candidate:
    low, high = space.prices
    price = at.price + size * min(at.price or high, 2 * (high - low)) / 16
    return _restocked(space, at, replace(at, price=min(max(price, low), high)))


def _respend(space: Space, at: Candidate, size: float) -> Candidate:
    low, high = space.spends
    spend = at.spend + size * min(0.5 / space.scenario.preservation.effectiveness, (high - low) / 3)
    return _restocked(space, at, replace(at, spend=min(max(spend, low), high)))


def _restocked(space: Space, old: Candidate, new: Candidate) -> Candidate:
    """Stock follows demand, or a step along the ridge of good policies would look like a step down."""
    before, after = (space.need(each.period or space.cycle, each.terms) for each in (old, new))
    if not before:
        return new
    level = after + (old.level - before) * (after / before) ** 0.5
    if space.kind == "order_up_to":
        return replace(new, level=level)
    if new.period != old.period:
        return replace(new, point=old.point + (after - before) / 2, level=old.level + (after - before) / 2)
    return replace(new, point=old.point * after / before, level=level)


def moves(space: Space, *, stock_only: bool) -> list[Move]:
    found: list[Move] = [shift_stock]
    if space.kind != "order_up_to":
        found += [shift_level, _shift_point]
    if stock_only:
        return found
    if space.kind != "reorder_point" and space.periods.shortest < space.periods.longest:
        found += [stretch] if space.periods.step else [stretch, _stretch_alone]
    for move, (low, high) in ((_reprice, space.prices), (_respend, space.spends)):
        found += [move] * (low < high)
    return found


class PatternSearch:
    """A pattern search that keeps its place and its strides from one set of customers to the next."""

    def __init__(self, space: Space, start: Candidate) -> None:
        self._space, self.at = space, start
        self._sizes: dict[Move, float] = {}

    def run(self, objective: Objective, allowed: list[Move]) -> None:
        for _ in range(_MOST_ROUNDS):
            before = (self.at, dict(self._sizes))
            for move in allowed:
                self._along(objective, move)
            if before == (self.at, self._sizes):
                return

    def _along(self, objective: Objective, move: Move) -> None:
        size, policy = self._sizes.setdefault(move, 1.0), self._space.policy
        for sign in (1, -1):
            if self._advance(objective, move, sign * size):
                while size < 1e6 and self._advance(objective, move, sign * size):
                    size *= 2
                self._sizes[move] = min(max(size / 2, self._sizes[move]), _WIDEST)
                return
        here, sides = policy(self.at), [policy(self._step(move, sign * size)) for sign in (1, -1)]
        falls = [objective.value(here) - objective.value(side) for side in sides if side != here]
        noise = max(objective.std_error(here, side) for side in sides)
        finer = [policy(self._step(move, sign * _FINEST)) for sign in (1, -1)]
        if (
            finer != sides
            and size > _FINEST
            and (max(falls, default=math.inf) > _CLEAR_FALL * noise or size > _COARSEST)
        ):
            self._sizes[move] = size / 2

    def centre(self, objective: Objective) -> None:
        """Moves each decision to the top of the parabola through its last three trials.

        Those lie far enough apart to differ clearly, so this finds the peak more closely than noise lets
        a shorter stride.
        """
        space, target = self._space, self.at
        top = objective.value(space.policy(self.at))
        for move, size in self._sizes.items():
            sides = [self._step(move, sign * size) for sign in (-1, 1)]
            low, high = (top - objective.value(space.policy(side)) for side in sides)
            # Moves that overlap would count one slope twice, and whole steps cannot be split.
            apart = move not in (_stretch_alone, _shift_point) and sides[1] != self._step(move, size / 4)
            if apart and min(low, high) > 0 and math.isfinite(low + high):
                target = move(space, target, size * (low - high) / (2 * (low + high)))
        here, there = space.policy(self.at), space.policy(target := space.nearest(target))
        # A limit or a kink nearby makes the shape no parabola.
        if objective.value(there) >= objective.value(here) - objective.std_error(here, there):
            self.at = target

    def shorten(self, objective: Objective) -> None:
        """To figures short enough to type, unless that clearly costs, as it may where stock expires."""
        short = self._space.nearest(self.at, SHORT)
        here, there = self._space.policy(self.at), self._space.policy(short)
        slack = _CLEAR_FALL * objective.std_error(here, there) + 1e-4 * abs(objective.value(here))
        if objective.value(there) >= objective.value(here) - slack:
            self.at = short

    def _step(self, move: Move, size: float) -> Candidate:
        return self._space.nearest(move(self._space, self.at, size))

    def _advance(self, objective: Objective, move: Move, size: float) -> bool:
        here, there = self._space.policy(self.at), self._step(move, size)
        better = objective.value(here) < objective.value(self._space.policy(there))
        if better:
            self.at = there
        return better
