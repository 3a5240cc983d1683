"""What `validate` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from analytic import Solution
from experiments.common.optimum import Optimum
from experiments.methods.validate.checks import Check, Verdict, verdict_of
from experiments.methods.validate.expectation import Trial
from experiments.methods.validate.fluid_limit import Gap
from experiments.methods.validate.model.expectation import ModelTrial
from experiments.methods.validate.model.results import FormulaResult
from scenario import DETAIL, Model, ModelOutcome, Outcome, Record, Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Finding(Record):
    """The verdict on one scenario or model. A figure that does not exist is None."""

    name: str
    verdict: Verdict
    """Refuted if a check failed; confirmed if one passed and none is inconclusive."""
    detectable_bias: float | None
    """The smallest bias that would have shown: the random runs' in profit, or without them any line's."""
    cycles_needed: int | None
    """The length of run that would settle an inconclusive verdict, if length is what it lacks."""
    checks: tuple[Check, ...]
    """All of them, skipped ones included."""
    notes: tuple[str, ...] = ()
    """What the file's author may not have meant, and for a model which limits bind."""

    def check(self, name: str) -> Check:
        """The check of this name, such as "optimality"; `KeyError` if there is none."""
        return {check.name: check for check in self.checks}[name]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each line that any check compared."""
        import pandas as pd

        columns = ["check", "source", "line", "expected", "simulated", "tolerance", "differs", "std_error"]
        rows = [{"check": check.name, **vars(row)} for check in self.checks for row in check.comparisons]
        return pd.DataFrame(rows, columns=columns)


@dataclass(frozen=True, kw_only=True)
class ScenarioValidation(Finding):
    """The verdict on one scenario, with its figures."""

    promised: Outcome | None = field(default=None, repr=False)
    """The solver's optimum, for demand as a smooth flow."""
    expected: Outcome | None = field(default=None, repr=False)
    """What that policy earns from random customers; where stock is carried, what the `[policy]` does."""
    best: Outcome | None = field(default=None, repr=False)
    """The best policy for random customers."""
    optimum: Optimum | None = field(default=None, repr=False)
    """Where stock is carried, bounds on what any policy can earn."""
    loss: float | None = None
    """There, what `expected` gives up against the optimum, per unit time."""
    claimed: Outcome | None = field(default=None, repr=False)
    """The policy of the `[claim]`, as the fluid run played it."""
    gaps: tuple[Gap, ...] = field(default=(), repr=False)
    """The fluid and the exact profit rate in ever larger markets."""
    scenario: Scenario = field(metadata=DETAIL, repr=False)
    seed: int = field(metadata=DETAIL, repr=False)
    solution: Solution | None = field(default=None, metadata=DETAIL, repr=False)
    """The solver's answer; None for a scenario beyond the analytic model."""
    played: Outcome | None = field(default=None, metadata=DETAIL, repr=False)
    """The fluid cycle that the plots show: the optimum, or what stood in for it."""
    trials: tuple[Trial, ...] = field(default=(), metadata=DETAIL, repr=False, compare=False)
    """Each random run, with the exact expectation that it was held to."""


@dataclass(frozen=True, kw_only=True)
class ModelValidation(Finding):
    """The verdict on one model file, with its figures."""

    promised: ModelOutcome = field(repr=False)
    """The solver's optimum, for smooth flows."""
    expected: ModelOutcome | None = field(default=None, repr=False)
    """The exact expectation of the `[policy]`, or else of that optimum, under random flows."""
    best: None = field(default=None, repr=False)
    """No best policy for random flows is sought."""
    claimed: ModelOutcome | None = field(default=None, repr=False)
    """The policy of the `[claim]`."""
    gaps: tuple[Gap, ...] = field(default=(), repr=False)
    """The fluid and the exact objective in ever larger markets."""
    formulas: tuple[FormulaResult, ...] = field(default=(), repr=False)
    """Each of the paper's closed forms."""
    scenario: Model = field(metadata=DETAIL, repr=False)
    seed: int = field(metadata=DETAIL, repr=False)
    played: ModelOutcome = field(metadata=DETAIL, repr=False)
    """The fluid cycle that the plots show."""
    trial: ModelTrial | None = field(default=None, metadata=DETAIL, repr=False, compare=False)
    """The random run, with the exact expectation that it was held to."""


def summary_of(checks: tuple[Check, ...]) -> dict[str, Any]:
    """The fields of a `Finding` that follow from its checks."""
    by_name = {check.name: check for check in checks}
    weakest_first = (by_name[name] for name in ("expectation", "claim", "accounting"))
    stating = next((check for check in weakest_first if check.comparisons or check.detectable_bias), None)
    verdict = verdict_of(checks)
    return {
        "verdict": verdict,
        "detectable_bias": stating.detectable_bias if stating else None,
        "cycles_needed": by_name["expectation"].cycles_needed if verdict == "inconclusive" else None,
        "checks": checks,
    }


@dataclass(frozen=True)
class Validation(Record):
    """The verdicts of one call, which share one false-alarm level."""

    verdict: Verdict
    """The worst of the results'."""
    seed: int
    false_alarm: float
    """The chance of refuting correct models, over the whole call, is below this."""
    results: tuple[ScenarioValidation | ModelValidation, ...]
    """One for each scenario, in the order given."""

    def to_frame(self) -> "pd.DataFrame":
        """A row for each check of each scenario."""
        import pandas as pd

        keys = ("status", "passed", "detectable_bias", "cycles_needed", "summary")
        return pd.DataFrame(
            {"name": result.name, "verdict": result.verdict, "check": check.name}
            | {key: getattr(check, key) for key in keys}
            for result in self.results
            for check in result.checks
        )
