"""Runs of rival policies against the same customers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sim
from analytic.solver import objective
from scenario import InputError, Scenario
from scenario.policies import StockPolicy
from sim import RandomRun
from sim.layout import lay_out
from sim.workload import Engine, measure, playable

FEWEST_CYCLES = 16


@dataclass(frozen=True)
class Contest:
    """One seed, horizon and warm-up, so that every policy played meets the same customers."""

    scenario: Scenario
    engine: Engine
    seed: int
    workers: int
    horizon: float
    warm_up: float

    def play(self, policy: StockPolicy) -> RandomRun:
        return sim.run_random(
            self.scenario,
            policy,
            horizon=self.horizon,
            warm_up=self.warm_up,
            seed=self.seed,
            workers=self.workers,
            engine=self.engine,
        )

    def events(self, policy: StockPolicy) -> float:
        """About how much work a run is, warm-up included."""
        work = measure(self.scenario, playable(self.scenario, policy))
        periods = max(self.horizon / work.period, 2)
        return work.events * (periods + min(periods, 64) * math.ceil(self.warm_up / work.period))


def contest(
    scenario: Scenario,
    policies: Sequence[StockPolicy],
    events: float,
    *,
    engine: Engine,
    seed: int,
    workers: int,
) -> Contest:
    """About so many events for the first policy, and long enough for them all to settle."""
    works = [measure(scenario, playable(scenario, policy)) for policy in policies]
    horizon = max(
        events / works[0].events * works[0].period, FEWEST_CYCLES * max(work.period for work in works)
    )
    warm_up = max(lay_out(work, engine, seed, None, False).warm_up * work.period for work in works)
    return Contest(scenario, engine, seed, workers, horizon, warm_up)


class Trials:
    """A contest that remembers its runs, and passes over policies that are too much work to play."""

    def __init__(self, rules: Contest, most_events: float) -> None:
        self._rules, self._most_events = rules, most_events
        self.runs: dict[StockPolicy, RandomRun | None] = {}

    def run(self, policy: StockPolicy) -> RandomRun | None:
        if policy not in self.runs:
            try:
                affordable = self._rules.events(policy) <= self._most_events
                self.runs[policy] = self._rules.play(policy) if affordable else None
            except InputError:
                if not any(self.runs.values()):  # Then the fault is the scenario's, not this policy's.
                    raise
                self.runs[policy] = None
        return self.runs[policy]

    def worth(self, policy: StockPolicy) -> float:
        run = self.run(policy)
        if run is None:
            return -math.inf
        return objective(self._rules.scenario, run.profit_rate.mean, run.supplier_profit_rate)

    def noise(self, first: StockPolicy, second: StockPolicy) -> float:
        """The standard error of the difference between two policies' profits."""
        one, other = self.run(first), self.run(second)
        return sim.paired_difference(one, other).std_error if one and other else 0.0
