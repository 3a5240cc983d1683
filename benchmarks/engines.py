"""The speed of the two engines. Each is timed through `run_random`, with its planning and its checks."""

import statistics
import time
from collections.abc import Iterator
from functools import partial

import numba
import numpy as np

import analytic
from benchmarks import textbook
from benchmarks.measure import Job, Row, best_times, duration, peak_bytes
from experiments.common.policies import order_up_to
from scenario import CASES, MinMax, OrderUpTo, ReorderPoint, Scenario, load
from scenario.laws.base import Array
from scenario.policies import StockPolicy
from sim import run_random
from sim.block import Block
from sim.compiled.draws import exponential, fill_exponentials, uniform, word
from sim.compiled.engine import run_kernel
from sim.workload import playable

CYCLES = 100_000
# Each case is timed over as many cycles as deliver this many units.
UNITS = 20_000_000
# Ten times the work may take this many times as long, and this much more memory.
ABOUT_TEN = 11
ABOUT_THE_SAME = 1.1


def run() -> Iterator[Row]:
    yield from against_the_textbook()
    yield from against_the_draws()
    yield from scaling()
    yield from the_shop()


def optimal_policy(scenario: Scenario) -> OrderUpTo:
    return playable(scenario, order_up_to(analytic.solve(scenario).policy))


def _job(
    scenario: Scenario, policy: StockPolicy, cycles: int, engine: str = "compiled", **options: int
) -> Job:
    return partial(run_random, scenario, policy, cycles=cycles, engine=engine, **options)


def against_the_textbook() -> Iterator[Row]:
    case, policy, few = textbook.CASE, textbook.POLICY, 500
    rates, exact = textbook.profit_rates(5000), analytic.expectation(case, policy).profit_rate
    mean, error = statistics.fmean(rates), statistics.stdev(rates) / len(rates) ** 0.5
    yield Row(
        "Profit rate of the textbook SimPy model, `freshness`",
        f"the exact solver's {exact:.2f}",
        f"{mean:.2f} ± {error:.2f}",
        "within 4 standard errors",
        abs(mean - exact) <= 4 * error,
    )
    jobs = partial(textbook.profit_rates, few), _job(case, policy, few, "simpy"), _job(case, policy, CYCLES)
    plain, ours, compiled = np.divide(best_times(*jobs), (few, few, CYCLES))
    against = f"the textbook model, {duration(plain)} a cycle"
    yield Row.at_least("Compiled engine, `freshness`", against, plain / compiled, 300, duration(compiled))
    yield Row.at_least("SimPy engine, `freshness`", against, plain / ours, 2, duration(ours))


@numba.njit
def _only_draw(exponentials: int, uniforms: int) -> float:
    total = 0.0
    for index in range(exponentials):
        total += exponential(word(np.uint64(1), index))
    for index in range(uniforms):
        total += uniform(word(np.uint64(2), index))
    return total


