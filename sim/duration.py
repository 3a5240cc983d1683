"""How long work will take on this machine, and the warning that it is long. No result depends on it."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from multiprocessing import parent_process
from time import perf_counter

from scenario import InputError, Scenario, UserPolicy
from scenario.policies import StockPolicy
from sim.engines import jit_enabled, play_blocks
from sim.layout import REPLICATIONS, lay_out
from sim.workers import cores
from sim.workload import Engine, Workload, prepare

LONG_SECONDS = 600.0
# A first guess at the seconds that an event takes.
USUAL_PACE: dict[Engine, float] = {"compiled": 1e-8, "simpy": 3e-6}
INTERPRETED_PACE = 3e-5
# Work that is guessed to take this many seconds has its pace timed, on a sample of at most this share of it
# and about this many seconds.
WORTH_TIMING, SAMPLE_SHARE, SAMPLE_SECONDS = 2.0, 0.002, 0.1
_UNITS = {"years": 365.25 * 86400, "days": 86400, "hours": 3600, "minutes": 60}


class LongRunWarning(UserWarning):
    """The work that is about to start will take over ten minutes."""


def warn_if_long(seconds: float) -> None:
    """A worker keeps quiet, since its parent has spoken for the whole."""
    if seconds > LONG_SECONDS and parent_process() is None:
        unit = next((unit for unit, size in _UNITS.items() if seconds >= 2 * size), "minutes")
        count = float(f"{seconds / _UNITS[unit]:.2g}")
        warnings.warn(f"this run will take about {count:,g} {unit}", LongRunWarning, stacklevel=2)


def seconds_of(job: Callable[[], object]) -> float:
    """The quicker of two tries, since the first may have to load or compile."""
    times = []
    for _ in range(2):
        start = perf_counter()
        job()
        times.append(perf_counter() - start)
    return min(times)


def seconds_to_play(
    scenario: Scenario, policy: StockPolicy, engine: Engine, events: float, workers: int = 1
) -> float:
    """About how long so many events take, in runs that these workers share."""
    pace = USUAL_PACE[engine]
    if engine == "compiled" and not jit_enabled():
        pace, workers = INTERPRETED_PACE, 1
    if events * pace < WORTH_TIMING:
        return events * pace / workers
    work = prepare(scenario, policy)
    # A user's policy may remember its calls, and one period may be too much for a sample.
    if not isinstance(policy, UserPolicy) and max(work.events, work.stock) * pace <= SAMPLE_SECONDS:
        pace = _timed_pace(work, engine, min(SAMPLE_SHARE * events, SAMPLE_SECONDS / pace)) or pace
    return events * pace / min(cores(workers), REPLICATIONS)


def _timed_pace(work: Workload, engine: Engine, events: float) -> float | None:
    periods = max(round(events / work.events), 1)
    try:
        (block,) = lay_out(work, engine, 0, 0, False).blocks(1)
        sample = [replace(block, warm_up=0, periods=periods, most_events=block.most_events + int(events))]
        seconds = seconds_of(lambda: play_blocks(sample, engine, events=0, workers=1, trace=None))
    except InputError:  # The run itself will say what is wrong.
        return None
    return seconds / (periods * work.events)
