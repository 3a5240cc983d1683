"""What a fixed policy loses when its assumptions fail."""

from collections.abc import Callable, Iterable

from experiments.io.files import Folder, check_folder
from experiments.methods.stress.model import stress_model
from experiments.methods.stress.results import Stress
from experiments.methods.stress.run import run_stress
from experiments.reports.stress.report import StressReport
from scenario import Model, Progress, Source, arguments, load
from sim import cores


def stress(
    scenario: Source,
    *,
    worlds: Iterable[str] | None = None,
    spread: float = 0.5,
    steps: int = 2,
    tolerance: float = 0.05,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Stress:
    """What the scenario's policy, or else the fluid optimum, loses when the scenario is perturbed.

    For a model file, what fixed decisions lose under smooth flows when a parameter is misjudged.

    Args:
        scenario: A `Scenario`, a `Model`, a file of either or a built-in case's name.
        worlds: The perturbations to try: keys, tables of keys, or kinds such as "late_deliveries". Left
            out, all that suit the scenario.
        spread: The largest mistake in a key, as a share of its value.
        steps: Perturbations on each side of a key's value.
        tolerance: Where a key's margin ends, as a share of the profit, or of the part of it that the
            decisions move if that is less.
        effort: Scales the length of every simulation.
        seed: The same seed gives the same result.
        workers: Cores to use; all by default. It never changes a result.
        out: A folder for `report.html`, `result.json`, `results.csv` and `margins.csv`.
        progress: Called with the work done and the work in all.

    Returns:
        Each perturbation's loss and regret in `worlds`, the `threats` in order, each key's `margins`, and
        the `robust` policy with the least worst-case regret.

    Examples:
        >>> stress("freshness", worlds=["short_deliveries"], effort=0.05).threats[0].loss.low > 0
        True
    """
    given, seed, workers = load(scenario), arguments.whole("seed", seed, 0), cores(workers)
    spread = arguments.number("spread", spread, 0.01, 0.99)
    tolerance = arguments.number("tolerance", tolerance, 1e-3, 10)
    steps = int(arguments.number("steps", arguments.whole("steps", steps, 1), 1, 10))
    effort = arguments.number("effort", effort, 0.01, 1000)
    check_folder(out)
    run: Callable[..., Stress] = stress_model if isinstance(given, Model) else run_stress
    result = run(given, worlds, spread, steps, tolerance, effort, seed, workers, progress)
    return StressReport(result).save(out)
