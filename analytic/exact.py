"""What a policy earns on average when customers come at random."""

import numpy as np

from analytic.chain import StockLaw, nearness, stock_law
from analytic.ledger import Ledger
from analytic.mesh import edges_to
from analytic.shelf import Ageing, Shelf
from analytic.waiting import wait_mesh
from scenario import InputError, OrderUpTo, Outcome, Scenario
from scenario.facts import ameliorates, beyond_papers, terms

LARGEST_LEVEL = 1_000_000_000


def expectation(scenario: Scenario, policy: OrderUpTo) -> Outcome:
    """One cycle's expected units and money under Poisson customers, with the level in whole units.

    >>> from scenario import load
    >>> round(expectation(load("freshness"), OrderUpTo(level=189, period=3.72535)).profit_rate, 4)
    35.7703
    """
    if extra := beyond_papers(scenario, policy):
        raise InputError(f"{', '.join(extra)}: the exact solver has no model of this; only simulation has")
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


def _solved(
    ageing: Ageing, edges: np.ndarray, spend: float, rate: float, level: int
) -> tuple[Shelf, StockLaw]:
    """The chain on a mesh that is fine enough for the stock-out, which in a large market is sudden."""
    while True:
        shelf = ageing.shelf(spend, edges, step=1.0)
        if shelf.hazard.min() < 0:
            raise _no_whole_units()
        finer = shelf.mesh.split(np.ptp(nearness(shelf, rate, level), axis=1) / 2.5)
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
