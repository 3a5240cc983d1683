"""Intervals, and the recommendation that follows from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from experiments.common.estimates import around
from experiments.common.phrases import per_time, policy_words
from experiments.common.words import number
from experiments.methods.replay.results import TITLES, Name, Score
from scenario import Array, Scenario
from sim import RISK, Estimate, critical_value, exactly, ratio

FEWEST_BATCHES = 4
# The policy that stands unless another beats it, and the order in which equals are named.
PREFERENCE: tuple[Name, ...] = ("own", "tuned", "analytic", "eoq", "by_weekday", "forecast", "last_week")
_ROUNDING = 1e-9
_RULES = {
    "last_week": "order what sold on the same weekday last time",
    "forecast": "order what perishlab plan gives each morning",
    "foresight": "if each day's demand were known",
}


def prediction(rates: Array) -> Estimate:
    """Where one more sample path falls, given these simulated ones."""
    mean, error = float(rates.mean()), float(rates.std(ddof=1)) * math.sqrt(1 + 1 / len(rates))
    return widened(around(mean, error, critical_value(len(rates))), _ROUNDING * abs(mean))


def widened(estimate: Estimate, margin: float) -> Estimate:
    """With room in its interval for an error that is not random."""
    return replace(estimate, low=estimate.low - margin, high=estimate.high + margin)


def gain(
    mean: float, simulated: Array, batches: Array, lengths: Array, *, rivals: int, scale: float
) -> Estimate:
    """A replayed difference, with its sampling error: the larger of the fit's and the record's own.

    `simulated` holds the difference in each simulated sample path, and `batches` the replayed one, as totals.
    Bonferroni's correction covers the `rivals`, because the best of several would otherwise pass too often.
    """
    found = around(mean, float(simulated.std(ddof=1)), critical_value(len(simulated), RISK / rivals))
    if len(batches) >= FEWEST_BATCHES:
        own = around(mean, ratio(batches, lengths).std_error, critical_value(len(batches), RISK / rivals))
        found = max(found, own, key=lambda each: each.high)
    return exactly(0.0) if max(abs(mean), found.high - mean) <= _ROUNDING * scale else found


@dataclass(frozen=True)
class Advice:
    """The policy to use, whether the gap behind that is significant, and both in words."""

    name: Name
    beyond_luck: bool
    sentence: str


def advise(scenario: Scenario, scores: Sequence[Score], baseline: Name, *, stands: bool = True) -> Advice:
    """A baseline that `stands` must be beaten significantly. Otherwise the most profit wins."""
    by_name = {score.name: score for score in scores}
    base = by_name[baseline]
    ranked = sorted(scores, key=lambda score: PREFERENCE.index(score.name))
    gains = {
        score.name: score.gain
        for score in ranked
        if score.gain and (score.policy != base.policy or score.gain.mean)
    }
    if not gains:
        alone = sum(score.policy is not None for score in scores) == 1
        reason = "no other policy could be played" if alone else "every policy played is the same one"
        return Advice(baseline, False, _sentence(scenario, base, base, f"and {reason}"))
    winners = [name for name, found in gains.items() if (found.low if stands else found.mean) > 0]
    rival = max(winners or gains, key=lambda name: float(f"{gains[name].mean:.9g}"))
    gap = gains[rival]
    best, other = (by_name[rival], baseline) if winners else (base, rival)
    # Standing is significant only if every rival lost significantly, not just the nearest.
    significant = gap.low > 0 or all(found.high < 0 for found in gains.values())
    if not gap.mean:
        return Advice(baseline, False, _sentence(scenario, base, base, f"the same as {TITLES[rival]}"))
    if significant:
        qualifier = "a gap too large to be luck"
    elif gap.high < 0:
        qualifier = "though its lead over another policy could be luck"
    else:
        qualifier = "a gap that could be luck"
    side = "more" if winners or gap.mean < 0 else "less"
    comparison = f"{number(abs(gap.mean), 3)} {side} than {TITLES[other]}, {qualifier}"
    return Advice(best.name, significant, _sentence(scenario, best, base, comparison))


def what_to_do(scenario: Scenario, score: Score) -> str:
    """A policy or a rule as an instruction."""
    assert score.policy is not None
    return _RULES.get(score.name) or policy_words(scenario, score.policy)


def _sentence(scenario: Scenario, best: Score, base: Score, comparison: str) -> str:
    assert best.policy is not None
    assert best.profit_rate is not None
    verb = "Use" if base.name != "own" else "Keep" if best is base else "Switch to"
    policy = f"{TITLES[best.name]} ({what_to_do(scenario, best)})"
    earned = f"it earned {per_time(scenario, best.profit_rate, 4)} on the later days, {comparison}."
    # A price of 0 asks for the least cost, where a loss is no news.
    if best.profit_rate <= 0 and scenario.price != 0:
        return (
            f"Check the prices and costs before you {verb.lower()} {policy}, which made no profit: {earned}"
        )
    return f"{verb} {policy}: {earned}"
