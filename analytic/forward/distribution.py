"""The chance of each state, and the expected totals so far."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from analytic.forward.limits import FRINGE, NEGLIGIBLE, REACHED
from analytic.forward.process import Process, States, Total
from analytic.forward.window import gathered, keys
from scenario import Array, InputError
from scenario.equations.system import Transfer
from scenario.equations.values import values


class Sums:
    """Expected values by name.

    Attributes:
        fringe: How much of each comes from states that are nearly rare enough to be dropped.
    """

    def __init__(self) -> None:
        self.expected: dict[str, float] = defaultdict(float)
        self.fringe: dict[str, float] = defaultdict(float)

    def add(self, name: str, parts: Array, chances: Array) -> None:
        """Adds each state's part, which already has its chance as a factor."""
        self.expected[name] += float(parts.sum())
        self.fringe[name] += float(np.abs(parts[chances < FRINGE]).sum())

    def add_mean(self, name: str, amounts: Any, chances: Array, subject: str) -> None:
        """Adds the mean of an amount that each state has."""
        valid = np.isfinite(amounts)
        if (chances * ~valid).sum() > REACHED:
            raise InputError(f"The value of {subject} is not a finite number in some random cycles")
        self.add(name, np.where(valid, amounts, 0) * chances, chances)

    def add_moved(
        self, move: str, amounts: Any, chances: Array, totals: Mapping[str, Total], at: Mapping[str, Any]
    ) -> None:
        """Adds what moves at one instant to each total that counts it. `at` has the stocks just before."""
        for name, total in totals.items():
            if move in total.weights:
                weighted = np.where(amounts > 0, amounts * values(total.weights[move], at), 0)
                self.add_mean(name, weighted, chances, total.subject)

    def merge(self, other: "Sums") -> None:
        """Adds all that another holds."""
        for name, amount in other.expected.items():
            self.expected[name] += amount
            self.fringe[name] += other.fringe[name]


class Distribution:
    """Of the state at one time."""

    def __init__(self, process: Process) -> None:
        self.process, self.sums = process, Sums()
        self.states, self.chances = process.opening(), np.ones(1)

    def keep(self, states: States, chances: Array) -> None:
        """Takes new chances, and drops the states that have next to none."""
        kept = chances > NEGLIGIBLE
        self.states, self.chances = states[:, kept], chances[kept]

    def read(self, time: float) -> None:
        """Takes the readings that are due."""
        for name, reading in self.process.readings.items():
            if reading.time == time:
                amounts = values(reading.tree, self.process.levels(self.states))
                self.sums.add_mean(name, amounts, self.chances, reading.subject)

    def transfer(self, transfer: Transfer, time: float) -> None:
        """Moves each state by its own amount."""
        process = self.process
        at = process.levels(self.states) | {"t": time}
        amounts = np.broadcast_to(values(transfer.amount, at), self.chances.shape)
        valid = np.isfinite(amounts) & (amounts * process.size > -1e-9)
        if self.chances[~valid].sum() > REACHED:
            raise InputError(
                f"The amount of flows.{transfer.name} is negative or not a finite number at t = {time:.6g} "
                "in some random cycles"
            )
        held = process.available(transfer, self.states) / process.size
        units = process.whole(np.minimum(np.where(valid, amounts, 0), held))
        counting = {
            name: total
            for name, total in process.totals.items()
            if total.low <= time and (time < total.high or total.high >= process.length)
        }
        self.sums.add_moved(transfer.name, units / process.size, self.chances, counting, at)
        moved = self.states + process.jump(transfer) * units
        _, first, same = np.unique(keys(moved), return_index=True, return_inverse=True)
        self.keep(moved[:, first], gathered(same, self.chances))
