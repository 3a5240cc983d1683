"""The counted part of a block."""

import math

import numpy as np

from sim.block import LINES, Block, Tally
from sim.shop.books import Subtotals


class Window:
    """Collects the books' subtotals, from the block's first edge to its last."""

    def __init__(self, block: Block) -> None:
        self.next_edge = block.edge(0)
        self.is_open = False
        self.tally: Tally | None = None
        self._block, self._index = block, 0
        self._sums = np.zeros(len(LINES))
        self._profits = np.zeros(block.periods) if block.keep_profits else None
        self._opening = (0, 0)

    def cut(self, subtotals: Subtotals, stock: int, backlog: int) -> None:
        """Passes the next edge, given the subtotals that end there."""
        if self.is_open:
            self._sums += subtotals.sums()
            if self._profits is not None:
                self._profits[self._index - 1] = subtotals.profit()
        else:
            self._opening = (stock, backlog)
        self.is_open = self._index < self._block.periods
        if self.is_open:
            self._index += 1 if self._block.keep_profits else self._block.periods
            self.next_edge = self._block.edge(self._index)
        else:
            self.next_edge = math.inf
            self.tally = Tally(self._sums, self._opening[0], stock, self._opening[1], backlog, self._profits)
