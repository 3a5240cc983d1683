"""Random numbers, drawn in bulk and handed out one at a time."""

from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario.per_period import GammaPerPeriod, NegativeBinomialPerPeriod, PerPeriod, TablePerPeriod
from scenario.shop import GammaLeadTime, GeometricBasket, UniformLeadTime
from sim.block import Block, Purpose

BULK = 512
# Below this a gamma's shape overflows, and its spread is lost to rounding anyway.
LEAST_CV = 1e-15

Sampler = Callable[[np.random.Generator], NDArray[Any]]


def endless(block: Block, purpose: Purpose, sample: Sampler) -> Iterator[Any]:
    """One draw at a time from the stream for this purpose, which is seeded on first use."""

    def bulks() -> Iterator[list[Any]]:
        stream = block.stream(purpose)
        while True:
            yield sample(stream).tolist()

    return chain.from_iterable(bulks())


def uniforms(block: Block, purpose: Purpose) -> Iterator[float]:
    """From 0 to just below 1."""
    return endless(block, purpose, lambda stream: stream.random(BULK))


def exponentials(block: Block, purpose: Purpose) -> Iterator[float]:
    """Of mean 1."""
    return endless(block, purpose, lambda stream: stream.standard_exponential(BULK))


def gammas(block: Block, purpose: Purpose, mean: float, cv: float) -> Iterator[float]:
    """By mean and coefficient of variation; the mean itself if the spread is lost to rounding."""
    if cv < LEAST_CV:
        return repeat(mean)
    return endless(block, purpose, lambda stream: stream.gamma(cv**-2, mean * cv**2, BULK))


def baskets(block: Block) -> Iterator[int]:
    """The units that each customer wants."""
    basket = block.scenario.demand.basket
    if basket is None:
        return repeat(1)
    if isinstance(basket, GeometricBasket):
        return endless(block, "baskets", lambda stream: stream.geometric(1 / basket.mean, BULK))
    chances = np.divide(basket.shares, sum(basket.shares))
    return endless(block, "baskets", lambda stream: 1 + stream.choice(len(chances), BULK, p=chances))


def counts(block: Block, law: PerPeriod, mean: float, weekdays: NDArray[Any]) -> Iterator[int]:
    """Each period's customers, from a Monday on. `mean` is for a factor of 1."""
    factors = np.tile(weekdays, BULK // 7)

    def sample(stream: np.random.Generator) -> NDArray[Any]:
        if isinstance(law, TablePerPeriod):
            units = stream.choice(len(law.shares), len(factors), p=np.divide(law.shares, sum(law.shares)))
            return np.floor(units * factors + stream.random(len(factors))).astype(np.int64)
        if isinstance(law, GammaPerPeriod):
            return np.rint(stream.gamma(law.cv**-2, mean * factors * law.cv**2)).astype(np.int64)
        if isinstance(law, NegativeBinomialPerPeriod) and (cv := law.factor_cv(mean)):
            return stream.poisson(stream.gamma(cv**-2, mean * factors * cv**2))
        return stream.poisson(mean * factors)

    return endless(block, "arrivals", sample)


def lead_times(block: Block) -> Iterator[float]:
    """Each order's own, so orders may cross."""
    lead = block.scenario.store.lead_time
    if isinstance(lead, UniformLeadTime):
        return endless(block, "lead_times", lambda stream: stream.uniform(lead.min, lead.max, BULK))
    if isinstance(lead, GammaLeadTime):
        return gammas(block, "lead_times", lead.mean, lead.cv)
    return repeat(lead)


def choices(block: Block) -> Iterator[tuple[float, float]]:
    """Two uniform draws for each customer: one to balk or buy, and one to wait or leave."""
    stream = uniforms(block, "choices")
    return zip(stream, stream, strict=True)
