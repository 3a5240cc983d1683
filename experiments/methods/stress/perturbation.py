"""One way in which a scenario may be wrong."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Perturbation:
    """Changes to a scenario. Without `settings` it does not apply, and the description says why."""

    name: str
    threat: str
    description: str
    settings: dict[str, Any] = field(default_factory=dict)
    change: float | None = None

    @property
    def applies(self) -> bool:
        """Whether there is anything to play."""
        return bool(self.settings) or self == NOMINAL


NOMINAL = Perturbation("nominal", "nominal", "the scenario as given")


def not_applicable(threat: str, reason: str) -> Perturbation:
    """A placeholder for a kind of perturbation that the scenario rules out."""
    return Perturbation(threat, threat, reason)
