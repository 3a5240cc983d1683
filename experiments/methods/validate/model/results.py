"""What `validate` finds of a paper's closed forms."""

from dataclasses import dataclass
from typing import Literal

from scenario import Record

FAR_OFF = 100
"""A larger error says only that the truth is all but 0."""


@dataclass(frozen=True)
class FormulaError(Record):
    """A formula beside the truth at one point."""

    parameters: dict[str, float]
    decisions: dict[str, float | list[float]]
    stated: float
    """The formula's value; for a decision, the objective that it leads to. None in JSON if it has none."""
    true: float
    """The fluid run's value; for a decision, the best objective."""
    error: float
    """The difference, as a share of the figure, or of the base if that is less. For a decision, its loss."""
    holds: bool
    note: str = ""
    """Why a closed-form optimum gives no policy."""


@dataclass(frozen=True)
class FormulaResult(Record):
    """One closed form, judged."""

    name: str
    """What it is a formula for."""
    formula: str
    approximate: bool
    status: Literal["holds", "fails", "not_judged"]
    """It is "not_judged" if its `when` held nowhere, if no other parameters could be tried, or if it is
    approximate and errs only in a case other than the paper's."""
    at_paper: FormulaError | None
    """At the file's parameters and the claimed policy, or else the optimum; None if `when` fails there."""
    worst: FormulaError | None
    """The largest error of all the points."""
    points: int
    """At which it was judged."""
    share_holding: float | None
    where: str
    """Where it holds, in words."""
    case: int | None = None
    """Its place, from 1, where the paper has several for one name."""
    only_at_optimum: bool = False
    """Whether it was read as the value at the optimum, since it uses parameters alone and holds there."""

    @property
    def title(self) -> str:
        """Its name, with what tells it from others."""
        return (
            self.name + f" in case {self.case}" * bool(self.case) + " at the optimum" * self.only_at_optimum
        )
