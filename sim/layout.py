"""Cuts a run into replications, each with its warm-up, its window and its seed."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from scenario import ByAge, ByWeekday, InputError, MinMax, ReorderPoint, StandingOrder, UserPolicy
from scenario.facts import beyond_papers, calendar_repeat, demand_rate, mean_lead_time
from scenario.laws.freshness import ALWAYS_FRESH
from scenario.laws.hazard import NEVER_SPOILS
from scenario.shop import GammaLeadTime
from sim.block import Block
from sim.workload import LIMITS, Engine, Workload

# The same for every length of run, so that two runs with one seed meet the same customers.
REPLICATIONS = 64
FEWEST_REPLICATIONS = 8
# The shortest warm-up, and how much longer one may be, in times from an order to its last unit's leaving.
WARM_UP = 8
STAGGER = 4
# What the warm-ups may cost unasked, in runs of the default length.
WARM_UP_BUDGET = 20
# A stock far above demand is renewed by spoilage, within this many lifetimes.
LIFETIMES = 10
# What a policy with no level is taken to keep in stock, in periods of demand.
USER_COVER = 5
# Its stock may also stay for a whole life, if that is under this many periods.
USER_LIFE = 100
MOST_PERIODS_PER_REPEAT = 1000
LONGEST_DEFAULT = 10**6
# A lead time of more periods than this is to blame for a warm-up that costs too much.
LONG_LEAD_TIME = 100
# A replication is stopped at this many times its expected events.
OVERRUN = 20


@dataclass(frozen=True)
class Layout:
    """All that is fixed about a run but its length."""

    work: Workload
    engine: Engine
    seed: int
    warm_up: float
    """In periods, as is `stagger`."""
    stagger: float
    keep_profits: bool
    notes: tuple[str, ...] = ()

    @property
    def mean_warm_up(self) -> float:
        """In periods, with the random stagger."""
        return self.warm_up + self.stagger / 2

    def default_periods(self) -> int:
        """What the engine's budget of events buys, and enough to outweigh the warm-up."""
        affordable = min(LIMITS[self.engine].by_default / self.work.events, LONGEST_DEFAULT)
        return math.ceil(max(affordable, FEWEST_REPLICATIONS, FEWEST_REPLICATIONS * self.warm_up))

    def check_lead_time(self, periods: int) -> None:
        """No chosen warm-up can be cut below the lead time, so one that would take minutes is refused."""
        work, most = self.work, LIMITS[self.engine].for_precision
        lead_time = _long_lead_time(work) / work.period
        events = work.events * min(periods, REPLICATIONS) * self.mean_warm_up
        if lead_time > LONG_LEAD_TIME and events > most:
            raise InputError(
                f"store.lead_time: found about {lead_time:.3g} periods, so that the warm-up alone has "
                f"{events:.3g} events; allowed: {most:,} on the {self.engine} engine. Check its unit, "
                "lengthen the policy's period, or set a warm-up to overrule this"
            )

    def blocks(self, periods: int, stage: int = 0) -> list[Block]:
        """About `periods` in all. Each stage has seeds of its own."""
        work, count = self.work, min(periods, REPLICATIONS)
        work.check_run(self.engine, periods + count * self.mean_warm_up, count)
        windows = _windows(periods, _periods_per_repeat(work))
        root = np.random.SeedSequence(self.seed, spawn_key=(stage,))
        # Shops that all open empty would stay in step for long; a random start breaks that.
        warm_ups = self.warm_up + self.stagger * np.random.default_rng(root).random(len(windows))
        if not isinstance(work.policy, ReorderPoint):
            warm_ups = np.floor(warm_ups)
        return [
            self._block(seed, warm_up, window)
            for seed, warm_up, window in zip(
                root.spawn(len(windows)), warm_ups.tolist(), windows, strict=True
            )
        ]

    def _block(self, seed: np.random.SeedSequence, warm_up: float, periods: int) -> Block:
        work, demand = self.work, self.work.scenario.demand
        cv = getattr(demand.variation or demand.per_period, "cv", 0)
        expected = work.events * (warm_up + periods) * (1 + cv**2) + work.stock
        most = max(int(OVERRUN * expected), LIMITS[self.engine].unforeseen)
        return Block(work.scenario, work.policy, seed, work.period, warm_up, periods, most, self.keep_profits)


