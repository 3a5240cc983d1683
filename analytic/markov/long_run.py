"""The exact long-run units and money of a policy in a shop that carries stock."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.markov.books import Means, Service, outcome, service
from analytic.markov.chain import MOST_TRANSITIONS, Phase, explore, on_shelf
from analytic.markov.demand import Counts
from analytic.markov.reorder_point import reorder_point_outcome
from analytic.markov.rules import Rule, Wider, rule_of
from analytic.markov.shop import SUPPORT, Shop, shop_of
from analytic.markov.stationary import stationary
from scenario import Array, ByAge, InputError, Outcome, ReorderPoint, Scenario, StandingOrder, StockPolicy
from scenario.facts import in_whole_units
from scenario.policies import PeriodicPolicy, table_of

# Without a shelf life, the bound on stock and backlog is doubled until no more than this chance lies on it.
_ON_BOUND = 1e-13
_DOUBLINGS = 8
# To find a transition takes as long as to push a chance through so many.
_USES_PER_FIND = 200


class LongRun(NamedTuple):
    """What the chain says of a policy."""

    outcome: Outcome
    """Means per review period; for a reorder point, per order."""
    settling_time: float
    """About how long a shop that opens empty takes to forget it."""
    states: Counts
    """Those that it reaches at its first review of each round, with the order as the last slot."""
    chances: Array
    work: float = 0
    """What it took, in units of finding one transition."""


def long_run(scenario: Scenario, policy: StockPolicy, most_transitions: int = MOST_TRANSITIONS) -> LongRun:
    """Raises `InputError` where there is no exact answer. A `ByAge` policy must have its table."""
    policy = in_whole_units(scenario, policy)
    if isinstance(policy, ReorderPoint):
        return LongRun(reorder_point_outcome(scenario, policy), 0.0, np.empty((0, 0), np.int64), np.empty(0))
    shop = shop_of(scenario, policy)
    _check_policy(shop, policy)
    rule = rule_of(shop, policy)
    while True:
        try:
            return _long_run(shop, rule, _reach(shop, policy), most_transitions)
        except Wider as found:
            rule = rule_of(shop, policy, found.repeat, found.by_position)


def _check_policy(shop: Shop, policy: PeriodicPolicy) -> None:
    if isinstance(policy, ByAge):
        table = table_of(policy)
        slots = 1 if shop.backorders else shop.slots
        if (
            table is None
            or shop.review > 1
            or (table.orders.ndim - 1, table.today) != (slots, shop.shelves - 1)
        ):
            raise InputError(
                "policy: its table of orders by age was not made for this shelf life and lead time"
            )
    needed, most = shop.mean * shop.review, shop.scenario.schedule.max_order
    if shop.backorders and most and most <= needed * (1 + 1e-12):
        raise InputError(
            f"schedule.max_order: found {most}, so the backlog never clears; allowed: more than a period's "
            f"demand, {needed:g}"
        )
    if isinstance(policy, StandingOrder) and not shop.life:
        is_certain = all(demand.whole.least == demand.whole.most for demand in shop.demands)
        if (shop.backorders or policy.quantity >= needed) and not (is_certain and policy.quantity == needed):
            raise _unsettled()


def _reach(shop: Shop, policy: PeriodicPolicy) -> int:
    """A bound on stock and backlog that most policies never meet."""
    sizes = [getattr(policy, key, 0) for key in ("level", "point", "quantity")] + [
        *getattr(policy, "levels", ())
    ]
    if isinstance(policy, ByAge) and (table := table_of(policy)):
        sizes += [table.lowest, *table.orders.shape]
    demand = max(each.whole.most for each in shop.demands)
    return int(max(map(abs, sizes)) + 2 * demand + shop.mean * (2 * shop.review + min(shop.lead, 10**6))) + 1


def _unsettled() -> InputError:
    return InputError("policy: its stock or backlog drifts without end, so it has no long-run figures")


def _long_run(shop: Shop, rule: Rule, bound: int, most_transitions: int) -> LongRun:
    # All that is on order arrives before the next order does, so the position decides the stock from then on.
    ahead = shop.backorders and rule.by_position
    if shop.spare_lead and not ahead:
        raise InputError(
            f"store.lead_time: {SUPPORT.name} allows a whole multiple of policy.period, where the policy "
            "reads more than the position"
        )
    moving = replace(shop, lead=0) if ahead else shop
    before = 1.0
    for doubling in range(_DOUBLINGS):
        phases = explore(moving, rule, moving.slots, bound << doubling, most_transitions)
        chances, settling, work = stationary(phases)
        on_bound = 0.0 if shop.life else _on_bound(phases, chances, bound << doubling)
        if on_bound < _ON_BOUND:
            break
        if on_bound > 0.6 * before or doubling == _DOUBLINGS - 1:
            raise _unsettled()
        before = on_bound
    rule.verify(phases[0].slots[:, :-1], chances[0])
    steps = [
        _means(shop, moving, number, phase.slots, chances[number]) for number, phase in enumerate(phases)
    ]
    served, *others = (np.mean(each, axis=0) for each in zip(*steps, strict=True))
    result = outcome(shop.scenario, shop.terms, Means(Service(*served), *others), shop.step, shop.review)
    time = (settling + math.ceil(shop.lead + shop.spare_lead) * ahead) * shop.step
    work = sum(each.transitions.nnz for each in phases) + work / _USES_PER_FIND
    return LongRun(result, time, phases[0].slots, chances[0], work)


def _on_bound(phases: list[Phase], chances: list[Array], bound: int) -> float:
    pairs = zip(phases, chances, strict=True)
    return max(float(each @ (np.abs(phase.slots[:, 0]) == bound)) for phase, each in pairs)


def _means(shop: Shop, moving: Shop, phase: int, slots: Counts, chances: Array) -> Means:
    """One step's expectations. A chain of positions gives those of the step in which its order arrives."""
    stock, orders, demand = (
        on_shelf(moving, slots),
        slots[:, -1],
        shop.demand(phase + shop.lead - moving.lead),
    )
    served = service(stock, demand, None if moving is shop else shop.lead_time_demand(phase))
    left, oldest = demand.whole.left, slots[:, 0]
    expired = left(stock) - left(stock - oldest) if shop.newest_first else left(oldest)
    return Means(
        served=Service(*(each @ chances for each in served)),
        demanded=demand.whole.mean,
        bought=float(orders @ chances),
        orders=float((orders > 0) @ chances),
        expired=float(expired @ chances) if shop.life else 0.0,
    )
