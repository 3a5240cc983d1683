"""Tuning a shop that carries stock, by its Markov chain: the optimum, and each simple kind's best."""

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import analytic
from analytic import LongRun, TooLarge
from experiments.common.optimum import Optimum, by_age_policy, optimum_of
from experiments.methods.tune.lattice import Point, climb, grid
from experiments.methods.tune.periods import Periods
from experiments.methods.tune.space import Candidate, Kind, Space, Tunable
from experiments.methods.tune.starts import starting_point
from experiments.methods.tune.weekdays import best_levels
from scenario import InputError, Progress, ReorderPoint, StockPolicy
from scenario.facts import calendar_repeat, day_length, joint_supplier

# The work of all the chains of one search: about two minutes' worth, and ten seconds'.
_ASKED_FOR, _BESIDE, _PER_CHAIN = 6e8, 6e7, 1e4
# The share of that which a grid may take, and the most of its points that start a climb.
_FOR_GRID, _PEAKS = 0.05, 3
_SIMPLE: tuple[Kind, ...] = ("order_up_to", "min_max", "standing_order", "by_weekday")


@dataclass(frozen=True)
class ExactSearch:
    """By kind, the best policy and its long run."""

    best: dict[str, tuple[StockPolicy, LongRun]]
    optimum: Optimum | None
    notes: tuple[str, ...]


def exact_search(space: Space, workers: int, progress: Progress | None) -> ExactSearch | None:
    """None where the kind that is asked for must be left to simulation; `InputError` if that is `by_age`."""
    if space.kind != "by_age" and not _has_chain(space):
        return None
    optimum, notes = None, []
    try:
        like = (
            ReorderPoint(point=0, quantity=1)
            if space.kind == "reorder_point"
            else by_age_policy(space.scenario)
        )
        optimum = optimum_of(space.scenario, like, workers, progress)
    except InputError as reason:
        if space.kind == "by_age":
            raise
        # Goods that keep may have no best policy at all, which only the simulated search can tell.
        if isinstance(reason, TooLarge) or math.isinf(space.scenario.deterioration.shelf_life):
            return None
        notes.append(f"The best of all policies is not known. {reason}.")
    best: dict[str, tuple[StockPolicy, LongRun]] = {}
    if optimum:
        best[optimum.policy.kind] = optimum.policy, optimum.long_run
        notes += optimum.notes
    if space.kind not in best:
        try:
            best[space.kind] = _best_of_kind(space, optimum, _ASKED_FOR)
        except InputError:
            return None
    for other in _other_kinds(space, optimum):
        try:
            best[other.kind] = _best_of_kind(other, optimum, _BESIDE)
        except TooLarge:
            notes.append(f"The best {other.kind} policy takes longer to find: ask for --kind {other.kind}.")
        except InputError:  # A standing order never settles where customers wait.
            continue
    return ExactSearch(best, optimum, tuple(notes))


def _has_chain(space: Space) -> bool:
    """Whether there are only whole numbers to choose."""
    scenario, fixed = (
        space.scenario,
        space.prices[0] == space.prices[1] and space.spends[0] == space.spends[1],
    )
    plain = (
        space.keeps and fixed and not joint_supplier(scenario) and math.isinf(scenario.schedule.max_shortage)
    )
    return plain and (space.kind == "reorder_point" or _is_whole(space.periods))


def _is_whole(periods: Periods) -> bool:
    return periods.shortest in (periods.longest, periods.step)


def _other_kinds(space: Space, optimum: Optimum | None) -> Iterator[Space]:
    period = getattr(optimum and optimum.policy, "period", None)
    day = day_length(space.scenario) or math.nan
    for kind in _SIMPLE if period else ():
        has_week = period and math.isclose(period, day) and calendar_repeat(space.scenario) == 7 * day
        if kind != space.kind and (kind != "by_weekday" or has_week):
            other = Space(space.scenario, kind, space.own)
            other.terms = space.terms
            if period and not _is_whole(other.periods):
                other.periods = Periods(period, other.periods.longest, period)
            yield other


