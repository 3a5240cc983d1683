"""Numbers that remember how many digits were printed."""

import math
from decimal import Decimal, InvalidOperation
from numbers import Integral
from typing import Any, Self

from pydantic import ValidatorFunctionWrapHandler, WrapValidator


class Printed(float):
    """A number with its text. Arithmetic on it gives plain floats.

    >>> Printed("0.50").last_place, Printed("1.2e3").last_place, Printed("0.50")
    (0.01, 100.0, 0.50)
    """

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        try:
            # Decimal's spelling has the same digits, and is valid TOML.
            number.text = str(Decimal(text)).lower() if math.isfinite(number) else repr(float(number))
        except InvalidOperation:  # An exponent too large for it.
            number.text = repr(float(number))
        return number

    def __repr__(self) -> str:
        return self.text

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (self.text,)

    @property
    def last_place(self) -> float:
        """What 1 in the last printed digit is worth."""
        return 10.0 ** min(int(Decimal(self.text).as_tuple().exponent), 300)

    def without_padding(self) -> "Printed":
        """A whole number as if its closing zeros only filled places, down to two digits.

        >>> [Printed(text).without_padding() for text in ("1730", "700", "1730.0")]
        [1.73e+3, 7.0e+2, 1730.0]
        """
        digits = self.text.removeprefix("-")
        kept = max(len(digits.rstrip("0")), 2)
        return Printed(f"{self:.{kept - 1}e}") if digits.isdigit() and kept < len(digits) else self


def as_printed(number: Any) -> Printed:
    """A number or its text. A Python float has the digits of its shortest spelling."""
    if isinstance(number, Printed):
        return number
    return Printed(str(number) if isinstance(number, str | Integral | Decimal) else repr(float(number)))


def _with_digits(value: Any, check: ValidatorFunctionWrapHandler) -> Printed:
    check(value)
    return as_printed(value)


KeepDigits = WrapValidator(_with_digits)
"""Makes a field's number a `Printed`."""
