"""The built-in hazard law that best explains a log of lifetimes, by maximum likelihood.

A unit adds its density if its age at spoiling is known, its chance of lasting so long if it was last
seen good, and the chance of the interval if it spoiled between two looks.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, special

from experiments.common.estimates import NamedEstimate, fitted
from experiments.common.maximise import maximise
from experiments.io.sales.spoilage import Spoilage
from experiments.io.tables.omissions import Reading
from scenario import DETAIL, InputError, Record, shown
from scenario.laws.hazard import ConstantHazard, GammaHazard, LinearHazard, WeibullHazard
from scenario.table import LARGEST, SMALLEST

FEWEST_FOR_A_SHAPE = 5
"""With fewer spoiled units, or with all at one age, only the constant law is tried."""

Law = ConstantHazard | LinearHazard | WeibullHazard | GammaHazard

_SHAPE = (math.log(0.1) + 1e-9, math.log(100) - 1e-9)
_SIZE = (-25.0, 25.0)


@dataclass(frozen=True)
class _Family:
    law: type[Law]
    bounds: tuple[tuple[float, float], ...]
    parameters: Callable[..., dict[str, float]]
    """From the typical life and numbers near 1, so that the search is the same in any unit of time."""


_FAMILIES = (
    _Family(ConstantHazard, (_SIZE,), lambda life, a: {"rate": a / life}),
    _Family(LinearHazard, (_SIZE, _SIZE), lambda life, a, b: {"rate": a / life, "slope": b / life**2}),
    _Family(WeibullHazard, (_SIZE, _SHAPE), lambda life, a, b: {"alpha": (a * life) ** -b, "beta": b}),
    _Family(GammaHazard, (_SIZE, _SHAPE), lambda life, a, b: {"shape": b, "scale": a * life / b}),
)


@dataclass(frozen=True)
class Candidate(Record):
    """One family of laws at its maximum likelihood."""

    law: Law
    """In days."""
    parameters: Mapping[str, NamedEstimate]
    """The law's, with standard errors where the likelihood gives them."""
    log_likelihood: float
    bic: float
    """−2·log_likelihood + parameters·log(units spoiled); the lowest wins."""


@dataclass(frozen=True)
class HazardFit(Record):
    """The hazard law with the lowest BIC, and the others that were tried."""

    law: Law
    """In days."""
    spoiled: int
    """Units seen to spoil."""
    censored: int
    """Units last seen good."""
    candidates: tuple[Candidate, ...]
    """The chosen one first."""
    notes: tuple[str, ...]
    reading: Reading
    """How the log was understood."""
    lives: pd.DataFrame = field(metadata=DETAIL, repr=False, compare=False)
    """The `units` for each pair of ages `good_at` and `spoiled_by`."""


def cumulative_hazard(law: Law, age: NDArray) -> NDArray:
    """The hazard's integral from age 0, which is minus the logarithm of the chance of surviving."""
    match law:
        case ConstantHazard():
            return law.rate * age
        case LinearHazard():
            return (law.rate + law.slope * age / 2) * age
        case WeibullHazard():
            return law.alpha * age**law.beta
        case GammaHazard():
            return -np.log(special.gammaincc(law.shape, age / law.scale).clip(1e-300))


