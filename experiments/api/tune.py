"""The best policy under random customers."""

from experiments.io.files import Folder, check_folder
from experiments.methods.tune.results import Tuning
from experiments.methods.tune.run import run_tune
from experiments.methods.tune.search import EngineChoice
from experiments.methods.tune.space import Kind
from experiments.reports.tune.report import TuneReport
from scenario import Progress, Source, load_scenario
from sim import cores


def tune(
    scenario: Source,
    *,
    kind: Kind | None = None,
    effort: float = 1.0,
    engine: EngineChoice = "auto",
    seed: int = 0,
    workers: int | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Finds the policy that earns the most from random customers, within `[schedule]`.

    Args:
        scenario: A `Scenario`, a scenario file or the name of a built-in case.
        kind: Of the policy. Left out, that of `[policy]`, or else "order_up_to". "by_age" is
            the best of all policies, in a shop that carries stock.
        effort: Scales the length of every run.
        engine: "auto" takes the compiled engine where it applies.
        seed: The same seed gives the same result.
        workers: Cores to use; all by default. It never changes a result.
        out: A folder for `report.html`, `result.json` and `tuned.toml`, the scenario with the best policy
            in it. Where the best of all policies is known, `policy.csv` has its order for every state.
        progress: Called with the work done and the work in all.

    Returns:
        The best `policy` with its `profit_rate`, beside the `formula`'s and the scenario's `own`. Where
        stock is carried and the answer is exact, also the `optimum` and the best of other `kinds`.

    Examples:
        >>> best = tune("periodic", effort=0.01)
        >>> best.policy.period
        30.0
        >>> best.formula.profit_rate.mean < best.profit_rate.mean < best.promised_profit_rate
        True
    """
    given, workers = load_scenario(scenario, "tune"), cores(workers)
    check_folder(out)
    return TuneReport(run_tune(given, kind, effort, engine, seed, workers, progress)).save(out)
