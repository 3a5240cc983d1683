"""Scoring policies on a sales record."""

from experiments.io.files import Folder, check_folder
from experiments.io.sales.reading import Sales, read_sales
from experiments.io.tables.sheet import File
from experiments.methods.replay.refit import check_replayable
from experiments.methods.replay.results import Replay
from experiments.methods.replay.run import run_replay
from experiments.methods.replay.split import Split
from experiments.reports.replay.report import ReplayReport
from scenario import Progress, Source, arguments, load_scenario
from sim import cores


def replay(
    scenario: Source,
    sales: Sales | File,
    item: str,
    *,
    split: Split = 2 / 3,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Replay:
    """Chooses policies on the earlier part of an item's sales, and scores them on the later part.

    Args:
        scenario: A `Scenario`, a file or a case. It gives the prices, costs and shop; its demand is fitted
            anew.
        sales: A sales file or, for one that needs options, what `read_sales` returns.
        item: Its name in the file.
        split: The first day to score, or the share of the record to choose on.
        effort: Scales the search and the simulations.
        seed: The same seed gives the same result.
        workers: Cores to use; all by default. It never changes a result.
        out: A folder for `report.html`, `result.json`, `policies.csv`, `rules.csv` and `stock.csv`.
        progress: Called with the work done and the work in all.

    Returns:
        The `recommendation`, and in `policies` and `rules` what each earned and what the fit had predicted.
    """
    given, seed, workers = load_scenario(scenario, "replay"), arguments.whole("seed", seed, 0), cores(workers)
    effort = arguments.number("effort", effort, 1e-3, 1e3)
    check_replayable(given)
    check_folder(out)
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    return ReplayReport(run_replay(given, sales, item, split, effort, seed, workers, progress)).save(out)
