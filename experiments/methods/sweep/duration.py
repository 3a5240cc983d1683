"""How long a study takes, judged by a few of its points."""

import math
from collections.abc import Sequence
from functools import partial
from statistics import fmean

import sim
from experiments.common.designs.study import Study
from experiments.common.policies import exact_outcome, policy_of, stocked
from experiments.methods.sweep.point import FEWEST_CYCLES, Point, chosen_cycles, run_point
from scenario import Model, Scenario
from scenario.overrides import overridden

# Seconds that a point hardly exceeds, unless it is given a length or lacks the JIT.
SLOWEST_POINT = 5
# No engine takes long over so few, so none need be loaded to judge them.
FEW_EVENTS = 1e8
_TIMED_CYCLES = 2000
# One more point is sampled for so many, up to a limit.
POINTS_PER_SAMPLE, MOST_SAMPLES = 200, 5


def study_seconds(study: Study, wanted: Sequence[int], workers: int) -> float:
    """For the points that are still wanted; 0 where they are too few to take long."""
    per_worker = math.ceil(len(wanted) / workers)
    many = per_worker * SLOWEST_POINT > sim.LONG_SECONDS
    is_quick = isinstance(study.scenario, Model) and per_worker * (study.cycles or 0) < FEW_EVENTS / 1e3
    if not (many or (wanted and not is_quick and (study.cycles or not sim.jit_enabled()))):
        return 0.0
    seconds, keys = [], study.scenario.to_dict()
    # With a length, a point's time follows its size, which may differ vastly within a small study.
    count = MOST_SAMPLES if study.cycles else min(len(wanted) // POINTS_PER_SAMPLE + 1, MOST_SAMPLES)
    # Steps of the golden ratio keep in step with no row of a grid.
    for index in {int((0.5 + 0.618034 * step) % 1 * len(wanted)) for step in range(count)}:
        point = Point(keys, study.changes(wanted[index]), study.seed, study.cycles)
        if isinstance(study.scenario, Model):
            seconds.append(_model_seconds(point))
            continue
        solving = sim.seconds_of(partial(run_point, point._replace(cycles=FEWEST_CYCLES))) if many else 0
        seconds.append(solving + _playing_seconds(point, 0 if many else FEW_EVENTS / per_worker))
    return per_worker * fmean(seconds)


def _model_seconds(point: Point) -> float:
    """A given length is timed in part, and scaled up."""
    if not point.cycles or point.cycles <= _TIMED_CYCLES:
        return _once(point)
    least, more = (_once(point._replace(cycles=cycles)) for cycles in (FEWEST_CYCLES, _TIMED_CYCLES))
    return least + max(more - least, 0) * point.cycles / _TIMED_CYCLES


def _once(point: Point) -> float:
    return sim.seconds_of(partial(run_point, point))


def _playing_seconds(point: Point, negligible: float) -> float:
    try:
        scenario = Scenario(**overridden(point.keys, point.changes | {"claim": None}))
        policy = sim.playable(scenario, stocked(scenario, policy_of(scenario)))
        work = sim.measure(scenario, policy)
        if point.cycles and point.cycles * work.events < negligible:
            return 0.0
        engine = sim.choose_engine("auto", scenario, policy)
        cycles = point.cycles or chosen_cycles(scenario, policy, exact_outcome(scenario, policy), point.seed)
        periods = cycles + sim.REPLICATIONS * sim.settling_time(scenario, policy, engine) / work.period
        work.check_run(engine, periods, sim.REPLICATIONS)
        return sim.seconds_to_play(scenario, policy, engine, periods * work.events)
    except Exception:  # As in `run_point`, one point's trouble must not stop the rest.
        return 0.0
