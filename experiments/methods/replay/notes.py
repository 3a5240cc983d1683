"""What a reader should know of a replay: what the record lacks, and what stood in for it."""

from collections.abc import Iterator, Sequence

import numpy as np

from experiments.io.sales.days import some_dates
from experiments.methods.forecast.series import WEEK
from experiments.methods.replay.recommendation import FEWEST_BATCHES
from experiments.methods.replay.replay_window import FEWEST_CYCLES
from experiments.methods.replay.results import TITLES, Score
from experiments.methods.replay.samples import Samples
from experiments.methods.tune.notes import on_short_life
from scenario import Scenario, bounds
from scenario.facts import joint_supplier
from scenario.laws.freshness import ALWAYS_FRESH
from scenario.traps import traps


def notes(given: Scenario, samples: Samples, scores: Sequence[Score]) -> Iterator[str]:
    """The sentences of `Replay.notes`."""
    yield samples.parts.whole.sold_out_note(
        "the replay understates what more stock would have earned, and overstates every fill rate",
        "The customers who were turned away on those days are estimated, and added to the record.",
    )
    yield from _on_scenario(given)
    for row in scores:
        if row.name == "tuned" and (period := getattr(row.policy, "period", None)):
            yield from on_short_life(given, period)
    yield from samples.parts.whole.notes
    yield from _on_days(samples)
    yield from _on_randomness(samples)
    window = samples.window
    if few := [TITLES[row.name] for row in scores if row.policy and window.too_few_cycles(row.policy)]:
        yield (
            f"The later part holds under {FEWEST_CYCLES} cycles of {' and of '.join(few)}. Such a score "
            "turns on where the orders happen to fall, so no gain over or by it counts as shown."
        )


def _on_scenario(given: Scenario) -> Iterator[str]:
    yield from traps(given)
    if given.policy is not None:
        yield "If your [policy] was chosen with the later days in view, as by tune, its score is flattered."
    if callable(given.demand.rate) or len(set(bounds(given.price))) > 1:
        yield "A record shows demand at one price, so every policy charges yours, and no price curve is used."
    if given.demand.growth:
        yield "demand.growth is left out: the record says when customers came."
    if given.demand.freshness != ALWAYS_FRESH:
        yield (
            "The recorded customers did buy, but here they may balk at older stock, by demand.freshness. "
            "Those who balked at the real shelf are not in the record, so that law should describe only "
            "the further loss."
        )
    if given.demand.stock_effect:
        yield "demand.stock_effect adds sales on top of the record, which already holds the real display's."
    if joint_supplier(given):
        yield "The analytic and tuned policies seek the joint profit, but the retailer's alone is scored."


def _on_days(samples: Samples) -> Iterator[str]:
    parts, weekdays = samples.parts, samples.forecast.demand.weekdays
    trading, open_as_a_rule = parts.later_trading, np.array([weekday.days > 0 for weekday in weekdays])
    if left_out := int(parts.dates[-1] - parts.dates[parts.cut] - (len(parts.dates) - 1 - parts.cut)):
        yield f"Weeks without trading, which are cut out of the later part: {left_out // WEEK}."
    if (closed := np.setdiff1d(np.arange(parts.cut, len(parts.dates)), trading)).size:
        odd = closed[open_as_a_rule[closed % WEEK]]
        yield (
            f"Later days with no trading or no figure: {len(closed)}"
            + f", among them {some_dates(parts.dates[odd])}" * bool(odd.size)
            + ". Nobody comes on those, in the replay and in the prediction, and the three rules "
            "that follow sales order nothing for them. The other policies order as usual."
        )
    if (unforeseen := trading[~open_as_a_rule[trading % WEEK]]).size:
        yield f"The fit expects nobody on these, as closed weekdays: {some_dates(parts.dates[unforeseen])}."


def _on_randomness(samples: Samples) -> Iterator[str]:
    purchases = samples.parts.whole.purchases
    if purchases.second.isna().any():
        flat = len(set(samples.forecast.hours)) == 1
        yield "Sales with no time of day come at random times, " + (
            "over all 24 hours. Set demand.calendar.hours to say when you are open."
            if flat
            else "by the usual pattern of hours."
        )
    if (purchases.units % 1).any():
        yield "Fractions are rounded to whole units, in a way that keeps their total."
    if samples.plays > 1:
        yield f"The record leaves some things to chance, so each figure is the mean of {samples.plays} plays."
    if len(samples.edges) - 1 < FEWEST_BATCHES:
        yield f"With under {FEWEST_BATCHES} weeks to score, sampling error comes from the fit alone."
