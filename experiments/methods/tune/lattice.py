"""Hill climbing over whole numbers, and a grid of places to start from."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from operator import add

Point = tuple[int, ...]

# A summit must beat its neighbours this many steps away too, since whole units make small false peaks.
_REACH = 3


def climb(
    value: Callable[[Point], float],
    starts: Iterable[Point],
    directions: Sequence[Point],
    jumps: Callable[[Point], Iterable[Point]] = lambda _: (),
    reach: int = _REACH,
) -> Point:
    """The highest summit from any start. `value` is −∞ where a point is not allowed."""
    value = cache(value)

    def higher(here: Point, sizes: Iterable[int]) -> Point | None:
        steps = (
            tuple(sign * size * each for each in way)
            for size in sizes
            for way in directions
            for sign in (1, -1)
        )
        return above(here, (tuple(map(add, here, step)) for step in steps))

    def above(here: Point, others: Iterable[Point]) -> Point | None:
        # A gain that may be rounding is no reason to move.
        return next(
            (there for there in others if value(there) > value(here) + 1e-11 * abs(value(there))), None
        )

    def summit(here: Point) -> Point:
        size = max(max(map(abs, here)) // 8, 1)
        while True:
            if there := higher(here, [size]):
                here, size = there, size + (size + 1) // 3
            elif size > 1:
                size //= 2
            elif there := above(here, jumps(here)) or higher(here, range(2, reach + 1)):
                here = there
            else:
                return here

    return max(map(summit, dict.fromkeys(starts)), key=value)


def grid(top: int, most: int, has_point: bool) -> list[Point]:
    """Levels from 0 to `top`, with each lower point if there is one; thinned out to about `most`."""
    stride = math.ceil(top / math.sqrt(2 * most) if has_point else top / most) or 1
    levels = range(0, top + 1, stride)
    if not has_point:
        return [(level,) for level in levels]
    return [(point, level) for level in levels for point in range(level - 1, -1, -stride)]
