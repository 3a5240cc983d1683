"""Local maximisation by grid refinement, so that kinks and boundaries need no special care."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from scenario.laws.base import Array

_MOST_ROUNDS = 200
_PRECISION = 1e-8
_OFFSETS = {1: np.linspace(-1, 1, 65), 2: np.linspace(-1, 1, 33), 3: np.linspace(-1, 1, 13)}


@dataclass(frozen=True)
class Axis:
    """Where a climb starts along one variable, how far it first looks, and where it may go."""

    start: float
    span: float
    low: float
    high: float
    kinks: Array


def around(grid: Array, index: int, kinks: Array) -> Axis:
    """The axis that starts at a grid's point, and first looks as far as its neighbours."""
    near = grid[max(index - 1, 0) : index + 2]
    return Axis(
        float(grid[index]), float(np.abs(near - grid[index]).max()), float(grid[0]), float(grid[-1]), kinks
    )


def pinned(value: float) -> Axis:
    """The axis of a variable that is held at one value."""
    return Axis(value, 0.0, value, value, np.empty(0))


def grid_peaks(values: Array) -> list[tuple[tuple[int, ...], float]]:
    """Each point of a grid that no neighbour beats, with a heuristic upper bound on its peak."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    highest = np.isfinite(values)
    centre = (1,) * values.ndim
    for shift in itertools.product(range(3), repeat=values.ndim):
        if shift != centre:
            neighbour = padded[
                tuple(slice(step, step + size) for step, size in zip(shift, values.shape, strict=True))
            ]
            # Of equal neighbours only the first counts, so a plateau is one peak.
            highest &= values > neighbour if shift < centre else values >= neighbour
    found = np.argwhere(highest)
    tallest = found[np.argsort(-values[highest])[:400]]
    return [(place, peak_bound(values, place)) for place in map(tuple, tallest.tolist())]


def peak_bound(values: Array, place: tuple[int, ...]) -> float:
    """Between grid points, a peak hardly rises by more than it falls within two of them."""
    near = values[tuple(slice(max(index - 2, 0), index + 3) for index in place)]
    return float(2 * values[place] - near[np.isfinite(near)].min())


def climb(function: Callable[..., Array], axes: Sequence[Axis]) -> tuple[float, list[float]]:
    """The height and place of the peak near the axes' start, by ever finer grids that follow it."""
    offsets = _OFFSETS[max(sum(axis.low < axis.high for axis in axes), 1)]
    shrink = 3 / (len(offsets) - 1)
    place, spans = [axis.start for axis in axes], [axis.span for axis in axes]
    shapes = [(-1,) + (1,) * later for later in reversed(range(len(axes)))]
    height = -np.inf
    for _ in range(_MOST_ROUNDS):
        grids = [_window(axis, at, span, offsets) for axis, at, span in zip(axes, place, spans, strict=True)]
        values = function(*(grid.reshape(shape) for grid, shape in zip(grids, shapes, strict=True)))
        best = np.unravel_index(values.argmax(), values.shape)
        gain, height = values[best] - height, float(values[best])
        place = [float(grid[index]) for grid, index in zip(grids, best, strict=True)]
        outside = [
            at in (grid[0], grid[-1]) and axis.low < at < axis.high
            for axis, at, grid in zip(axes, place, grids, strict=True)
        ]
        if any(outside) and gain > 1e-15 * abs(height):
            spans = [span * 3 if out else span for span, out in zip(spans, outside, strict=True)]
            continue
        spans = [span * shrink for span in spans]
        if all(
            span <= _PRECISION * (at or axis.span) for axis, at, span in zip(axes, place, spans, strict=True)
        ):
            break
    return height, place


def _window(axis: Axis, at: float, span: float, offsets: Array) -> Array:
    if axis.low == axis.high:
        return np.array([at])
    grid = at + span * offsets
    if grid[0] < axis.low or grid[-1] > axis.high:
        grid = np.minimum(np.maximum(grid, axis.low), axis.high)
    if axis.kinks.size:
        inside = axis.kinks[(axis.kinks > grid[0]) & (axis.kinks < grid[-1])]
        if inside.size:
            grid = np.concatenate([grid[:1], inside, grid[1:]])
    return grid
