"""`replay`: policies chosen on a record's earlier part, and played on its later part."""

from experiments.common.progress import portion
from experiments.io.sales.reading import Sales
from experiments.methods.replay.duration import replay_seconds
from experiments.methods.replay.notes import notes
from experiments.methods.replay.policies import choose, choose_rules
from experiments.methods.replay.recommendation import advise
from experiments.methods.replay.results import RULES, Replay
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
    sheet = score(samples, choices | choose_rules(samples), effort, workers, portion(progress, 50, 100))
    policies, rules = (tuple(row for row in sheet.scores if row.name in names) for names in (choices, RULES))
    advice = advise(shop, policies, sheet.baseline)
    # Only the user's own policy is a habit that a change must clearly beat.
    best = advise(shop, policies + rules, sheet.baseline, stands=sheet.baseline == "own")
    return Replay(
        item=parts.whole.item,
        recommendation=best.sentence,
        best=best.name,
        best_beyond_luck=best.beyond_luck,
        recommended=advice.name,
        beyond_luck=advice.beyond_luck,
        baseline=sheet.baseline,
        policies=policies,
        rules=rules,
        foresight=next((row for row in sheet.scores if row.name == "foresight" and row.policy), None),
        earlier=parts.earlier_part,
        later=parts.later_part,
        demand=samples.forecast.demand,
        plays=samples.plays,
        simulations=sheet.simulations,
        seed=seed,
        notes=tuple(notes(given, samples, policies + rules)),
        shape=sales.shape,
        closed_days=sales.closed_days,
        reading=sales.reading,
        scenario=shop,
    )
