"""The report of `tune`."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w

from experiments.common.estimates import negated
from experiments.common.optimum import orders_frame
from experiments.common.phrases import (
    earns,
    is_cost_model,
    more_or_less,
    objective_word,
    policy_words,
    promises,
    supplier_words,
    verb,
)
from experiments.common.words import interval, number, percent, with_interval
from experiments.methods.tune.results import Rival, Tuning
from experiments.reports.render.blocks import (
    Block,
    Cell,
    Chart,
    Grid,
    Headline,
    Listing,
    Notes,
    Paragraph,
    Tone,
)
from experiments.reports.render.orders import (
    loss_share,
    loss_words,
    no_policy_beats,
    order_charts,
    proof_words,
)
from experiments.reports.render.report import Report
from scenario import InputError, StockPolicy
from sim import Estimate, exactly

_DIGITS = 6


class TuneReport(Report[Tuning], shows=Tuning):
    """The best policy beside the formula's and the scenario's own."""

    title = "Tuning: {.scenario.name}"

    @property
    def verdict(self) -> str | None:
        """It is "refuted" if simulation contradicts the exact solver; otherwise there is none."""
        return "refuted" if self.result.confirmed is False else None

    def blocks(self) -> Iterator[Block]:
        """The best policy, its gain over its rivals, the evidence, a `[policy]` to paste, and a chart."""
        tuning = self.result
        finding, tone = _finding(tuning)
        yield Headline(f"{tuning.scenario.name}: {finding}.", tone)
        yield Paragraph(" ".join(_figures(tuning)))
        yield _table(tuning)
        yield Paragraph(_evidence(tuning))
        yield Notes(tuning.notes)
        yield Paragraph("To play it, put this in the scenario file:")
        yield Listing(_policy_table(tuning.policy))
        yield from [] if tuning.policy.kind == "by_age" else [_chart(tuning)]
        yield from order_charts(tuning.scenario, tuning.optimum)

    def files(self) -> dict[str, Any]:
        """`tuned.toml`, the scenario with the best policy in it, and `policy.csv`, any optimal table."""
        scenario, optimum = self.result.scenario, self.result.optimum
        files: dict[str, Any] = (
            {"policy.csv": orders_frame(scenario, optimum)} if optimum and optimum.table else {}
        )
        with suppress(InputError):  # No file can hold a law that is a Python function.
            files["tuned.toml"] = scenario.to_toml()
        return files

    def next_step(self, out: Path | None) -> str:
        """Where the optimal table is, or how to get it."""
        if not (self.result.optimum and self.result.optimum.table):
            return ""
        return (
            f"The optimal table: {out / 'policy.csv'}"
            if out
            else "Add --out DIR for the optimal table and its plot."
        )


def _table(tuning: Tuning) -> Grid:
    """The policy that was asked for, the best of the other kinds, and then its rivals."""
    scenario, optimum = tuning.scenario, tuning.optimum
    listed = [("the best", tuning.policy, tuning.profit_rate)]
    if len(tuning.kinds) > 1:
        listed = [
            ("the optimum" if kind == "by_age" else f"best {kind}", each.policy, exactly(each.profit_rate))
            for each in tuning.kinds
            for kind in [each.policy.kind]
        ]
    for name, rival in (("the formula's", tuning.formula), ("yours", tuning.own)):
        listed += [(name, rival.policy, rival.profit_rate)] if rival else []
    columns = ["policy", "what to do", f"{objective_word(scenario)} per {scenario.time_unit}", "95% interval"]
    rows = [_row(tuning, *each) for each in listed]
    if optimum is None:
        return Grid(columns, rows)
    shown = 3 + any(profit.std_error for *_, profit in listed)
    losses = (optimum.loss(profit.mean) for *_, profit in listed)
    behind = [
        loss_share(optimum, loss) or number(loss, 3) if loss > 0 else "0" if not loss else "–"
        for loss in losses
    ]
    return Grid(
        [*columns[:shown], "loss"], [[*row[:shown], each] for row, each in zip(rows, behind, strict=True)]
    )


def _chart(tuning: Tuning) -> Chart:
    def draw(ax: Any) -> None:
        from experiments.reports.tune.plots import plot_tuning  # Only a page needs Matplotlib.

        plot_tuning(tuning, ax)

    caption = "Each point is an exact expectation."
    if tuning.method == "simulation":
        caption = "Bands are 95% intervals of the difference from the best policy, on common random numbers."
    if tuning.policy.kind == "by_weekday":
        caption = "Each day's level is for the stock on hand and on order."
    return Chart("profit", draw, caption)


def _policy_table(policy: StockPolicy) -> str:
    """As a scenario file's `[policy]`: price and spend last, and whole numbers without a point."""
    keys: dict[str, Any] = {"kind": policy.kind}
    for key, value in sorted(policy.to_dict().items(), key=lambda pair: pair[0].startswith("pr")):
        keys[key] = int(value) if isinstance(value, float) and value.is_integer() else value
    levels = keys.pop("levels", ())  # On one line, where the library would take nine.
    return tomli_w.dumps({"policy": keys}) + f"levels = {list(map(int, levels))}\n" * bool(levels)


