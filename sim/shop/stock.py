"""Lots in order of arrival: the batches on the shelf, or the customers who wait."""

from collections import OrderedDict

from sim.shop.timeline import Lot


class LotQueue:
    """Hands out units from its oldest lot, or with `newest_first` from its newest."""

    def __init__(self, *, newest_first: bool = False) -> None:
        self.units = 0
        self.lots: OrderedDict[Lot, None] = OrderedDict()
        self.front = Lot(0, 0.0)
        """The lot whose turn it is, while there are any units."""
        self._newest_first = newest_first

    def add(self, units: int, time: float) -> Lot:
        """Appends a lot, and returns it for the processes that follow it."""
        lot = Lot(units, time)
        if self._newest_first or not self.units:
            self.front = lot
        self.lots[lot] = None
        self.units += units
        return lot

    def top_up(self, units: int, time: float) -> None:
        """Adds units that need no lot of their own, so that a long line takes no more memory."""
        if self.units:
            self.front.units += units
            self.units += units
        else:
            self.add(units, time)

    def remove(self, lot: Lot, units: int) -> None:
        """Takes units from one lot, and drops the lot once it is empty."""
        lot.units -= units
        self.units -= units
        if not lot.units:
            del self.lots[lot]
            if self.lots:
                self.front = next(reversed(self.lots) if self._newest_first else iter(self.lots))

    def take(self, wanted: int) -> int:
        """Removes as many of the units wanted as there are, and says how many."""
        if wanted < self.front.units:  # Nearly every sale, so it skips the loop.
            self.front.units -= wanted
            self.units -= wanted
            return wanted
        left = wanted
        while left and self.units:
            units = min(left, self.front.units)
            self.remove(self.front, units)
            left -= units
        return wanted - left

    def count(self) -> int:
        """A stocktake, lot by lot."""
        return sum(lot.units for lot in self.lots)
