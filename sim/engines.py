"""Chooses an engine, and shares a run's blocks among workers."""

import os
import sys
from collections.abc import Sequence
from functools import partial
from threading import Event

from scenario import InputError, OrderUpTo, Scenario, UserPolicy
from scenario.errors import offer, shown
from scenario.policies import StockPolicy
from scenario.records import Progress
from sim.block import Block, Tally
from sim.shop.customers import random_customers
from sim.shop.lifetimes import Lifetimes
from sim.shop.store import SUPPORT, Store
from sim.shop.trace import Trace
from sim.workers import WorkerPool
from sim.workload import Engine

ENGINES = ("auto", "simpy", "compiled")
# Fewer events than this are done before more workers would have started.
WORTH_SHARING = 2e6


def refuse_unsupported(engine: str, scenario: Scenario, policy: StockPolicy) -> None:
    """Raises `InputError` if the engine lacks a key in force; for "auto", if both engines do."""
    if engine not in ENGINES:
        raise InputError(f"engine: found {shown(engine)}; {offer(str(engine), ENGINES)}")
    if engine == "simpy":
        SUPPORT.require(scenario, policy)
    elif keys := SUPPORT.lacks(scenario, policy):
        from sim import compiled

        if more := compiled.SUPPORT.lacks(scenario, policy):
            raise InputError(
                f"{', '.join(dict.fromkeys(keys + more))}: neither {SUPPORT.name} nor "
                f"{compiled.SUPPORT.name} supports this"
            )


def choose_engine(engine: str, scenario: Scenario, policy: StockPolicy, *, trace: bool = False) -> Engine:
    """The engine to play on. "auto" is the compiled one wherever that can play at speed, else SimPy."""
    refuse_unsupported(engine, scenario, policy)
    if engine == "simpy":
        return "simpy"
    obstacle = _obstacle(scenario, policy, trace)
    if obstacle and engine == "compiled":
        raise InputError(f'engine: found "compiled", but {obstacle}; allowed here: auto, simpy')
    return "simpy" if obstacle or (engine == "auto" and not jit_enabled()) else "compiled"


def jit_enabled() -> bool:
    """False under NUMBA_DISABLE_JIT. The kernels then run as plain Python, far slower than SimPy."""
    if "numba" not in sys.modules and "NUMBA_DISABLE_JIT" not in os.environ:
        return True  # Not worth the import.
    from sim import compiled

    return compiled.JIT


def _obstacle(scenario: Scenario, policy: StockPolicy, trace: bool) -> str | None:
    if trace:
        return "it keeps no trace"
    if isinstance(policy, UserPolicy):
        return "it cannot call a policy written in Python"
    from sim import compiled

    return compiled.obstacle(scenario, policy)


def play_blocks(
    blocks: Sequence[Block],
    engine: Engine,
    *,
    events: float,
    workers: int,
    trace: Trace | None,
    progress: Progress | None = None,
) -> list[Tally]:
    """The blocks' tallies, in order."""
    workers = 1 if trace or events < WORTH_SHARING else workers
    if engine == "compiled":
        return _play_compiled(blocks, workers, progress)
    play = partial(_play_in_store, lifetimes=lifetimes_for(blocks), trace=trace)
    return WorkerPool(workers, progress).map(play, blocks)


def _play_compiled(blocks: Sequence[Block], workers: int, progress: Progress | None) -> list[Tally]:
    from sim import compiled

    stop, pool = Event(), WorkerPool(workers if compiled.JIT else 1, progress, threads=True)
    try:
        return pool.map(partial(compiled.play, stop=stop), blocks)
    finally:
        # After Ctrl-C or an error, the other threads would play their blocks to the end.
        stop.set()


def lifetimes_for(blocks: Sequence[Block]) -> Lifetimes:
    """One table for all the blocks, out to the greatest age that a unit can reach in any."""
    first, oldest = blocks[0], max(block.edge(block.periods) for block in blocks)
    policy, store = first.policy, first.scenario.store
    every_period = isinstance(policy, OrderUpTo)
    if every_period and store.leftovers == "discard" and isinstance(store.lead_time, int | float):
        oldest = first.period
    return Lifetimes(first.scenario, policy, first.period, oldest)


def _play_in_store(block: Block, lifetimes: Lifetimes, trace: Trace | None) -> Tally:
    return Store(block, lifetimes, trace).play(random_customers, growing=block.scenario.demand.growth != 0)