def _finding(tuning: Tuning) -> tuple[str, Tone]:
    scenario = tuning.scenario
    advice = (
        f"{policy_words(scenario, tuning.policy)}. That {earns(scenario, tuning.profit_rate.mean, _DIGITS)}"
    )
    if tuning.confirmed is False:
        return f"the simulation disagrees with the exact solver, whose answer is: {advice}", "bad"
    if tuning.status == "unbounded":
        return f"no policy is best. The best one tried: {advice}", "unsure"
    fell_short = tuning.formula and tuning.formula.gain.high < 0 and not tuning.kinds
    if fell_short and tuning.policy.kind == "order_up_to":
        return f"the search fell short of the formula's policy; raise --effort. It found: {advice}", "unsure"
    if tuning.profit_rate.mean <= 0 and not is_cost_model(scenario):
        return f"{advice}, so there is no profit", "unsure"
    return advice, "good"


def _figures(tuning: Tuning) -> Iterator[str]:
    scenario, formula, own = tuning.scenario, tuning.formula, tuning.own
    if optimum := tuning.optimum:
        yield f"{no_policy_beats(scenario, optimum)}."
        yield f"This one {loss_words(scenario, optimum, optimum.loss(tuning.profit_rate.mean))}."
        if own and not own.profit_rate.std_error and own.gain.mean:
            yield f"Yours {loss_words(scenario, optimum, optimum.loss(own.profit_rate.mean))}."
        return
    does, mean = partial(earns, scenario, digits=_DIGITS, unit=False), tuning.profit_rate.mean
    best = f"The best policy {does(mean)}"
    if tuning.promised_profit_rate is not None:
        yield f"The formula {promises(scenario, tuning.promised_profit_rate, _DIGITS)}."
    if formula:
        yield f"Its policy really {does(formula.profit_rate.mean)}."
    yield f"{best}, which is {_gain(formula)}." if formula else f"{best}."
    if own:
        yield f"Your policy {does(own.profit_rate.mean)}; the best one {verb(scenario, mean)} {_gain(own)}."
        if own.gain.high < 0:
            yield "Yours is of another kind or outside [schedule], or the search needs more effort."


def _gain(rival: Rival) -> str:
    gain, theirs = rival.gain, rival.profit_rate.mean
    if not gain.std_error and abs(gain.mean) <= 1e-7 * abs(theirs):
        return "the same"
    if gain.low < 0 < gain.high:
        return f"no clear gain (95% interval {interval(gain.low, gain.high, 3)})"
    ends = sorted((abs(gain.low), abs(gain.high)))
    text = f"{number(abs(gain.mean), 4)} {more_or_less(theirs + gain.mean, theirs)}"
    return text + f" (95% interval {interval(ends[0], ends[1], 4)})" * bool(gain.std_error)


def _as_spoken(tuning: Tuning, profit: Estimate) -> Estimate:
    return negated(profit) if is_cost_model(tuning.scenario) else profit


def _row(tuning: Tuning, name: str, policy: StockPolicy, profit: Estimate) -> list[Cell]:
    is_exact = tuning.method == "exact" and not profit.std_error
    profit = _as_spoken(tuning, profit)
    spread = "exact" if is_exact else interval(profit.low, profit.high, _DIGITS)
    return [name, policy_words(tuning.scenario, policy), number(profit.mean, _DIGITS), spread]


def _evidence(tuning: Tuning) -> str:
    run, source = tuning.simulated_profit_rate, f"the {tuning.engine} engine (seed {tuning.seed})"
    text = f"Found by simulation on {source}. The figures come from customers that the search never met."
    if tuning.method == "exact":
        verdict = {True: "confirms", False: "contradicts", None: "settles too slowly to judge"}[
            tuning.confirmed
        ]
        text = f"{proof_words(tuning.optimum) if tuning.optimum else 'Found by the exact solver.'} "
        what = "the policy's figure" if tuning.optimum else "it"
        text += f"A run on {source} {verdict} {what}, with {with_interval(_as_spoken(tuning, run), _DIGITS)}."
    text += f" Fill rate {percent(tuning.fill_rate)}; waste {percent(tuning.waste_share)} of units bought."
    if tuning.supplier_profit_rate is not None:
        text += f" {supplier_words(tuning.scenario, tuning.supplier_profit_rate)}."
    return text
