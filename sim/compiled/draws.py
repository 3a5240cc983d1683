"""Random numbers, as pure functions of a key and a counter.

`word(key, n)` is the n-th output of the SplitMix64 generator started at `key`. Any draw can be had without
those before it, so the n-th customer of a cycle has the same numbers under every policy (common random
numbers), however many draws other events took. NumPy's generators cannot do that, and cost a kernel a
function call per number.
"""

import math

import numpy as np

from scenario.laws.base import Array
from sim.compiled.jit import inlined, part

Word = np.uint64

LAYERS = 1024
# Where the ziggurat's tail starts, if LAYERS slices of equal area are to end exactly at the density's top.
TAIL = 9.256164544265543


def _layer_widths() -> Array:
    area, widths = (TAIL + 1) * math.exp(-TAIL), [TAIL + 1, TAIL]
    while len(widths) < LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


WIDTHS = _layer_widths()
HEIGHTS = np.exp(-WIDTHS)
_ROOT_HALF = np.float64(0.5**0.5).view(np.int64)


@inlined
def word(key: Word, index: int) -> Word:
    """64 random bits, which also serve as the key of a further stream."""
    bits = key + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(bits: Word) -> float:
    """From 0 to just below 1."""
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def exponential(bits: Word) -> float:
    """Of mean 1, by Marsaglia and Tsang's ziggurat."""
    layer = bits & np.uint64(LAYERS - 1)
    value = uniform(bits) * WIDTHS[layer]
    return value if value < WIDTHS[layer + np.uint64(1)] else _at_the_edge(bits, np.int64(layer), value)


@part
def _at_the_edge(bits: Word, layer: np.int64, value: float) -> float:
    height = HEIGHTS[layer] + uniform(word(bits, 1)) * (HEIGHTS[layer + 1] - HEIGHTS[layer])
    if layer and height < math.exp(-value):
        return value
    # A rejected point may be replaced by an exponential from any source; the tail is one, shifted.
    return (0.0 if layer else TAIL) - math.log(1 - uniform(word(bits, 2)))


@part
def fill_exponentials(values: Array, key: Word, mean: float) -> None:
    """By inversion. The logarithm is a series within 1e-12, which unlike a call runs on several at once."""
    for index in range(len(values)):
        bits = np.float64(1 - uniform(word(key, index))).view(np.int64)
        octaves = (bits - _ROOT_HALF) >> 52
        near_one = np.int64(bits - (octaves << 52)).view(np.float64)
        ratio = (near_one - 1) / (near_one + 1)
        x = ratio * ratio
        square = x * x
        high = 2 / 9 + x * (2 / 11) + square * (2 / 13 + x * (2 / 15))
        series = 2 + x * (2 / 3) + square * (2 / 5 + x * (2 / 7) + square * high)
        values[index] = mean * abs(octaves * math.log(2) + ratio * series)


@part
def gamma(key: Word, cv: float) -> float:
    """Of mean 1, by Marsaglia and Tsang's cubed normal."""
    shape = 1 / cv**2
    centre = shape + 2 / 3 if shape < 1 else shape - 1 / 3
    index = 1
    while True:
        radius = math.sqrt(2 * exponential(word(key, index)))
        normal = radius * math.cos(2 * math.pi * uniform(word(key, index + 1)))
        root = 1 + normal / math.sqrt(9 * centre)
        cube = root * root * root
        if root > 0:
            log_chance = normal * normal / 2 + centre * (1 - cube + math.log(cube))
            if -exponential(word(key, index + 2)) < log_chance:
                break
        index += 3
    shrink = math.exp(-exponential(word(key, 0)) / shape) if shape < 1 else 1.0
    return shrink * centre * cube / shape
