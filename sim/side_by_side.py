"""What a caller needs, beyond `run_random`, to size runs that are compared and to look inside them."""

from dataclasses import dataclass

from scenario.laws.base import Array
from sim.engines import play_blocks
from sim.layout import REPLICATIONS, lay_out, whole_periods
from sim.results import RandomRun
from sim.summary import Totals, summarise
from sim.workload import Engine, Workload


def settling_time(work: Workload, engine: Engine) -> float:
    """The warm-up that a run would choose for itself."""
    return lay_out(work, engine, 0, None, False).warm_up * work.period


def run_events(work: Workload, engine: Engine, horizon: float, warm_up: float) -> float:
    """About how much work `run_random` is with this horizon and warm-up."""
    periods = max(horizon / work.period, 2)
    uncounted = lay_out(work, engine, 0, warm_up, False).mean_warm_up
    return work.events * (periods + min(periods, REPLICATIONS) * uncounted)


@dataclass(frozen=True)
class Sample:
    """A run, with an entry for each replication in the other fields."""

    run: RandomRun
    lines: dict[str, Array]
    """The totals of each line of units and money."""
    profit_rates: list[Array]
    """Of each period; empty unless profits were kept."""


class Replications:
    """A run of `count` replications, at most `REPLICATIONS`, whose cost is known before it is played."""

    def __init__(
        self,
        work: Workload,
        engine: Engine,
        *,
        count: int,
        horizon: float,
        warm_up: float,
        seed: int,
        keep_profits: bool,
    ) -> None:
        work.check_cycle(engine)
        self._layout, self._count = lay_out(work, engine, seed, warm_up, keep_profits), count
        self._periods = max(whole_periods(horizon, work.period), count)
        self.warm_up_periods = self._layout.warm_up
        self.events = work.events * (self._periods + count * self._layout.mean_warm_up)

    def play(self) -> Sample:
        layout = self._layout
        blocks = layout.blocks(self._periods * REPLICATIONS // self._count)[: self._count]
        tallies = list(play_blocks(blocks, layout.engine, events=self.events, workers=1, trace=None))
        return Sample(
            summarise(layout, blocks, tallies, None),
            Totals(blocks, tallies, None).lines,
            [tally.profits / layout.work.period for tally in tallies if tally.profits is not None],
        )
