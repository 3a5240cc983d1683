"""The random run: plans the replications, has an engine play them, and reports."""

from scenario import InputError, Scenario, arguments
from scenario.policies import StockPolicy
from scenario.records import Progress
from sim.duration import seconds_to_play, warn_if_long
from sim.engines import choose_engine, play_blocks, refuse_unsupported
from sim.layout import FEWEST_REPLICATIONS, REPLICATIONS, Layout, lay_out, whole_periods
from sim.precision import to_precision
from sim.results import RandomRun
from sim.shop.trace import Trace
from sim.summary import summarise
from sim.workload import LIMITS, MOST_PERIOD_PROFITS, check_period_profits, measure, playable

# A pilot is this many times shorter than a run of the default length.
PILOT = 8


def run_random(
    scenario: Scenario,
    policy: StockPolicy,
    *,
    cycles: int | None = None,
    horizon: float | None = None,
    precision: float | None = None,
    warm_up: float | None = None,
    seed: int = 0,
    workers: int = 1,
    engine: str = "auto",
    trace: bool = False,
    period_profits: bool = False,
    progress: Progress | None = None,
) -> RandomRun:
    """Plays a policy against random customers, and estimates what it earns in the long run.

    Give at most one of `cycles`, `horizon` and `precision`. With none, the length suits the engine.

    Args:
        scenario: The shop.
        policy: Any but a `Schedule`. Its levels or quantity are rounded.
        cycles: The review periods to count, over all replications.
        horizon: The time to count, over all replications.
        precision: The 95% interval's half-width to reach, as a share of the mean.
        warm_up: The least time that each replication plays uncounted; left out, it is chosen to suit the
            shop.
        seed: Runs with one seed and engine use common random numbers.
        workers: The threads or processes that share the replications. The result never depends on it.
        engine: "simpy", "compiled", or "auto" for the compiled one wherever it can play.
        trace: Keep a table of events, which only SimPy can.
        period_profits: Keep each period's profit.
        progress: Called with the replications done and their number in all.

    Returns:
        The long-run profit rate with its interval, and the mean units and money of a cycle.

    Raises:
        InputError: An argument is out of range, the engine does not support a key in force, or the run is too
            large.

    Examples:
        >>> from scenario import OrderUpTo, load
        >>> policy = OrderUpTo(level=189, period=3.72535)
        >>> run = run_random(load("freshness"), policy, cycles=100, engine="simpy")
        >>> abs(run.profit_rate.mean - 35.7703) < 4 * run.profit_rate.std_error
        True
    """
    lengths = {"cycles": cycles, "horizon": horizon, "precision": precision}
    if len(given := [name for name, value in lengths.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)}: found together; allowed: at most one of them")
    seed, workers = arguments.whole("seed", seed, 0), arguments.whole("workers", workers, 1)
    warm_up = None if warm_up is None else arguments.number("warm_up", warm_up, 0)
    policy = playable(scenario, policy)
    refuse_unsupported(engine, scenario, policy)
    work = measure(scenario, policy)
    chosen = choose_engine(engine, scenario, work.policy, trace=trace)
    work.check_cycle(chosen)
    layout = lay_out(work, chosen, seed, warm_up, period_profits)

    def play(periods: int, stage: int = 0) -> RandomRun:
        if warm_up is None:
            layout.check_lead_time(periods)
        return _play(layout, periods, stage, workers, Trace() if trace else None, progress)

    if precision is None:
        return play(_periods(layout, cycles, horizon))
    precision = arguments.number("precision", precision, 1e-9, 1)
    longest = max(int(LIMITS[chosen].for_precision / work.events), FEWEST_REPLICATIONS)
    longest = min(longest, MOST_PERIOD_PROFITS) if period_profits else longest
    pilot = max(layout.default_periods() // PILOT, REPLICATIONS)
    return to_precision(play, precision, pilot=pilot, longest=longest)


def _periods(layout: Layout, cycles: int | None, horizon: float | None) -> int:
    """At least two, which an interval needs."""
    if cycles is not None:
        arguments.number("cycles", arguments.whole("cycles", cycles, 2), 2)
        return int(cycles)
    if horizon is not None:
        return max(whole_periods(arguments.number("horizon", horizon), layout.work.period), 2)
    return layout.default_periods()


def _play(
    layout: Layout, periods: int, stage: int, workers: int, trace: Trace | None, progress: Progress | None
) -> RandomRun:
    if layout.keep_profits:
        check_period_profits(periods)
    blocks = layout.blocks(periods, stage)
    events = layout.work.events * sum(block.warm_up + block.periods for block in blocks)
    work, sharing = layout.work, 1 if trace else min(workers, len(blocks))
    warn_if_long(seconds_to_play(work.scenario, work.policy, layout.engine, events, sharing))
    tallies = play_blocks(
        blocks, layout.engine, events=events, workers=workers, trace=trace, progress=progress
    )
    return summarise(layout, blocks, tallies, trace)
