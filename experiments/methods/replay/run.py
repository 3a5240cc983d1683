"""`replay`: policies chosen on a record's earlier part, and played on its later part."""

from experiments.common.progress import portion
from experiments.io.sales.reading import Sales
from experiments.methods.replay.duration import replay_seconds
from experiments.methods.replay.notes import notes
from experiments.methods.replay.policies import choose
from experiments.methods.replay.recommendation import advise
from experiments.methods.replay.results import Replay
from experiments.methods.replay.samples import prepare
from experiments.methods.replay.scoring import score
from experiments.methods.replay.split import Split, cut_record
from scenario import Progress, Scenario
from sim import warn_if_long


def run_replay(
    given: Scenario,
    sales: Sales,
    item: str,
    split: Split,
    effort: float,
    seed: int,
    workers: int,
    progress: Progress | None,
) -> Replay:
    """Refits the scenario to the earlier part, chooses the policies from that alone, and scores them."""
    samples = prepare(given, cut_record(sales, item, split), seed)
    shop, parts = samples.window.scenario, samples.parts
    warn_if_long(replay_seconds(samples, effort, workers))
    choices = choose(shop, effort, seed, workers, portion(progress, 0, 50))
    sheet = score(samples, choices, effort, workers, portion(progress, 50, 100))
    advice = advise(shop, sheet.scores, sheet.baseline)
    return Replay(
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
