"""Seeded random shops, and the comparison of the two engines on one."""

import numpy as np

from scenario import MinMax, OrderUpTo, ReorderPoint
from sim import compiled
from sim.block import LINES, Block
from sim.engines import play_blocks
from sim.summary import check_balance
from tests.mixes import random_mix

FIGURES = (*LINES, "opening_stock", "closing_stock", "opening_backlog", "closing_backlog")


def small_mix(seed):
    """A mix with few customers, so that SimPy gets through many periods and the shelf is often empty."""
    return random_mix(seed).replace({"demand.rate": 3 + seed % 5, "schedule": None})


def random_shop(seed):
    rng = np.random.default_rng([seed, 3])
    between = rng.uniform

    def pick(*options):
        return options[rng.integers(len(options))]

    period, level = pick(0.7, between(0.4, 2.5)), int(rng.integers(4, 20))
    policy = pick(
        OrderUpTo(level=level, period=period),
        MinMax(point=between(-2, level - 1), level=level, period=period),
        ReorderPoint(point=between(-2, level), quantity=int(rng.integers(1, 12))),
    )
    uniform = {"kind": "uniform", "min": between(0, 1), "max": between(1, 4)}
    gamma = {"kind": "gamma", "mean": between(0.3, 2), "cv": between(0.2, 1.3)}
    calendar = {"weekdays": list(between(0, 2, 7)), "hours": [0] * 8 + [2] * 6 + [1] * 10, "day_length": 0.9}
    changes = {
        "store.lead_time": pick(0, period, 2 * period, between(0, 3), uniform, gamma),
        "store.leftovers": "keep" if isinstance(policy, ReorderPoint) else pick("keep", "keep", "discard"),
        "store.issue": pick("fifo", "lifo"),
        "store.short_delivery": pick(None, {"chance": between(0, 0.6), "share": pick(0.5, 1, between(0, 1))}),
        "deterioration.shelf_life": pick(None, period, 3 * period, between(1, 5)),
        "demand.basket": pick(
            None, {"kind": "geometric", "mean": between(1, 3)}, {"kind": "shares", "shares": [3, 0, 1, 1]}
        ),
        "demand.variation": pick(None, {"cv": between(0.2, 1.3), "period": between(0.5, 2)}),
        "demand.calendar": pick(None, calendar),
    }
    return small_mix(seed).replace(changes), policy


def blocks_of(scenario, policy, seed, count, *, periods=12, **options):
    period = getattr(policy, "period", 1.0)
    return [
        Block(scenario, policy, child, period, 3, periods, 10**7, **options)
        for child in np.random.SeedSequence(seed).spawn(count)
    ]


def _figures(tallies):
    rows = []
    for tally in tallies:
        check_balance(tally)
        rows.append([*tally.sums, *(getattr(tally, name) for name in FIGURES[len(LINES) :])])
    return np.array(rows)


def disagreements(scenario, policy, seed, count):
    """The figures on which `count` SimPy blocks are over 4.5 standard errors from many compiled ones.

    Every block has the same shape, so the two agree from the first period on, settled or not.
    """
    blocks = blocks_of(scenario, policy, seed, 21 * count)
    slow = _figures(play_blocks(blocks[:count], "simpy", events=0, workers=1, trace=None))
    fast = _figures(map(compiled.play, blocks[count:]))
    # Of a rare event, either sample may have seen too few to know its spread.
    spread = np.maximum(fast.std(axis=0, ddof=1), slow.std(axis=0, ddof=1))
    errors = spread * np.sqrt(1 / len(slow) + 1 / len(fast)) + 1e-10 * np.abs(fast).mean(axis=0)
    gaps = zip(FIGURES, slow.mean(axis=0) - fast.mean(axis=0), errors, strict=True)
    return {name: (gap, error) for name, gap, error in gaps if abs(gap) > 4.5 * error}
