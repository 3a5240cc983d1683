"""Sobol's design and indices, through SALib, for any function of independent uniform inputs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from experiments.common.estimates import Z95, NamedEstimate
from scenario import Array

RESAMPLES = 400


class Indices(NamedTuple):
    """An input's share of the variance: alone, and with all its interactions."""

    first_order: NamedEstimate
    total: NamedEstimate


def design(ranges: Sequence[tuple[float, float]], samples: int, seed: int) -> Array:
    """The points to evaluate, by base sample, then its (inputs + 2) variants, then input."""
    from SALib.sample import sobol

    count = len(ranges)
    unit = sobol.sample(_problem(count), samples, calc_second_order=False, seed=seed)
    low, high = np.array(ranges).T
    return (low + (high - low) * unit).reshape(samples, count + 2, count)


def indices(values: Array, seed: int) -> list[Indices]:
    """Each input's indices, from the values at a design's points. `seed` must not be 0."""
    from SALib.analyze import sobol

    count = values.shape[1] - 2
    found = sobol.analyze(
        _problem(count), values.ravel(), calc_second_order=False, num_resamples=RESAMPLES, seed=seed
    )

    def index(name: str, position: int) -> NamedEstimate:
        estimate, half_width = float(found[name][position]), float(found[f"{name}_conf"][position])
        return NamedEstimate(
            estimate, half_width / Z95, estimate - half_width, estimate + half_width, "estimate"
        )

    return [Indices(index("S1", position), index("ST", position)) for position in range(count)]


def _problem(count: int) -> dict[str, Any]:
    return {"num_vars": count, "names": [f"x{place}" for place in range(count)], "bounds": [[0, 1]] * count}
