"""Which parameters move the optimum."""

from collections.abc import Iterable

from experiments.io.files import Folder, check_folder
from experiments.methods.sensitivity.results import Sensitivity
from experiments.methods.sensitivity.run import run_sensitivity
from experiments.reports.sensitivity.report import SensitivityReport
from scenario import Progress, Source, arguments, load
from sim import cores


def sensitivity(
    scenario: Source,
    *,
    keys: Iterable[str] | None = None,
    spread: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """Which parameters move the fluid optimum's profit and decisions: a tornado and Sobol indices.

    Args:
        scenario: A `Scenario`, a `Model`, a file of either or a built-in case's name.
        keys: Dotted keys, or tables of keys, to move. Left out, all that are switched on.
        spread: How far each key moves either way, as a share. Left out, 20%, or less if a pilot finds
            points without an optimum that far out.
        samples: Sobol base samples, a power of 2; 0 gives the tornado alone. Left out, 256, or 64 for a
            model or with a free spend.
        seed: The same seed gives the same result.
        workers: Cores to use; all by default. It never changes a result.
        out: A folder for `report.html`, `result.json` and `results.csv`.
        progress: Called with the work done and the work in all.

    Returns:
        For profit and each decision, in `outputs`, every key's swing, elasticity and Sobol indices.

    Examples:
        >>> result = sensitivity("freshness", keys=["costs"], samples=0)
        >>> result.outputs["profit_rate"].effects[0].key
        'costs.unit'
    """
    given, seed, workers = (
        load(scenario),
        arguments.whole("seed", seed, 0),
        cores(workers),
    )
    check_folder(out)
    return SensitivityReport(run_sensitivity(given, keys, spread, samples, seed, workers, progress)).save(out)
