"""What a check reports, and how checks add up to a verdict."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from scenario import InputError, ModelOutcome, Outcome, Record

Verdict = Literal["confirmed", "refuted", "inconclusive"]
Status = Literal["passed", "failed", "inconclusive", "skipped"]

FALSE_ALARM = 1e-3
"""The most that one call may risk refuting a correct model, over all its lines, engines and scenarios."""


@dataclass(frozen=True)
class Comparison(Record):
    """One line, as predicted and as played."""

    source: str
    """Which formula or engine, at which policy."""
    line: str
    """The figure's dotted name, such as "units.spoiled"."""
    expected: float
    """By analysis, or as a claim states it."""
    simulated: float
    tolerance: float
    """The largest difference that would have passed."""
    differs: bool
    """Whether the difference counts against the prediction."""
    std_error: float | None = None
    """Of `simulated`; None for a fluid run."""


@dataclass(frozen=True)
class Check(Record):
    """What one check found about one scenario."""

    name: str
    """One of "accounting", "optimality", "expectation", "fluid_limit", "claim" or "formulas"."""
    status: Status
    """A check that does not apply is "skipped"; one that cannot settle the matter is "inconclusive"."""
    summary: str
    """The finding in words; for a skipped check, the reason."""
    passed: bool | None = field(init=False)
    """None if the check was skipped or inconclusive."""
    lines: tuple[str, ...] = ()
    """The lines that differ, the likeliest cause first."""
    detectable_bias: float | None = None
    """The smallest error that would have failed the check, as a share of the figure concerned."""
    cycles_needed: int | None = None
    """The length of run that would settle it, if the random runs were too short."""
    better: Outcome | ModelOutcome | None = None
    """A policy that earns more, as the simulator played it."""
    comparisons: tuple[Comparison, ...] = field(default=(), repr=False)
    """Every line that was compared."""
    base: float | None = None
    """The money per unit time against which a loss was judged."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "passed", {"passed": True, "failed": False}.get(self.status))


def no_analytic_answer(keys: list[str]) -> str:
    """The sentence for a scenario that these keys put beyond the analytic model."""
    return f"No analytic answer exists for this {', '.join(keys)}, so there is nothing to hold a run to."


def no_chain(reason: InputError) -> str:
    """The same for a shop that carries stock, and that the Markov chain refused."""
    return f"{no_analytic_answer(['store.leftovers'])} {reason}."


def no_exact_answer(name: str, reason: InputError) -> Check:
    """The named check, skipped because the exact solver refused the scenario."""
    return Check(name, "skipped", f"There is no exact answer. {reason}.")


def verdict_of(checks: Iterable[Check]) -> Verdict:
    """One failure refutes. Confirming takes a check that passed, and none left open.

    >>> verdict_of([Check("accounting", "skipped", "It does not apply.")])
    'inconclusive'
    """
    statuses = {check.status for check in checks}
    if "failed" in statuses:
        return "refuted"
    return "confirmed" if statuses - {"skipped"} == {"passed"} else "inconclusive"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The gravest of several verdicts; "inconclusive" if there are none."""
    order: tuple[Verdict, ...] = ("refuted", "inconclusive", "confirmed")
    return min(verdicts, key=order.index, default="inconclusive")
