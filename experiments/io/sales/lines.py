"""A file's sales in one form, whatever its shape: so many units of an item, at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from experiments.io.tables.sheet import Mask

NO_ITEM = -1
INTERVAL = 900
"""Times that all fall on a quarter of an hour are a report's intervals, not customers."""

Shape = Literal["receipt lines", "day and item", "column per item"]


@dataclass(frozen=True)
class Lines:
    """Parallel arrays, with an entry a line."""

    items: list[str]
    item: NDArray[np.int32]
    """A place in `items`, or NO_ITEM for a line that only shows that the shop was open."""
    day: NDArray[np.int32]
    """Since 1970."""
    second: NDArray[np.float32]
    """Of the day; NaN where the file has no time."""
    receipt: NDArray[np.int32]
    """Equal for the lines of one receipt on one day; -1 where the file has none."""
    units: NDArray[np.float64]
    """Negative for a return; NaN for a day's total that could not be read."""
    sold_out: Mask | None = None
    """Whether the item ran out on the line's day; None where the file does not show it."""
    doubts: Mapping[int, str] = field(default_factory=dict)
    """By place in `items`, what a column seems to be if not an item. It is read only when asked for."""
    refusals: Mapping[str, str] = field(default_factory=dict)
    """By folded name, why a name in the file is not one item."""
    aliases: tuple[str, ...] = ()
    """In a file of one item, the other folded names that it may go by."""

    def without_doubts(self) -> "Lines":
        """The lines that surely are sales."""
        if not self.doubts:
            return self
        sure = ~np.isin(self.item, list(self.doubts))
        arrays = {name: value[sure] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]
