"""How many cycles a point of a study plays."""

import math

import sim
from experiments.common.designs.study import MOST_POINTS
from experiments.methods.validate import expectation
from experiments.methods.validate.checks import FALSE_ALARM
from scenario import Outcome, Scenario, StockPolicy
from sim import REPLICATIONS, choose_engine, measure

# Every point takes the share that it would have in the largest study, so no row depends on a grid's size.
POINT_FALSE_ALARM = FALSE_ALARM / MOST_POINTS
# By engine, the events that a point may spend on a verdict: a few seconds.
EVENTS = {"compiled": 4e8, "simpy": 2e6}
# The share of those that a pilot gets at most, and so does a run that no verdict hangs on.
SMALL_SHARE = 0.02
FEWEST_CYCLES, PILOT_CYCLES, MOST_CYCLES = 8, 1000, 2_000_000


def _affordable(scenario: Scenario, policy: StockPolicy, share: float = 1.0) -> int:
    events = share * EVENTS[choose_engine("auto", scenario, policy)]
    return max(math.floor(min(events / measure(scenario, policy).events, share * MOST_CYCLES)), FEWEST_CYCLES)


def short_run(scenario: Scenario, policy: StockPolicy) -> int:
    return max(_affordable(scenario, policy, SMALL_SHARE), min(_affordable(scenario, policy), REPLICATIONS))


def enough_cycles(scenario: Scenario, policy: StockPolicy, exact: Outcome, seed: int) -> int:
    """The cycles that a verdict needs. The pilot that tells is never judged, or its luck would carry over."""
    fewest = min(PILOT_CYCLES, short_run(scenario, policy))
    # Not a child seed: the rows of saved studies rest on this one.
    pilot = sim.run_random(scenario, policy, cycles=fewest, seed=seed + 1, period_profits=True)
    test = expectation.profit_test(scenario, expectation.Trial(exact, pilot), POINT_FALSE_ALARM)
    needed = test.cycles_to_detect(expectation.BIAS * expectation.yardstick(exact))
    return min(max(needed, fewest), _affordable(scenario, policy))
