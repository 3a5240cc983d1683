"""Demand as the textbooks have it: a period's customers, one unit each, all come as the period starts."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenario.errors import InputError
from scenario.table import NonNegative, Number, Positive, Table, one_of, problem

LONGEST_TABLE = 10_000

_Cv = Annotated[Number, Field(ge=1e-3, le=10)]


class _PerPeriod(Table):
    kind: str
    period: Positive = 1.0


class PoissonPerPeriod(_PerPeriod):
    """A Poisson count with mean rate × period."""

    kind: Literal["poisson"] = "poisson"


class NegativeBinomialPerPeriod(_PerPeriod):
    """A Poisson count whose mean has a gamma factor. `cv` is the count's own, on an average day."""

    kind: Literal["negative_binomial"] = "negative_binomial"
    cv: _Cv

    def factor_cv(self, mean: float) -> float:
        """The gamma factor's coefficient of variation, where the count has this mean."""
        excess = self.cv**2 - 1 / mean if mean else 0.0
        if excess < -1e-9 * self.cv**2:
            raise InputError(
                f"demand.per_period.cv: found {self.cv:g}; allowed: at least {mean**-0.5:.6g}, which is that "
                f'of a Poisson count with a mean of {mean:g}. For a steadier demand, use kind = "gamma"'
            )
        return math.sqrt(excess) if excess > 1e-9 * self.cv**2 else 0.0


class GammaPerPeriod(_PerPeriod):
    """A gamma amount with mean rate × period, rounded to the nearest unit."""

    kind: Literal["gamma"] = "gamma"
    cv: _Cv


class TablePerPeriod(_PerPeriod):
    """0, 1, 2… units in proportion to `shares`. A weekday's factor scales them, with random rounding."""

    kind: Literal["table"] = "table"
    shares: Annotated[tuple[NonNegative, ...], Field(min_length=2, max_length=LONGEST_TABLE)]

    @model_validator(mode="after")
    def _somebody_buys(self) -> Self:
        if not any(self.shares[1:]):
            raise problem(
                "found no demand; allowed: a share above 0 after the first, that of 0 units", "shares"
            )
        return self

    @property
    def mean(self) -> float:
        """Units that are asked for in a period, on average."""
        return sum(units * share for units, share in enumerate(self.shares)) / sum(self.shares)


PerPeriod = Annotated[
    PoissonPerPeriod | NegativeBinomialPerPeriod | GammaPerPeriod | TablePerPeriod,
    one_of(PoissonPerPeriod, NegativeBinomialPerPeriod, GammaPerPeriod, TablePerPeriod),
]
