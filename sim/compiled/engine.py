"""Hands a block to the kernel that suits it."""

import math
from collections.abc import Iterator
from concurrent.futures import CancelledError
from threading import Event

import numpy as np
from numpy.typing import NDArray

from scenario import InputError, Scenario, UserPolicy
from scenario.laws.base import Array
from scenario.policies import StockPolicy
from sim.block import LINES, Block, Tally, refuse_unfilled
from sim.compiled import state
from sim.compiled.cycles import play_cycles, scratch
from sim.compiled.plan import SUPPORT, Plan, make_plan
from sim.compiled.shop import play_shop

LARGEST_ORDER = 2**53
# The rings of batches, orders and waiting customers start this long, and grow by this factor.
FIRST_ROOM = 256
MORE_ROOM = 16
MOST_ROOM = 2**20
# A kernel cannot hear Ctrl-C, so it returns to Python after about this many customers or other steps.
STEPS = 2**20

# The blocks of a run share one scenario and one policy, so identity finds their plan without hashing.
_latest: list[tuple[Scenario, StockPolicy, Plan]] = []


def obstacle(scenario: Scenario, policy: StockPolicy) -> str | None:
    """Why this engine cannot play the policy; None if it can."""
    try:
        _plan(scenario, policy)
    except InputError as error:
        return str(error)
    return None


def play(block: Block, stop: Event | None = None) -> Tally:
    """Plays one block. It releases the GIL meanwhile, so threads can share a run until `stop` is set."""
    shops, profits = run_kernel(block, stop)
    shop = shops[0]
    if shop["status"] == state.OVERRUN:
        raise block.overrun()
    return Tally(
        sums=_sums(shops).copy(),
        opening_stock=int(shop["opening_stock"]),
        closing_stock=int(shop["closing_stock"]),
        opening_backlog=int(shop["opening_backlog"]),
        closing_backlog=int(shop["closing_backlog"]),
        profits=profits if block.keep_profits else None,
    )


def run_kernel(block: Block, stop: Event | None = None) -> tuple[NDArray[np.void], Array]:
    """The kernel's record as it ends, and each period's profit if those are kept."""
    plan = _plan(block.scenario, block.policy)
    profits = np.zeros(block.periods if block.keep_profits else 0)
    shops = _opening(block, plan)
    calls = _cycles if plan.cycle_room else _shop
    for _ in calls(block, plan, shops, profits):
        if stop and stop.is_set():
            raise CancelledError
    return shops, profits


def _cycles(block: Block, plan: Plan, shops: NDArray[np.void], profits: Array) -> Iterator[None]:
    """Pauses between cycles, of which none has more than `MOST_CYCLE_ROOM` customers or units."""
    level = int(shops[0]["level"])
    room, count = scratch(plan.cycle_room, level), max(STEPS // (plan.cycle_room + level), 1)
    for start in range(0, block.periods, count):
        play_cycles(shops, plan.laws, room, profits, start, min(start + count, block.periods))
        if shops[0]["status"] != state.DONE:
            return
        yield


def _shop(block: Block, plan: Plan, shops: NDArray[np.void], profits: Array) -> Iterator[None]:
    """Starts again with longer rings whenever one is full."""
    shop, room = shops[0], FIRST_ROOM
    while True:
        rings = np.empty(room, state.BATCH), np.empty(room, state.ORDER), np.empty(room, np.int64)
        while shop["status"] == state.DONE:
            play_shop(shops, _sums(shops), plan.laws, plan.pattern, plan.lookup, *rings, profits, STEPS)
            if shop["next_edge"] == math.inf:
                break
            yield
        if shop["status"] != state.BUFFER_FULL:
            return
        if room >= MOST_ROOM:
            raise InputError(
                f"the shop has over {MOST_ROOM:,} batches, orders or waiting customers at once; "
                "order more at a time, or count in larger units"
            )
        shops[:], room = _opening(block, plan), room * MORE_ROOM


def _sums(shops: NDArray[np.void]) -> Array:
    return shops.view(np.float64)[: len(LINES)]


def _opening(block: Block, plan: Plan) -> NDArray[np.void]:
    words = plan.rules.view(np.uint64).copy()
    words[len(LINES) : len(LINES) + len(state.KEYS)] = block.seed.generate_state(len(state.KEYS), np.uint64)
    shops = words.view(state.SHOP)
    shop = shops[0]
    shop["period"], shop["warm_up"] = block.period, block.warm_up
    shop["periods"], shop["most_events"] = block.periods, min(block.most_events, LARGEST_ORDER)
    return shops


def _plan(scenario: Scenario, policy: StockPolicy) -> Plan:
    for known_scenario, known_policy, plan in _latest:
        if known_scenario is scenario and known_policy is policy:
            return plan
    if isinstance(policy, UserPolicy):
        raise InputError("it cannot call a policy written in Python")
    SUPPORT.require(scenario, policy)
    refuse_unfilled(state.FILLED, SUPPORT.name)
    units = getattr(policy, "level", 0), getattr(policy, "quantity", 0), *getattr(policy, "levels", ())
    if max(units) > LARGEST_ORDER:
        raise InputError(f"it cannot count more than {LARGEST_ORDER:.0e} units")
    try:
        plan = make_plan(scenario, policy)
    except InputError as error:
        raise InputError(
            f"it cannot tabulate the laws as far as the shop might need them ({error})"
        ) from error
    _latest[:] = [(scenario, policy, plan)]
    return plan