@numba.njit
def _only_draw_in_bulk(exponentials: int, uniforms: int, values: Array) -> None:
    for handful in range(exponentials // len(values)):
        fill_exponentials(values, word(np.uint64(1), handful), 1.0)
    for handful in range(uniforms // len(values)):
        for index in range(len(values)):
            values[index] = uniform(word(np.uint64(handful), index))


def against_the_draws() -> Iterator[Row]:
    """The kernel counts its own draws of each kind; the loop makes as many, with the same generator.

    The target is for the plain loop. One that fills arrays, several numbers an instruction, is the floor.
    """
    for name in CASES:
        case = load(name)
        policy = optimal_policy(case)
        cycles = int(UNITS / policy.level)
        block = Block(case, policy, np.random.SeedSequence(0), policy.period, 0, cycles, 10**12)
        draws = run_kernel(block)[0][["exponentials", "uniforms"]].item()
        loops = partial(_only_draw, *draws), partial(_only_draw_in_bulk, *draws, np.empty(512))
        engine, plain, bulk = best_times(_job(case, policy, cycles), *loops)
        against = f"a loop that only draws its {sum(draws) / cycles:.0f} numbers a cycle"
        detail = f"{duration(engine / cycles)}; {engine / bulk:.2g}× a vectorised loop"
        yield Row.at_most(f"Compiled engine, `{name}`", against, engine / plain, 3, detail)


def scaling() -> Iterator[Row]:
    case, policy = textbook.CASE, textbook.POLICY
    short, long = _job(case, policy, CYCLES), _job(case, policy, 10 * CYCLES)
    one, two = best_times(
        long, _job(case, policy, 10 * CYCLES, workers=2), repeats=3, clock=time.perf_counter
    )
    yield Row.at_least("Compiled engine, two workers", "one", one / two, 1.7)
    larger = case.replace({"demand.rate": 10 * case.demand.rate, "costs.order": 10 * case.costs.order})
    times = best_times(short, long, _job(larger, optimal_policy(larger), CYCLES), repeats=3)
    against = f"{CYCLES:,} cycles of `freshness`"
    yield Row.at_most("Ten times the cycles: time", against, times[1] / times[0], ABOUT_TEN)
    memory = peak_bytes(long)
    detail = f"{memory / 1000:.0f} kB"
    yield Row.at_most(
        "Ten times the cycles: memory", against, memory / peak_bytes(short), ABOUT_THE_SAME, detail
    )
    yield Row.at_most("Ten times the market: time", against, times[2] / times[0], ABOUT_TEN)


def _shops() -> Iterator[tuple[str, Scenario, StockPolicy, int]]:
    """Each with the periods that SimPy plays in about half a second."""
    keep = {"lead_time": 1, "leftovers": "keep"}
    two_days = Scenario(
        price=1,
        costs={"order": 0, "unit": 0.5},
        demand={"rate": 5},
        deterioration={"shelf_life": 2},
        shortage={"share": 0},
        store=keep,
    )
    yield "a shelf life of two days, order up to", two_days, OrderUpTo(level=13, period=1), 20_000
    costs = {"order": 100, "unit": 0, "holding": 20, "backlog": 150}
    durable = Scenario(price=0, costs=costs, demand={"rate": 1.5}, store=keep | {"lead_time": 2})
    yield "durable goods, reorder point", durable, ReorderPoint(point=3, quantity=5), 20_000
    fresh = textbook.CASE.replace({"store": keep})
    yield "`freshness` with a lead time and carried stock", fresh, OrderUpTo(level=230, period=3), 1000
    bakery = fresh.replace(
        {
            "store.lead_time": {"kind": "gamma", "mean": 1, "cv": 0.3},
            "store.issue": "lifo",
            "deterioration.shelf_life": 4,
            "demand.basket": {"kind": "geometric", "mean": 1.5},
            "demand.variation": {"cv": 0.3},
            "demand.calendar": {
                "weekdays": [4, 4, 4, 5, 6, 8, 3],
                "hours": [0] * 8 + [2] * 5 + [1] * 5 + [0] * 6,
            },
        }
    )
    yield (
        "baskets, a calendar and late deliveries, min-max",
        bakery,
        MinMax(point=90, level=180, period=1),
        4000,
    )


def the_shop() -> Iterator[Row]:
    """Without a warm-up, which would weigh more on SimPy's shorter run."""
    for name, scenario, policy, periods in _shops():
        lengths = {"simpy": periods, "compiled": 100 * periods}
        jobs = [_job(scenario, policy, length, engine, warm_up=0) for engine, length in lengths.items()]
        slow, fast = np.divide(best_times(*jobs, repeats=3), [job().cycles for job in jobs])
        against = f"the SimPy engine, {duration(slow)} a period"
        yield Row.at_least(f"Compiled shop: {name}", against, slow / fast, 100, duration(fast))
