"""What the reports of a model file show alike: its figures as tables, and the file as equations."""

from collections.abc import Iterator, Mapping
from typing import Any

from experiments.common.phrases import values_words
from experiments.common.words import number
from experiments.reports.render.blocks import Block, Cell, Equation, Equations, Grid, Heading, Paragraph
from experiments.reports.render.mathml import Typesetter, fraction, name, row, sign, words
from scenario import Model
from scenario.equations.tables import FlowTable


def lines_grid(title: str, columns: Mapping[str, Mapping[str, float]]) -> Iterator[Grid]:
    """Money or flows side by side, if there are any. What is only rounding shows as 0."""
    first = next(iter(columns.values()))
    noise = 1e-11 * max(map(abs, first.values()), default=0)
    rows: list[list[Cell]] = [
        [line, *(number(each[line], 7) if abs(each[line]) > noise else 0 for each in columns.values())]
        for line in first
    ]
    return iter([Grid([title, *columns], rows)] * bool(rows))


def policy_grids(decisions: Mapping[str, Any], unknowns: Mapping[str, Any]) -> Iterator[Grid]:
    """The decisions and the unknowns. Those that each cycle has anew get a row for each cycle."""
    values = {**decisions, **unknowns}
    lists = {key: each for key, each in values.items() if not isinstance(each, int | float)}
    kinds = {key: "decision" if key in decisions else "unknown" for key in values if key not in lists}
    if kinds:
        yield Grid(
            ["name", "is", "value"], [[key, kind, number(values[key], 7)] for key, kind in kinds.items()]
        )
    if lists:
        rows: list[list[Cell]] = [
            [index, *(number(each, 7) for each in own)]
            for index, own in enumerate(zip(*lists.values(), strict=True), 1)
        ]
        yield Grid(["cycle", *lists], rows, brief_rows=12)


def per(model: Model) -> str:
    """What a line of money or a flow's total is for."""
    return "in all cycles" if model.equations.count else "per cycle"


def model_blocks(model: Model) -> Iterator[Block]:
    """The file as it was understood, to hold against the paper."""
    file, cycle = model.file, model.file.cycle
    of_time = {*file.stocks, *file.flows, *(file.definitions.keys() - model.equations.definitions.keys())}
    show = Typesetter(of_time, cycle.length)

    def stated(left: str, text: str, label: str = "") -> Equation:
        return Equation(label, row(show(left), sign("="), show(text)), f"{left} = {text}")

    yield Heading("The model, as it was read")
    yield Paragraph("Hold this against the paper: a slip in typing it gives a true verdict on another model.")
    if model.parameters:
        yield Paragraph(f"Parameters: {values_words(model.parameters, 10)}.")
    choices = [
        Equation(
            ", ".join(["whole"] * each.integer + ["in each cycle"] * each.per_cycle),
            row(show(each.min), sign("≤"), name(key), sign("≤"), show(each.max)),
            f"{each.min} <= {key} <= {each.max}",
        )
        for key, each in file.decisions.items()
    ]
    goal, objective = ("minimise", cycle.minimize) if cycle.minimize else ("maximise", cycle.maximize or "")
    whole = {
        "length": cycle.length,
        "number of cycles": cycle.count,
        "horizon": cycle.horizon,
        goal: objective,
    }
    groups = {
        "Definitions": [stated(key, text) for key, text in file.definitions.items()],
        "Decisions": choices,
        "Flows": [_flow(show, key, table) for key, table in file.flows.items()],
        "Stocks": [_stock(show, model, key) for key in file.stocks],
        "Unknowns": [
            Equation(f"{key} solves", show(each.solves), each.solves) for key, each in file.unknowns.items()
        ],
        "Money of a cycle": [stated(key, text) for key, text in file.money.items()],
        "Cycle": [Equation(label, show(text), text) for label, text in whole.items() if text]
        + [Equation("subject to", show(text), text) for text in cycle.constraints],
        "The paper's closed forms": [
            Equation(
                "approximate" * each.approximate,
                row(
                    name(key), sign("≈" if each.approximate else "="), show(each.is_), _when(show, each.when)
                ),
                f"{key} = {each.is_}" + f" when {each.when}" * bool(each.when),
            )
            for key, pieces in (file.claim.formulas if file.claim else {}).items()
            for each in pieces
        ],
    }
    yield from (Equations(title, rows) for title, rows in groups.items() if rows)


def _when(show: Typesetter, condition: str | None) -> str:
    return words("\u2003when") + show(condition) if condition else ""


def _flow(show: Typesetter, key: str, flow: FlowTable) -> Equation:
    label = (
        " ".join([f"from {flow.from_}"] * bool(flow.from_) + [f"to {flow.to}"] * bool(flow.to))
        or "only counted"
    )
    size = flow.rate or flow.amount or ""
    left, at = (name(key), words("\u2003at") + show(flow.at)) if flow.at else (show(key), "")
    text = f"{key} = {size}" + f" at {flow.at}" * bool(flow.at) + f" when {flow.when}" * bool(flow.when)
    return Equation(
        label + ", steady" * flow.steady, row(left, sign("="), show(size), at, _when(show, flow.when)), text
    )


def _stock(show: Typesetter, model: Model, key: str) -> Equation:
    stock, flows = model.file.stocks[key], model.equations.flows
    terms = [f"+ {each.name}" for each in flows if each.target == key] + [
        f"- {each.name}" for each in flows if each.source == key
    ]
    change, d = " ".join(terms).removeprefix("+ ") or "0", '<mi mathvariant="normal">d</mi>'
    opening = row(show(f"at({key}, 0)"), sign("="), show(stock.opening))
    equation = row(
        fraction(d + name(key), d + name("t")), sign("="), show(change), sign(","), words("\u2003"), opening
    )
    label = "may fall below 0" if stock.negative else "never below 0"
    return Equation(label, equation, f"d{key}/dt = {change}, from {stock.opening}")
