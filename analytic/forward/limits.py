"""What the forward equations may neglect, and what they may cost."""

from scenario import InputError

NEGLIGIBLE = 1e-22
"""A state with less chance than this is dropped."""
LEAK = 1e-19
"""The chance with which a step may leave its window of states."""
FRINGE = 1e-17
"""States with less chance lie next to those dropped, so no figure may rest on them."""
REACHED = 1e-12
"""From this chance on, a state must have valid rates."""
INSTANT = 1e-12
"""Times that differ by less than this share of the cycle are the same."""

MOST_STATES = 200_000
MOST_OPERATIONS = 1e10
# What one call of NumPy costs, in operations.
_CALL = 2000


class TooManyStates(InputError):
    """The stocks can stand at more levels than fit into memory."""

    def __init__(self) -> None:
        super().__init__(f"The forward equations would need more than {MOST_STATES:,} states at one time")


class Work:
    """Counts operations of about a nanosecond each, so that a refusal is the same on every machine.

    Attributes:
        routine: The part of what is `spent` that will go on as it has, event by event.
    """

    def __init__(self, effort: float) -> None:
        self.limit, self.spent, self.routine = effort * MOST_OPERATIONS, 0.0, 0.0

    def spend(self, calls: float, elements: float = 0) -> None:
        """Counts calls of NumPy, and the elements that they pass over."""
        self.spent += _CALL * calls + elements
        self.require(self.spent)

    def require(self, operations: float) -> None:
        """Refuses if so many are beyond the limit."""
        if operations > self.limit:
            raise InputError(f"The forward equations would take more than {self.limit:,.0f} operations")

    def foresee(self, done: float) -> None:
        """Refuses early if the share that is `done` has cost far more than its part."""
        if self.routine > self.limit / 20:
            self.require(self.routine / (1.2 * max(done, 0.02)))
