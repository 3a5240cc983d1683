"""Value iteration on `de-moor` with longer lives and lead times, against MDPax if that is installed."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from typing import TypeVar

from analytic import BestTable, best_table
from benchmarks.measure import Row, best_times, duration
from scenario import ByAge, load
from sim import cores

Result = TypeVar("Result")

# Shelf life and lead time, for 11⁵ and 11⁶ states.
SMALL, LARGE = (4, 2), (5, 2)
MDPAX_TOLERANCE = 1e-3
"""Its default, which is far looser than ours."""


def solve(times: tuple[int, int], workers: int = 1) -> BestTable:
    shop = load("de-moor", dict(zip(("deterioration.shelf_life", "store.lead_time"), times, strict=True)))
    return best_table(shop, ByAge(period=1), workers)


def _mdpax(times: tuple[int, int]) -> tuple[float, float]:
    """Its optimum, and its seconds after the first round, in which it compiles. It takes every core."""
    from mdpax.problems.perishable_inventory.de_moor_single_product import DeMoorSingleProductPerishable
    from mdpax.solvers.relative_value_iteration import RelativeValueIteration

    problem = DeMoorSingleProductPerishable(max_useful_life=times[0], lead_time=times[1], issue_policy="fifo")
    solver = RelativeValueIteration(problem=problem, epsilon=MDPAX_TOLERANCE, verbose=0)
    solver.solve(max_iterations=1)
    start = time.perf_counter()
    return float(solver.solve().info.gain), time.perf_counter() - start


def _peak_bytes(times: tuple[int, int]) -> int:
    """Of the whole process, with Python and its libraries."""
    solve(times, cores())
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _alone(job: Callable[[tuple[int, int]], Result], times: tuple[int, int]) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh:
        return fresh.submit(job, times).result()


def run() -> Iterator[Row]:
    small, large = solve(SMALL), solve(LARGE)
    jobs = (
        partial(solve, SMALL, cores()),
        partial(solve, SMALL),
        partial(solve, LARGE),
        partial(solve, LARGE, 2),
    )
    ours, short, long, shared = best_times(*jobs, clock=time.perf_counter)
    what = f"Value iteration, {small.states:,} states"
    if find_spec("mdpax") is None:
        yield Row(what, "MDPax", "not measured: MDPax is absent (`pip install mdpax`)", "100× or more")
    else:
        optimum, theirs = _alone(_mdpax, SMALL)
        detail = f"{duration(ours)} against {duration(theirs)}"
        yield Row.at_least(what, f"MDPax, on the same {cores()} cores", theirs / ours, 100, detail)
        is_same = abs(optimum - small.high) <= MDPAX_TOLERANCE
        yield Row(
            "Its optimum", f"MDPax's {optimum:.6f}", f"{small.high:.6f}", "within MDPax's 0.001", is_same
        )
    what, peak = f"{large.states:,} states", _alone(_peak_bytes, LARGE)
    yield Row(f"{what}: memory", "", f"{peak / 1e6:.0f} MB", "under 500 MB", peak < 500e6)
    yield Row.at_least(f"{what}: two cores", "one", long / shared, 1.6, duration(shared))
    detail = f"{duration(long)}; {large.rounds} rounds against {small.rounds}"
    growth = long / short / (large.states / small.states)
    yield Row.at_most(f"{what}: time for each state", f"{small.states:,} states", growth, 1.5, detail)