def _best_of_kind(space: Space, optimum: Optimum | None, allowance: float) -> tuple[StockPolicy, LongRun]:
    refusals: list[InputError] = []
    costs: list[float] = []

    def value(policy: StockPolicy) -> float:
        try:
            run = analytic.long_run(space.scenario, policy)
        except TooLarge:
            raise
        except InputError as reason:
            refusals.append(reason)
            return -math.inf
        costs.append(run.work + _PER_CHAIN)
        if sum(costs) > allowance:
            raise TooLarge("the search is too long")
        return run.outcome.profit_rate

    if space.kind == "by_weekday":
        best = best_levels(space, value)
        return best, analytic.long_run(space.scenario, best)
    shortest, most = space.periods.shortest, round(space.periods.longest / space.periods.shortest)

    directions: list[Point] = [(0, 1), (1, 1), (1, 0), (1, -1)] if space.has_point else [(1,)]

    def policy(reviews: int, units: Point) -> StockPolicy | None:
        period = space.periods.nearest(reviews * shortest)
        wanted = Candidate(units[0] if len(units) > 1 else 0, units[-1], period, *space.terms)
        allowed = space.nearest(wanted)
        return (
            space.policy(wanted) if (allowed.point, allowed.level) == (wanted.point, wanted.level) else None
        )

    @cache
    def profit(reviews: int, units: Point) -> float:
        return value(found) if 1 <= reviews <= most and (found := policy(reviews, units)) else -math.inf

    @cache
    def summit(reviews: int) -> tuple[int, Point]:
        starts = _starts(space, space.periods.nearest(max(reviews, 1) * shortest), optimum)
        return reviews, climb(partial(profit, reviews), starts, directions)

    def on_grid(reviews: int, units: Point) -> tuple[int, Point]:
        """Steady demand and a cost for each order make several peaks, and no order at all may be one."""
        reached = optimum.long_run.states.sum(axis=1).max(initial=0) if optimum else 0
        top = max(round(1.5 * units[-1]), int(reached)) + 2
        points = grid(top, max(int(_FOR_GRID * allowance / max(costs, default=1)), 1), space.has_point)
        peaks = heapq.nlargest(_PEAKS, points, key=partial(profit, reviews))
        return reviews, climb(partial(profit, reviews), [units, *peaks], directions)

    natural = 1 if space.has_point else min(max(round(space.cycle / shortest), 1), most)
    # A week's pattern gives each period up to a week a peak of its own.
    periods = {1, natural, *(range(1, min(most, 7) + 1) if calendar_repeat(space.scenario) else ())}
    (reviews,) = climb(lambda each: profit(*summit(*each)), [(each,) for each in sorted(periods)], [(1,)])
    found = summit(reviews)
    if not (optimum and profit(*found) >= optimum.low):
        with suppress(TooLarge):
            for each in dict.fromkeys([reviews, 1] if space.has_point else [reviews]):
                found = max(found, on_grid(*summit(each)), key=lambda pair: profit(*pair))
    if profit(*found) == -math.inf or not (winner := policy(*found)):
        raise refusals[0] if refusals else InputError("no policy of this kind is allowed")
    return winner, analytic.long_run(space.scenario, winner)


def _starts(space: Space, period: float, optimum: Optimum | None) -> Iterator[Point]:
    """The usual start, the user's policy, and for `min_max` what the optimal table does on the whole."""
    starts = [starting_point(space, space.cycle, period)]
    if space.kind == "standing_order":  # Goods that keep pile up unless it is below the demand.
        starts.append(replace(starts[0], level=0.8 * starts[0].level))
    if isinstance(space.own, Tunable) and space.own.kind == space.kind:
        own = replace(space.candidate(space.own), period=period)
        starts += [own] * (own.level <= 3 * starts[0].level + 10)  # A far larger one has a far larger chain.
    if space.has_point:
        level = starting_point(space, period, period).level
        starts.append(replace(starts[0], point=level - 1, level=level))
    if space.has_point and optimum and (ordering := optimum.long_run.states[:, -1] > 0).any():
        states, chances = optimum.long_run.states[ordering], optimum.long_run.chances[ordering] + 1e-300
        positions = states[:, :-1].sum(axis=1)
        point = positions[chances >= 0.01 * chances.max()].max()
        starts.append(replace(starts[0], point=point, level=states.sum(axis=1) @ chances / chances.sum()))
    for start in map(space.nearest, starts):
        yield (round(start.point), round(start.level)) if space.has_point else (round(start.level),)
