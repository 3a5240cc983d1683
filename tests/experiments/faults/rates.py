"""What one seed gives, for counting detections, false alarms and intervals that cover the truth."""

from functools import cache
from statistics import fmean
from typing import NamedTuple
from unittest import mock

from scipy.stats import beta, binom

import analytic
import sim
from experiments.common.policies import order_up_to
from experiments.methods.validate.checks import FALSE_ALARM, Check
from experiments.methods.validate.expectation import BIAS, Trial, check_expectation
from experiments.methods.validate.random_runs import MOST_EVENTS, OPTIMUM, RandomRuns
from scenario import InputError, MinMax, ReorderPoint
from tests.experiments.faults.catalogue import SIMPY
from tests.experiments.faults.hunting import books
from tests.experiments.faults.planting import planted
from tests.experiments.faults.shops import optimum, shop
from tests.experiments.faults.thresholds import CAUSES, profit_fault
from tests.extremes import extreme_mix
from tests.mixes import random_mix

LEVELS = (FALSE_ALARM, 0.01, 0.1)
# The chance that a count is called too high, or too low, when its rate is as designed.
DOUBT = 1e-3
# The seeds of runs that set up a measurement, and so must be none of its own.
SPARE_SEED = 10**9

CONTINUING = {
    "min_max": MinMax(point=25, level=45, period=0.5),
    "reorder_point": ReorderPoint(point=15, quantity=30),
}
_KEEPING = {"store": {"lead_time": 0.7, "leftovers": "keep"}, "demand.growth": 0}


def play(name: str, seed: int, cycles: int | None, *, simpy: bool) -> tuple[Check, list[Trial]]:
    """The `expectation` check. Without SimPy, the compiled engine keeps the half of the level that it had."""
    trials = RandomRuns(shop(name), seed, 1, cycles, BIAS, FALSE_ALARM if simpy else FALSE_ALARM / 2)
    with mock.patch.dict(MOST_EVENTS, {} if simpy else {"simpy": 0}):
        return trials.check({OPTIMUM: optimum(name)})


def false_alarms(name: str, cycles: int, simpy: bool, seed: int) -> list[bool]:
    """Whether a correct model is refuted at each of `LEVELS`, all of it spent on the runs played."""
    trials = play(name, seed, cycles, simpy=simpy)[1]
    assert len(trials) == 1 + simpy
    return [check_expectation(shop(name), trials, false_alarm=level).status == "failed" for level in LEVELS]


def misjudged_books(seed: int) -> list[bool]:
    """Whether `accounting` refutes a correct mix, usual or extreme, and whether the solver refuses it."""
    scenario = (random_mix if seed % 2 else extreme_mix)(seed // 2)
    try:
        return [books(scenario).status == "failed", False]
    except InputError:
        return [False, True]


def detections(side: str, bias: float, cycles: int | None, seed: int) -> list[bool]:
    """Whether a bias in an engine's profit is refuted, and whether profit is among the lines named.

    Seeds take turns at its cause and its sign.
    """
    fault = profit_fault(side, CAUSES[seed % 2], bias if seed % 4 < 2 else -bias)
    with planted(fault.patch):
        check = play(fault.shop, seed, cycles, simpy=side == SIMPY)[0]
    return [check.status == "failed", fault.line in check.lines]


def stated_bias(cycles: int, *, simpy: bool) -> float:
    """What sound runs of this length say, on average, that they would have detected."""
    return fmean(play("mix", SPARE_SEED + run, cycles, simpy=simpy)[0].detectable_bias for run in range(16))


class Interval(NamedTuple):
    """A way to ask `run_random` for an interval. `policy` is one of `CONTINUING`, or None for the optimum."""

    shop: str
    options: dict
    policy: str | None = None


def covers(interval: Interval, truth: float, seed: int) -> list[bool]:
    estimate = sim.run_random(*_setting(interval.shop, interval.policy), seed=seed, **interval.options)
    return [estimate.profit_rate.low <= truth <= estimate.profit_rate.high]


def true_profit_rate(interval: Interval) -> float:
    """The exact solver's. A continuing shop has none, so a run 2,000 times as long stands in."""
    setting = _setting(interval.shop, interval.policy)
    if interval.policy is None:
        return analytic.expectation(*setting).profit_rate
    return sim.run_random(
        *setting, cycles=2000 * interval.options["cycles"], seed=SPARE_SEED
    ).profit_rate.mean


@cache
def _setting(name, policy):
    if policy:
        return shop(name).replace(_KEEPING), CONTINUING[policy]
    return shop(name), order_up_to(optimum(name).policy)


def fewest(seeds: int, rate: float) -> int:
    """The lowest count that chance explains at this rate."""
    return int(binom.ppf(DOUBT, seeds, rate))


def most(seeds: int, rate: float) -> int:
    return int(binom.isf(DOUBT, seeds, rate))


def upper_bound(count: int, seeds: int) -> float:
    """Clopper and Pearson's one-sided 95% bound on a rate."""
    return float(beta.ppf(0.95, count + 1, seeds - count))
