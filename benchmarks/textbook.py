"""The `freshness` case as a SimPy tutorial would model it: a process per unit and per waiting customer.

It is the yardstick for both engines, so it is plain, but not slow on purpose: it knows this one case
only, draws from the standard library's fast generator, and keeps nothing but the profit.
"""

import math
import random
from collections.abc import Generator

import simpy

from scenario import OrderUpTo, load

Story = Generator[simpy.Event, None, None]

POLICY = OrderUpTo(level=189, period=3.72535)
CASE = load("freshness")


class Cycle:
    """One cycle, in an environment of its own, so that no finished unit's timer lingers."""

    def __init__(self, stream: random.Random) -> None:
        self.environment, self.stream = simpy.Environment(), stream
        self.shelf = set(range(int(POLICY.level)))
        self.waiting = 0
        self.profit = -CASE.costs.order - CASE.costs.unit * POLICY.level

    def play(self) -> float:
        for unit in self.shelf:
            self.environment.process(self.unit(unit))
        self.environment.process(self.customers())
        self.environment.run(until=POLICY.period)
        self.profit -= CASE.costs.holding * POLICY.period * len(self.shelf)
        return self.profit + (CASE.price - CASE.costs.unit) * self.waiting

    def unit(self, unit: int) -> Story:
        yield self.environment.timeout(self.stream.expovariate(CASE.deterioration.hazard.rate))
        if unit in self.shelf:
            self.shelf.remove(unit)
            self.profit -= CASE.costs.holding * self.environment.now

    def customers(self) -> Story:
        while True:
            yield self.environment.timeout(self.stream.expovariate(CASE.demand.rate))
            age = self.environment.now
            if not self.shelf:
                self.environment.process(self.waiting_customer())
            elif self.stream.random() < math.exp(-CASE.demand.freshness.rate * age):
                self.shelf.pop()
                self.profit += CASE.price - CASE.costs.holding * age

    def waiting_customer(self) -> Story:
        patience = self.stream.expovariate(CASE.shortage.renege_rate)
        self.waiting += 1
        self.profit -= CASE.costs.backlog * min(patience, POLICY.period - self.environment.now)
        yield self.environment.timeout(patience)
        self.waiting -= 1
        self.profit -= CASE.costs.lost_sale


def profit_rates(cycles: int, seed: int = 0) -> list[float]:
    stream = random.Random(seed)
    return [Cycle(stream).play() / POLICY.period for _ in range(cycles)]
