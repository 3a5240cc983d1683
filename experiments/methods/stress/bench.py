"""Playing policies side by side in one world, on the same customers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from experiments.methods.stress.measures import share, tail_mean
from scenario import InputError, Scenario
from scenario.policies import StockPolicy
from sim import RandomRun, engines
from sim.layout import REPLICATIONS
from sim.side_by_side import Replications, Sample, settling_time
from sim.workload import Engine, Workload, measure, prepare

# In one run at an effort of 1.
EVENTS: dict[Engine, float] = {"compiled": 4e6, "simpy": 6e4}
# Each replication has its own warm-up, and on SimPy those would be most of the work.
KEPT_REPLICATIONS: dict[Engine, int] = {"compiled": REPLICATIONS, "simpy": 16}
# As multiples of `EVENTS`: what a busier world may spend to match the nominal horizon, and at most.
BUSIER, HEAVIEST = 3, 250
FEWEST_PERIODS, MOST_PERIODS = 200, 10**6


@dataclass(frozen=True)
class Played:
    """A run, with the measures that need each replication's own sums."""

    run: RandomRun
    risks: dict[str, Any]


@dataclass(frozen=True)
class Bench:
    """Every world is played for the same time where it can be, so that it too meets the same customers."""

    scenario: Scenario
    policy: StockPolicy
    effort: float
    seed: int
    settling: float = 1.0
    """The share of its own warm-up that a rival must get. Below 1, most rivals get just the fixed policy's,
    so that they meet the same customers even when played apart."""

    def play(self, world: Scenario, policies: Sequence[StockPolicy], *, risks: bool = False) -> list[Played]:
        """The runs share an engine, a horizon and a warm-up. With `risks`, the first has those measured."""
        works = [prepare(world, policy) for policy in policies]
        chosen = {engines.choose("auto", world, work.policy) for work in works}
        engine: Engine = "simpy" if "simpy" in chosen else "compiled"
        fixed = measure(world, self.policy)
        horizon = self._horizon(fixed, engine)
        needs = [settling_time(work, engine) for work in (fixed, *works)]
        warm_up = max(needs[0], self.settling * max(needs))
        played: dict[StockPolicy, Played] = {}
        for work in works:
            if work.policy not in played:
                played[work.policy] = self._play(work, engine, horizon, warm_up, risks and not played)
        return [played[work.policy] for work in works]

    def _horizon(self, fixed: Workload, engine: Engine) -> float:
        events, nominal = EVENTS[engine] * self.effort, measure(self.scenario, self.policy)
        horizon = min(events / nominal.events * nominal.period, BUSIER * events / fixed.events * fixed.period)
        return min(max(horizon, FEWEST_PERIODS * fixed.period), MOST_PERIODS * fixed.period)

    def _play(self, work: Workload, engine: Engine, horizon: float, warm_up: float, risks: bool) -> Played:
        count = KEPT_REPLICATIONS[engine]
        planned = Replications(
            work, engine, count=count, horizon=horizon, warm_up=warm_up, seed=self.seed, keep_profits=risks
        )
        if planned.events > (most := HEAVIEST * EVENTS[engine] * max(self.effort, 1)):
            raise InputError(
                f"one run would have about {planned.events:.3g} events; allowed: {most:.3g} on the {engine} "
                "engine. Raise the effort, or count demand in larger units"
            )
        sample = planned.play()
        measured = _risks(sample, planned.warm_up_periods) if risks else {}
        return Played(replace(sample.run, period_profits=None), measured)


def _risks(sample: Sample, warm_up_periods: float) -> dict[str, Any]:
    lines, rates = sample.lines, sample.profit_rates
    periods = np.array([len(rate) for rate in rates], dtype=float)
    # A warm-up is long enough to forget in, so stretches of that length are as good as independent.
    stretches = max(periods.sum() / max(warm_up_periods, 1), len(rates))
    losing = np.array([(rate < 0).sum() for rate in rates], dtype=float)
    served, wanted = lines["sold"] - lines["display_sold"], lines["demanded"] - lines["balked"]
    return {
        "fill_rate": share(served, wanted, stretches),
        "waste_share": share(lines["spoiled"] + lines["written_off"], lines["bought"], stretches),
        "losing_chance": share(losing, periods, stretches),
        "worst_profit_rate": tail_mean(rates),
    }
