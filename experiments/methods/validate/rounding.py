"""The policies that a claim's decisions may stand for: those that are allowed, and round to its digits."""

import math
from collections.abc import Callable, Iterable, Iterator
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
    term_ranges,
    within_limits,
)
from experiments.methods.validate.figure_fit import Cycle, Errors
from scenario import Array, InputError, Outcome, Plan, Scenario, Schedule
from scenario.facts import longest_cycle, selling_life
from scenario.policies import Claim
from scenario.printed import as_printed

DECISIONS = ("stock_time", "shortage_time", "price", "preservation_spend")

# An exact half may be printed either way, and the optimum is itself known to some digits only.
HALF = 0.5 * (1 + 1e-6)


def half_widths(claim: Claim) -> dict[str, float]:
    """How far rounding may have moved each decision that the claim states, or that follows from it."""
    stated = {
        key: as_printed(value)
        for key, value in claim
        if key in (*DECISIONS, "cycle_time") and value is not None
    }
    widths = {key: HALF * value.last_place for key, value in stated.items()}
    finest = min(width for key, width in widths.items() if key.endswith("time"))
    for key, value in stated.items():
        # A bare 0 means none at all, and "0.0" beside "0.058" does not mean up to 0.05.
        if not value:
            widths[key] = 0.0 if value.last_place >= 1 else finest if key.endswith("time") else widths[key]
    if claim.stock_time is None:
        widths["stock_time"] = widths["cycle_time"] + widths["shortage_time"]
    elif claim.cycle_time is not None and not claim.shortage_time:
        widths["shortage_time"] = widths["cycle_time"] + widths["stock_time"]
    return widths


def rounds_to(claim: Claim, policy: Plan | Schedule, *, cut: bool = False) -> bool:
    """Whether each of the policy's decisions rounds to what the claim states of it, or is `cut` to it."""
    written = vars(claim.schedule) | {"cycle_time": claim.cycle_time}
    return all(
        abs(getattr(policy, key) - written[key] - cut * width)
        <= width + SLACK * policy.cycle_time * key.endswith("time")
        for key, width in half_widths(claim).items()
    )


def as_written(scenario: Scenario, claim: Claim) -> Schedule | None:
    """The claimed policy, moved onto any limit that it oversteps by rounding; None if it goes further."""
    widths, written = half_widths(claim), claim.schedule
    stock = min(written.stock_time, selling_life(scenario))
    shortage = min(written.shortage_time, scenario.schedule.max_shortage)
    # The coarser time takes more of a change in the cycle.
    shift = allowed_cycle(scenario, stock + shortage or written.cycle_time) - stock - shortage
    share = widths["shortage_time"] / (widths["stock_time"] + widths["shortage_time"])
    times = {"stock_time": stock + (1 - share) * shift, "shortage_time": shortage + share * shift}
    moved = within_limits(scenario, written.model_copy(update=times))
    is_near = not any(broken_limits(scenario, written, min(claim.tolerance, PRINTED)))
    return moved if is_near or rounds_to(claim, moved) else None


def fitting(
    errors: Errors[Cycle],
    play: Callable[..., Cycle],
    likely: list[Array],
    rim: list[Array],
    search: Callable[[Array], Iterable[Array]],
    allowed: Callable[[Array], Array | None],
) -> Cycle | None:
    """The first cycle with no error above 1: at a `likely` point, or where a search leads from a start.

    `allowed` gives the point that may stand for another, if there is one.
    """

    def worst(point: Array) -> float:
        with suppress(InputError):
            return max(errors(play(*point)), default=0.0)
        return math.inf

    def tried() -> Iterator[Array]:
        yield from likely
        # A total peaks inside the box, so it may have to be approached from each side.
        for start in [*likely, *sorted(rim, key=worst)[:3]]:
            yield from search(start) if worst(start) < math.inf else ()

    points = (point for point in map(allowed, tried()) if point is not None)
    return next((play(*point) for point in points if worst(point) <= 1), None)


