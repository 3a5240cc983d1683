"""A sensitivity analysis in words, tables and files."""

from collections.abc import Iterator
from pathlib import Path

from experiments.common.describing import per_time
from experiments.common.words import label, number, percent, signed
from experiments.io.files import Folder, make_folder, write_csv
from experiments.methods.sensitivity.results import Response, Sensitivity
from experiments.reports.render.blocks import Block, Cell, Chart, Details, Grid, Heading, Headline, Paragraph
from sim import Estimate


def write_sensitivity(result: Sensitivity, folder: Folder) -> Path:
    """Writes `results.csv` and `report.html`, and returns the page's path."""
    from experiments.reports.render.page import write_page

    write_csv(make_folder(folder) / "results.csv", result.to_frame())
    title = f"Sensitivity: {result.scenario.name}"
    return write_page(folder, title, [*_opening(result), *_chapters(result)])


def describe_sensitivity(result: Sensitivity) -> Iterator[Block]:
    """The short form, for a terminal."""
    yield from _opening(result)
    yield _effects(result, result.outputs["profit_rate"], "Profit rate")


def _opening(result: Sensitivity) -> Iterator[Block]:
    scenario, profit = result.scenario, result.outputs["profit_rate"]
    first, spread = profit.effects[0], percent(result.spread)
    ends = [number(end) if end is not None else "no optimum" for end in (first.at_low, first.at_high)]
    equals = [
        effect.key
        for effect in profit.effects
        if [number(end) for end in (effect.at_low, effect.at_high)]
        == [number(first.at_low), number(first.at_high)]
    ]
    yield Headline(
        f"{scenario.name}: the best profit, {per_time(scenario, profit.nominal)}, moves most with "
        f"{' or '.join(equals)}: from {ends[0]} to {ends[1]} over ±{spread}."
    )
    solves = sum(result.statuses.values())
    sampled = (
        f" Sobol indices come from {result.samples:,} base samples ({solves:,} solves), "
        f"with every key uniform within ±{spread} and independent of the others; seed {result.seed}."
    )
    yield Paragraph(
        "Every point is solved afresh, for demand as a smooth flow." + sampled * bool(result.samples)
    )
    yield from map(Paragraph, (*result.notes, *_gaps(result)))
    rows = [_leader(response) for response in result.outputs.values()]
    yield Grid(["output", "at the optimum", "moves most with", "elasticity", "total index"], rows)
    if result.samples:
        yield from _without_indices(result)
        yield Paragraph(
            "A first-order index is the share of variance that a key explains alone; a total index adds its "
            "interactions. ± is a 95% interval. A true index lies from 0 to 1, so a negative estimate is "
            "sampling error around a small one, and more samples shrink it."
        )


def _gaps(result: Sensitivity) -> Iterator[str]:
    for span in result.spans:
        for change, status in ((span.low_change, span.low_status), (span.high_change, span.high_status)):
            if status != "optimal":
                yield f"With {span.key} {signed(change)} there is no optimum ({label(status)})."
            if abs(change) < result.spread:
                yield f"{span.key} allows only {signed(change)}, so its span stops there."
    if result.samples_used < result.samples:
        ends = ", ".join(
            f"{count:,} {label(end)}" for end, count in result.statuses.items() if end != "optimal"
        )
        yield (
            f"Some solves had no optimum ({ends}), so {result.samples - result.samples_used:,} of the base "
            'samples are left out. The output "has optimum" shows which keys decide that.'
        )


def _without_indices(result: Sensitivity) -> Iterator[Block]:
    outputs: dict[str, list[str]] = {}
    for response in result.outputs.values():
        if response.note:
            outputs.setdefault(response.note, []).append(label(response.output))
    for note, names in outputs.items():
        yield Paragraph(f"{', '.join(names).capitalize()}. {note}")


def _leader(response: Response) -> list[Cell]:
    effect = max(response.effects, key=lambda effect: effect.total.estimate if effect.total else 0)
    if not effect.total and {effect.at_low, effect.at_high} <= {response.nominal, None}:
        return [label(response.output), response.nominal, "no key alone", None, None]
    return [
        label(response.output),
        response.nominal,
        effect.key,
        number(effect.elasticity, 3),
        _share(effect.total),
    ]


def _chapters(result: Sensitivity) -> Iterator[Block]:
    for response in result.outputs.values():
        yield Heading(label(response.output).capitalize())
        yield from _charts(result, response)
        yield Details("The figures", [_effects(result, response, "")])


def _charts(result: Sensitivity, response: Response) -> Iterator[Block]:
    from experiments.reports.render.bars import height_for
    from experiments.reports.sensitivity.plots import plot_sobol, plot_tornado

    output, height = response.output, height_for(len(response.effects))
    if any({effect.at_low, effect.at_high} != {response.nominal} for effect in response.effects):
        caption = f"The {label(output)} with one key moved. The line is the scenario as given."
        yield Chart(f"tornado {output}", lambda ax: plot_tornado(result, ax, output=output), caption, height)
    else:
        yield Paragraph(f"No key alone moves it from {number(response.nominal)}.")
    if response.note is None:
        caption = f"Each key's share of the variance in {label(output)}. Lines are 95% intervals."
        yield Chart(f"sobol {output}", lambda ax: plot_sobol(result, ax, output=output), caption, height)


def _effects(result: Sensitivity, response: Response, title: str) -> Grid:
    columns = ["key", f"at {signed(-result.spread)}", f"at {signed(result.spread)}", "elasticity"]
    columns += [] if response.note else ["first order", "total"]
    rows: list[list[Cell]] = [
        [
            *(effect.key, effect.at_low, effect.at_high, number(effect.elasticity, 3)),
            *(_share(index) for index in (effect.first_order, effect.total) if index),
        ]
        for effect in response.effects
    ]
    return Grid(columns, rows, title)


def _share(index: Estimate | None) -> str:
    return f"{index.mean:z.3f} ± {index.high - index.mean:.3f}" if index else "–"
