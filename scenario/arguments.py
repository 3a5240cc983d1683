"""Checks on the numbers that a caller passes."""

import math
from numbers import Integral, Real

from scenario.errors import InputError, shown
from scenario.table import LARGEST, SMALLEST


def is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def whole(name: str, value: object, least: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name}: found {shown(value)}; allowed: a whole number of {least} or more")
    return int(value)


def number(name: str, value: object, least: float = SMALLEST, most: float = LARGEST) -> float:
    try:
        found = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        found = math.inf
    if not least <= found <= most:
        raise InputError(f"{name}: found {shown(value)}; allowed: a number from {least:g} to {most:g}")
    return found
