"""Scenarios far from any sensible shop, and the same shop in other units."""

import numpy as np

from scenario import InputError
from tests.mixes import random_mix

# For each key, its powers of time and of money. Laws' keys are listed by their kind.
_DIMENSIONS = {
    "price": (0, 1),
    "costs": {
        "order": (0, 1),
        "unit": (0, 1),
        "holding": (-1, 1),
        "backlog": (-1, 1),
        "lost_sale": (0, 1),
        "running": (-1, 1),
        "disposal": (0, 1),
        "discount_rate": (-1, 0),
    },
    "demand": {
        "rate": {
            None: (-1, 0),
            "intercept": (-1, 0),
            "slope": (-1, -1),
            "scale": lambda law: (-1, law["elasticity"]),
        },
        "growth": (-1, 0),
        "stock_effect": (-1, 0),
        "freshness": {"rate": (-1, 0), "life": (1, 0), "period": (1, 0)},
    },
    "deterioration": {
        "hazard": {
            "rate": (-1, 0),
            "slope": (-2, 0),
            "scale": (1, 0),
            "alpha": lambda law: (-law["beta"], 0),
        },
        "delay": (1, 0),
        "shelf_life": (1, 0),
    },
    "preservation": {"effectiveness": (1, -1), "spend": (-1, 1)},
    "shortage": {"patience": {"rate": (-1, 0), "max_wait": (1, 0)}, "renege_rate": (-1, 0)},
    "supplier": {"unit_cost": (0, 1), "shipment_cost": (0, 1)},
    "schedule": {"multiple_of": (1, 0), "max_shortage": (1, 0), "max_cycle": (1, 0)},
}


def _measured(table, dimensions=_DIMENSIONS, path=""):
    """Each dotted key that has a unit, with its value and its powers of time and money."""
    for key, value in table.items():
        powers = dimensions.get(key)
        if isinstance(value, dict) and powers:
            inner = powers if isinstance(powers, dict) else {"min": powers, "max": powers}
            yield from _measured(value, inner, f"{path}{key}.")
        elif powers:
            powers = powers[None] if isinstance(powers, dict) else powers
            yield path + key, value, powers(table) if callable(powers) else powers


def in_other_units(scenario, time=1.0, money=1.0):
    """The same shop, where every span of time reads `time` times as much and every sum `money` times."""
    keys = _measured(scenario.to_dict())
    return scenario.replace({key: value * time**a * money**b for key, value, (a, b) in keys})


def extreme_mix(seed):
    """A mix with a few keys pushed far out: rates from 1e-9 to 1e3, zero costs, a price below cost."""
    rng = np.random.default_rng([seed, 3])
    scenario = random_mix(seed, amelioration=seed % 4 == 0, free=seed % 3 == 0)
    keys = list(_measured(scenario.to_dict()))
    for index in rng.choice(len(keys), size=rng.integers(1, 6)):
        key, value, (time, _) = keys[index]
        rate = 10 ** rng.uniform(-9, 3)
        pushed = np.sign(value) * (1 / rate if time > 0 else rate)
        try:
            scenario = scenario.replace({key: 0 if rng.random() < 0.2 else pushed})
        except InputError:
            continue
    return scenario
