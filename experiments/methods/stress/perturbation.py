"""One way in which a scenario may be wrong."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Perturbation:
    """Without settings it does not apply to the scenario, and the description says why."""

    name: str
    threat: str
    description: str
    settings: dict[str, Any] = field(default_factory=dict)
    change: float | None = None

    @property
    def applies(self) -> bool:
        return bool(self.settings) or self == NOMINAL


NOMINAL = Perturbation("nominal", "nominal", "the scenario as given")


def not_applicable(threat: str, reason: str) -> Perturbation:
    return Perturbation(threat, threat, reason)
