"""What happens when a policy is played out: as a smooth flow, by random customers, or by recorded ones.

`__all__` is public. The other names here are all that `experiments` may use, and can change.
"""

from typing import TYPE_CHECKING

import lazy_loader

from _perishlab_imports import refuse_shadowing

refuse_shadowing("scenario")

from sim.balance import BalanceError as BalanceError
from sim.duration import LONG_SECONDS as LONG_SECONDS
from sim.duration import LongRunWarning as LongRunWarning
from sim.duration import seconds_of as seconds_of
from sim.duration import seconds_to_play as seconds_to_play
from sim.duration import warn_if_long as warn_if_long
from sim.engines import choose_engine as choose_engine
from sim.engines import jit_enabled as jit_enabled
from sim.equations.summary import ModelRun
from sim.fluid import run_fluid
from sim.intervals import RISK as RISK
from sim.intervals import critical_value as critical_value
from sim.intervals import exactly as exactly
from sim.intervals import paired_difference
from sim.intervals import ratio as ratio
from sim.layout import REPLICATIONS as REPLICATIONS
from sim.paired import PairedRuns as PairedRuns
from sim.paired import settling_time as settling_time
from sim.recorded import Books as Books
from sim.recorded import play_recorded
from sim.results import Estimate, RandomRun, RecordedRun
from sim.results import fill_rate as fill_rate
from sim.results import waste_share as waste_share
from sim.runner import run_random
from sim.summary import UNSETTLED_NOTE as UNSETTLED_NOTE
from sim.workers import WorkerPool as WorkerPool
from sim.workers import as_finished as as_finished
from sim.workers import cores as cores
from sim.workload import EVENTS_PER_REVIEW as EVENTS_PER_REVIEW
from sim.workload import MOST_CYCLES as MOST_CYCLES
from sim.workload import Engine as Engine
from sim.workload import measure as measure
from sim.workload import playable as playable
from sim.workload import refuse_amelioration as refuse_amelioration

# Only a model needs these, so they are loaded on first use.
if TYPE_CHECKING:
    from sim.equations.fluid import run_model_fluid as run_model_fluid
    from sim.equations.runner import model_events as model_events
    from sim.equations.runner import model_paths as model_paths
    from sim.equations.runner import run_model_random as run_model_random
else:
    _OF_MODELS = {
        "equations.fluid": ["run_model_fluid"],
        "equations.runner": ["model_events", "model_paths", "run_model_random"],
    }
    __getattr__ = lazy_loader.attach(__name__, submod_attrs=_OF_MODELS)[0]

__all__ = [
    "Estimate",
    "ModelRun",
    "RandomRun",
    "RecordedRun",
    "paired_difference",
    "play_recorded",
    "run_fluid",
    "run_random",
]
