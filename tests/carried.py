"""Shops that carry stock: the published settings, and seeded small ones with every kind of policy."""

import numpy as np

from scenario import ByAge, ByWeekday, MinMax, OrderUpTo, Scenario, StandingOrder, UserPolicy, load

DAILY = ByAge(period=1)


def setting(name, life, lead_time, issue):
    return load(name, {"deterioration.shelf_life": life, "store.lead_time": lead_time, "store.issue": issue})


def random_shop(seed, waits=None):
    """A few customers a day. Its goods perish, keep with lost sales, or keep with backorders."""
    rng = np.random.default_rng([seed, 13])
    between = rng.uniform

    def pick(*options):
        return options[rng.integers(len(options))]

    waits = seed % 4 == 3 if waits is None else waits
    life = None if waits or seed % 4 == 2 else pick(1, 2, 2, 3)
    rate, shares = between(0.8, 2.2), [between(0, 1), 0, between(0.5, 1), between(0, 1)]
    demand = pick(
        {"rate": rate},
        {"rate": rate, "variation": {"cv": between(0.2, 0.6)}},
        {"rate": rate, "per_period": {"kind": "poisson"}},
        {"rate": rate, "per_period": {"kind": "negative_binomial", "cv": (0.2 + 1 / rate) ** 0.5}},
        {"rate": rate, "per_period": {"kind": "gamma", "cv": between(0.2, 0.8)}},
        {"per_period": {"kind": "table", "shares": shares}},
    )
    hours = {} if "per_period" in demand else pick({}, {"hours": [0] * 8 + [2] * 6 + [1] * 10})
    calendar = pick(None, None, {"weekdays": [*between(0.5, 1.5, 6), pick(0, 1)], **hours})
    costs = {"order": pick(0, between(0, 3)), "unit": between(1, 2), "disposal": between(-0.5, 1)}
    costs |= {"holding": between(0.1, 0.5), "backlog": between(0.5, 3), "lost_sale": between(0, 2)}
    return Scenario(
        time_unit="day",
        price=between(3, 6),
        costs=costs | {"running": pick(0, 1)},
        demand=demand | {"calendar": calendar},
        deterioration={"shelf_life": life},
        shortage={"share": int(waits), "price_fraction": pick(1, 0.8), "paid_on": pick("order", "delivery")},
        supplier=pick(None, {"unit_cost": 0.5, "shipment_cost": 0.3}),
        schedule={"max_order": pick(None, 4)},
        store={"leftovers": "keep", "lead_time": pick(0, 1, 1, 2), "issue": pick("fifo", "lifo")},
    )


def _fresh_counts_more(state):
    return max(5 - state.on_order - sum(units * (1 if age < 0.5 else 0.5) for age, units in state.batches), 0)


def _more_on_mondays(state):
    return max(4 + 2 * (round(state.time) % 7 == 0) - state.on_hand - 0.8 * state.on_order + state.backlog, 0)


def policies(scenario):
    """Each kind that the exact side covers in this shop."""
    perishes, waits = scenario.deterioration.shelf_life < np.inf, scenario.shortage.share
    return [
        OrderUpTo(level=6, period=1),
        MinMax(point=2, level=7, period=1),
        ByWeekday(levels=[6, 5, 0, 7, 8, 5, 4]),
        DAILY,
        UserPolicy(order=_fresh_counts_more if perishes else _more_on_mondays, period=1),
        OrderUpTo(level=5, period=1) if waits else StandingOrder(quantity=1, period=1 if perishes else 2),
        MinMax(point=4, level=8, period=1 if waits and scenario.schedule.max_order else 2),
    ]
