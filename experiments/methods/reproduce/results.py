"""What `reproduce` returns."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

from experiments.methods.reproduce.printed import PrintedPolicy, PrintedTable
from scenario import DETAIL, Plan, Record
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
    quantity: str
    printed: float
    digits: str
    """The figure as printed, trailing zeros included."""
    computed: float | None
    """The true value, without any approximation; None where there is no optimum."""
    status: Status
    rule: str
    """The name of the rule that gave the status."""
    approximated: float | None
    """The value under the paper's own approximation, if it makes one."""
    at_printed_policy: float | None
    reason: str
    fits_printed_policy: bool = field(metadata=DETAIL, repr=False)

    @property
    def gap(self) -> float | None:
        """How far the printed figure is above the true one, as a share of it."""
        return (self.printed - self.computed) / abs(self.computed) if self.computed else None


@dataclass(frozen=True)
class Earnings(Record):
    """What a policy earns per time with demand as a smooth flow, found in two independent ways."""

    policy: Plan
    analytic: float
    simulated: float


@dataclass(frozen=True)
class PolicyAudit(Record):
    """One printed policy. Every profit is that of `objective`."""

    case: str
    table: str
    row: str
    status: PolicyStatus
    objective: Literal["retailer", "joint"]
    printed: PrintedPolicy
    printed_profit: float | None
    earns: Earnings | None
    """None for a policy that cannot be played."""
    best: Earnings | None
    """Where there is no optimum, the best within four times the printed cycle."""
    shortfall: float | None
    """The share of the optimum's profit that the printed policy gives up."""
    reason: str


@dataclass(frozen=True)
class TableAudit(Record):
    """One table, or the figures in the text of an example."""

    case: str
    paper: str
    table: str
    title: str
    counts: dict[str, int]
    """Cells by status."""
    note: str
    """How the scan was read, where it left a choice."""
    findings: tuple[str, ...]
    """What no single cell shows: a trend, or a clash with another table."""
    source: PrintedTable = field(metadata=DETAIL, repr=False)


@dataclass(frozen=True)
class Reproduction(Record):
    """The papers' printed figures and policies, judged. `to_frame` has a row a cell."""

    counts: dict[str, int]
    changes: Mapping[str, Any]
    """What the caller changed in the papers' parameters."""
    tables: tuple[TableAudit, ...]
    cells: tuple[CellAudit, ...] = field(repr=False)
    policies: tuple[PolicyAudit, ...] = field(repr=False)

    @property
    def papers(self) -> dict[str, str]:
        """The authors, by case."""
        return {table.case: table.paper for table in self.tables}

    def tables_of(self, case: str) -> list[TableAudit]:
        return [table for table in self.tables if table.case == case]

    def policies_of(self, case: str) -> list[PolicyAudit]:
        return [policy for policy in self.policies if policy.case == case]

    def cells_of(self, case: str, table: str | None = None) -> list[CellAudit]:
        return [cell for cell in self.cells if cell.case == case and table in (None, cell.table)]

    def to_frame(self) -> "pd.DataFrame":
        return frame_of(self.cells)


def tally(cells: Iterable[CellAudit]) -> dict[str, int]:
    found = Counter(cell.status for cell in cells)
    return {status: found[status] for status in STATUSES}
