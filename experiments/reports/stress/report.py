"""The report of `stress`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from experiments.common.estimates import negated
from experiments.common.phrases import earns, is_cost_model, objective_word, per_time, policy_words
from experiments.common.words import first_few, label, number, percent, signed, with_interval
from experiments.methods.stress.results import Margin, PerturbationResult, Stress
from experiments.reports.render.blocks import (
    Block,
    Cell,
    Chart,
    Details,
    Grid,
    Heading,
    Headline,
    More,
    Notes,
    Paragraph,
)
from experiments.reports.render.report import Report
from experiments.reports.stress.rankings import by_loss, by_regret, tightest_keys
from scenario import Model
from sim import Estimate

BRIEF_THREATS, MOST_REGRETS = 8, 6


class StressReport(Report[Stress], shows=Stress):
    """The greatest threats to the policy; then its risks, its margins and a more robust policy."""

    title = "Stress test: {.scenario.name}"

    def blocks(self) -> Iterator[Block]:
        """The threats by loss and the robust policy; then risks, margins, regrets and every perturbation."""
        result = self.result
        worst = [result.nominal, *by_loss(result)]
        yield from _opening(result)
        if result.threats:
            losses = _losses(result, worst)
            yield replace(losses, title="Threats, each at its worst", brief_rows=BRIEF_THREATS)
            yield Paragraph(
                "Unavoidable: what even the best policy loses. Regret: by how much the best policy for that "
                "perturbation does better than this one."
                + " ± is a 95% interval." * bool(result.nominal.cycles)
                + _bounds(worst)
            )
        yield Paragraph(_robust_words(result))
        yield More(_chapters(result, worst))

    def files(self) -> dict[str, Any]:
        """A row for each perturbation in `results.csv`, and for each margin in `margins.csv`."""
        return {"results.csv": self.result.to_frame(), "margins.csv": self.result.margins_frame()}


def _chapters(result: Stress, worst: Sequence[PerturbationResult]) -> Iterator[Block]:
    from experiments.reports.stress.plots import charts

    drawn = {chart.name: chart for chart in charts(result)}
    if result.threats:
        yield drawn["threats"]
    if result.threats and result.nominal.cycles:
        yield from (Heading("Service, waste and risk"), drawn["risk"], _risks(worst))
    if result.margins:
        yield from _margins(result, [drawn[name] for name in ("margins", "misjudged") if name in drawn])
    yield from (Heading("The largest regrets"), drawn["regret"])
    rows: list[list[Cell]] = [
        [each.name, _regret(each, each.regret), _regret(each, each.robust_regret), _best(result, each)]
        for each in by_regret(result)[:MOST_REGRETS]
    ]
    yield Grid(["perturbation", "fixed", "robust", "best policy there"], rows)
    yield from _notes(result)
    yield from _every_perturbation(result)


def _opening(result: Stress) -> Iterator[Block]:
    scenario, profit = result.scenario, result.nominal.profit_rate
    earned = profit.mean if profit else math.nan
    text = f"{scenario.name}: the policy {earns(scenario, earned, 4)} if the scenario is right."
    worst = result.threats[0] if result.threats else None
    if worst is None:
        text += " No perturbation could be played."
    elif worst.loss.low > 0:
        is_raised = is_cost_model(scenario) if isinstance(scenario, Model) else earned < 0
        moves = "raises" if is_raised else "lowers"
        text += f" Its greatest threat is {worst.world}, which {moves} that by {number(worst.loss.mean, 4)}."
    else:
        text += " No perturbation lowered profit significantly."
    if missed := sum(each.status == "unplayable" for each in result.worlds):
        text += f" {missed} of the perturbations could not be played, and may be worse."
    yield Headline(text)
    played = sum(each.status == "played" for each in result.worlds)
    text = f"Fixed policy: {policy_words(scenario, result.policy)}. Played under {played} "
    text += f"perturbation{'s' * (played != 1)}"
    if cycles := result.nominal.cycles:
        text += (
            f", and for {number(cycles)} cycles as given; seed {result.seed}. Money is per "
            f"{scenario.time_unit}"
        )
    yield Paragraph(f"{text}.")
    yield Notes([*result.notes, *result.nominal.notes])


def _losses(result: Stress, perturbations: Sequence[PerturbationResult]) -> Grid:
    rows, is_cost = [], is_cost_model(result.scenario)
    for each in perturbations:
        split = _unavoidable(each, result.nominal), _regret(each, each.regret)
        total = negated(each.profit_rate) if is_cost and each.profit_rate else each.profit_rate
        rows.append([each.name, _money(total), _money(each.loss), *split])
    what = objective_word(result.scenario)
    names = [what, f"{what} {'added' if is_cost else 'lost'}"]
    return Grid(["perturbation", *names, "unavoidable", "regret"], rows)


def _unavoidable(perturbation: PerturbationResult, nominal: PerturbationResult) -> str:
    loss = perturbation.unavoidable_loss
    if perturbation is nominal or not loss or not (perturbation.bound or nominal.bound):
        return _money(loss)
    if perturbation.bound and nominal.bound:
        return "–"
    return ("≤ " if perturbation.bound else "≥ ") + _money(loss)


def _regret(perturbation: PerturbationResult, regret: Estimate | None) -> str:
    return "≥ " * bool(perturbation.bound) + _money(regret)


def _bounds(perturbations: Sequence[PerturbationResult]) -> str:
    text = " ≥ and ≤: the search found no best policy there, so more of the loss may be avoidable."
    if closing := [each for each in perturbations if each.saved_by_closing]:
        savings = first_few(closing, 4, lambda each: f'{number(each.saved_by_closing, 3)} in "{each.name}"')
        text += f" Closing the shop, if that is free, would win back {savings}."
    return text * any(each.bound for each in perturbations)


def _risks(perturbations: Sequence[PerturbationResult]) -> Grid:
    rows = []
    for perturbation in perturbations:
        shares = map(_share, (perturbation.fill_rate, perturbation.waste_share, perturbation.losing_chance))
        rows.append([perturbation.name, *shares, _money(perturbation.worst_profit_rate)])
    return Grid(["perturbation", "fill rate", "waste", "losing cycles", "worst 5%"], rows)


def _margins(result: Stress, charts: list[Chart]) -> Iterator[Block]:
    yield Heading("How far each key may be off")
    allowance, base = per_time(result.scenario, result.allowance, 3), number(result.base, 4)
    word = objective_word(result.scenario)
    yield Paragraph(
        f"The mistake at which {allowance} is lost: {percent(result.tolerance)} of the base, {base}. "
        f'"{word.capitalize()}": the policy does that much worse, avoidably or not. "Regret": knowing the '
        'true value would win back that much more than in the nominal scenario. ">" means that it holds as '
        'far as was sought, and "–" that no mistake on that side could be judged.'
    )
    yield from charts
    found = {(each.key, f"{each.meaning}, {each.direction}"): _margin(each) for each in result.margins}
    columns = ["profit, below", "profit, above", "regret, below", "regret, above"]
    rows = [[key, *(found[key, column] for column in columns)] for key in tightest_keys(result)]
    yield Grid(["key", *(column.replace("profit", word) for column in columns)], rows)


def _robust_words(result: Stress) -> str:
    robust, own = result.robust, result.worst_case
    text = f'The fixed policy\'s worst regret is {with_interval(own.regret, 3)}, under "{own.world}".'
    if robust.policy == result.policy:
        text += " The search found no policy whose worst is less."
    else:
        cost, worst = robust.nominal_cost, robust.worst_case
        unclear = " These runs cannot show that it is safer." * (worst.regret.high >= own.regret.low)
        text += (
            f" The robust policy is to {policy_words(result.scenario, robust.policy)}. Its worst is "
            f'{with_interval(worst.regret, 3)}, under "{worst.world}".{unclear} If the scenario is right, it '
            f"does {_money(cost).lstrip('-')} {'worse' if cost.mean > 0 else 'better'} than the fixed policy."
        )
    most_saved = max(by_regret(result), key=lambda each: each.saved_by_closing)
    if saved := most_saved.saved_by_closing:
        text += (
            " These regrets are against shops that stay open. Against closing, the fixed policy's is "
            f'{number(saved, 3)}, under "{most_saved.name}".'
        )
    return text


def _notes(result: Stress) -> Iterator[Block]:
    remarks: dict[str, list[str]] = {}
    for each in (result.nominal, *result.worlds):
        for note in each.notes:
            said = note if each.status == "played" else f"{label(each.status).capitalize()}: {note}."
            remarks.setdefault(said, []).append(each.name)
    if remarks:
        yield Heading("Perturbations to read with care, or not played")
        yield Grid(["perturbation", "why"], [[", ".join(names), note] for note, names in remarks.items()])


def _every_perturbation(result: Stress) -> Iterator[Block]:
    perturbations = [each for each in (result.nominal, *result.worlds) if each.status == "played"]
    rows: list[list[Cell]] = [[each.name, each.description, _best(result, each)] for each in perturbations]
    yield Heading("Every perturbation")
    columns = ["perturbation", "what it is", "best policy there"]
    yield Details("What each is, and its best policy", [Grid(columns, rows)])
    title = f"{objective_word(result.scenario).capitalize()} and regret"
    yield Details(title, [_losses(result, perturbations)])
    if result.nominal.cycles:
        yield Details("Service, waste and risk", [_risks(perturbations)])


def _best(result: Stress, perturbation: PerturbationResult) -> str:
    if perturbation.saved_by_closing:
        return f"close the shop, which saves {number(perturbation.saved_by_closing, 3)}"
    return policy_words(result.scenario, perturbation.best_policy) if perturbation.best_policy else "–"


def _money(found: Estimate | None) -> str:
    if found is None:
        return "–"
    half_width = found.high - found.mean
    if half_width <= 1e-9 * abs(found.mean) or not 1e-6 < half_width < 1e9:
        return number(found.mean, 4) + f" ± {number(half_width, 2)}" * (half_width > 1e-9 * abs(found.mean))
    decimals = max(1 - math.floor(math.log10(half_width)), 0)  # Two digits of the half-width.
    return f"{found.mean:z,.{decimals}f} ± {half_width:,.{decimals}f}"


def _share(found: Estimate | None) -> str:
    """Its interval is not symmetric, so the wider half is shown."""
    if found is None:
        return "–"
    half_width = 100 * max(found.high - found.mean, found.mean - found.low)
    return f"{100 * found.mean:.2f}% ± {max(half_width, 0.01):.2f}"


def _margin(margin: Margin) -> str:
    if margin.change is None:
        return f"> {percent(abs(margin.searched))}" if margin.searched else "–"
    return signed(margin.change) + (f" ± {number(100 * margin.error, 2)}" if margin.error else "")
