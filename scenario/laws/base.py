"""What a law offers, and the law that is a user's own function."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenario.errors import InputError
from scenario.table import Table

Array = NDArray[np.float64]

# As good as infinite, yet it can be summed and multiplied.
_HUGE = 1e100


class Law(Protocol):
    """A function of one number that also takes an array, entry by entry."""

    def __call__(self, at: Any, /) -> Any: ...

    @property
    def kinks(self) -> tuple[float, ...]:
        """Where it jumps or bends. At a jump it already has the later value."""

    @property
    def end(self) -> float:
        """From here on it is known to be 0; infinity if there is no such point."""

    @property
    def scales(self) -> tuple[float, ...]:
        """Spans over which it changes by much, so that a search knows how far to look."""


class BuiltInLaw(Table):
    """A law that a file can name. It is smooth and endless unless it says otherwise."""

    @property
    def kinks(self) -> tuple[float, ...]:
        """Where it jumps or bends: by default, only at its end."""
        return (self.end,) if math.isfinite(self.end) else ()

    @property
    def end(self) -> float:
        """From here on it is 0: by default, nowhere."""
        return math.inf

    @property
    def scales(self) -> tuple[float, ...]:
        """Spans over which it changes by much: by default, its kinks."""
        return self.kinks


def spans(*rates: float) -> tuple[float, ...]:
    """The time that each rate takes to act; a rate of 0 has none."""
    return tuple(1 / abs(rate) for rate in rates if rate)


@dataclass(frozen=True)
class UserLaw:
    """A Python function as a law. Wrap one in this only to declare its `kinks`.

    The function may take one number or a NumPy array. Every value that it returns is checked.

    Attributes:
        function: Gives the law's value at a price, an age or a wait.
        kinks: The points at which it jumps or bends. At a jump it should have the later value.
    """

    function: Callable[[Any], Any]
    kinks: tuple[float, ...] = ()
    _role: tuple[str, float, float] = ("law", -math.inf, math.inf)

    @property
    def end(self) -> float:
        """Infinity, since a function cannot say where it ends."""
        return math.inf

    @property
    def scales(self) -> tuple[float, ...]:
        """Its kinks, which are all that is known of its time scales."""
        return self.kinks

    def __call__(self, at: ArrayLike) -> Any:
        """Calls the function, and checks what it returns.

        Args:
            at: A price, an age or a wait, or an array of them.

        Returns:
            The values, in the shape of `at`.

        Raises:
            InputError: The function failed, or gave a value that the law cannot have.
        """
        points = np.asarray(at, dtype=float)
        values = self._on_array(points) if points.size > 1 else None
        if values is None:
            with np.errstate(all="ignore", over="raise"):
                values = np.array([self._on_number(point) for point in points.ravel().tolist()])
        values = values.reshape(points.shape)
        key, low, high = self._role
        wrong = ~(np.isfinite(values) & (values >= low) & (values <= high))
        if wrong.any():
            raise InputError(
                f"{key}: the function gave {values[wrong][0]:g} at {points[wrong][0]:g}; "
                f"allowed: a finite number from {low:g} to {high:g}"
            )
        return np.clip(values, -_HUGE, _HUGE)[()]

    def _on_array(self, points: Array) -> Array | None:
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.function(points.flatten()), dtype=float)
        except Exception:  # Written for one number; a real fault shows again in `_on_number`.
            return None
        return values if values.shape == (points.size,) and np.isfinite(values).all() else None

    def _on_number(self, point: float) -> float:
        """A search looks at absurd ages too. Where the formula overflows, an earlier value stands in."""
        while True:
            try:
                return float(self.function(point))
            except (ArithmeticError, TypeError, ValueError) as error:
                if not (isinstance(error, OverflowError | FloatingPointError) and point > self._safe(point)):
                    raise InputError(f"{self._role[0]}: the function failed at {point:g}: {error}") from error
                point = self._safe(point)

    @staticmethod
    def _safe(point: float) -> float:
        """The next power of two below, so that all points past an overflow fall back on the same one."""
        return math.ldexp(0.5, math.frexp(0.99 * point)[1]) if point > 1e-30 else point


def user_law(key: str, low: float, high: float) -> Callable[[Any], UserLaw | None]:
    """Reads a function as the law for `key`, whose values lie from `low` to `high`."""

    def wrap(value: Any) -> UserLaw | None:
        if not callable(value) or isinstance(value, Table):
            return None
        law = value if isinstance(value, UserLaw) else UserLaw(value)
        return replace(law, kinks=_ordered(law.kinks, key), _role=(key, low, high))

    return wrap


def _ordered(kinks: Iterable[float], key: str) -> tuple[float, ...]:
    points = sorted({float(kink) for kink in kinks})
    if not all(0 <= point < math.inf for point in points):
        raise InputError(f"{key}: the kinks are {points}; allowed: finite numbers of 0 or more")
    return tuple(point for point in points if point > 0)
