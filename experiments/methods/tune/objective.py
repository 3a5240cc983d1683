"""Runs of rival policies against the same customers."""

import math
from dataclasses import dataclass, replace

import sim
from scenario import InputError, Scenario
from scenario.facts import joint_supplier
from scenario.policies import StockPolicy
from sim import RandomRun, engines
from sim.layout import REPLICATIONS
from sim.side_by_side import run_events, settling_time
from sim.workload import LIMITS, Engine, demand_rate, prepare

FEWEST_CYCLES = 16
# A rival may be this many times more work than the policy that it is compared with.
SLACK = 3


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

    def suited_to(self, policy: StockPolicy, model: StockPolicy) -> "Contest":
        """These rules, unless the policy needs longer to settle, or is far more work than `model`."""
        engine = engines.choose("auto", self.scenario, policy) if self.engine == "compiled" else "simpy"
        events = SLACK * self.events(model) * LIMITS[engine].by_default / LIMITS[self.engine].by_default
        own = contest(self.scenario, policy, events, engine=engine, seed=self.seed, workers=self.workers)
        # A warm-up is generous, and a shared one keeps the customers the same.
        warm_up = own.warm_up if own.warm_up > 2 * self.warm_up else self.warm_up
        return replace(own, horizon=min(own.horizon, self.horizon), warm_up=warm_up)

    def events(self, policy: StockPolicy) -> float:
        """About how much work a run is, warm-up included."""
        return run_events(prepare(self.scenario, policy), self.engine, self.horizon, self.warm_up)


def contest(
    scenario: Scenario, policy: StockPolicy, events: float, *, engine: Engine, seed: int, workers: int
) -> Contest:
    """The rules under which this policy settles, and then plays about so many events."""
    work = prepare(scenario, policy)
    horizon = max(events / work.events, FEWEST_CYCLES) * work.period
    warm_up = settling_time(work, engine)
    if horizon >= REPLICATIONS * work.period:
        # Every replication pays for a warm-up, so a window of an eighth of that comes almost free.
        horizon = max(horizon, REPLICATIONS * warm_up / 8)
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
        scenario = self._rules.scenario
        suppliers = (run.supplier_profit_rate or 0.0) if joint_supplier(scenario) else 0.0
        return run.profit_rate.mean + suppliers - _luck(scenario, run)

    def noise(self, first: StockPolicy, second: StockPolicy) -> float:
        """The standard error of the difference between two policies' profits."""
        one, other = self.run(first), self.run(second)
        return sim.paired_difference(one, other).std_error if one and other else 0.0


def _luck(scenario: Scenario, run: RandomRun) -> float:
    """The part of a run's profit rate that is plainly chance, and whose long-run mean is 0.

    Another price or period meets the same customers only in part, and a window may close just before or
    after an order. Taking both out makes such policies far easier to rank.
    """
    units, money, per_time = run.units, run.money, run.cycles / run.horizon
    margin = (money.revenue - money.purchase) / units.demanded if units.demanded else 0.0
    stock_gained = units.bought - units.sold - units.backlogged - units.spoiled - units.written_off
    backlog_gained = (
        units.demanded - units.sold + units.display_sold - units.balked - units.backlogged - units.lost
    )
    luck = -(scenario.costs.unit * stock_gained + margin * backlog_gained) * per_time
    if scenario.demand.growth:  # Then the mean demand depends on the policy.
        return luck
    return luck + margin * (units.demanded * per_time - demand_rate(scenario, run.policy))
