"""`replay`: policies chosen on a record's earlier part, and played on its later part."""

from experiments.common.progress import portion
from experiments.io.files import Folder, make_folder
from experiments.io.sales.reading import Sales, read_sales
from experiments.io.tables.sheet import File
from experiments.methods.replay.notes import notes
from experiments.methods.replay.policies import choose
from experiments.methods.replay.recommendation import advise
from experiments.methods.replay.refit import check_replayable
from experiments.methods.replay.results import Replay
from experiments.methods.replay.samples import prepare
from experiments.methods.replay.scoring import score
from experiments.methods.replay.split import Split, cut_record
from scenario import arguments, load
from scenario.files import Source
from scenario.records import Progress
from sim import cores

SPLIT = 2 / 3


def replay(
    scenario: Source,
    sales: Sales | File,
    item: str,
    *,
    split: Split = SPLIT,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Replay:
    """Chooses policies on the earlier part of an item's sales, and scores them on the later part.

    `split` is the first day to score, or the share of the record to choose on. The scenario gives the
    prices, costs and shop; its demand is fitted anew. `effort` scales the search and the simulations.
    For a file that needs options, pass what `read_sales` returns. The result never depends on `workers`.
    `out` is a folder for the report.
    """
    given = load(scenario)
    effort, seed = arguments.number("effort", effort, 1e-3, 1e3), arguments.whole("seed", seed, 0)
    workers = cores(workers)
    check_replayable(given)
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    samples = prepare(given, cut_record(sales, item, split), seed)
    shop, parts = samples.window.scenario, samples.parts
    if out is not None:
        make_folder(out)
    choices = choose(shop, effort, seed, workers, portion(progress, 0, 50))
    sheet = score(samples, choices, effort, workers, portion(progress, 50, 100))
    advice = advise(shop, sheet.scores, sheet.baseline)
    result = Replay(
        item=parts.whole.item,
        recommendation=advice.sentence,
        recommended=advice.name,
        beyond_luck=advice.beyond_luck,
        baseline=sheet.baseline,
        policies=sheet.scores,
        earlier=parts.earlier_part,
        later=parts.later_part,
        demand=samples.forecast.demand,
        plays=samples.plays,
        simulations=sheet.simulations,
        seed=seed,
        notes=tuple(notes(given, samples, sheet.scores)),
        shape=sales.shape,
        closed_days=sales.closed_days,
        reading=sales.reading,
        scenario=shop,
    )
    if out is not None:
        from experiments.reports.replay.report import write_replay

        write_replay(result, out)
    return result
