"""Tuning a shop that carries stock, by its Markov chain: the optimum, and each simple kind's best."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import analytic
from analytic import LongRun, TooLarge
from experiments.common.optimum import Optimum, by_age_policy, optimum_of
from experiments.methods.tune.lattice import Point, climb
from experiments.methods.tune.periods import Periods
from experiments.methods.tune.space import Candidate, Kind, Space, Tunable
from experiments.methods.tune.starts import starting_point
from experiments.methods.tune.weekdays import best_levels
from scenario import InputError, Progress, ReorderPoint, StockPolicy
from scenario.facts import calendar_repeat, day_length, joint_supplier

# Transitions in all the chains of one search: about two minutes' worth, and ten seconds'.
_ASKED_FOR, _BESIDE, _PER_CHAIN = 6e8, 6e7, 2e4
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

    def value(policy: StockPolicy) -> float:
        nonlocal allowance
        try:
            run = analytic.long_run(space.scenario, policy)
        except TooLarge:
            raise
        except InputError as reason:
            refusals.append(reason)
            return -math.inf
        if (allowance := allowance - run.transitions - _PER_CHAIN) < 0:
            raise TooLarge("the search is too long")
        return run.outcome.profit_rate

    if space.kind == "by_weekday":
        best = best_levels(space, value)
        return best, analytic.long_run(space.scenario, best)
    shortest, most = space.periods.shortest, round(space.periods.longest / space.periods.shortest)

    @cache
    def best_at(reviews: int) -> tuple[float, StockPolicy | None]:
        if not 1 <= reviews <= most:
            return -math.inf, None
        period = space.periods.nearest(reviews * shortest)

        @cache
        def policy(units: Point) -> StockPolicy | None:
            wanted = Candidate(units[0] if len(units) > 1 else 0, units[-1], period, *space.terms)
            allowed = space.nearest(wanted)
            is_allowed = (allowed.point, allowed.level) == (wanted.point, wanted.level)
            return space.policy(wanted) if is_allowed else None

        profit = cache(lambda units: value(found) if (found := policy(units)) else -math.inf)
        directions: list[Point] = [(0, 1), (1, 1), (1, 0), (1, -1)] if space.has_point else [(1,)]
        units = climb(profit, _starts(space, period, optimum), directions)
        return profit(units), policy(units)

    natural = 1 if space.has_point else min(max(round(space.cycle / shortest), 1), most)
    (reviews,) = climb(lambda each: best_at(*each)[0], [(1,), (natural,)], [(1,)])
    profit, found = best_at(reviews)
    if found is None or profit == -math.inf:
        raise refusals[0] if refusals else InputError("no policy of this kind is allowed")
    return found, analytic.long_run(space.scenario, found)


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
