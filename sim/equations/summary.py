"""Means and standard errors of a model's random cycles, from sums that do not grow with the run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scenario import DETAIL, Array, InputError, Record
from scenario.equations.tree import Node
from scenario.equations.values import value
from sim.intervals import with_interval
from sim.results import Estimate

# A line that varies by less than this share is constant but for rounding.
ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class ModelRun(Record):
    """What a policy does in a model under random flows.

    Attributes:
        objective: That of the averaged lines.
        money: The mean of each line, summed over the model's `count` of cycles.
        flows: The mean that each flow moved, summed likewise.
        money_std_error: The standard error of each line of `money`; 0 for one that is constant.
        flows_std_error: The standard error of each line of `flows`.
        decisions: As played.
        unknowns: As the fluid run solved them.
        cycles: Passes through the model's cycles. Standard errors have one degree of freedom fewer.
        size: Of the market: a flow moves 1 / size at a time.
        seed: Repeats the run.
        engine: "simpy".
        notes: Reasons for caution, as sentences.
        turnover: The size that the objective would have if its lines did not cancel.
    """

    objective: Estimate
    money: dict[str, float]
    flows: dict[str, float]
    money_std_error: dict[str, float]
    flows_std_error: dict[str, float]
    decisions: dict[str, float | list[float]]
    unknowns: dict[str, float | list[float]]
    cycles: int
    size: float
    seed: int
    engine: str = "simpy"
    notes: tuple[str, ...] = ()
    turnover: float = field(default=0.0, metadata=DETAIL, repr=False, compare=False)


class Moments(NamedTuple):
    """Of some lines over `cycles`: their means, and the sums of products of their deviations."""

    cycles: int
    means: Array
    products: Array

    @classmethod
    def of(cls, lines: Array) -> "Moments":
        """From a row for each line. Counting from the first cycle keeps a constant line exact."""
        shifted = lines - lines[:, :1]
        deviations = shifted - shifted.mean(axis=1, keepdims=True)
        return cls(
            lines.shape[1], lines[:, 0] + shifted.mean(axis=1), np.einsum("ac,bc->ab", deviations, deviations)
        )

    def joined(self, other: "Moments") -> "Moments":
        """Of the cycles of both."""
        cycles, apart = self.cycles + other.cycles, other.means - self.means
        between = np.outer(apart, apart) * (self.cycles * other.cycles / cycles)
        return Moments(
            cycles, self.means + apart * (other.cycles / cycles), self.products + other.products + between
        )

    def covariance(self) -> Array:
        """Of the means."""
        covariance = self.products / (self.cycles - 1)
        varies = np.sqrt(covariance.diagonal()) > ROUNDING * np.abs(self.means)
        return covariance * np.outer(varies, varies) / self.cycles


def objective_of(
    key: str, tree: Node, scalars: Mapping[str, float], names: list[str], moments: Moments
) -> tuple[Estimate, float]:
    """The objective of the mean lines with its error by the delta method, and its turnover."""
    means = {**scalars, **dict(zip(names, moments.means.tolist(), strict=True))}
    covariance, slopes = moments.covariance(), np.zeros(len(names))
    for place, name in enumerate(names):
        step = math.sqrt(covariance[place, place]) or 1e-6 * abs(means[name])
        if name in tree.names and step:
            above, below = (value(tree, means | {name: means[name] + side}) for side in (step, -step))
            slope = (above - below) / (2 * step)
            slopes[place] = slope if covariance[place, place] or math.isfinite(slope) else 0.0
    mean, variance = value(tree, means), float(slopes @ covariance @ slopes)
    if not math.isfinite(mean + variance):
        raise InputError(
            f"{key}: has no finite value at the mean lines of the random run, or just beside them"
        )
    # Lines that cancel leave a variance of rounding errors.
    is_noise = variance <= 1e-14 * float(np.abs(slopes) @ np.abs(covariance) @ np.abs(slopes))
    error = 0.0 if is_noise else math.sqrt(variance)
    return with_interval(mean, error, moments.cycles), float(np.abs(slopes) @ np.abs(moments.means))
