"""Checks on the numbers that a caller passes."""

import math
from numbers import Integral, Real

from scenario.errors import InputError, shown
from scenario.table import LARGEST, SMALLEST


def is_number(value: object) -> bool:
    """Whether it is real and finite."""
    return isinstance(value, Real) and math.isfinite(value)


def whole(name: str, value: object, least: int) -> int:
    """The argument as an int of `least` or more; `InputError`, under its `name`, if it is not one."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name}: found {shown(value)}; allowed: a whole number of {least} or more")
    return int(value)


def number(name: str, value: object, least: float = SMALLEST, most: float = LARGEST) -> float:
    """The argument as a float from `least` to `most`; `InputError`, under its `name`, if it is not one."""
    try:
        found = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        found = math.inf
    if not least <= found <= most:
        raise InputError(f"{name}: found {shown(value)}; allowed: a number from {least:g} to {most:g}")
    return found
