"""Comparing policies on common random numbers: each one meets the same customers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from numpy.typing import NDArray

from scenario import Scenario
from scenario.facts import demand_rate
from scenario.laws.base import Array
from scenario.per_period import GammaPerPeriod
from scenario.policies import StockPolicy
from sim.block import Block, Tally
from sim.engines import choose_engine, play_blocks
from sim.layout import REPLICATIONS, Layout, lay_out, whole_periods
from sim.recorded import Books, books_until
from sim.results import Estimate, RandomRun
from sim.risk import risks
from sim.summary import Totals, summarise
from sim.workload import LIMITS, Engine, prepare

FEWEST_CYCLES = 16
# A rival may be this many times more work than the policy that it is compared with.
SLACK = 3


@dataclass(frozen=True)
class PairedRuns:
    """One engine, seed, warm-up and horizon for every policy played, which gives common random numbers.

    `paired_difference` of two such runs has a far narrower interval than either run's own.
    """

    scenario: Scenario
    engine: Engine
    seed: int
    horizon: float
    """The time that is counted, after `warm_up`."""
    warm_up: float
    workers: int = 1
    replications: int = REPLICATIONS
    """At most the default. Each has its own warm-up, and on SimPy those can be most of the work."""
    fewest_periods: int = 2

    @classmethod
    def sized_for(
        cls, scenario: Scenario, policy: StockPolicy, events: float, engine: Engine, seed: int, workers: int
    ) -> Self:
        """Runs in which this policy settles, and then plays about so many events."""
        work, warm_up = prepare(scenario, policy), settling_time(scenario, policy, engine)
        horizon = max(events / work.events, FEWEST_CYCLES) * work.period
        if horizon >= REPLICATIONS * work.period:
            # Every replication pays for a warm-up, so a window of an eighth of that comes almost free.
            horizon = max(horizon, REPLICATIONS * warm_up / 8)
        return cls(scenario, engine, seed, horizon, warm_up, workers)

    def suited_to(self, policy: StockPolicy, model: StockPolicy) -> Self:
        """These runs, unless the policy needs longer to settle, or is far more work than `model`."""
        engine = choose_engine("auto", self.scenario, policy) if self.engine == "compiled" else "simpy"
        events = SLACK * self.events(model) * LIMITS[engine].by_default / LIMITS[self.engine].by_default
        own = self.sized_for(self.scenario, policy, events, engine, self.seed, self.workers)
        # A warm-up is generous, and a shared one keeps the customers the same.
        warm_up = own.warm_up if own.warm_up > 2 * self.warm_up else self.warm_up
        return replace(own, horizon=min(own.horizon, self.horizon), warm_up=warm_up)

    def events(self, policy: StockPolicy) -> float:
        """About how much work a run is, warm-up included."""
        return self._events(self._layout(policy))

    def play(self, policy: StockPolicy) -> RandomRun:
        """The policy's run against random customers."""
        layout = self._layout(policy)
        return summarise(layout, *self._play(layout), None)

    def play_with_risks(self, policy: StockPolicy) -> tuple[RandomRun, dict[str, Estimate | None]]:
        """The same run, with the measures that need each period's own profit."""
        layout = self._layout(policy, keep_profits=True)
        blocks, tallies = self._play(layout)
        rates = [tally.profits / layout.work.period for tally in tallies if tally.profits is not None]
        run = replace(summarise(layout, blocks, tallies, None), period_profits=None)
        return run, risks(Totals(blocks, tallies, None).lines, rates, layout.warm_up)

    def replay(
        self, policy: StockPolicy, times: Array, units: NDArray, cuts: Sequence[float] = ()
    ) -> list[Books]:
        """The books for given customers: as the warm-up ends, at each of `cuts`, and at the horizon's end."""
        ends = (self.warm_up, *cuts, self.warm_up + self.horizon)
        return [books_until(self.scenario, policy, times, units, end, self.seed) for end in ends]

    def control_variate(self, run: RandomRun) -> float:
        """The part of a run's profit rate that is plainly chance, and whose long-run mean is 0.

        Another price or period meets the same customers only in part, and a window may close just before or
        after an order. Taking both out makes such policies far easier to rank.
        """
        scenario, units, money, per_time = self.scenario, run.units, run.money, run.cycles / run.horizon
        margin = (money.revenue - money.purchase) / units.demanded if units.demanded else 0.0
        stock_gained = units.bought - units.sold - units.backlogged - units.spoiled - units.written_off
        backlog_gained = (
            units.demanded - units.sold + units.display_sold - units.balked - units.backlogged - units.lost
        )
        drift = -(scenario.costs.unit * stock_gained + margin * backlog_gained) * per_time
        # Growth makes the mean demand depend on the policy, and rounding moves it off the rate.
        if scenario.demand.growth or isinstance(scenario.demand.per_period, GammaPerPeriod):
            return drift
        return drift + margin * (units.demanded * per_time - demand_rate(scenario, run.policy))

    def _layout(self, policy: StockPolicy, *, keep_profits: bool = False) -> Layout:
        return lay_out(prepare(self.scenario, policy), self.engine, self.seed, self.warm_up, keep_profits)

    def _events(self, layout: Layout) -> float:
        periods = max(self.horizon / layout.work.period, self.fewest_periods)
        return layout.work.events * (periods + min(periods, self.replications) * layout.mean_warm_up)

    def _play(self, layout: Layout) -> tuple[list[Block], list[Tally]]:
        work, count = layout.work, self.replications
        work.check_cycle(choose_engine(self.engine, self.scenario, work.policy))
        periods = max(whole_periods(self.horizon, work.period), self.fewest_periods)
        blocks = layout.blocks(periods * REPLICATIONS // count)[:count]
        events = self._events(layout)
        return blocks, play_blocks(blocks, self.engine, events=events, workers=self.workers, trace=None)


def settling_time(scenario: Scenario, policy: StockPolicy, engine: Engine) -> float:
    """The warm-up that a run would choose for itself."""
    work = prepare(scenario, policy)
    return lay_out(work, engine, 0, None, False).warm_up * work.period
