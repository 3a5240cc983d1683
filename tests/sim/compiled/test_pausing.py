"""A kernel cannot hear Ctrl-C, so it returns to Python often, which changes nothing."""

import threading
from dataclasses import replace

import pytest

from scenario import OrderUpTo, ReorderPoint
from sim import compiled
from sim.compiled import engine
from sim.engines import play_blocks
from tests.sim.compiled.random_shops import blocks_of, random_shop, small_mix
from tests.sim.shops import KEEP, shop

SIX = OrderUpTo(level=6, period=1)
SPOILS = {"deterioration.hazard": {"kind": "constant", "rate": 1}}
QUEUES = {"demand.basket": {"kind": "geometric", "mean": 2}, "shortage.renege_rate": 1}


@pytest.mark.parametrize("seed", range(40))
def test_pauses_change_no_bit(seed, monkeypatch):
    case = random_shop(seed) if seed > 5 else (small_mix(seed), SIX)
    (block,) = blocks_of(*case, seed, 1, periods=40, keep_profits=True)
    whole = compiled.play(block)
    for steps in (1, 7):
        monkeypatch.setattr(engine, "STEPS", steps)
        paused = compiled.play(block)
        assert (paused.sums.tolist(), paused.profits.tolist()) == (
            whole.sums.tolist(),
            whole.profits.tolist(),
        )


class Pauses:
    """Stands in for the event that stops a kernel, and counts how often it is asked."""

    count = 0

    def is_set(self):
        self.count += 1


@pytest.mark.parametrize(
    ("scenario", "policy", "periods", "steps"),
    [
        pytest.param(shop(), SIX, 10_000, 1e5, id="cycles"),
        pytest.param(shop(KEEP, rate=1e5), SIX, 1, 4e5, id="customers of one cycle"),
        pytest.param(shop(KEEP, rate=1e-20), SIX, 10**5, 1e5, id="reviews"),
        pytest.param(shop(KEEP, SPOILS), OrderUpTo(level=1e5, period=1), 1, 2e5, id="spoilage"),
        pytest.param(shop(KEEP, rate=1e-20), ReorderPoint(point=4e4, quantity=1), 1, 4e4, id="one instant"),
        pytest.param(shop(KEEP, SPOILS), ReorderPoint(point=200, quantity=1), 1, 1e5, id="many batches"),
        pytest.param(shop(KEEP, QUEUES, rate=2000), SIX, 1, 1e5, id="a long queue"),
        pytest.param(
            shop(KEEP, {"store.lead_time": {"kind": "uniform", "min": 5, "max": 9}}),
            ReorderPoint(point=1000, quantity=1),
            1,
            1e5,
            id="orders that overtake",
        ),
    ],
)
def test_every_kind_of_work_counts_towards_a_pause(scenario, policy, periods, steps, monkeypatch):
    monkeypatch.setattr(engine, "STEPS", 1000)
    pauses = Pauses()
    compiled.play(blocks_of(scenario, policy, 0, 1, periods=periods)[0], pauses)
    assert pauses.count >= steps / 1000 / 2


@pytest.mark.parametrize("changes", [{}, KEEP])
def test_an_interrupt_ends_the_other_threads(changes):
    def interrupt(done, total):
        raise KeyboardInterrupt

    short, endless = blocks_of(shop(changes), SIX, 0, 2)
    endless, before = replace(endless, periods=10**13, most_events=10**15), set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        play_blocks([short, endless], "compiled", events=1e15, workers=2, trace=None, progress=interrupt)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()
