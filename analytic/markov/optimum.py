"""The best of all periodic policies, with bounds that prove it."""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from analytic.markov.demand import Distribution, TooLarge
from analytic.markov.iteration import Decisions, Iterated, iterate
from analytic.markov.long_run import long_run
from analytic.markov.shop import Shop, shop_of
from scenario import ByAge, InputError, Progress, Scenario
from scenario.facts import joint_supplier
from scenario.policies import with_table
from scenario.threads import daemon_threads

MOST_STATES = 10_000_000
"""Each weekday's are counted, if demand has a weekly pattern."""
MOST_PAIRS = 400_000_000
"""Of a state and an order."""
# Without a shelf life, all the pairs are in memory at once, and each step is far slower.
_MOST_LASTING, _MOST_POSITIONS = 10_000_000, 50_000
# So few states are solved at once with every order that could pay; fewer still are not worth a second thread.
_FEW_STATES, _WORTH_SHARING = 60_000, 20_000
_GROWTH = 1.3


@dataclass(frozen=True)
class BestTable:
    """What value iteration found. `policy` has its table, and earns at least `low` per unit time."""

    policy: ByAge
    low: float
    high: float
    states: int
    cap: int
    """The largest order that was tried."""
    rounds: int
    notes: tuple[str, ...]


class _Box(NamedTuple):
    """The states and orders to try."""

    shape: tuple[int, ...]
    cap: int
    lowest: int = 0


def count_states(scenario: Scenario, policy: ByAge) -> int:
    """Those that value iteration would start with. It raises at once whatever `best_table` would."""
    shop = _shop(scenario, policy)
    return _checked(shop, next(_boxes(shop)))


def best_table(
    scenario: Scenario, policy: ByAge, workers: int = 1, progress: Progress | None = None
) -> BestTable:
    """At the policy's period, price and spend. The box of states grows until it holds no order back."""
    shop = _shop(scenario, policy)
    for box in _boxes(shop):
        states = _checked(shop, box)
        found = _solve(shop, box, workers if shop.life and states > _WORTH_SHARING else 1, progress)
        best = with_table(policy, found.table)
        if not _binds(shop, box, found, best):
            break
    return BestTable(best, found.low, found.high, states, box.cap, found.rounds, (*_notes(shop, box, found),))


def _shop(scenario: Scenario, policy: ByAge) -> Shop:
    shop, costs = shop_of(scenario, policy), scenario.costs
    if joint_supplier(scenario):
        raise InputError('supplier.objective: found "joint"; value iteration allows "retailer"')
    if math.isfinite(scenario.schedule.max_shortage):
        raise InputError(
            "schedule.max_shortage: limits a smooth flow, and value iteration does not support it"
        )
    if shop.review > 1:
        raise InputError(
            f"policy.period: found {policy.period:g}; value iteration allows one of which the shelf life and "
            f"the lead time are whole multiples, and which is demand's own if that has one: {shop.step:.15g}"
        )
    if not shop.life and not (costs.holding and (costs.backlog or not shop.backorders)):
        key = "backlog" if costs.holding else "holding"
        raise InputError(f"costs.{key}: found 0, so without a shelf life no policy is best; allowed: above 0")
    if shop.backorders and (scenario.schedule.max_order or math.inf) <= shop.mean * (1 + 1e-12):
        raise InputError(
            f"schedule.max_order: found {scenario.schedule.max_order}, so the backlog never clears; allowed: "
            f"more than a period's demand, {shop.mean:g}"
        )
    return shop


def _boxes(shop: Shop) -> Iterator[_Box]:
    """Ever larger ones."""
    given, costs = shop.scenario.schedule.max_order, shop.scenario.costs
    if shop.life:
        # A limit that no best order could reach is not worth a box that takes long.
        is_idle = (
            given and given > 2 * _largest_that_pays(shop) and (given + 1) ** shop.slots > MOST_STATES / 5
        )
        caps = [given] if given and not is_idle else _caps(shop)
        yield from (_Box((cap + 1,) * shop.slots, cap) for cap in caps)
        return
    # A rare rush must fit too, if stock that waits for it could pay.
    at_stake = shop.terms.price + costs.lost_sale + costs.backlog * shop.step + costs.order
    sure = 1 - min(1e-3, 0.1 * costs.holding * shop.step / (at_stake or 1))
    busiest = max(demand.whole.quantile(sure) for demand in shop.demands)
    covered = max(shop.lead_time_demand(phase).quantile(sure) for phase in range(len(shop.demands))) + busiest
    # Lot sizes that suit a smooth flow. A box that held less could make it best never to order.
    lot, owed = (
        math.sqrt(2 * costs.order * shop.mean / (cost * shop.step)) if cost else 0.0
        for cost in (costs.holding, costs.backlog)
    )
    for size in (_GROWTH**power for power in range(1000)):
        most, cap = (math.ceil(size * (units + 1.5 * lot)) + 1 for units in (covered, busiest))
        if shop.backorders:
            lowest = -math.ceil(size**2 * (busiest + 1.5 * owed)) - 1
            yield _Box((most - lowest + 1,), min(given or sys.maxsize, most - lowest), lowest)
        else:
            cap = min(given or sys.maxsize, cap if shop.lead else most)
            yield _Box((most + 1, *(cap + 1,) * (shop.slots - 1)), cap)


