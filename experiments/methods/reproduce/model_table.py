"""Judges a table that a paper prints for a model file, by the same rules as the five papers' tables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from pathlib import Path

import numpy as np

import analytic
from experiments.common.models.base import ModelBase
from experiments.common.models.figures import OBJECTIVE, figure_of, objective_with
from experiments.common.models.policies import completed
from experiments.io.printed_table import PrintedRow, read_printed
from experiments.io.tables.dialect import Dialect
from experiments.io.tables.sheet import File
from experiments.methods.reproduce.printed import Cell, PrintedTable, Row
from experiments.methods.reproduce.readings import TOLERANCE, Figures
from experiments.methods.reproduce.results import (
    Earnings,
    PolicyAudit,
    PolicyStatus,
    Reproduction,
    TableAudit,
    tally,
)
from experiments.methods.reproduce.rules import shortfall_words
from experiments.methods.reproduce.run import audit_cell
from experiments.methods.validate.losses import Loss
from experiments.methods.validate.model.accounting import play
from experiments.methods.validate.model.claim import as_written
from experiments.methods.validate.model.closed_forms import formula_policy, formula_values
from experiments.methods.validate.model.figures import scale_of
from experiments.methods.validate.model.losses import loss_of
from experiments.methods.validate.model.rounding import ModelRounding
from scenario import InputError, Model, ModelOutcome, Progress


def quantities_of(model: Model) -> list[str]:
    """What a table may print."""
    file = model.file
    return [
        OBJECTIVE,
        *file.decisions,
        *file.unknowns,
        *model.equations.definitions,
        *file.money,
        *file.flows,
    ]


class ModelReadings:
    """One row's figures: truly, by the paper's closed forms, and at its printed policy."""

    def __init__(self, base: Model, printed: PrintedRow, parameters: Mapping[str, float]) -> None:
        changes = {f"parameters.{name}": value for name, value in parameters.items()}
        cells = tuple(Cell(name, format(Decimal(value.text), "f")) for name, value in printed.figures.items())
        self.row = Row(base.name, printed.label, changes, {}, cells)
        self.quantities = {name: name for name in quantities_of(base)}
        self.decisions, self._base = tuple(base.decisions), base
        self._stated = {name: value for name, value in printed.figures.items() if name in base.decisions}
        self.best: ModelOutcome | None = None
        self.played: ModelOutcome | None = None
        self.infeasibility = self.refusal = ""
        try:
            self.model = base.replace(changes)
            self.best = analytic.solve_model(self.model)
        except InputError as reason:
            self.refusal = str(reason)
            return
        self._best = ModelBase(self.model, self.best)
        try:
            self.played = as_written(self._best, self._stated, TOLERANCE)[0] if self._stated else None
        except InputError as reason:
            self.infeasibility = str(reason)

    @property
    def best_value(self) -> float:
        """The best objective."""
        return self.true[OBJECTIVE]

    @property
    def has_policy(self) -> bool:
        """Whether the row prints a decision."""
        return bool(self._stated)

    @cached_property
    def true(self) -> Figures:
        """The optimum's."""
        return self._figures(self.best)

    @cached_property
    def at_policy(self) -> Figures:
        """What the printed policy really gives."""
        return self._figures(self.played)

    @cached_property
    def approximations(self) -> list[Figures]:
        """By the closed forms at the policy that they pick, or else the printed one; then exactly there."""
        formulas = self.model.claim.formulas if self.best and self.model.claim else ()
        picked = None
        with suppress(InputError):
            picked = (
                formula_policy(self._best, [each for each in formulas if each.name in self.decisions])
                if formulas
                else None
            )
        if not (formulas and (outcome := picked or self.played or self.best)):
            return []
        found = {
            each.name: values[0] for each in formulas if (values := formula_values(self.model, each, outcome))
        }
        if lines := {name: each for name, each in found.items() if name in outcome.money}:
            found.setdefault(OBJECTIVE, objective_with(self.model, outcome, lines))
        exact = self._figures(picked)
        return [
            {name: value for name, value in (exact | found).items() if np.isfinite(value)},
            *[exact] * bool(exact),
        ]

    @cached_property
    def loss(self) -> Loss[ModelOutcome] | None:
        """What the printed policy loses."""
        return loss_of(self._best, self.played, TOLERANCE) if self.played else None

    @cached_property
    def loses(self) -> bool:
        """Whether it loses too much, and is not just the optimum with too few digits."""
        return bool(
            self.loss and self.best and self.loss.ratio(TOLERANCE) > 1 and not self._rounding.holds(self.best)
        )

    @property
    def shortfall(self) -> float | None:
        """The loss, as a share of the best objective."""
        return self.loss.amount / (self.loss.base.objective or 1) if self.loss else None

    @cached_property
    def moved_shares(self) -> Figures:
        """For each figure, what its tolerance is a share of, over itself."""
        return {
            name: scale_of(self._best, self.best, name, abs(value))[0] / abs(value)
            for name, value in self.true.items()
            if value and self.best
        }

    @cached_property
    def rounding_error(self) -> Figures:
        """How far the rounding of the printed decisions can move each figure of `at_policy`."""

        def read(name: str, outcome: ModelOutcome) -> float:
            return figure_of(self.model, outcome, name)[0]

        names = self.row.values.keys() & self.at_policy
        return {name: self._rounding.spread(partial(read, name)) / 2 for name in names}

    @cached_property
    def unchanged(self) -> Figures:
        """The best policy's figures if the parameters are left as the file has them."""
        with suppress(InputError):
            if self.best and self.row.changes:
                return self._figures(completed(self._base, self.best.decisions), self._base)
        return {}

    @cached_property
    def _rounding(self) -> ModelRounding:
        assert self.played
        return ModelRounding(self.model, self._stated, self.played)

    def _figures(self, outcome: ModelOutcome | None, model: Model | None = None) -> Figures:
        """Those that have one value, which a table's cell can hold."""
        found = (
            {name: figure_of(model or self.model, outcome, name) for name in self.quantities}
            if outcome
            else {}
        )
        return {
            name: each[0]
            for name, each in found.items()
            if np.isfinite(each).all() and np.allclose(each, each[0], atol=0)
        }