def fit_hazard(spoilage: Spoilage, item: str) -> HazardFit:
    """Fits each family of laws to the item's lifetimes; only the constant one if few units spoiled."""
    lives = spoilage.lives(item).groupby(["good_at", "spoiled_by"], as_index=False).units.sum()
    seen = np.isfinite(lives.spoiled_by)
    spoiled, source = int(lives.units[seen].sum()), spoilage.reading.source
    if not spoiled or not lives.good_at.any():
        lacking = "was good at an age above 0" if spoiled else "spoiled"
        raise InputError(f"{source}: no unit of {shown(item)} {lacking}, so no hazard can be fitted")
    likelihood = _Likelihood(lives)
    shaped = spoiled >= FEWEST_FOR_A_SHAPE and seen.sum() > 1
    fits = (likelihood.best_of(family, spoiled) for family in (_FAMILIES if shaped else _FAMILIES[:1]))
    candidates = tuple(sorted(filter(None, fits), key=lambda candidate: candidate.bic))
    notes = [f"The log ends at an age of {lives.good_at.max():.4g} days; beyond it the law is a guess."]
    if not shaped:
        notes.append("Too few units spoiled, or at too few ages, to show a shape, so the hazard is constant.")
    exact = lives.spoiled_by[lives.good_at == lives.spoiled_by]
    if len(exact) and not (exact % 1).any():
        notes.append(
            "Spoiling is logged in whole days, and taken as exact. If units are checked once a day they "
            'spoil sooner than this fit says: log both "last seen good" and "spoiled at".'
        )
    censored = int(lives.units[~seen].sum())
    return HazardFit(candidates[0].law, spoiled, censored, candidates, tuple(notes), spoilage.reading, lives)


class _Likelihood:
    def __init__(self, lives: pd.DataFrame) -> None:
        self.low, high, self.units = (lives[key].to_numpy() for key in ("good_at", "spoiled_by", "units"))
        # A density may be 0 or infinite at age 0, so "at 0" is read as "before the least age logged".
        self.high = np.where(high == 0, self.low[self.low > 0].min(), high)
        self.exact = self.low == self.high
        self.between = ~self.exact & np.isfinite(high)
        self.life = (
            np.where(self.between, (self.low + self.high) / 2, self.low)
            @ self.units
            / (self.units[np.isfinite(high)].sum())
        )

    def log(self, law: Law) -> float:
        logs = -cumulative_hazard(law, self.low)
        logs[self.exact] += np.log(law(self.low[self.exact]))
        within = cumulative_hazard(law, self.high[self.between]) + logs[self.between]
        logs[self.between] += np.log(-np.expm1(-within))
        return float(logs @ self.units)

    def best_of(self, family: _Family, spoiled: int) -> Candidate | None:
        def parameters(point: NDArray) -> dict[str, float]:
            return family.parameters(self.life, *np.exp(point))

        def log_likelihood(point: NDArray) -> float:
            values = parameters(point)
            if not all(SMALLEST <= value <= LARGEST for value in values.values()):
                return -math.inf
            return self.log(family.law.model_construct(None, **values))

        (low, high), size = np.transpose(family.bounds), len(family.bounds)
        with np.errstate(all="ignore"):
            best, log = maximise(
                log_likelihood, (low, high), np.zeros(size), steps=0.5, evaluations=800, precision=2e-8
            )
            if log == -math.inf:
                return None
            errors = _std_errors(lambda point: -log_likelihood(point), parameters, best)
        values = {name: float(value) for name, value in parameters(best).items()}
        estimates = {
            name: fitted(value, error) for (name, value), error in zip(values.items(), errors, strict=True)
        }
        return Candidate(
            family.law.model_validate(values), estimates, log, size * math.log(spoiled) - 2 * log
        )


def _std_errors(
    loss: Callable[[NDArray], float], parameters: Callable[[NDArray], dict[str, float]], point: NDArray
) -> list[float | None]:
    """By the delta method at the optimum; None where it is flat, as on the edge of a law's range."""
    step = 1e-4
    moves = step * np.eye(len(point))
    hessian = np.array(
        [
            [
                loss(point + a + b) - loss(point + a - b) - loss(point - a + b) + loss(point - a - b)
                for a in moves
            ]
            for b in moves
        ]
    ) / (4 * step**2)
    if (
        not np.isfinite(hessian).all()
        or not 1e-2 < np.linalg.eigvalsh(hessian).min() <= np.abs(hessian).max() < 1e20
    ):
        return [None] * len(point)
    jacobian = optimize.approx_fprime(point, lambda at: np.array([*parameters(at).values()])).reshape(
        len(point), -1
    )
    return np.sqrt(np.diag(jacobian @ np.linalg.inv(hessian) @ jacobian.T)).tolist()
