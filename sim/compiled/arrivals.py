"""The continuing shop's arrival process.

The n-th customer's gap, basket and random numbers depend on n alone, so every policy meets the same customers
(unless demand grows, since growth runs on the time since the policy's last delivery).
"""

import math

from sim.block import SAME_INSTANT
from sim.compiled.books import time_for
from sim.compiled.draws import exponential, gamma, uniform, word
from sim.compiled.jit import inlined, part
from sim.compiled.state import GAMMA, POISSON, DemandPattern, Shop

# Beyond this, growth has long since broken the limit on events.
LARGEST_EXPONENT = 500.0


@inlined
def await_customer(shop: Shop) -> None:
    """Draws the next customer's exponential gap, unless a period's customers come all at once."""
    if shop.arrivals:
        shop.to_come -= 1
        if shop.to_come <= 0:
            shop.next_arrival = math.inf
        return
    shop.gap = exponential(word(shop.arrival_key, shop.customers))
    time_arrival(shop)


@inlined
def time_arrival(shop: Shop) -> None:
    """When the rest of the gap will be used up, if nothing changes the rate before."""
    shop.gap_since = shop.now
    shop.arrival_rate = shop.customer_rate * shop.hour_factor * shop.spell_factor
    if shop.growth:
        shop.arrival_rate *= math.exp(min(shop.growth * (shop.now - shop.delivered_at), LARGEST_EXPONENT))
    shop.next_arrival = (
        shop.now + time_for(shop.gap / shop.arrival_rate, shop.growth) if shop.arrival_rate else math.inf
    )


@part
def use_up_gap(shop: Shop) -> None:
    """Comes before any change of rate, and `time_arrival` after it."""
    span = shop.now - shop.gap_since
    if shop.growth:
        span = math.expm1(min(shop.growth * span, LARGEST_EXPONENT)) / shop.growth
    shop.gap = max(shop.gap - shop.arrival_rate * span, 0.0)


@part
def change_rate(shop: Shop, pattern: DemandPattern) -> None:
    """Moves on to the calendar's next hours, the next busy or quiet spell, or the next period's customers."""
    if shop.arrivals:
        shop.to_come = _count(shop, pattern)
        shop.lag = 2 * SAME_INSTANT * max(shop.now, shop.period)
        shop.next_arrival = shop.now + shop.lag if shop.to_come else math.inf
        shop.spells += 1
        shop.next_spell = shop.spells * shop.variation_period
        return
    use_up_gap(shop)
    if shop.next_hour <= shop.now:
        week, run = shop.hours // len(pattern.hour_ends), shop.hours % len(pattern.hour_ends)
        shop.hours += 1
        shop.hour_factor = pattern.hour_factors[run]
        shop.next_hour = (week + pattern.hour_ends[run]) * shop.week
    if shop.next_spell <= shop.now:
        shop.spells += 1
        shop.spell_factor = gamma(word(shop.variation_key, shop.spells), shop.variation_cv)
        shop.next_spell = shop.spells * shop.variation_period
    time_arrival(shop)


@inlined
def _count(shop: Shop, pattern: DemandPattern) -> int:
    key, factor = word(shop.arrival_key, shop.spells), pattern.weekdays[shop.spells % 7]
    mean, count = shop.customer_rate * shop.variation_period * factor, 0
    if shop.variation_cv:
        mean *= gamma(word(shop.variation_key, shop.spells), shop.variation_cv)
    if shop.arrivals == GAMMA:
        return int(mean + 0.5)
    if shop.arrivals == POISSON:
        mean -= exponential(word(key, 0))
        while mean > 0:
            count += 1
            mean -= exponential(word(key, count))
        return count
    draw = uniform(word(key, 0))
    while draw >= pattern.count_chances[count]:
        count += 1
    return int(count * factor + uniform(word(key, 1)))


@inlined
def units_wanted(shop: Shop, pattern: DemandPattern) -> int:
    """The present customer's basket: geometric, from a list, or one unit."""
    units = 1
    if shop.basket_scale:
        units += int(exponential(word(shop.basket_key, shop.customers)) * shop.basket_scale)
    elif len(pattern.basket_chances):
        draw = uniform(word(shop.basket_key, shop.customers))
        while draw >= pattern.basket_chances[units - 1]:
            units += 1
    return units
