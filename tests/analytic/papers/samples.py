"""Seeded random scenarios within each paper's model. Some lose money, and some have no optimum."""

import numpy as np

from scenario import Scenario


class Draw:
    """Random parameters, in a random unit of time and of money."""

    def __init__(self, case, seed, time, money):
        self.rng = np.random.default_rng([seed, *case.encode()])
        own_time, own_money = self.pick((1, 1), (self.spread(1e-4, 1e4), self.spread(1e-4, 1e4)))
        self.time, self.money = time or own_time, money or own_money
        self.unit = self.spread(1, 20) * self.money
        self.price = self.unit * self.rng.uniform(1.3, 3.5)
        self.demand = self.spread(10, 500) / self.time

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def spread(self, low, high):
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def rate(self, low, high):
        """Usually between the two, and now and then all but 0."""
        return self.spread(low, high) * self.pick(1, 1, 1, 1, 1, 1, 1e-4, 1e-9) / self.time

    def costs(self):
        return {
            "order": self.unit * self.demand * self.time * self.spread(0.02, 5),
            "unit": self.unit,
            "holding": self.unit * self.spread(0.02, 0.5) / self.time,
            "backlog": self.unit * self.spread(0.05, 2) / self.time,
            "lost_sale": self.unit * self.pick(0, 1, 1) * self.spread(0.05, 1),
        }

    def deterioration(self):
        beta = self.spread(0.4, 3)
        hazard = self.pick(
            {"kind": "constant", "rate": self.rate(0.02, 1)},
            {"kind": "linear", "rate": self.rate(0.02, 0.5), "slope": self.rate(0.02, 0.5) / self.time},
            {"kind": "weibull", "alpha": self.spread(0.01, 0.5) / self.time**beta, "beta": beta},
            {"kind": "gamma", "shape": self.spread(0.6, 4), "scale": self.spread(1, 10) * self.time},
        )
        return {"hazard": hazard, "delay": self.pick(0, 0, self.spread(0.05, 1) * self.time)}


def freshness(draw):
    mu = draw.rate(0.01, 0.5)
    theta = draw.pick(draw.rate(0.01, 0.5), draw.rate(0.01, 0.5), mu, mu * (1 + 1e-9), 0)
    return {
        "price": draw.price,
        "costs": draw.costs(),
        "demand": {"rate": draw.demand, "freshness": {"kind": "exponential", "rate": mu}},
        "deterioration": {"hazard": {"kind": "constant", "rate": theta}},
        "shortage": {"renege_rate": draw.pick(0, 1, 1, 1) * draw.rate(0.05, 2)},
    }


def preservation(draw):
    spend = draw.unit * draw.demand * draw.spread(0.005, 0.1)
    return {
        "price": draw.price,
        "costs": draw.costs(),
        "demand": {"rate": draw.demand},
        "deterioration": draw.deterioration(),
        "preservation": {
            "effectiveness": draw.spread(0.3, 5) / spend,
            "spend": draw.pick(spend, {"max": spend}, {"max": 10 * spend}, {"min": spend, "max": 4 * spend}),
        },
        "shortage": {"patience": {"kind": "hyperbolic", "rate": draw.rate(0.05, 2)}},
    }


def pricing(draw):
    price, elasticity = draw.price, draw.spread(0.8, 3.5)
    return {
        "price": draw.pick(
            price, {"min": draw.unit, "max": price}, *2 * [{"min": price / 4, "max": 3 * price}]
        ),
        "costs": draw.costs(),
        "demand": {
            "rate": draw.pick(
                {"kind": "linear", "intercept": 2 * draw.demand, "slope": draw.demand / price},
                {"kind": "isoelastic", "scale": draw.demand * price**elasticity, "elasticity": elasticity},
            )
        },
        "deterioration": draw.deterioration(),
        "shortage": {"patience": {"kind": "exponential", "rate": draw.rate(0.05, 2)}},
    }


def inflation(draw):
    return {
        "price": draw.price,
        "costs": draw.costs() | {"discount_rate": draw.pick(0, 1, 1, 1) * draw.rate(0.01, 0.3)},
        "demand": {
            "rate": draw.demand,
            "growth": draw.pick(0, 0, 1, -1) * draw.rate(0.02, 0.5),
            "stock_effect": draw.rate(0.01, 0.3),
        },
        "deterioration": {
            "hazard": {
                "kind": "constant",
                "rate": draw.pick(*2 * [draw.rate(0.02, 0.5)], -draw.rate(0.005, 0.05)),
            }
        },
        "shortage": {"patience": {"kind": "hyperbolic", "rate": draw.rate(0.1, 5)}, "paid_on": "order"},
    }


def periodic(draw):
    period, periods = draw.spread(0.2, 2) * draw.time, int(draw.rng.integers(1, 13))
    return {
        "price": draw.price,
        "costs": draw.costs() | {"backlog": 0, "running": draw.unit * draw.demand * draw.spread(0.01, 0.1)},
        "demand": {"rate": draw.demand, "freshness": {"kind": "steps", "period": period, "periods": periods}},
        "deterioration": {
            "hazard": {"kind": "constant", "rate": draw.rate(0.01, 0.8)},
            "shelf_life": draw.pick(None, period * periods),
        },
        "shortage": {
            "patience": {"kind": "linear", "max_wait": period},
            "price_fraction": draw.rng.uniform(draw.unit / draw.price, 1),
        },
        "supplier": {
            "unit_cost": draw.unit * draw.rng.uniform(0.3, 0.9),
            "shipment_cost": draw.costs()["order"] / 4,
            "objective": draw.pick("retailer", "joint"),
        },
        "schedule": {
            "multiple_of": period,
            "max_shortage": period * draw.pick(1, 1, 1, 0.3, 0),
            "max_cycle": draw.pick(period * periods, period * periods, 2.5 * period, None),
        },
    }


_KEYS = {keys.__name__: keys for keys in (freshness, preservation, pricing, inflation, periodic)}


def sample(case, seed, *, time=None, money=None):
    """`time` and `money` restate the same shop with every duration, or every sum, that many times larger."""
    return Scenario(name=f"{case} {seed}", **_KEYS[case](Draw(case, seed, time, money)))
