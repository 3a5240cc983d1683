"""The report of `sensitivity`."""

from collections.abc import Iterator
from typing import Any

from experiments.common.phrases import objective_word, per_time
from experiments.common.words import count_words, label, number, percent, signed
from experiments.methods.sensitivity.results import Response, Sensitivity
from experiments.reports.render.blocks import Block, Cell, Grid, Heading, Headline, More, Notes, Paragraph
from experiments.reports.render.report import Report
from scenario import Model
from sim import Estimate

BRIEF_KEYS = 12


class SensitivityReport(Report[Sensitivity], shows=Sensitivity):
    """What moves the best profit; then the same for each decision."""

    title = "Sensitivity: {.scenario.name}"

    def blocks(self) -> Iterator[Block]:
        """The key that moves profit most, every key's effect on it, then a section for each output."""
        result = self.result
        yield from _opening(result)
        yield _effects(result, result.main)
        if not result.main.note:
            yield Paragraph(
                "A first-order index is the share of variance that a key explains alone; a total index adds "
                "its interactions. ± is a 95% interval. A true index lies from 0 to 1, so a negative "
                "estimate is sampling error around a small one, and more samples shrink it."
            )
        yield More(_chapters(result))

    def files(self) -> dict[str, Any]:
        """`results.csv`, with a row for each output and key."""
        return {"results.csv": self.result.to_frame()}


def _opening(result: Sensitivity) -> Iterator[Block]:
    scenario, profit = result.scenario, result.main
    first, spread = profit.effects[0], percent(result.spread)
    what = objective_word(scenario)
    sign = -1 if what == "cost" else 1
    ends = [number(sign * end) if end is not None else "no optimum" for end in (first.at_low, first.at_high)]
    swings = {effect.key: (number(effect.at_low), number(effect.at_high)) for effect in profit.effects}
    equals = [key for key, swing in swings.items() if swing == swings[first.key]]
    yield Headline(
        f"{scenario.name}: the best {what}, {per_time(scenario, sign * profit.nominal)}, moves most with "
        f"{' or '.join(equals)}: from {ends[0]} to {ends[1]} over ±{spread}."
    )
    text = "Every point is solved afresh, for demand as a smooth flow."
    if result.samples:
        text += (
            f" Sobol indices come from {result.samples:,} base samples ({sum(result.statuses.values()):,} "
            f"solves), with every key uniform within ±{spread} and independent of the others; "
            f"seed {result.seed}."
        )
    yield Paragraph(text)
    yield Notes([*result.notes, *_gaps(result), *_without_indices(result)])


def _gaps(result: Sensitivity) -> Iterator[str]:
    for span in result.spans:
        for change, status in ((span.low_change, span.low_status), (span.high_change, span.high_status)):
            if status != "optimal":
                yield f"With {span.key} {signed(change)} there is no optimum ({label(status)})."
            if abs(change) < result.spread:
                yield f"{span.key} allows only {signed(change)}, so its span stops there."
    if result.samples_used < result.samples:
        ends = count_words({end: count for end, count in result.statuses.items() if end != "optimal"})
        yield (
            f"Some solves had no optimum ({ends}), so {result.samples - result.samples_used:,} of the base "
            'samples are left out. The output "has optimum" shows which keys decide that.'
        )


def _without_indices(result: Sensitivity) -> Iterator[str]:
    outputs: dict[str, list[str]] = {}
    for response in result.outputs.values():
        if response.note and result.samples:
            outputs.setdefault(response.note, []).append(label(response.output))
    for note, names in outputs.items():
        yield f"Of {', '.join(names)}: {note[0].lower()}{note[1:]}"


def _most_influential(response: Response) -> list[Cell]:
    effect = max(response.effects, key=lambda effect: effect.total.estimate if effect.total else 0)
    if not effect.total and {effect.at_low, effect.at_high} <= {response.nominal, None}:
        return ["no key alone", None, None]
    return [effect.key, number(effect.elasticity, 3), _share(effect.total)]


def _chapters(result: Sensitivity) -> Iterator[Block]:
    from experiments.reports.sensitivity.plots import charts

    columns = ["output", "at the optimum", "moves most with", "elasticity", "total index"]
    rows = [[label(each.output), each.nominal, *_most_influential(each)] for each in result.outputs.values()]
    yield Grid(columns, rows, "Every output")
    for name, response in result.outputs.items():
        yield Heading(name if isinstance(result.scenario, Model) else label(name).capitalize())
        yield from charts(result, response)
        yield from [_effects(result, response)] * (response is not result.main)


def _effects(result: Sensitivity, response: Response) -> Grid:
    columns = ["key", f"at {signed(-result.spread)}", f"at {signed(result.spread)}", "elasticity"]
    columns += [] if response.note else ["first order", "total"]
    rows: list[list[Cell]] = [
        [
            *(effect.key, effect.at_low, effect.at_high, number(effect.elasticity, 3)),
            *(_share(index) for index in (effect.first_order, effect.total) if index),
        ]
        for effect in response.effects
    ]
    return Grid(columns, rows, brief_rows=BRIEF_KEYS)


def _share(index: Estimate | None) -> str:
    return f"{index.mean:z.3f} ± {index.high - index.mean:.3f}" if index else "–"
