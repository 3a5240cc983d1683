"""Checking a solver's answer and a claim against the simulator."""

from experiments.io.files import Folder, check_folder
from experiments.methods.validate.duration import validation_seconds
from experiments.methods.validate.expectation import BIAS
from experiments.methods.validate.results import Validation
from experiments.methods.validate.run import run_validate
from experiments.reports.validate.report import ValidateReport
from scenario import CASES, Progress, Scenario, Source, arguments, load
from sim import cores, warn_if_long


def validate(
    *scenarios: Source,
    seed: int = 0,
    workers: int | None = None,
    cycles: int | None = None,
    bias: float = BIAS,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Checks the solver's answer, and any `[claim]`, against the simulator.

    Args:
        *scenarios: Each a `Scenario`, a `Model`, a file of either or a case's name. Left out, the five cases.
        seed: The same seed gives the same result.
        workers: Cores to use; all by default. It never changes a result.
        cycles: The length of each random run. Left out, each is as long as `bias` needs.
        bias: The share of profit that the random runs must be able to detect, to confirm.
        out: A folder for `report.html`, `result.json` and `validation.json`.
        progress: Called with the work done and the work in all.

    Returns:
        The worst `verdict` ("confirmed", "refuted" or "inconclusive"), and in `results` each scenario's
        own with its checks.
    """
    loaded = [load(source) for source in scenarios or CASES]
    seed, bias = arguments.whole("seed", seed, 0), arguments.number("bias", bias, 1e-6, 1)
    cycles = None if cycles is None else arguments.whole("cycles", cycles, 2)
    check_folder(out)
    if cycles:
        shops = (each for each in loaded if isinstance(each, Scenario))  # A model's run gives its own notice.
        warn_if_long(sum(validation_seconds(shop, cycles, cores(workers)) for shop in shops))
    return ValidateReport(run_validate(loaded, seed, cores(workers), cycles, bias, progress)).save(out)
