"""What a policy earns on average when customers come at random."""

import numpy as np

from analytic.chain import StockLaw, stock_law, z_score
from analytic.ledger import Ledger
from analytic.mesh import edges_to
from analytic.shelf import Ageing, Shelf
from analytic.waiting import wait_mesh
from scenario import InputError, OrderUpTo, Outcome, Scenario
from scenario.facts import SHOP_KEYS, ameliorates, shop_features, terms
from scenario.support import DECISION_LIMITS, Keys, Support

LARGEST_LEVEL = 1_000_000_000

MODEL: Keys = {
    "costs": "order unit holding backlog lost_sale running disposal discount_rate",
    "demand": "rate rate[*] growth stock_effect freshness[*]",
    "deterioration": "hazard[*] delay shelf_life",
    "preservation": "effectiveness spend",
    "shortage": "share patience[*] renege_rate price_fraction paid_on=delivery paid_on=order",
    "supplier": "unit_cost shipment_cost",
    "policy[order_up_to]": "level period price preservation_spend",
}
SUPPORT = Support("the exact solver", MODEL, DECISION_LIMITS, SHOP_KEYS)


def expectation(scenario: Scenario, policy: OrderUpTo) -> Outcome:
    """One cycle's expected units and money under Poisson customers, with the level in whole units.

    Args:
        scenario: A shop with independent cycles of single buyers.
        policy: The opening stock, which is rounded, and the cycle's length.

    Returns:
        The expected profit rate, units and money.

    Raises:
        InputError: A key in force is not supported, the hazard is negative, or the level is too large.

    Examples:
        >>> from scenario import load
        >>> round(expectation(load("freshness"), OrderUpTo(level=189, period=3.72535)).profit_rate, 4)
        35.7703
    """
    refuse_shop(scenario, policy)
    SUPPORT.require(scenario, policy)
    level, period, chosen = round(policy.level), policy.period, terms(scenario, policy)
    if level > LARGEST_LEVEL:
        raise InputError(f"policy.level: found {level:.3g}; the exact solver allows {LARGEST_LEVEL:,} units")
    if ameliorates(scenario):
        raise _no_whole_units()
    ledger = Ledger(scenario, chosen, period)
    end = min(period, scenario.deterioration.shelf_life) if level else 0.0
    stock_time = 0.0
    if end:
        ageing = Ageing(scenario, end)
        edges = edges_to(end, ageing.edges, period - wait_mesh(scenario, period).edges)
        shelf, law = _solved(ageing, edges, chosen.spend, ledger.rate, level)
        mesh = shelf.mesh
        ledger.on_shelf(shelf, law.mean, law.in_stock)
        ledger.left_over(float(law.mean[-1, -1]))
        ledger.short(mesh, mesh.nodes, np.abs(mesh.since(period)), 1 - law.in_stock)
        stock_time = min(mesh.total(law.in_stock), end)
    ledger.short_for(period - end)
    return ledger.close(float(level), stock_time, period - stock_time)


def refuse_shop(scenario: Scenario, policy: OrderUpTo | None = None) -> None:
    """The chain allows a real shop's keys only where they have no effect."""
    if extra := shop_features(scenario, policy):
        raise InputError(f"{', '.join(extra)}: the exact solver has no model of this; only simulation has")


def _solved(
    ageing: Ageing, edges: np.ndarray, spend: float, rate: float, level: int
) -> tuple[Shelf, StockLaw]:
    """The chain on a mesh that is fine enough for the stock-out, which in a large market is sudden."""
    while True:
        shelf = ageing.shelf(spend, edges, step=1.0)
        if shelf.hazard.min() < 0:
            raise _no_whole_units()
        finer = shelf.mesh.split(np.ptp(z_score(shelf, rate, level), axis=1) / 2.5)
        if finer is None:
            law = stock_law(shelf, rate, level)
            errors = shelf.mesh.tail(law.in_stock)
            finer = shelf.mesh.split(
                3 * ((errors > 1e-8) & (errors * shelf.mesh.halves[:, 0] > 1e-12 * edges[-1]))
            )
            if finer is None:
                return shelf, law
        edges = finer.edges


def _no_whole_units() -> InputError:
    return InputError(
        "deterioration.hazard: is negative, and stock that grows has no meaning in whole units; "
        "only the fluid answers exist"
    )
