"""Whether the engines are right, at lengths that the tests cannot afford."""

from collections.abc import Iterator

from scipy import stats

import analytic
from benchmarks.engines import optimal_policy
from benchmarks.measure import Row
from scenario import CASES, OrderUpTo, Scenario, load
from sim import run_random
from tests.mixes import random_mix, random_schedule
from tests.sim.compiled.random_shops import disagreements, random_shop

CYCLES = 10_000_000
MIXES = 8
SHOPS = range(100, 220)
SIMPY_BLOCKS = 200
# The chance that a row is missed by an engine with no bias.
FALSE_ALARM = 1e-3
# The exact solver's own error, as a share of the cycle's units or money.
ROUNDING = 1e-9


def run() -> Iterator[Row]:
    for seed, name in enumerate(CASES):
        yield _against_exact(f"`{name}`", [(load(name), optimal_policy(load(name)), seed)])
    yield _against_exact(f"{MIXES} seeded mixes", [_mix(seed) for seed in range(MIXES)])
    apart = [seed for seed in SHOPS if disagreements(*random_shop(seed), seed, SIMPY_BLOCKS)]
    yield Row(
        f"Compiled engine, every line of {len(SHOPS)} seeded shops",
        "the SimPy engine",
        f"{len(apart)} differ" + (f" (seeds {apart})" if apart else ""),
        "none by 4.5 standard errors",
        not apart,
    )


def _mix(seed: int) -> tuple[Scenario, OrderUpTo, int]:
    scenario = random_mix(seed)
    plan = analytic.fluid_outcome(scenario, random_schedule(scenario, seed)).policy
    return scenario, OrderUpTo(level=round(plan.max_stock), period=plan.cycle_time), len(CASES) + seed


def _against_exact(what: str, trials: list[tuple[Scenario, OrderUpTo, int]]) -> Row:
    scores, profit_errors = [], []
    for scenario, policy, seed in trials:
        exact = analytic.expectation(scenario, policy)
        played = run_random(scenario, policy, cycles=CYCLES, seed=seed, engine="compiled", workers=2)
        profit_errors.append(played.money_std_error.profit / exact.money.revenue)
        # A line too rare to have been seen has no spread, so one unit in the whole run is allowed for.
        for side, unit in (("units", 1.0), ("money", exact.policy.price)):
            expected, means = getattr(exact, side).to_dict(), getattr(played, side).to_dict()
            errors = getattr(played, f"{side}_std_error").to_dict()
            floor = ROUNDING * max(expected.values()) + unit / CYCLES
            scores += [
                abs(means[line] - value) / max(errors[line], floor) for line, value in expected.items()
            ]
    limit = stats.t.isf(FALSE_ALARM / 2 / len(scores), played.replications - 1)
    return Row(
        f"Bias of the compiled engine in {CYCLES:,} cycles, {what}",
        "the exact solver",
        f"{max(scores):.1f} standard errors on the worst of {len(scores)} lines "
        f"(profit's is at most {max(profit_errors):.1e} of revenue)",
        f"under {limit:.1f}",
        bool(max(scores) < limit),
    )
