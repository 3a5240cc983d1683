"""The rules that give a printed figure its status. The first that applies decides.

They see a cell and its row's readings, and never which paper or table it comes from.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from experiments.common.words import number, percent
from experiments.methods.reproduce.printed import Cell, Row
from experiments.methods.reproduce.readings import CHANGES, TOLERANCE, Figures
from experiments.methods.reproduce.results import Status
from experiments.methods.validate.losses import Loss

# No excuse makes a figure near if it is further off than this.
FURTHEST = 0.01
# Fewer agreeing digits than these could be coincidence, and point to no cause.
_FEWEST_DIGITS = 4
_FEWEST_AFTER_MISPRINT = 2
_CLOSE, _FAR = percent(TOLERANCE), percent(FURTHEST)


class Readings(Protocol):
    """A row of a scenario's table or of a model's. `readings.py` says what each member is."""

    row: Row
    decisions: tuple[str, ...]
    quantities: dict[str, str]

    @property
    def best(self) -> object: ...
    @property
    def best_value(self) -> float: ...
    @property
    def true(self) -> Figures: ...
    @property
    def approximations(self) -> list[Figures]: ...
    @property
    def at_policy(self) -> Figures: ...
    @property
    def rounding_error(self) -> Figures: ...
    @property
    def moved_shares(self) -> Figures: ...
    @property
    def unchanged(self) -> Figures: ...
    @property
    def infeasibility(self) -> str: ...
    @property
    def loss(self) -> Loss[Any] | None: ...
    @property
    def loses(self) -> bool: ...
    @property
    def shortfall(self) -> float | None: ...


Reason = Callable[[Cell, Readings], str | None]
"""A sentence for the reader if a rule applies, and None if it does not."""


@dataclass(frozen=True)
class Rule:
    """One way in which a printed figure gets its status. `when` states the condition for readers."""

    name: str
    status: Status
    when: str
    reason: Reason


RULES: list[Rule] = []
"""In the order of their definitions below, which is their precedence."""


def _rule(name: str, status: Status, when: str) -> Callable[[Reason], Reason]:
    def register(reason: Reason) -> Reason:
        RULES.append(Rule(name, status, when, reason))
        return reason

    return register


def judge(cell: Cell, row: Readings) -> tuple[Rule, str]:
    """The first rule that applies to a figure, and its sentence for the reader."""
    return next((rule, reason) for rule in RULES if (reason := rule.reason(cell, row)) is not None)


def like_printed(digits: str, value: float | None, more: int = 0) -> str:
    """A value with as many decimals as a printed figure has, or more.

    >>> like_printed("0.59999", 0.5899983)
    '0.59000'
    """
    decimals = len(digits.partition(".")[2]) + more
    return "–" if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def _distance(cell: Cell, figures: Figures) -> float:
    return abs(cell.value - figures.get(cell.quantity, math.inf))


def _rounds_to(cell: Cell, figures: Figures, slack: float = 0.0) -> bool:
    # An exact half may be printed either way.
    return _distance(cell, figures) <= (0.5 + 1e-6) * cell.last_place + slack


def _within(cell: Cell, row: Readings, figures: Figures, share: float) -> bool:
    """For a profit the share is of its base. A percentage change is a ratio of two profits, out of 100."""
    size = 100.0 if cell.quantity in CHANGES else abs(figures.get(cell.quantity, 0.0))
    return _distance(cell, figures) <= share * size * row.moved_shares.get(cell.quantity, 1.0)


def _off_by_one(cell: Cell, row: Readings, figures: Figures) -> bool:
    share = TOLERANCE if cell.quantity in CHANGES else FURTHEST
    return _rounds_to(cell, figures, cell.last_place) and _within(cell, row, figures, share)


def fits_policy(cell: Cell, row: Readings) -> bool:
    """Whether the printed policy gives this figure, as far as the rounding of both lets one tell."""
    return _rounds_to(cell, row.at_policy, row.rounding_error.get(cell.quantity, 0.0))


def shortfall_words(row: Readings, best: str = "the best") -> str:
    """How much worse the printed policy does, and what share of the base that is if it is another."""
    text, loss = f"{percent(row.shortfall)} worse than {best}.", row.loss
    if loss and loss.base.amount < loss.base.objective:
        text += f" That is {percent(loss.share)} of the {number(loss.base.amount)} that the decisions move."
    return text


def _has_enough_digits(cell: Cell) -> bool:
    return len(cell.printed.replace(".", "").lstrip("-0")) >= _FEWEST_DIGITS


def _beside_policy(cell: Cell, row: Readings) -> str:
    if cell.quantity not in row.at_policy or fits_policy(cell, row):
        return ""
    given = like_printed(cell.printed, row.at_policy[cell.quantity])
    return f" The printed policy gives {given}, not this figure; the cause is unknown."


@_rule("no_optimum", "no_optimum", "the row's scenario has no best policy")
def _no_optimum(cell: Cell, row: Readings) -> str | None:
    return None if row.best else "The scenario has no optimum." + _beside_policy(cell, row)


@_rule("rounds", "matches", "the true value rounds to the printed digits")
def _matches(cell: Cell, row: Readings) -> str | None:
    return "" if _rounds_to(cell, row.true) else None


@_rule("not_allowed", "infeasible", "the printed policy breaks a limit of the model")
def _infeasible(_: Cell, row: Readings) -> str | None:
    return f"The printed policy is not allowed: {row.infeasibility}." if row.infeasibility else None


@_rule(
    "approximation",
    "approximation",
    "the paper's approximation gives the printed digits, or the policy that it picks does",
)
def _approximation(cell: Cell, row: Readings) -> str | None:
    reasons = (
        "It follows from the paper's approximation.",
        "It is exact for the policy that the paper's approximation picks.",
    )
    pairs = zip(reasons, row.approximations, strict=False)
    return next((reason for reason, figures in pairs if _rounds_to(cell, figures)), None)


@_rule("last_digit", "near", f"the last digit is off by one, and the figure within {_FAR}")
def _last_digit(cell: Cell, row: Readings) -> str | None:
    return "The last digit is off by one." if _off_by_one(cell, row, row.true) else None


@_rule(
    "coarse_search",
    "near",
    f"the printed policy is not the best but loses at most {_CLOSE} of the base, and gives this figure "
    f"(within {_FAR} of the true one) and another that is off",
)
def _coarse_search(cell: Cell, row: Readings) -> str | None:
    if row.loss is None or row.loses or not _within(cell, row, row.true, FURTHEST):
        return None
    moved = [one for one in row.row.cells if not _rounds_to(one, row.true) and fits_policy(one, row)]
    stopped_short = any(
        one.quantity in row.decisions and not _off_by_one(one, row, row.true) for one in moved
    )
    # A search that stops short moves several figures; one alone is a misprint.
    if (
        cell not in moved
        or not stopped_short
        or sum(not _off_by_one(one, row, row.true) for one in moved) < 2
    ):
        return None
    return f"It belongs to the printed policy, which does {percent(row.shortfall, 2)} worse than the best."


@_rule("one_digit", "differs", "just one digit is wrong, and two or more after it are right")
def _one_digit(cell: Cell, row: Readings) -> str | None:
    values = [
        figures[cell.quantity] for figures in (row.true, *row.approximations) if cell.quantity in figures
    ]
    # Some papers truncate a figure where others round it.
    truncated = [value - math.copysign(cell.last_place / 2, value) for value in values]
    for ours in (like_printed(cell.printed, value) for value in values + truncated):
        if len(ours) == len(cell.printed) and _has_enough_digits(cell):
            pairs = zip(ours.replace(".", "")[::-1], cell.printed.replace(".", "")[::-1], strict=False)
            wrong = [place for place, (one, other) in enumerate(pairs) if one != other]
            if len(wrong) == 1 and wrong[0] >= _FEWEST_AFTER_MISPRINT:
                return f"One digit differs from {ours} and the rest agree, as in a misprint."
    return None


@_rule("base_value", "differs", "the figure comes out if the row's parameter is left at its base value")
def _base_value(cell: Cell, row: Readings) -> str | None:
    if _has_enough_digits(cell) and _rounds_to(cell, row.unchanged):
        return "It is what the best policy gives with the row's parameter left at its base value."
    return None


@_rule("other_quantity", "differs", "the digits are those of another quantity")
def _other_quantity(cell: Cell, row: Readings) -> str | None:
    """Not where the figure is about right as it stands, as a stock time is for a cycle without shortage."""
    readings = (row.true, *row.approximations)
    if not _has_enough_digits(cell) or any(_within(cell, row, figures, FURTHEST) for figures in readings):
        return None
    for quantity, words in row.quantities.items():
        if any(_rounds_to(Cell(quantity, cell.printed), figures) for figures in readings):
            return f"It is the figure for another quantity: {words}."
    return None


@_rule("small", "near", f"the figure is within {_CLOSE} of the true value")
def _small(cell: Cell, row: Readings) -> str | None:
    if not _within(cell, row, row.true, TOLERANCE):
        return None
    cut = [like_printed(cell.printed, figures.get(cell.quantity), 1) for figures in row.approximations[:1]]
    return " ".join(["The cause is unknown.", *(f"The paper's approximation gives {ours}." for ours in cut)])


@_rule(
    "near_approximation",
    "approximation",
    f"the figure is within {_CLOSE}, or a last digit, of what the approximation gives",
)
def _near_approximation(cell: Cell, row: Readings) -> str | None:
    for figures in row.approximations:
        if _off_by_one(cell, row, figures) or _within(cell, row, figures, TOLERANCE):
            ours = like_printed(cell.printed, figures[cell.quantity])
            return f"The paper's approximation gives {ours}; the cause of the rest is unknown."
    return None


@_rule("earns_less", "suboptimal", f"the printed policy loses over {_CLOSE} of the base")
def _suboptimal(cell: Cell, row: Readings) -> str | None:
    if not (row.best and row.loses):
        return None
    most = number(row.best_value, 6)
    return f"The printed policy does {shortfall_words(row, f'the best, {most}')}" + _beside_policy(cell, row)


@_rule("unexplained", "differs", "no rule above applies")
def _unexplained(cell: Cell, row: Readings) -> str:
    return "The cause is unknown."
