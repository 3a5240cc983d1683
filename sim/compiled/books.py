"""Arithmetic that both kernels need."""

import math

from numba import literal_unroll

from sim.block import MONEY_LINES
from sim.compiled.jit import inlined, part
from sim.compiled.state import Shop

GENTLE = 0.25
_COSTS = tuple(line for line in MONEY_LINES if line != "revenue")


@inlined
def annuity(rate: float, time: float) -> float:
    """The present value of 1 per unit time until `time`. The value of 1 paid then is 1 − rate·annuity."""
    if not rate:
        return time
    return gentle_annuity(rate, time) if rate * time <= GENTLE else -math.expm1(-rate * time) / rate


@inlined
def gentle_annuity(rate: float, time: float) -> float:
    """A series: several times faster, and within 1e-10 while rate·time is at most `GENTLE`."""
    x = -rate * time
    square = x * x
    low = 1 + x * (1 / 2) + square * (1 / 6 + x * (1 / 24))
    high = 1 / 120 + x * (1 / 720) + square * (1 / 5040 + x * (1 / 40320))
    return time * (low + square * square * high)


@inlined
def time_for(customers: float, growth: float) -> float:
    """How long a rate that starts at 1 takes to add up to `customers`; infinity if it dies away first."""
    if not growth:
        return customers
    return math.log1p(growth * customers) / growth if growth * customers > -1 else math.inf


@part
def period_profit(shop: Shop) -> float:
    """The profit since this was last asked."""
    costs = 0.0
    for line in literal_unroll(_COSTS):
        costs += shop[line]
    before, shop.profit_so_far = shop.profit_so_far, shop.revenue - costs
    return shop.profit_so_far - before
