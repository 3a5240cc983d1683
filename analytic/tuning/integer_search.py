"""Maximises an expensive function over the integers."""

import math
from collections.abc import Callable


def maximise_integer(function: Callable[[int], float], start: int, floor: int, stride: int) -> int:
    """A local maximum among the integers from `floor` on, by parabolic interpolation in few calls."""
    values = {start: function(start)}
    while True:
        best = max(values, key=lambda at: (values[at], at * (values[at] == -math.inf)))
        below = max((at for at in values if at < best), default=None)
        above = min((at for at in values if at > best), default=None)
        reach = 2 * (max(values) - min(values)) or stride
        if above is None and len(values) < 60:
            trial = best + (reach if below is not None else stride)
        elif below is None and best > floor:
            trial = max(best - reach, floor)
        else:
            left, right = best - (best if below is None else below), (above or best) - best
            if max(left, right) <= 1:
                return best
            fall_left, fall_right = values[best] - values[best - left], values[best] - values[best + right]
            weight = fall_left * right + fall_right * left
            shift = (right - left) / 2 if left else 0
            if 0 < weight < math.inf and max(left, right) < 8 * min(left, right):
                shift = (fall_left * right**2 - fall_right * left**2) / (2 * weight)
            trial = best + min(max(round(shift), 1 - left), right - 1) if left else best + 1
            if trial in values:
                trial = best + (1 if right > left else -1)
        values[trial] = function(trial)
