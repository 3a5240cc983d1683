"""The policies that a claim's decisions may stand for: those that are allowed, and round to its digits."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

import analytic
from experiments.common.maximise import minimax
from experiments.methods.validate.feasible import (
    PRINTED,
    SLACK,
    allowed_cycle,
    broken_limits,
    clamp,
    longest_cycle,
    term_ranges,
    within_limits,
)
from scenario import Array, InputError, Outcome, Plan, Scenario, Schedule
from scenario.facts import selling_life
from scenario.policies import Claim
from scenario.printed import as_printed

DECISIONS = ("stock_time", "shortage_time", "price", "preservation_spend")
Errors = Callable[[Outcome], list[float]]
"""How far a cycle is from each thing asked of it, in multiples of what is allowed."""

# An exact half may be printed either way, and the optimum is itself known to some digits only.
_HALF = 0.5 * (1 + 1e-6)


def half_widths(claim: Claim) -> dict[str, float]:
    """How far rounding may have moved each decision that the claim states."""
    stated = {key: as_printed(value) for key in DECISIONS if (value := getattr(claim, key)) is not None}
    widths = {key: _HALF * value.last_place for key, value in stated.items()}
    finest = min(widths["stock_time"], widths["shortage_time"])
    for key, value in stated.items():
        # A bare 0 means none at all, and "0.0" beside "0.058" does not mean up to 0.05.
        if not value:
            widths[key] = 0.0 if value.last_place >= 1 else finest if key.endswith("time") else widths[key]
    return widths


def rounds_to(claim: Claim, policy: Plan | Schedule) -> bool:
    """Whether each of the policy's decisions rounds to what the claim states of it."""
    slack = dict.fromkeys(DECISIONS[:2], SLACK * policy.cycle_time)
    return all(
        abs(getattr(policy, key) - getattr(claim, key)) <= width + slack.get(key, 0)
        for key, width in half_widths(claim).items()
    )


def as_written(scenario: Scenario, claim: Claim) -> Schedule | None:
    """The claimed policy, moved onto any limit that it oversteps by rounding; None if it goes further."""
    widths = half_widths(claim)
    stock = min(claim.stock_time, selling_life(scenario))
    shortage = min(claim.shortage_time, scenario.schedule.max_shortage)
    # The coarser time takes more of a change in the cycle.
    shift = allowed_cycle(scenario, stock + shortage or claim.cycle_time) - stock - shortage
    share = widths["shortage_time"] / (widths["stock_time"] + widths["shortage_time"])
    times = {"stock_time": stock + (1 - share) * shift, "shortage_time": shortage + share * shift}
    moved = within_limits(scenario, claim.model_copy(update=times))
    is_near = not any(broken_limits(scenario, claim, min(claim.tolerance, PRINTED)))
    return moved if is_near or rounds_to(claim, moved) else None


class RoundingBox:
    """The allowed policies within the rounding of a claim, around its `written` cycle."""

    def __init__(self, scenario: Scenario, claim: Claim, written: Outcome) -> None:
        self.scenario, self.written, widths = scenario, written, half_widths(claim)
        limits = {
            "stock_time": (0.0, selling_life(scenario)),
            "shortage_time": (0.0, scenario.schedule.max_shortage),
        }
        limits |= term_ranges(scenario)
        self._centre, self._limits = _point(written.policy), np.transpose([limits[key] for key in DECISIONS])
        self._is_stated = np.array([key in widths for key in DECISIONS])
        stated = np.where(self._is_stated, [getattr(claim, key) or 0 for key in DECISIONS], self._centre)
        half = np.array([widths.get(key, 0.0) for key in DECISIONS])
        self._box = (
            np.minimum(np.clip(stated - half, *self._limits), self._centre),
            np.maximum(np.clip(stated + half, *self._limits), self._centre),
        )
        self._play = cache(partial(_play, scenario))

    def find(self, errors: Errors, near: Plan | None = None, *, any_terms: bool = False) -> Outcome | None:
        """A cycle at which no error is above 1; None if the search finds none.

        `near` is a likely place. With `any_terms`, a price or spend that the claim leaves out is free too.
        """
        low, high = box = tuple(np.where(any_terms & ~self._is_stated, self._limits, self._box))
        likely = [self._centre, *([np.clip(_point(near), low, high)] if near else [])]

        def worst(point: Array) -> float:
            with suppress(InputError):
                return max(errors(self._play(*point)), default=0.0)
            return math.inf

        def tried() -> Iterator[Array]:
            yield from likely
            # A total peaks inside the box, so it may have to be approached from each side.
            for start in [*likely, *sorted(self._corners(), key=worst)[:3]]:
                if worst(start) < math.inf:
                    yield from self._searched(errors, box, start)

        for point in map(self._allowed, tried()):
            is_inside = np.allclose(
                point, np.clip(point, low, high), rtol=SLACK, atol=SLACK * point[:2].sum()
            )
            if is_inside and worst(point) <= 1:
                return self._play(*point)
        return None

    def spread(self, value: Callable[[Outcome], float]) -> float:
        """About how far rounding can move a value."""
        values = [value(self.written)]
        for corner in self._corners():
            with suppress(InputError):
                values.append(value(self._play(*corner)))
        return max(values) - min(values)

    def _corners(self) -> list[Array]:
        return [np.array(corner) for corner in sorted(set(product(*np.transpose(self._box).tolist())))]

    def _searched(self, errors: Errors, box: tuple[Array, ...], start: Array) -> Iterator[Array]:
        low, high = box
        steps = np.where(
            self._is_stated, high - low, 0.03 * np.minimum(np.abs(start) + 1e-3 * high, high - low)
        )
        unit = steps[:2].sum() or 1.0

        def search(start: Array, shortest: float, longest: float) -> Array:
            return minimax(
                lambda point: np.array(errors(self._play(*point))),
                (low, high),
                start,
                steps=np.where(steps > 0, steps, 1.0),
                room=lambda point: np.array([point[:2].sum() - shortest, longest - point[:2].sum()]) / unit,
            )

        yield (found := search(start, 0.0, min(longest_cycle(self.scenario), 2 * high[:2].sum())))
        if step := self.scenario.schedule.multiple_of:
            cycles = {allowed_cycle(self.scenario, found[:2].sum() + side * step / 2) for side in (-1, 1)}
            yield from (search(found, cycle, cycle) for cycle in sorted(cycles))

    def _allowed(self, point: Array) -> Array:
        """The point on an allowed cycle, with as much of the change as may be in its stock time."""
        cycle = allowed_cycle(self.scenario, point[:2].sum())
        stock = clamp(cycle - point[1], self._box[0][0], self._box[1][0])
        shortage = clamp(cycle - stock, *self._limits[:, 1]) if stock != cycle - point[1] else point[1]
        return np.array([min(cycle - shortage, self._limits[1, 0]), shortage, *point[2:]])


def _point(plan: Plan) -> Array:
    return np.array([getattr(plan, key) for key in DECISIONS])


def _play(scenario: Scenario, *decisions: float) -> Outcome:
    keys: dict[str, Any] = dict(zip(DECISIONS, decisions, strict=True))
    return analytic.fluid_outcome(scenario, Schedule(**keys))