class RoundingBox:
    """The allowed policies within the rounding of a claim, around its `written` cycle."""

    def __init__(self, scenario: Scenario, claim: Claim, written: Outcome) -> None:
        self.scenario, self.written, self._claim, widths = scenario, written, claim, half_widths(claim)
        limits = {
            "stock_time": (0.0, selling_life(scenario)),
            "shortage_time": (0.0, scenario.schedule.max_shortage),
        }
        limits |= term_ranges(scenario)
        self._centre, self._limits = _point(written.policy), np.transpose([limits[key] for key in DECISIONS])
        self._is_stated = np.array([key in widths for key in DECISIONS])
        stated = np.where(
            self._is_stated, [getattr(claim.schedule, key) or 0 for key in DECISIONS], self._centre
        )
        half = np.array([widths.get(key, 0.0) for key in DECISIONS])
        self._box = (
            np.minimum(np.clip(stated - half, *self._limits), self._centre),
            np.maximum(np.clip(stated + half, *self._limits), self._centre),
        )
        cycle, width = claim.cycle_time or 0.0, widths.get("cycle_time", math.inf)
        own = written.policy.cycle_time
        self._cycles = (
            min(max(cycle - width, 0.0), own),
            max(min(cycle + width, longest_cycle(scenario)), own),
        )
        self._play = cache(partial(_play, scenario))

    def find(
        self, errors: Errors[Outcome], near: Outcome | None = None, *, any_terms: bool = False
    ) -> Outcome | None:
        """A cycle at which no error is above 1; None if the search finds none.

        `near` is a likely place. With `any_terms`, a price or spend that the claim leaves out is free too.
        """
        low, high = box = tuple(np.where(any_terms & ~self._is_stated, self._limits, self._box))
        likely = [self._centre, *([np.clip(_point(near.policy), low, high)] if near else [])]

        search = partial(self._searched, errors, box)
        return fitting(errors, self._play, likely, self._corners(), search, partial(self._allowed, box))

    def holds(self, cycle: Outcome, *, cut: bool = False) -> bool:
        """Whether the cycle's decisions round to the claim's, or are `cut` to them."""
        return rounds_to(self._claim, cycle.policy, cut=cut)

    def spread(self, value: Callable[[Outcome], float]) -> float:
        """About how far rounding can move a value."""
        values = [value(self.written)]
        for corner in self._corners():
            with suppress(InputError):
                values.append(value(self._play(*corner)))
        return max(values) - min(values)

    def _corners(self) -> list[Array]:
        return [np.array(corner) for corner in sorted(set(product(*np.transpose(self._box).tolist())))]

    def _searched(self, errors: Errors[Outcome], box: tuple[Array, ...], start: Array) -> Iterator[Array]:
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

        yield (found := search(start, self._cycles[0], min(self._cycles[1], 2 * high[:2].sum())))
        if step := self.scenario.schedule.multiple_of:
            cycles = {allowed_cycle(self.scenario, found[:2].sum() + side * step / 2) for side in (-1, 1)}
            yield from (search(found, cycle, cycle) for cycle in sorted(cycles))

    def _allowed(self, box: tuple[Array, ...], point: Array) -> Array | None:
        """The point on an allowed cycle, changed most in its stock time; None if that leaves the box."""
        cycle = allowed_cycle(self.scenario, point[:2].sum())
        stock = clamp(cycle - point[1], self._box[0][0], self._box[1][0])
        shortage = clamp(cycle - stock, *self._limits[:, 1]) if stock != cycle - point[1] else point[1]
        point = np.array([min(cycle - shortage, self._limits[1, 0]), shortage, *point[2:]])
        (shortest, longest), cycle = self._cycles, point[:2].sum()
        is_inside = np.allclose(point, np.clip(point, *box), rtol=SLACK, atol=SLACK * cycle)
        return point if is_inside and shortest * (1 - 1e-6) <= cycle <= longest * (1 + 1e-6) else None


def _point(plan: Plan) -> Array:
    return np.array([getattr(plan, key) for key in DECISIONS])


def _play(scenario: Scenario, *decisions: float) -> Outcome:
    keys: dict[str, Any] = dict(zip(DECISIONS, decisions, strict=True))
    return analytic.fluid_outcome(scenario, Schedule(**keys))
