"""Seeded random mixes of every feature of the five papers."""

import numpy as np

from scenario import Scenario, Schedule
from scenario.facts import selling_life


def random_mix(seed, *, amelioration=False, free=False):
    """A scenario whose cycles last about 1 to 5. With `free`, price and spend may be ranges."""
    rng = np.random.default_rng([seed, 1])
    between = rng.uniform

    def pick(*options):
        return options[rng.integers(len(options))]

    def maybe(value):
        return pick(None, value)

    unit, rate = between(2, 6), between(15, 60)
    price = unit * between(1.8, 3.5)
    hazards = [
        None,
        {"kind": "constant", "rate": between(0.01, 0.3)},
        {"kind": "linear", "rate": between(0, 0.1), "slope": between(0, 0.1)},
        {"kind": "weibull", "alpha": between(0.02, 0.15), "beta": between(0.4, 2.5)},
        {"kind": "gamma", "shape": between(0.6, 4), "scale": between(2, 8)},
    ]
    if amelioration:
        hazards.append({"kind": "constant", "rate": -between(0.01, 0.08)})
        hazards.append({"kind": "linear", "rate": -between(0.01, 0.1), "slope": between(0.02, 0.1)})
    spend = between(1, 10)
    return Scenario(
        name=f"mix {seed}",
        price=pick(price, {"min": unit, "max": 2 * price}) if free else price,
        costs={
            "order": between(20, 150),
            "unit": unit,
            "holding": between(0.2, 1),
            "backlog": between(0.5, 4),
            "lost_sale": maybe(between(0, 4)),
            "running": maybe(between(0, 10)),
            "disposal": maybe(between(-1, 1)),
            "discount_rate": maybe(between(0, 0.15)),
        },
        demand={
            "rate": pick(
                rate,
                {"kind": "linear", "intercept": 2 * rate, "slope": rate / price},
                {"kind": "isoelastic", "scale": rate * price**2.2, "elasticity": 2.2},
            ),
            "growth": maybe(between(-0.15, 0.1)),
            "stock_effect": maybe(between(0, 0.1)),
            "freshness": pick(
                None,
                {"kind": "exponential", "rate": between(0.01, 0.3)},
                {"kind": "linear", "life": between(3, 10)},
                {"kind": "steps", "period": between(0.5, 1.5), "periods": int(rng.integers(3, 9))},
            ),
        },
        deterioration={
            "hazard": pick(*hazards),
            "delay": maybe(between(0, 1.5)),
            "shelf_life": maybe(between(1.5, 6)),
        },
        preservation=maybe(
            {"effectiveness": between(0.05, 0.5), "spend": pick(spend, {"max": 3 * spend}) if free else spend}
        ),
        shortage={
            "share": maybe(between(0, 1)),
            "patience": pick(
                None,
                {"kind": "hyperbolic", "rate": between(0.1, 3)},
                {"kind": "exponential", "rate": between(0.1, 2)},
                {"kind": "linear", "max_wait": between(0.3, 3)},
            ),
            "renege_rate": maybe(between(0, 1)),
            "price_fraction": maybe(between(0.7, 1)),
            "paid_on": pick("delivery", "order"),
        },
        supplier=maybe(
            {
                "unit_cost": unit * between(0.3, 0.9),
                "shipment_cost": between(0, 40),
                "objective": pick("retailer", "joint"),
            }
        ),
        schedule={
            "multiple_of": pick(None, None, between(0.3, 1.4)),
            "max_shortage": pick(None, None, 0, between(0.1, 2)),
            "max_cycle": maybe(between(1.5, 8)),
        },
    )


def random_schedule(scenario, seed):
    """A schedule that the scenario can play, seldom its best."""
    rng = np.random.default_rng([seed, 2])
    longest = min(4, selling_life(scenario))
    return Schedule(stock_time=longest * rng.uniform(0.2, 0.95), shortage_time=rng.uniform(0, 1.5))
