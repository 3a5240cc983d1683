"""Local search by simulation: the objective, the moves, and a pattern search over them."""

import math
from collections.abc import Callable
from dataclasses import replace

from experiments.methods.tune.periods import SHORT
from experiments.methods.tune.space import Candidate, Space
from experiments.methods.tune.starts import demand_std
from scenario import InputError
from scenario.facts import joint_supplier
from sim import PairedRuns, RandomRun, paired_difference

Move = Callable[[Space, Candidate, float], Candidate]
"""Changes a candidate by a signed size, where 1 is a step that clearly changes profit."""

_MOST_ROUNDS = 8
_FINEST, _COARSEST, _WIDEST = 1 / 64, 1 / 2, 8
# In standard errors. A step is shortened only while it loses this much: closer in, noise would steer.
_SIGNIFICANT_FALL = 5


class Objective:
    """Simulated profit on common random numbers, less a control variate.

    It remembers its runs, and passes over candidates that take more than `most_events` to play.
    """

    def __init__(self, space: Space, paired: PairedRuns, most_events: float) -> None:
        self._space, self._paired, self._most_events = space, paired, most_events
        self._runs: dict[Candidate, RandomRun | None] = {}

    def run(self, at: Candidate) -> RandomRun | None:
        """None if the candidate cannot be played."""
        if at not in self._runs:
            policy = self._space.policy(at)
            try:
                affordable = self._paired.events(policy) <= self._most_events
                self._runs[at] = self._paired.play(policy) if affordable else None
            except InputError:
                if not any(self._runs.values()):  # Then the fault is the scenario's, not this policy's.
                    raise
                self._runs[at] = None
        return self._runs[at]

    def value(self, at: Candidate) -> float:
        """`simulated_value`, or −∞ without a run."""
        if (run := self.run(at)) is None:
            return -math.inf
        return simulated_value(self._paired, run)

    def std_error(self, first: Candidate, second: Candidate) -> float:
        """Of the difference between two candidates' profits."""
        one, other = self.run(first), self.run(second)
        return paired_difference(one, other).std_error if one and other else 0.0


def simulated_value(paired: PairedRuns, run: RandomRun) -> float:
    """The profit rate less the control variate, with the supplier's where that counts."""
    suppliers = (run.supplier_profit_rate or 0.0) if joint_supplier(paired.scenario) else 0.0
    return run.profit_rate.mean + suppliers - paired.control_variate(run)


def _units(size: float, step_size: float) -> float:
    return math.copysign(max(round(abs(size) * step_size), 1), size)


def shift_stock(space: Space, at: Candidate, size: float) -> Candidate:
    """Moves point and level together, in steps of about half a standard deviation of demand."""
    rate = space.rate(at.terms)
    time = at.period + space.lead_time or space.cycle
    units = _units(size, max(demand_std(space, time, rate) / 2, rate * time / 20))
    return replace(at, point=at.point + units, level=at.level + units)


def shift_level(space: Space, at: Candidate, size: float) -> Candidate:
    """Moves the level alone, in steps of a quarter of its distance from the point."""
    return replace(at, level=at.level + _units(size, (at.level - at.point) / 4))


def _shift_point(space: Space, at: Candidate, size: float) -> Candidate:
    return replace(at, point=at.point + _units(size, (at.level - at.point) / 4))


def _stretch_alone(space: Space, at: Candidate, size: float) -> Candidate:
    return replace(at, period=space.periods.moved(at.period, 1.06**size))


def stretch(space: Space, at: Candidate, size: float) -> Candidate:
    """Changes the period by a fifth a step, and the stock with it."""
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
    before, after = (space.fluid_level(each.period or space.cycle, each.terms) for each in (old, new))
    if not before:
        return new
    level = after + (old.level - before) * (after / before) ** 0.5
    if not space.has_point:
        return replace(new, level=level)
    if new.period != old.period:
        return replace(new, point=old.point + (after - before) / 2, level=old.level + (after - before) / 2)
    return replace(new, point=old.point * after / before, level=level)


def moves(space: Space, *, stock_only: bool) -> list[Move]:
    """The moves that the space leaves open; with `stock_only`, none of period, price or spend."""
    found: list[Move] = [shift_stock]
    if space.has_point:
        found += [shift_level, _shift_point]
    if stock_only:
        return found
    if space.kind != "reorder_point" and space.periods.shortest < space.periods.longest:
        found += [stretch] if space.periods.step else [stretch, _stretch_alone]
    for move, (low, high) in ((_reprice, space.prices), (_respend, space.spends)):
        found += [move] * (low < high)
    return found


class PatternSearch:
    """A pattern search that keeps its place and its step sizes from one set of random numbers to the next."""

    def __init__(self, space: Space, start: Candidate) -> None:
        self._space, self.at = space, start
        self._sizes: dict[Move, float] = {}

    def run(self, objective: Objective, allowed: list[Move]) -> None:
        """Tries each move in turn, until a round changes neither the place nor a step size."""
        for _ in range(_MOST_ROUNDS):
            before = (self.at, dict(self._sizes))
            for move in allowed:
                self._along(objective, move)
            if before == (self.at, self._sizes):
                return

    def _along(self, objective: Objective, move: Move) -> None:
        size = self._sizes.setdefault(move, 1.0)
        for sign in (1, -1):
            if self._advance(objective, move, sign * size):
                while size < 1e6 and self._advance(objective, move, sign * size):
                    size *= 2
                self._sizes[move] = min(max(size / 2, self._sizes[move]), _WIDEST)
                return
        sides = self._sides(move, size)
        falls = [objective.value(self.at) - objective.value(side) for side in sides if side != self.at]
        noise = max(objective.std_error(self.at, side) for side in sides)
        too_long = size > _COARSEST or max(falls, default=math.inf) > _SIGNIFICANT_FALL * noise
        if too_long and size > _FINEST and sides != self._sides(move, _FINEST):
            self._sizes[move] = size / 2

    def centre(self, objective: Objective) -> None:
        """Moves each decision to the top of the parabola through its last three trials.

        Those lie far enough apart to differ clearly, so this finds the peak more closely than noise lets
        a shorter step.
        """
        target, top = self.at, objective.value(self.at)
        for move, size in self._sizes.items():
            sides = self._sides(move, size)
            high, low = (top - objective.value(side) for side in sides)
            # Moves that overlap would count one slope twice, and whole steps cannot be split.
            apart = move not in (_stretch_alone, _shift_point) and sides[0] != self._step(move, size / 4)
            if apart and min(low, high) > 0 and math.isfinite(low + high):
                target = move(self._space, target, size * (low - high) / (2 * (low + high)))
        target = self._space.nearest(target)
        # A limit or a kink nearby makes the shape no parabola.
        if objective.value(target) >= top - objective.std_error(self.at, target):
            self.at = target

    def shorten(self, objective: Objective) -> None:
        """To figures short enough to type, unless that clearly costs, as it may where stock expires."""
        short, top = self._space.nearest(self.at, SHORT), objective.value(self.at)
        slack = _SIGNIFICANT_FALL * objective.std_error(self.at, short) + 1e-4 * abs(top)
        if objective.value(short) >= top - slack:
            self.at = short

    def _step(self, move: Move, size: float) -> Candidate:
        return self._space.nearest(move(self._space, self.at, size))

    def _sides(self, move: Move, size: float) -> list[Candidate]:
        return [self._step(move, size), self._step(move, -size)]

    def _advance(self, objective: Objective, move: Move, size: float) -> bool:
        there = self._step(move, size)
        if better := objective.value(self.at) < objective.value(there):
            self.at = there
        return better
