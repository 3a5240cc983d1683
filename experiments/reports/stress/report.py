"""A stress test in words, tables and files."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from experiments.common.describing import per_time, policy_words, with_interval
from experiments.common.words import first_few, label, number, percent, signed
from experiments.io.files import Folder, make_folder, write_csv
from experiments.methods.stress.bounds import is_open, saved_by_closing
from experiments.methods.stress.results import Margin, Stress, WorldResult
from experiments.reports.render.blocks import Block, Cell, Chart, Details, Grid, Heading, Headline, Paragraph
from experiments.reports.stress.rankings import by_loss, by_regret, tightest_keys
from sim import Estimate

MOST_REGRETS = 6


def write_stress(result: Stress, folder: Folder) -> Path:
    """Writes `results.csv`, `margins.csv` and `report.html`, and returns the page's path."""
    from experiments.reports.render.page import write_page

    root = make_folder(folder)
    write_csv(root / "results.csv", result.to_frame())
    write_csv(root / "margins.csv", result.margins_frame())
    blocks = [*describe_stress(result, _charts(result)), *_every_world(result)]
    return write_page(root, f"Stress test: {result.scenario.name}", blocks)


def describe_stress(result: Stress, charts: dict[str, list[Chart]] | None = None) -> Iterator[Block]:
    charts = charts or {}
    yield from _opening(result)
    if worlds := by_loss(result):
        yield Heading("Threats, each at its worst")
        yield Paragraph(
            "Profit lost is against the nominal world. The unavoidable part is what even the best policy "
            "loses; regret is what the best policy for that world earns more than this one. ± is a 95% "
            "interval."
        )
        yield from charts.get("threats", ())
        yield _losses(result, [result.nominal, *worlds])
        yield from _bounds([result.nominal, *worlds])
        yield from charts.get("risk", ())
        yield _risks([result.nominal, *worlds])
    if result.margins:
        yield from _margins(result, charts.get("margins", []))
    yield from _offer(result, charts.get("regret", []))
    yield from _remarks(result)


def _opening(result: Stress) -> Iterator[Block]:
    scenario, profit = result.scenario, result.nominal.profit_rate
    earns = per_time(scenario, profit.mean if profit else None, 4)
    text = f"{scenario.name}: the policy earns {earns} if the scenario is right."
    worst = result.threats[0] if result.threats else None
    if worst is None:
        text += " No other world could be played."
    elif worst.loss.low > 0:
        text += f" Its greatest threat is {worst.world}, which lowers that by {number(worst.loss.mean, 4)}."
    else:
        text += " No world played clearly lowers that."
    if missed := sum(world.status == "unplayable" for world in result.worlds):
        text += f" {missed} of the worlds could not be played, and may be worse."
    yield Headline(text)
    played = sum(world.status == "played" for world in result.worlds)
    yield Paragraph(
        f"Fixed policy: {policy_words(scenario, result.policy)}. Played in {played} other "
        f"world{'s' * (played != 1)}, for {number(result.nominal.cycles)} cycles in the nominal one; seed "
        f"{result.seed}. Money is per {scenario.time_unit}."
    )
    yield from map(Paragraph, result.notes)


def _losses(result: Stress, worlds: Sequence[WorldResult]) -> Grid:
    rows: list[list[Cell]] = [
        [
            world.name,
            _money(world.profit_rate),
            _money(world.loss),
            _unavoidable(world, result.nominal),
            _regret(world, world.regret),
        ]
        for world in worlds
    ]
    return Grid(["world", "profit", "profit lost", "unavoidable", "regret"], rows)


def _unavoidable(world: WorldResult, nominal: WorldResult) -> str:
    if world is nominal or not world.unavoidable_loss or not (is_open(world) or is_open(nominal)):
        return _money(world.unavoidable_loss)
    if is_open(world) and is_open(nominal):
        return "–"
    return ("≤ " if is_open(world) else "≥ ") + _money(world.unavoidable_loss)


def _regret(world: WorldResult, regret: Estimate | None) -> str:
    return "≥ " * is_open(world) + _money(regret)


def _bounds(worlds: Sequence[WorldResult]) -> Iterator[Block]:
    if not any(map(is_open, worlds)):
        return
    text = "≥ and ≤: the search found no best policy there, so more of the loss may be avoidable."
    if closing := [world for world in worlds if saved_by_closing(world)]:
        savings = first_few(
            closing, 4, lambda world: f'{number(saved_by_closing(world), 3)} in "{world.name}"'
        )
        text += f" Closing the shop, if that is free, would win back {savings}."
    yield Paragraph(text)


def _risks(worlds: Sequence[WorldResult]) -> Grid:
    rows: list[list[Cell]] = [
        [
            world.name,
            *map(_share, (world.fill_rate, world.waste_share, world.losing_chance)),
            _money(world.worst_profit_rate),
        ]
        for world in worlds
    ]
    return Grid(["world", "fill rate", "waste", "losing cycles", "worst 5%"], rows)


