"""The error for a run whose units do not add up."""

from scenario import Units

STOCK = ("bought", "sold", "backlogged", "spoiled", "written_off")
CUSTOMERS = ("demanded", "sold", "display_sold", "balked", "backlogged", "lost")


class BalanceError(RuntimeError):
    """An engine has lost track of a unit or a customer. This is a fault in perishlab, not in the input.

    `lines` are those of the balance that broke. `units` are all that a fluid run counted.
    """

    def __init__(self, message: str, lines: tuple[str, ...] = (), units: Units | None = None) -> None:
        super().__init__(message)
        self.lines, self.units = lines, units
