"""The validation's HTML page."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from experiments.common.words import number
from experiments.io.files import Folder, file_stem, json_text, make_folder, write_file
from experiments.methods.validate.results import ScenarioValidation, Validation
from experiments.reports.render.blocks import Block, Chart, Details, Heading, Paragraph
from experiments.reports.render.page import write_page
from experiments.reports.validate import plots
from experiments.reports.validate.describing import comparison_grids, describe_result, overview


def write_report(validation: Validation, folder: Folder) -> Path:
    write_file(make_folder(folder) / "validation.json", json_text(validation))
    results = validation.results
    title = f"Validation of {results[0].name if len(results) == 1 else f'{len(results)} scenarios'}"
    return write_page(folder, title, _blocks(validation))


def _blocks(validation: Validation) -> Iterator[Block]:
    yield from overview(validation)
    for result in validation.results:
        if len(validation.results) > 1:
            yield Heading(result.name)
        yield from describe_result(result)
        yield from _charts(result)
        if grids := list(comparison_grids(result)):
            yield Details("Every line that was compared, per cycle", grids)
    yield Paragraph(
        f"Seed {validation.seed}. Correct models are refuted by chance in fewer than 1 such report in "
        f"{number(1 / validation.false_alarm)}. Random customers arrive one by one and buy whole units; "
        "the formula treats them as a smooth flow."
    )


def _charts(result: ScenarioValidation) -> Iterator[Chart]:
    def chart(name: str, draw: plots.Plot, caption: str, height: float = 4.3) -> Chart:
        return Chart(f"{file_stem(result.name)[:40]}-{name}", partial(draw, result), caption, height)

    if result.played:
        caption = "Stock through one cycle. Below 0, customers are waiting."
        caption += " This is the cycle that perishlab checked, not the claimed one." * bool(result.claimed)
        yield chart("stock", plots.plot_stock, caption)
    if result.trials:
        yield chart(
            "money",
            plots.plot_money,
            "Each line of money against its exact expectation, with 95% intervals. By chance, about one "
            "interval in 20 misses 0; the verdict allows for that. The formula is not meant to be at 0: "
            "it leaves chance out.",
        )
    if result.played:
        caption = "What other schedules earn on the fluid simulator."
        if result.scenario.schedule.multiple_of:
            caption += " Only cycles of whole periods are allowed, so the peak may be out of reach."
        yield chart("surface", plots.plot_surface, caption)
    if result.gaps:
        yield chart(
            "gap",
            plots.plot_gap,
            "How far the formula is from the exact expectation as demand and the fixed costs grow together.",
        )
