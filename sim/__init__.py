"""What happens when a policy is played out: as a smooth flow, by random customers, or by recorded ones."""

from sim.fluid import run_fluid
from sim.intervals import paired_difference
from sim.recorded import play_recorded
from sim.results import Estimate, RandomRun, RecordedRun
from sim.runner import run_random

__all__ = [
    "Estimate",
    "RandomRun",
    "RecordedRun",
    "paired_difference",
    "play_recorded",
    "run_fluid",
    "run_random",
]
