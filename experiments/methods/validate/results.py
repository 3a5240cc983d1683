"""What `validate` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from analytic import Solution
from experiments.methods.validate.checks import Check, Verdict
from experiments.methods.validate.expectation import Trial
from experiments.methods.validate.fluid_limit import Gap
from scenario import DETAIL, Outcome, Record, Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class ScenarioValidation(Record):
    """The verdict on one scenario. A figure that does not exist is None."""

    name: str
    verdict: Verdict
    """Refuted if a check failed; confirmed if one passed and none is inconclusive."""
    detectable_bias: float | None
    """The smallest bias that would have shown: the random runs' in profit, or without them any line's."""
    cycles_needed: int | None
    """The length of run that would settle an inconclusive verdict, if length is what it lacks."""
    checks: tuple[Check, ...]
    """All five, skipped ones included."""
    notes: tuple[str, ...] = ()
    """Keys that may not mean what the scenario's author thinks."""
    promised: Outcome | None = field(default=None, repr=False)
    """The solver's optimum, for demand as a smooth flow."""
    expected: Outcome | None = field(default=None, repr=False)
    """What that policy really earns, on average, from random customers."""
    best: Outcome | None = field(default=None, repr=False)
    """The best policy for random customers."""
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

    def check(self, name: str) -> Check:
        """The check of this name, such as "optimality"; `KeyError` if there is none."""
        return {check.name: check for check in self.checks}[name]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each line that any check compared."""
        import pandas as pd

        columns = ["check", "source", "line", "expected", "simulated", "tolerance", "differs", "std_error"]
        rows = [{"check": check.name, **vars(row)} for check in self.checks for row in check.comparisons]
        return pd.DataFrame(rows, columns=columns)


@dataclass(frozen=True)
class Validation(Record):
    """The verdicts of one call, which share one false-alarm level."""

    verdict: Verdict
    """The worst of the results'."""
    seed: int
    false_alarm: float
    """The chance of refuting correct models, over the whole call, is below this."""
    results: tuple[ScenarioValidation, ...]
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