def _margins(result: Stress, charts: list[Chart]) -> Iterator[Block]:
    yield Heading("How far each key may be off")
    allowance = per_time(result.scenario, result.allowance, 3)
    yield Paragraph(
        f'The mistake at which {percent(result.tolerance)} of profit, {allowance}, is lost. "Profit": the '
        'policy earns that much less, avoidably or not. "Regret": knowing the true value would win back that '
        'much more than in the nominal world. ">" means that it holds as far as was sought, '
        'and "–" that no mistake on that side could be judged.'
    )
    yield from charts
    found = {(each.key, f"{each.meaning}, {each.direction}"): _margin(each) for each in result.margins}
    columns = ["profit, below", "profit, above", "regret, below", "regret, above"]
    rows = [[key, *(found[key, column] for column in columns)] for key in tightest_keys(result)]
    yield Grid(["key", *columns], rows)


def _offer(result: Stress, charts: list[Chart]) -> Iterator[Block]:
    robust, own, scenario = result.robust, result.worst_case, result.scenario
    yield Heading("The policy with the least worst-case regret")
    worst = f'The fixed policy\'s worst regret is {with_interval(own.regret, 3)}, in the world "{own.world}".'
    if robust.policy == result.policy:
        yield Paragraph(f"{worst} The search found no policy whose worst is less.")
    else:
        cost, words = robust.nominal_cost, policy_words(scenario, robust.policy)
        unclear = " These runs cannot show that it is safer." * (
            robust.worst_case.regret.high >= own.regret.low
        )
        yield Paragraph(
            f"{worst} The robust policy is to {words}. Its worst is "
            f'{with_interval(robust.worst_case.regret, 3)}, in "{robust.worst_case.world}".{unclear} '
            "If the scenario is right, it earns "
            f"{_money(cost).lstrip('-')} {'less' if cost.mean > 0 else 'more'} than the fixed policy."
        )
    if saved := saved_by_closing(bleakest := max(by_regret(result), key=saved_by_closing)):
        yield Paragraph(
            "These regrets are against shops that stay open. Against closing, the fixed policy's is "
            f'{number(saved, 3)}, in "{bleakest.name}".'
        )
    yield from charts
    rows: list[list[Cell]] = [
        [world.name, _regret(world, world.regret), _regret(world, world.robust_regret), _best(result, world)]
        for world in by_regret(result)[:MOST_REGRETS]
    ]
    yield Grid(["world", "fixed", "robust", "best policy there"], rows, "The largest regrets")


def _remarks(result: Stress) -> Iterator[Block]:
    remarks: dict[str, list[str]] = {}
    for world in (result.nominal, *result.worlds):
        for note in world.notes:
            said = note if world.status == "played" else f"{label(world.status).capitalize()}: {note}."
            remarks.setdefault(said, []).append(world.name)
    if remarks:
        yield Heading("Worlds to read with care, or not played")
        yield Grid(["world", "why"], [[", ".join(names), note] for note, names in remarks.items()])


def _every_world(result: Stress) -> Iterator[Block]:
    worlds = [world for world in (result.nominal, *result.worlds) if world.status == "played"]
    rows: list[list[Cell]] = [[world.name, world.description, _best(result, world)] for world in worlds]
    yield Heading("Every world")
    yield Details(
        "What each is, and its best policy", [Grid(["world", "what it is", "best policy there"], rows)]
    )
    yield Details("Profit and regret", [_losses(result, worlds)])
    yield Details("Service, waste and risk", [_risks(worlds)])


def _charts(result: Stress) -> dict[str, list[Chart]]:
    from experiments.reports.render.bars import height_for
    from experiments.reports.stress import plots

    def height(rows: int) -> float:
        return height_for(min(rows, plots.MOST_ROWS))

    lines, threats = " Thin lines are 95% intervals.", len(result.threats)
    drawn = {
        "threats": (plots.plot_threats, "Each threat in its worst world." + lines, height(threats)),
        "risk": (
            plots.plot_risk,
            "Mean profit, and the mean of the worst 5% of cycles.",
            height(threats + 1),
        ),
        "margins": (
            plots.plot_margins,
            "A short bar is a key that must be known well.",
            height_for(len(tightest_keys(result))),
        ),
        "regret": (
            plots.plot_regret,
            "The worlds with the most regret." + lines,
            height(len(by_regret(result))),
        ),
    }
    charts = {
        name: [Chart(name, partial(plot, result), text, tall)] for name, (plot, text, tall) in drawn.items()
    }
    if any(world.change for world in by_loss(result)):
        caption = "The most harmful key. No open shop avoids the upper line's fall; the gap is regret."
        charts["margins"].append(Chart("misjudged", partial(plots.plot_misjudged, result), caption))
    return charts


def _best(result: Stress, world: WorldResult) -> str:
    if saved_by_closing(world):
        return f"close the shop, which saves {number(saved_by_closing(world), 3)}"
    return policy_words(result.scenario, world.best_policy) if world.best_policy else "–"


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
