"""The scenarios over which a researcher's function is checked."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from scenario import InputError
from scenario.table import shown
from sim import arguments

MOST_POINTS = 100_000


def design_of(
    grid: Mapping[str, Iterable[Any]] | None,
    ranges: Mapping[str, tuple[float, float]] | None,
    samples: int,
    seed: int,
) -> list[dict[str, Any]]:
    if grid and ranges:
        raise InputError("grid and ranges: found together; allowed: at most one of them")
    if ranges:
        from scipy.stats import qmc

        _check_count("samples", arguments.whole("samples", samples, 1))
        low, high = np.transpose([_range(key, ends) for key, ends in ranges.items()])
        shares = qmc.LatinHypercube(len(ranges), rng=arguments.whole("seed", seed, 0)).random(int(samples))
        return [dict(zip(ranges, row, strict=True)) for row in (low + shares * (high - low)).tolist()]
    values = {key: _values(key, listed) for key, listed in (grid or {}).items()}
    _check_count("grid", math.prod(map(len, values.values())))
    return [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]


def _values(key: str, listed: Iterable[Any]) -> list[Any]:
    is_list = isinstance(listed, Iterable) and not isinstance(listed, str | Mapping)
    values = list(itertools.islice(listed, MOST_POINTS + 1)) if is_list else []
    if not values:
        raise InputError(f"grid.{key}: found {shown(listed)}; allowed: a list of one value or more")
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _range(key: str, ends: Sequence[float]) -> tuple[float, float]:
    if not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"ranges.{key}: found {shown(ends)}; allowed: (low, high)")
    low = arguments.number(f"ranges.{key}", ends[0], -1e30)
    return low, arguments.number(f"ranges.{key}", ends[1], low)


def _check_count(name: str, count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"{name}: found {count:,} points; allowed: {MOST_POINTS:,}")
