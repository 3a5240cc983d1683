"""Checks the tallies of either engine, and adds them up."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scenario import Money, ReorderPoint, Units
from scenario.facts import demand_rate, with_terms
from scenario.laws.base import Array
from scenario.laws.freshness import ALWAYS_FRESH
from scenario.laws.hazard import NEVER_SPOILS
from sim.balance import CUSTOMERS, STOCK, BalanceError
from sim.block import LINES, MONEY_LINES, UNIT_LINES, Block, Tally
from sim.intervals import ratio
from sim.layout import FEWEST_REPLICATIONS, Layout
from sim.results import RandomRun, fill_rate, waste_share
from sim.shop.trace import Trace

# In standard errors: enough that a settled shop seldom passes it by chance.
DRIFT = 4.5
FEW_CYCLES = FEW_CUSTOMERS = 30
UNSETTLED_NOTE = "this is no long-run result. The policy may never settle, or need a longer warm-up."
FEW_CYCLES_NOTE = f"With fewer than {FEW_CYCLES} cycles the interval is only a rough guide."


def check_balance(tally: Tally) -> None:
    """Raises `BalanceError` unless every unit bought and every unit asked for is accounted for."""
    line = dict(zip(LINES, tally.sums.tolist(), strict=True))
    gone = line["sold"] + line["backlogged"] + line["spoiled"] + line["written_off"]
    if (surplus := line["bought"] + tally.opening_stock - gone - tally.closing_stock) != 0:
        raise BalanceError(
            f"the stock balance is broken: {surplus:g} units bought are unaccounted for", STOCK
        )
    settled = line["sold"] - line["display_sold"] + line["balked"] + line["backlogged"] + line["lost"]
    if (surplus := line["demanded"] + tally.opening_backlog - settled - tally.closing_backlog) != 0:
        raise BalanceError(
            f"the customer balance is broken: {surplus:g} units asked for are unaccounted for", CUSTOMERS
        )


class Totals:
    """Every line's sum in each replication, once the balances hold."""

    def __init__(self, blocks: Sequence[Block], tallies: Sequence[Tally], trace: Trace | None) -> None:
        for tally in tallies:
            check_balance(tally)
        self._first, self._tallies, self._trace = blocks[0], tallies, trace
        self.lines = dict(zip(LINES, np.array([tally.sums for tally in tallies]).T, strict=True))
        costs = sum(self.lines[line] for line in MONEY_LINES if line != "revenue")
        self.lines["profit"] = self.lines["revenue"] - costs
        self.cycles = np.array([block.length for block in blocks], dtype=float)
        self.horizons = self.cycles * self._first.period
        self.notes = trace.notes() if trace else []
        if isinstance(self._first.policy, ReorderPoint):
            if self.lines["deliveries"].any():
                self.cycles = self.lines["deliveries"]
            else:
                self.notes.append(f"No delivery came, so a cycle is taken to last {self._first.period:g}.")

    def supplier_profits(self) -> Array | None:
        """Undiscounted, in each replication; None without a supplier."""
        scenario = self._first.scenario
        if scenario.supplier is None:
            return None
        margin = scenario.costs.unit - scenario.supplier.unit_cost
        return margin * self.lines["bought"] - scenario.supplier.shipment_cost * self.lines["deliveries"]

    def common_fields(self) -> dict[str, Any]:
        """What random and recorded runs both report."""
        block, cycles = self._first, float(self.cycles.sum())
        mean = {line: float(sums.sum()) / cycles for line, sums in self.lines.items()}
        profits = [tally.profits for tally in self._tallies if tally.profits is not None]
        units = _units(mean)
        return {
            "units": units,
            "money": _money(mean),
            "fill_rate": fill_rate(units),
            "waste_share": waste_share(units),
            "policy": with_terms(block.scenario, block.policy),
            "cycles": int(cycles) if cycles.is_integer() else cycles,
            "horizon": float(self.horizons.sum()),
            "notes": tuple(self.notes),
            "period_profits": np.concatenate(profits) if profits else None,
            "trace": self._trace.to_frame() if self._trace else None,
        }


def summarise(
    layout: Layout, blocks: Sequence[Block], tallies: Sequence[Tally], trace: Trace | None
) -> RandomRun:
    """The run's means and intervals, with a note on anything that makes them doubtful."""
    totals = Totals(blocks, tallies, trace)
    totals.notes += [*layout.notes, *_caveats(blocks[0], tallies, totals.cycles.sum())]
    errors = {line: ratio(sums, totals.cycles).std_error for line, sums in totals.lines.items()}
    supplier_profits = totals.supplier_profits()
    supplier = None if supplier_profits is None else ratio(supplier_profits, totals.horizons)
    return RandomRun(
        profit_rate=ratio(totals.lines["profit"], totals.horizons),
        supplier_profit_rate=supplier.mean if supplier else None,
        supplier_std_error=supplier.std_error if supplier else None,
        units_std_error=_units(errors),
        money_std_error=_money(errors),
        engine=layout.engine,
        replications=len(blocks),
        warm_up=float(np.mean([block.edge(0) for block in blocks])),
        seed=layout.seed,
        block_profit_rates=totals.lines["profit"] / totals.horizons,
        block_horizons=totals.horizons,
        **totals.common_fields(),
    )


def _units(values: dict[str, float]) -> Units:
    return Units(**{line: values[line] for line in UNIT_LINES})


def _money(values: dict[str, float]) -> Money:
    return Money(**{line: values[line] for line in (*MONEY_LINES, "profit")})


def _caveats(block: Block, tallies: Sequence[Tally], cycles: float) -> list[str]:
    """Reasons not to take the interval at its word."""
    scenario, caveats = block.scenario, []
    if cycles < FEW_CYCLES:
        caveats.append(FEW_CYCLES_NOTE)
    asked = sum(tally.sums[LINES.index("demanded")] for tally in tallies)
    if asked < FEW_CUSTOMERS and demand_rate(scenario, block.policy):
        caveats.append(
            f"The whole run met fewer than {FEW_CUSTOMERS} customers, so the interval may miss what they "
            "bring. Run longer."
        )
    rules = scenario.deterioration
    stays = rules.hazard == NEVER_SPOILS and rules.shelf_life == np.inf and not scenario.demand.stock_effect
    if stays and scenario.store.leftovers == "keep" and scenario.demand.freshness != ALWAYS_FRESH:
        caveats.append(
            "Stock goes stale but never leaves the shelf, so profit may keep falling as the run gets "
            "longer. Set deterioration.shelf_life."
        )
    changes = {
        "stock": [tally.closing_stock - tally.opening_stock for tally in tallies],
        "backlog": [tally.closing_backlog - tally.opening_backlog for tally in tallies],
    }
    for name, change in changes.items():
        drift = ratio(np.array(change, dtype=float), np.ones(len(change)))
        if len(change) > 2 * FEWEST_REPLICATIONS and abs(drift.mean) > DRIFT * drift.std_error:
            caveats.append(
                f"The {name} was still {'rising' if drift.mean > 0 else 'falling'} after the warm-up, so "
                f"{UNSETTLED_NOTE}"
            )
    return caveats