def reproduce_table(model: Model, file: File, dialect: Dialect, progress: Progress | None) -> Reproduction:
    """Solves each row's model, and gives each printed figure a status."""
    model = model.replace({"policy": None})
    printed, notes = read_printed(file, dialect, model.parameters, quantities_of(model))
    rows, findings = _rows(model, printed, progress)
    for row in rows:
        if varying := [cell.quantity for cell in row.row.cells if row.best and cell.quantity not in row.true]:
            raise InputError(
                f"{file}: {varying[0]} has no single value over the cycles, so no cell can hold it"
            )
    name = Path(file).stem
    table = PrintedTable(model.name, model.name, name, "", " ".join(notes), tuple(row.row for row in rows))
    cells = [audit_cell(table, row, cell) for row in rows for cell in row.row.cells]
    findings += [f"At {row.row.label} there is no optimum: {row.refusal}." for row in rows if row.refusal]
    summary = TableAudit(model.name, model.name, name, "", tally(cells), table.note, tuple(findings), table)
    policies = tuple(_policy(name, row) for row in rows if row.has_policy)
    return Reproduction(tally(cells), {}, (summary,), tuple(cells), policies, model=model)


def _rows(
    model: Model, printed: Sequence[PrintedRow], progress: Progress | None
) -> tuple[list[ModelReadings], list[str]]:
    """A blank parameter may mean the file's value, or that of the row above. The figures show which."""
    readings: dict[str, list[ModelReadings]] = {"the model file's value": [], "the value above it": []}
    above: dict[str, float] = {}
    for done, row in enumerate(printed, 1):
        own = {name: value for name, value in row.parameters.items() if value is not None}
        above = {name: above[name] for name in row.parameters if name in above} | own
        plain = ModelReadings(model, row, own)
        is_same = model.parameters | own == model.parameters | above
        label = ", ".join(
            [*(f"{name} = {value:g}" for name, value in above.items() if name not in own), row.label]
        )
        for rows, found in zip(
            readings.values(),
            (plain, plain if is_same else ModelReadings(model, replace(row, label=label), above)),
            strict=True,
        ):
            rows.append(found)
        if progress:
            progress(done, len(printed))

    def distance(rows: list[ModelReadings]) -> float:
        pairs = ((cell.value, row.true.get(cell.quantity, np.inf)) for row in rows for cell in row.row.cells)
        return sum(min(abs(one - other) / (abs(one) or 1), 1) for one, other in pairs)

    meaning = min(readings, key=lambda key: distance(readings[key]))
    first, second = readings.values()
    return readings[meaning], [f"A blank parameter was read as {meaning}, which fits the figures better."] * (
        first != second
    )


def _policy(table: str, row: ModelReadings) -> PolicyAudit:
    status: PolicyStatus = (
        "no_optimum"
        if row.refusal
        else "infeasible"
        if row.infeasibility
        else "suboptimal"
        if row.loses
        else "optimal"
    )
    reasons = {"no_optimum": row.refusal, "infeasible": f"It is not allowed: {row.infeasibility}."}
    values = row.row.values

    def earnings(outcome: ModelOutcome | None) -> Earnings | None:
        simulated = np.nan
        with suppress(InputError, RuntimeError):
            simulated = play(row.model, outcome).objective if outcome else simulated
        return Earnings(outcome.decisions, outcome.objective, simulated) if outcome else None

    return PolicyAudit(
        case=row.row.case,
        table=table,
        row=row.row.label,
        status=status,
        objective="retailer",
        printed={name: values[name] for name in row.decisions if name in values},
        printed_profit=values.get(OBJECTIVE),
        earns=earnings(row.played),
        best=earnings(row.best),
        shortfall=row.shortfall,
        reason=f"It does {shortfall_words(row)}" if row.loses else reasons.get(status, ""),
        base=row.loss.base.amount if row.loss else None,
    )
