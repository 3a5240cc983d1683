"""What `reproduce` returns."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

from experiments.methods.reproduce.printed import PrintedPolicy, PrintedTable
from scenario import DETAIL, Model, Plan, Record
from scenario.equations.records import Choice
from scenario.records import frame_of

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["matches", "near", "approximation", "suboptimal", "infeasible", "no_optimum", "differs"]
STATUSES: tuple[Status, ...] = get_args(Status)
PolicyStatus = Literal["optimal", "suboptimal", "infeasible", "no_optimum"]


@dataclass(frozen=True)
class CellAudit(Record):
    """One printed figure."""

    case: str
    table: str
    row: str
    """The row's label."""
    quantity: str
    """What the figure is, such as "profit_rate"."""
    printed: float
    """The figure as a number."""
    digits: str
    """The figure as printed, trailing zeros included."""
    computed: float | None
    """The true value, without any approximation; None where there is no optimum."""
    status: Status
    """How it compares with the true value."""
    rule: str
    """The name of the rule that gave the status."""
    approximated: float | None
    """The value under the paper's own approximation, if it makes one."""
    at_printed_policy: float | None
    """The value that the row's printed policy gives, if that can be played."""
    reason: str
    """The status explained; empty for a match."""
    fits_printed_policy: bool = field(metadata=DETAIL, repr=False)
    """Whether the printed policy gives this figure, within the rounding of both."""

    @property
    def gap(self) -> float | None:
        """How far the printed figure is above the true one, as a share of it."""
        return (self.printed - self.computed) / abs(self.computed) if self.computed else None


@dataclass(frozen=True)
class Earnings(Record):
    """What a policy earns per time with demand as a smooth flow, found in two independent ways."""

    policy: Plan | Choice
    analytic: float
    """By the formulas."""
    simulated: float
    """By the fluid simulator."""


@dataclass(frozen=True)
class PolicyAudit(Record):
    """One printed policy. Every profit is that of `objective`."""

    case: str
    table: str
    row: str
    """The row's label."""
    status: PolicyStatus
    """It is "optimal" if it loses no more of `base` than a claim may by default."""
    objective: Literal["retailer", "joint"]
    """Whose profit counts: the retailer's, or that and the supplier's."""
    printed: PrintedPolicy | Choice
    """The decisions as printed."""
    printed_profit: float | None
    """None if the row prints none."""
    earns: Earnings | None
    """None for a policy that cannot be played."""
    best: Earnings | None
    """Where there is no optimum, the best within four times the printed cycle."""
    shortfall: float | None
    """The share of the optimum's profit that the printed policy gives up."""
    reason: str
    """The status explained; empty for an optimal policy."""
    base: float | None = None
    """The best profit, or the part of it that the decisions move if that is less."""


@dataclass(frozen=True)
class TableAudit(Record):
    """One table, or the figures in the text of an example."""

    case: str
    paper: str
    """The authors."""
    table: str
    """Its name in the paper."""
    title: str
    counts: dict[str, int]
    """Cells by status."""
    note: str
    """How the scan was read, where it left a choice."""
    findings: tuple[str, ...]
    """What no single cell shows: a trend, or a clash with another table."""
    source: PrintedTable = field(metadata=DETAIL, repr=False)
    """The table as printed."""


@dataclass(frozen=True)
class Reproduction(Record):
    """The papers' printed figures and policies, judged. `to_frame` has a row a cell."""

    counts: dict[str, int]
    """Cells by status."""
    changes: Mapping[str, Any]
    """What the caller changed in the papers' parameters."""
    tables: tuple[TableAudit, ...]
    """A summary of each table."""
    cells: tuple[CellAudit, ...] = field(repr=False)
    """Every printed figure."""
    policies: tuple[PolicyAudit, ...] = field(repr=False)
    """Every printed policy."""
    model: Model | None = field(default=None, metadata=DETAIL, repr=False)
    """The model file whose table it is, if any. Its objective then stands for profit."""

    @property
    def papers(self) -> dict[str, str]:
        """The authors, by case."""
        return {table.case: table.paper for table in self.tables}

    def tables_of(self, case: str) -> list[TableAudit]:
        """One case's tables, in the order in which they were judged."""
        return [table for table in self.tables if table.case == case]

    def policies_of(self, case: str) -> list[PolicyAudit]:
        """The printed policies of all of one case's tables."""
        return [policy for policy in self.policies if policy.case == case]

    def cells_of(self, case: str, table: str | None = None) -> list[CellAudit]:
        """One case's printed figures, or only those of the table of this name."""
        return [cell for cell in self.cells if cell.case == case and table in (None, cell.table)]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each printed figure."""
        return frame_of(self.cells)


def tally(cells: Iterable[CellAudit]) -> dict[str, int]:
    """How many cells have each status, zeros included."""
    found = Counter(cell.status for cell in cells)
    return {status: found[status] for status in STATUSES}
