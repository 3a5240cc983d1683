"""Other parameters for a model, which keep what papers assume and files seldom state."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from experiments.common.models.policies import with_parameters
from scenario import InputError, Model

NEARBY = 0.25
"""How far each decision and parameter is moved, as a share."""


def movable(model: Model) -> list[str]:
    """The parameters, but for those that count the cycles."""
    count = model.equations.count
    return [name for name in model.parameters if not (count and name in count.names)]


def nearby_models(model: Model, seed: int, tries: int) -> Iterator[Model]:
    """The model with all its parameters moved."""
    rng, names = np.random.default_rng(seed), [name for name in movable(model) if model.parameters[name]]
    own = np.array([model.parameters[name] for name in names])
    for _ in range(tries):
        moved = own * rng.uniform(1 - NEARBY, 1 + NEARBY, len(own))
        # They keep their order, as of production and demand.
        moved[np.lexsort((moved, own))] = np.sort(moved)
        with suppress(InputError):
            yield with_factors(model, dict(zip(names, (moved / own).tolist(), strict=True)))


def with_factors(model: Model, factors: dict[str, float]) -> Model:
    """The model with some parameters multiplied.

    A whole number inside `floor` or `ceil` may be a count, as of shipments, so it moves to another.
    Two or three shares that add up to 1 still do.
    """
    stairs = (node for node in model.equations.nodes() if node.op in ("floor", "ceil"))
    counts, values = {name for node in stairs for name in node.names}, dict(model.parameters)
    for name, factor in factors.items():
        own = model.parameters[name]
        moved = own * factor
        if name in counts and own >= 1 and own == round(own):
            moved = math.ceil(moved) if factor > 1 else max(math.floor(moved), 1)
        values[name] = moved
    shares = [name for name, own in model.parameters.items() if 0 < own < 1]
    groups = [
        group
        for size in (2, 3)
        for group in combinations(shares, size)
        if abs(sum(model.parameters[name] for name in group) - 1) < 1e-12
    ]
    # Groups may overlap, and then take several rounds to agree.
    for group in groups * 100:
        total = sum(values[name] for name in group)
        values |= {name: values[name] / total for name in group}
    return with_parameters(model, values)
