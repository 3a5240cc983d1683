"""Odd but honest scenarios: far-out keys, with a policy of any kind and a real shop's keys."""

import numpy as np

from scenario import InputError
from tests.extremes import extreme_mix, in_other_units

_FREE = {f"costs.{key}": 0 for key in ("order", "unit", "holding", "backlog", "lost_sale", "disposal")}


def odd_scenario(seed, *, shop=False):
    rng = np.random.default_rng([seed, 4])

    def pick(*options):
        return options[rng.integers(len(options))]

    def size():
        return pick(rng.uniform(0.5, 4), 10 ** rng.uniform(-9, 3), 10 ** rng.uniform(-3, 9))

    def units():
        return pick(0, 1, int(rng.integers(2, 200)), int(rng.integers(2, 200)), 10 ** rng.uniform(-1, 9))

    scenario = extreme_mix(seed)
    if rng.random() < 0.3:
        scenario = _if_allowed(in_other_units, scenario, *10 ** rng.uniform(-6, 6, 2))
    markets = [{"demand.rate": rate} for rate in (0.4, 10 ** rng.uniform(-9, 9))]
    changes = [pick({}, {}, *markets, {"price": 0}, {"shortage.share": 0}, _FREE, {**_FREE, "price": 0})]
    level, period = units(), size()
    policies = [
        None,
        {"kind": "schedule", "stock_time": pick(0, size()), "shortage_time": pick(0, size())},
        {"kind": "order_up_to", "level": level, "period": period},
    ]
    if shop:
        policies += [
            {"kind": "min_max", "point": pick(-1, level / 2, -units()), "level": level, "period": period},
            {"kind": "reorder_point", "point": pick(level, -level), "quantity": max(units(), 1)},
        ]
        lead_times = [{"kind": "uniform", "min": 0, "max": size()}]
        lead_times += [{"kind": "gamma", "mean": size(), "cv": pick(1e-9, 0.5, 10)}]
        keys = {
            "store.lead_time": pick(size(), *lead_times),
            "store.issue": "lifo",
            "store.short_delivery": {"chance": pick(1e-9, 0.3, 1), "share": pick(0, 0.5, 1)},
            "demand.basket": {"kind": "geometric", "mean": pick(1, 2, 1000)},
            "demand.variation": {"cv": pick(0, 1e-9, 0.5, 10), "period": size()},
            "demand.calendar": {"weekdays": [0, 1, 0, 0, 0, 1e-9, 0], "day_length": size()},
        }
        changes += [{"store.leftovers": pick("keep", "keep", "discard")}]
        changes += [{key: value} for key, value in keys.items() if rng.random() < 0.3]
    for change in [*changes, {"policy": pick(*policies)}]:
        scenario = _if_allowed(type(scenario).replace, scenario, change)
    return scenario


def _if_allowed(alter, scenario, *arguments):
    try:
        return alter(scenario, *arguments)
    except InputError:
        return scenario