def lay_out(work: Workload, engine: Engine, seed: int, warm_up: float | None, keep_profits: bool) -> Layout:
    """`warm_up` is a time, or None to have it chosen."""
    if set(beyond_papers(work.scenario, work.policy)) <= {"demand.basket"}:
        return Layout(work, engine, seed, whole_periods(warm_up or 0, work.period), 0, keep_profits)
    affordable = WARM_UP_BUDGET * LIMITS[engine].by_default / REPLICATIONS / work.events * work.period
    notes: tuple[str, ...] = ()
    if warm_up is None:
        journey = work.period + _long_lead_time(work)
        needed = WARM_UP * (journey + _stay(work))
        warm_up = min(needed, max(affordable, 2 * journey))
        if warm_up < needed / 2:
            notes = (
                f"The warm-up was cut to {warm_up:.3g} to save time, where this shop may need {needed:.3g}, "
                "so some start-up bias may remain. Set a warm-up to overrule this.",
            )
    first, spread = (
        whole_periods(time, work.period) for time in (warm_up, _stagger(work, warm_up, affordable))
    )
    return Layout(work, engine, seed, first, spread, keep_profits, notes)


def _stagger(work: Workload, warm_up: float, affordable: float) -> float:
    """Whole repeats of demand's pattern, so that a window is as likely to start at any point of it."""
    stagger, variation = warm_up * STAGGER / WARM_UP, work.scenario.demand.variation
    if repeat := _repeat(work):
        return max(whole_periods(stagger, repeat), 1) * repeat
    if variation and variation.cv and variation.period < affordable:
        return whole_periods(stagger, variation.period) * variation.period
    return stagger


def _repeat(work: Workload) -> float | None:
    """The time after which the calendar, the policy and the periods of demand all start again."""
    if isinstance(work.policy, ByWeekday):
        return 7 * work.period
    law = work.scenario.demand.per_period
    return calendar_repeat(work.scenario) or (law.period if law and law.period > work.period else None)


def whole_periods(time: float, period: float) -> int:
    """Rounds up, but not for rounding's sake."""
    return math.ceil(time / period * (1 - 1e-12))


def _long_lead_time(work: Workload) -> float:
    lead_time = work.scenario.store.lead_time
    return mean_lead_time(work.scenario) * (
        1 + lead_time.cv**2 if isinstance(lead_time, GammaLeadTime) else 1
    )


def _stay(work: Workload) -> float:
    """About how long a delivery goes on shaping the shelf or the orders."""
    if isinstance(work.policy, UserPolicy | StandingOrder):
        return max(USER_COVER * work.period, work.life if work.life < USER_LIFE * work.period else 0)
    spans = [_time_short(work)]
    if work.scenario.store.leftovers == "keep":
        spans.append(_time_to_clear(work))
        if isinstance(work.policy, ByAge):
            spans.append(_time_for(work.stock, work.throughput))
        if isinstance(work.policy, MinMax):
            spans.append(_time_for(work.policy.level - work.policy.point, work.throughput))
    return sum(span for span in spans if span < math.inf)


def _time_short(work: Workload) -> float:
    """How long the backlog takes to reach a point below 0."""
    shortage, policy = work.scenario.shortage, work.policy
    owed = max(-policy.point, 0) if isinstance(policy, MinMax | ReorderPoint) else 0
    if not owed:
        return 0
    wait = mean_lead_time(work.scenario) + (work.period / 2 if isinstance(policy, MinMax) else 0)
    return _time_for(owed, demand_rate(work.scenario, policy) * shortage.share * shortage.patience(wait))


def _time_to_clear(work: Workload) -> float:
    """How long the opening stock stays; 0 if its age makes no difference."""
    scenario, life = work.scenario, work.life
    freshness, display = scenario.demand.freshness, work.stock * scenario.demand.stock_effect
    if life == math.inf and scenario.deterioration.hazard == NEVER_SPOILS and freshness == ALWAYS_FRESH:
        return 0
    rate = demand_rate(scenario, work.policy)
    if life == math.inf:
        return _time_for(work.stock, rate + display)
    if scenario.store.issue == "lifo":  # The bottom of the pile is seldom reached.
        turnover = _time_for(work.stock, rate + display)
        return min(max(turnover, life), LIFETIMES * min(turnover, life))
    # One stale unit at the front holds up all sales, and those behind it go stale in turn.
    at_worst = freshness(life)
    return min(_time_for(work.stock, rate * at_worst + display), LIFETIMES * life)


def _time_for(units: float, rate: float) -> float:
    return units / float(rate) if rate else math.inf


def _periods_per_repeat(work: Workload) -> int:
    """The fewest periods that make whole weeks (or days, if all are alike); 1 if none do."""
    repeat = _repeat(work)
    if repeat is None:
        return 1
    repeats = Fraction(work.period / repeat).limit_denominator(MOST_PERIODS_PER_REPEAT)
    return repeats.denominator if math.isclose(repeats, work.period / repeat) else 1


def _windows(periods: int, step: int) -> list[int]:
    """Lengths as equal as can be, in whole steps if there are enough to go round."""
    if periods < FEWEST_REPLICATIONS * step:
        step = 1
    steps = -(-periods // step)
    count = min(steps, REPLICATIONS)
    return [step * (steps // count + (index < steps % count)) for index in range(count)]
