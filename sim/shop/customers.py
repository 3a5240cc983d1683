"""The arrival process: random or recorded customers."""

import math
from collections.abc import Iterator
from itertools import count, groupby

import numpy as np
import simpy
from numpy.typing import NDArray

from scenario import Scenario
from scenario.facts import day_length, demand_rate
from scenario.per_period import PerPeriod
from scenario.shop import Calendar
from sim.block import Block
from sim.shop import draws
from sim.shop.store import Store
from sim.shop.timeline import ProcessGenerator, Turn

# Beyond this, growth has long since broken the limit on events, or ended all demand.
LARGEST_EXPONENT = 500.0

Spell = tuple[float, float]
"""A factor on the arrival rate, and the time until which it holds."""


def random_customers(store: Store) -> ProcessGenerator:
    """The scenario's customers: a period's all at once, or else a stream."""
    law = store.block.scenario.demand.per_period
    return _period_by_period(store, law) if law else _stream(store)


def _period_by_period(store: Store, law: PerPeriod) -> ProcessGenerator:
    block = store.block
    weekdays = np.array((block.scenario.demand.calendar or Calendar()).weekdays)
    mean = demand_rate(block.scenario, block.policy) * law.period
    choices = draws.choices(block)
    for index, customers in enumerate(draws.counts(block, law, mean, weekdays / weekdays.mean())):
        time = index * law.period
        yield store.timeline.until(time, Turn.CUSTOMERS)
        for _ in range(customers):
            store.serve(time, 1, *next(choices))


def _stream(store: Store) -> ProcessGenerator:
    """A Poisson stream: each customer comes once the arrival rate has added up to an exponential `gap`."""
    block, timeline = store.block, store.timeline
    growth, spells = block.scenario.demand.growth, _spells(block)
    rate, until = next(spells)
    time = 0.0
    gaps = draws.exponentials(block, "arrivals")
    for gap, wanted, choices in zip(gaps, draws.baskets(block), draws.choices(block), strict=True):
        while True:
            current_rate = rate
            if growth:
                current_rate *= math.exp(min(growth * (time - store.books.delivered_at), LARGEST_EXPONENT))
            arrival = time + _time_for(gap, current_rate, growth)
            reached = arrival if arrival < until else until
            try:
                if reached >= timeline.peek():  # Otherwise nothing can happen first.
                    yield timeline.until(reached)
            except simpy.Interrupt:  # A delivery has restarted the clock that demand grows by.
                reached = max(min(store.books.delivered_at, reached), time)
            else:
                if arrival < until:
                    break
            gap = max(gap - _expected(reached - time, current_rate, growth), 0.0)
            time = reached
            if time >= until:
                rate, until = next(spells)
        time = arrival
        store.serve(time, wanted, *choices)


def recorded_customers(
    store: Store, times: NDArray[np.float64], units: NDArray[np.int64]
) -> ProcessGenerator:
    """Customers at given times with given baskets. Whether they balk or wait is still drawn."""
    for time, wanted, choices in zip(
        map(float, times), map(int, units), draws.choices(store.block), strict=False
    ):
        yield store.timeline.until(time, Turn.CUSTOMERS)
        store.serve(time, wanted, *choices)


def _expected(span: float, current_rate: float, growth: float) -> float:
    """The customers expected in `span`, from a rate that starts at `current_rate` and grows."""
    return current_rate * (math.expm1(min(growth * span, LARGEST_EXPONENT)) / growth if growth else span)


def _time_for(gap: float, current_rate: float, growth: float) -> float:
    """The inverse of `_expected`; infinity if demand dies away first."""
    if not current_rate or growth * gap <= -current_rate:
        return math.inf
    return math.log1p(growth * gap / current_rate) / growth if growth else gap / current_rate


def _spells(block: Block) -> Iterator[Spell]:
    """Customers per unit time, as the calendar and the busy and quiet spells together set it."""
    basket = block.scenario.demand.basket
    rate = demand_rate(block.scenario, block.policy) / (basket.mean if basket else 1)
    calendar, variation = _calendar(block.scenario), _variation(block)
    (usual, usual_until), (busy, busy_until) = next(calendar), next(variation)
    while True:
        until = min(usual_until, busy_until)
        yield rate * usual * busy, until
        if usual_until == until:
            usual, usual_until = next(calendar)
        if busy_until == until:
            busy, busy_until = next(variation)


def _calendar(scenario: Scenario) -> Iterator[Spell]:
    calendar, day = scenario.demand.calendar, day_length(scenario)
    if calendar is None or day is None:
        return iter([(1.0, math.inf)])
    hourly = np.outer(calendar.weekdays, calendar.hours).ravel()
    runs = groupby(enumerate((hourly / hourly.mean()).tolist(), 1), key=lambda hour: hour[1])
    ends = [list(hours)[-1] for _, hours in runs]
    return ((factor, (week * len(hourly) + hour) / 24 * day) for week in count() for hour, factor in ends)


def _variation(block: Block) -> Iterator[Spell]:
    variation = block.scenario.demand.variation
    if variation is None or not variation.cv:
        return iter([(1.0, math.inf)])
    factors = draws.gammas(block, "variation", 1.0, variation.cv)
    return ((factor, index * variation.period) for index, factor in enumerate(factors, 1))
