"""Ways to make an `Estimate`, the one record for a figure with its 95% interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from scenario import DETAIL
from scenario.records import jsonable
from sim import RISK, Estimate, critical_value

Z95 = 1.96


@dataclass(frozen=True)
class NamedEstimate(Estimate):
    """An estimate whose mean goes by a second name in Python and JSON: `value`, `cv` or `estimate`."""

    std_error: float | None  # type: ignore[assignment]
    """None where it is not known."""
    name: str = field(metadata=DETAIL, repr=False)

    def __getattr__(self, name: str) -> float:
        if name != vars(self).get("name"):
            raise AttributeError(name)
        return self.mean

    def to_dict(self) -> dict[str, Any]:
        """The fields, with the mean under both its names."""
        return {self.name: jsonable(self.mean)} | super().to_dict()


def around(mean: float, std_error: float, critical: float) -> Estimate:
    """An estimate whose interval has a half-width of `critical` standard errors."""
    return Estimate(mean, std_error, mean - critical * std_error, mean + critical * std_error)


def fitted(value: float, std_error: float | None) -> NamedEstimate:
    """A fitted number that cannot be negative. Without an error, its interval's ends are NaN."""
    half_width = math.nan if std_error is None else Z95 * std_error
    return NamedEstimate(value, std_error, max(value - half_width, 0.0), value + half_width, "value")


def largest(estimates: Sequence[Estimate], replications: int) -> Estimate:
    """The largest of several means. Selection biases it upward, so the lower end is Bonferroni's."""
    critical = critical_value(replications, RISK / len(estimates))
    return replace(
        max(estimates, key=lambda found: found.mean),
        low=max(found.mean - critical * found.std_error for found in estimates),
        high=max(found.high for found in estimates),
    )


def negated(found: Estimate) -> Estimate:
    """A profit as a cost."""
    return replace(found, mean=-found.mean, low=-found.high, high=-found.low)
