"""What a stress test returns. Profits, losses and regrets are the retailer's, per unit time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from scenario import DETAIL, Model, Problem, Record, StockPolicy
from scenario.equations.records import Choice
from scenario.records import jsonable
from sim import Estimate

if TYPE_CHECKING:
    import pandas as pd

Meaning = Literal["profit", "regret"]
Direction = Literal["below", "above"]
Bound = Literal["unbounded", "search_fell_short"]
MEASURES = (
    "profit_rate",
    "fill_rate",
    "waste_share",
    "losing_chance",
    "worst_profit_rate",
    "loss",
    "unavoidable_loss",
    "regret",
    "best_profit_rate",
    "robust_regret",
)


@dataclass(frozen=True, kw_only=True)
class PerturbationResult(Record):
    """The fixed policy under one perturbation. Unless it was "played", `notes` says why it has no figures.

    loss = unavoidable_loss + regret − the nominal regret.
    """

    name: str
    """As `Stress.world` takes it."""
    threat: str
    """The key that is misjudged, or the kind of perturbation."""
    description: str
    """The change in words."""
    change: float | None
    """A misjudged key's relative change."""
    settings: dict[str, Any]
    """The changes to the scenario, as `Scenario.replace` takes it."""
    status: Literal["played", "not_applicable", "unplayable"]
    """Whether it was played, does not apply to the scenario, or was refused."""
    notes: tuple[str, ...] = ()
    cycles: float | None = None
    """How many were simulated."""
    profit_rate: Estimate | None = None
    """The fixed policy's, as are the measures that follow. For a model, the objective, with its sign
    turned if it is minimised."""
    objective: float | None = None
    """A model's, as its file states it."""
    fill_rate: Estimate | None = None
    """The share of units wanted that were served from stock at once."""
    waste_share: Estimate | None = None
    """The share of units bought that spoiled or were written off."""
    losing_chance: Estimate | None = None
    """That a review period's profit is below 0."""
    worst_profit_rate: Estimate | None = None
    """The mean of the worst 5% of review periods."""
    loss: Estimate | None = None
    """The policy's nominal profit less its profit here."""
    unavoidable_loss: Estimate | None = None
    """The best nominal profit less the best here: what the perturbation takes from any policy."""
    regret: Estimate | None = None
    """What `best_policy` earns here beyond the fixed policy; None if no search could find one."""
    best_policy: StockPolicy | Choice | None = None
    """The best that was found for the perturbed scenario."""
    best_profit_rate: Estimate | None = None
    """That of `best_policy`."""
    robust_regret: Estimate | None = None
    """The regret of the policy that is offered instead."""
    bound: Bound | None = field(default=None, metadata=DETAIL, repr=False)
    """Why the best profit, and so the regret, may be higher than given."""

    @property
    def saved_by_closing(self) -> float:
        """The fixed policy's whole deficit, where no policy is best and none found makes money. Else 0."""
        best, own = self.best_profit_rate, self.profit_rate
        return max(-own.mean, 0.0) if self.bound == "unbounded" and best and own and best.mean < 0 else 0.0


@dataclass(frozen=True)
class Threat(Record):
    """A misjudged key or a kind of perturbation, by its worst case."""

    name: str
    """The key, or the kind."""
    world: str
    """The name of its perturbation that loses the most."""
    loss: Estimate
    """That perturbation's."""


@dataclass(frozen=True)
class Margin(Record):
    """How far one key may be off, in one direction, before the allowance is lost."""

    key: str
    """Dotted, as in a scenario file."""
    meaning: Meaning
    """Lost from the fixed policy's "profit", or as "regret" beyond the nominal scenario's."""
    direction: Direction
    """Whether the true value lies below or above the scenario's."""
    searched: float
    """The relative change up to which it was sought."""
    change: float | None
    """The relative change at which the allowance is lost; None if that is further than `searched`."""
    error: float | None
    """About the half-width of a 95% interval for `change`; 0 where profits are exact."""


@dataclass(frozen=True)
class WorstCase(Record):
    """A policy's largest regret. The interval allows for its being the largest of many."""

    world: str
    """The name of the perturbation in which it occurs."""
    regret: Estimate


@dataclass(frozen=True)
class RobustPolicy(Record):
    """The policy with the least worst-case regret that the search found."""

    policy: StockPolicy | Choice
    worst_case: WorstCase
    """Its own largest regret."""
    nominal_cost: Estimate
    """What it earns less than the fixed policy if the scenario is right; negative if it earns more."""


@dataclass(frozen=True, kw_only=True)
class Stress(Record):
    """What a fixed policy loses when its assumptions fail."""

    policy: StockPolicy | Choice
    """The fixed policy, as it was played."""
    nominal: PerturbationResult
    """Its figures in the scenario as given."""
    worlds: tuple[PerturbationResult, ...]
    """Its figures under each perturbation."""
    threats: tuple[Threat, ...]
    """The greatest loss first."""
    tolerance: float
    """The share of `base` at which a key's margin ends."""
    allowance: float
    """`tolerance` as money per unit time."""
    base: float
    """The size of the profit, or of the part of it that the decisions move if that is less."""
    margins: tuple[Margin, ...]
    """For each key, meaning and direction."""
    worst_case: WorstCase
    """The fixed policy's largest regret."""
    robust: RobustPolicy
    """The minimax-regret policy."""
    seed: int
    notes: tuple[str, ...]
    scenario: Problem = field(metadata=DETAIL, repr=False, compare=False)
    """As given."""

    def world(self, name: str) -> PerturbationResult:
        """The result of the perturbation with this name, or of "nominal"; `KeyError` if there is none."""
        return {each.name: each for each in (self.nominal, *self.worlds)}[name]

    def to_frame(self) -> "pd.DataFrame":
        """A row a perturbation, the nominal one first."""
        import pandas as pd

        frame = pd.DataFrame([_row(each) for each in (self.nominal, *self.worlds)])
        return frame.dropna(axis=1, how="all") if isinstance(self.scenario, Model) else frame

    def margins_frame(self) -> "pd.DataFrame":
        """A row for each key, meaning and direction."""
        import pandas as pd

        return pd.DataFrame(jsonable(self.margins), columns=list(Margin.__dataclass_fields__))


def _row(result: PerturbationResult) -> dict[str, Any]:
    row: dict[str, Any] = {"world": result.name}
    row |= {name: getattr(result, name) for name in ("threat", "description", "change", "status", "cycles")}
    for name in MEASURES:
        found = getattr(result, name)
        row |= {
            name: found and found.mean,
            f"{name}_low": found and found.low,
            f"{name}_high": found and found.high,
        }
    if isinstance(result.best_policy, Mapping):
        row |= {"objective": result.objective} | {
            f"best_{name}": each for name, each in result.best_policy.items()
        }
        return row | {"notes": " ".join(result.notes)}
    for name in ("level", "period", "point", "quantity", "price", "preservation_spend"):
        row[f"best_{name}"] = getattr(result.best_policy, name, None)
    return row | {"notes": " ".join(result.notes)}