def _caps(shop: Shop) -> Iterator[int]:
    """For goods that perish. With an order cost, a small cap may hide that large orders pay."""
    enough = _largest_that_pays(shop)
    cap = max(demand.whole.quantile(0.99) for demand in shop.demands) + 1
    if shop.scenario.costs.order or (enough + 1) ** shop.slots * len(shop.demands) <= _FEW_STATES:
        cap = enough
    while cap < enough:
        yield cap
        cap = math.ceil(_GROWTH * cap)
    yield enough


def _largest_that_pays(shop: Shop) -> int:
    """No larger order can be best, in any state.

    An order's q-th unit changes nothing until q units have been asked for since its delivery. Until then it
    is held, and if its life ends first it is thrown out. At best it then makes one more sale.
    """
    costs, life, enough = shop.scenario.costs, shop.shelves, 1
    sale = shop.terms.price + costs.lost_sale + costs.disposal
    for phase in range(len(shop.demands)):
        totals: list[Distribution] = shop.totals(phase, life)
        units = np.arange(totals[-1].most + 2)
        partly = (totals[age] + shop.demand(phase + age).so_far for age in range(life))
        held = costs.holding * shop.step * sum(1 - each.at_least(units) for each in partly)
        gains = max(sale, 0) * totals[-1].at_least(units) - costs.unit - costs.disposal - held
        enough = max(enough, int(np.flatnonzero(gains > 1e-12 * abs(sale)).max(initial=0)))
    return enough


def _checked(shop: Shop, box: _Box) -> int:
    states = math.prod(box.shape) * len(shop.demands)
    most = MOST_PAIRS if shop.life else _MOST_LASTING
    allowed = min(MOST_STATES, most // (box.cap + 1))
    if not shop.life:
        allowed = _MOST_POSITIONS if shop.backorders else min(allowed, states * most // box.shape[0] ** 2)
    if states <= allowed:
        return states
    count = f"{states:,}" if states < 10**15 else f"about 1e{math.log10(states):.0f}"
    changes = ["count in larger units"]
    if not shop.backorders:
        keys = ["deterioration.shelf_life"] * (shop.shelves > 1) + ["store.lead_time"] * (shop.lead > 0)
        changes += [f"shorten {' or '.join(keys)}"] * bool(keys) + [f"set schedule.max_order below {box.cap}"]
    raise TooLarge(
        f"the shop has {count} states, with orders of up to {box.cap:,}; value iteration allows {allowed:,}. "
        f"To have fewer, {', or '.join(changes[::-1])}. A simple kind, such as order_up_to, can still be "
        "tuned by simulation"
    )


def _solve(shop: Shop, box: _Box, workers: int, progress: Progress | None) -> Iterated:
    from analytic.markov.decisions import Backorders, LostSales, Perishing  # Numba is slow to import.

    decisions: Decisions
    if shop.life:
        decisions = Perishing(shop, box.cap, workers)
    elif shop.backorders:
        decisions = Backorders(shop, box.lowest, box.lowest + box.shape[0] - 1, box.cap)
    else:
        decisions = LostSales(shop, box.shape[0] - 1, box.cap)
    if workers == 1:
        return iterate(decisions, lambda job: [job(0)], 1, progress)
    with daemon_threads(lambda job: job(), workers) as submit:

        def share(job: Callable[[int], Any]) -> list[Any]:
            return [future.result() for future in [submit(partial(job, each)) for each in range(workers)]]

        return iterate(decisions, share, workers, progress)


def _binds(shop: Shop, box: _Box, found: Iterated, policy: ByAge) -> bool:
    """Whether a best order reaches an edge of the box that is not the scenario's own."""
    orders = found.table.orders
    at_cap = orders.max() == box.cap != shop.scenario.schedule.max_order
    if shop.life:
        return bool(at_cap)
    positions = sum(np.indices(box.shape, sparse=True)) + orders
    if at_cap or (positions[orders > 0] >= box.shape[0] - 1).any():
        return True
    if not shop.backorders:
        return False
    # The box forgives backlog beyond its floor, so its optimum is too high unless the table really earns it.
    if not orders[:, 0].any():
        return True
    return long_run(shop.scenario, policy).outcome.profit_rate < 2 * found.low - found.high


def _notes(shop: Shop, box: _Box, found: Iterated) -> Iterator[str]:
    largest, given = int(found.table.orders.max()), shop.scenario.schedule.max_order
    if not found.converged:
        yield f"Value iteration was stopped after {found.rounds:,} rounds. Its bounds hold, but have not met."
    if largest == given and (not shop.life or given < _largest_that_pays(shop)):
        yield f"Some best orders are at schedule.max_order, {given}; a looser limit may earn more."
    elif shop.life and box.cap != given and box.cap < _largest_that_pays(shop):
        yield (
            f"The bounds are for orders of up to {box.cap}, and no best order is above {largest}. With "
            f"schedule.max_order = {_largest_that_pays(shop)} they would cover every order that could pay."
        )
