"""Faults of the kinds that people make, in every part that validation rests on."""

from typing import NamedTuple

import numpy as np

from tests.experiments.faults.planting import Patch, plus, times, to
from tests.experiments.faults.shops import shop

PAPER, QUADRATURE, SEARCH, EXACT = "paper", "quadrature", "search", "exact solver"
FLUID_RUN, SIMPY, COMPILED, LAW = "fluid run", "SimPy", "compiled", "shared law"
CATCHERS = {SEARCH: "optimality", EXACT: "expectation", SIMPY: "expectation", COMPILED: "expectation"}


class Fault(NamedTuple):
    side: str
    what: str
    shop: str
    line: str | None
    """What the verdict must name. A fault in the search has no line, and must be met by a better policy."""
    patch: Patch

    @property
    def check(self) -> str:
        """The one that must fail."""
        return CATCHERS.get(self.side, "accounting")

    def __str__(self) -> str:
        return f"{self.side}: {self.what}"


def _backlog_from_the_wrong_end(cost, call):
    """∫(t2 − w)·exp(−delta·w) dw, which is the lost units over delta, for ∫w·exp(−delta·w) dw."""
    pricing = shop("pricing")
    return pricing.costs.backlog * call.units["lost"] / pricing.shortage.patience.rate


def _patience_since_the_stock_out(accepting, call):
    shortage = call.self.scenario.shortage
    return shortage.share * shortage.patience(call.start + call.offsets)


def _clipped_gaps(gaps, call):
    return (min(gap, 3.5) for gap in gaps) if call.purpose == "arrivals" else gaps


def _first_peak(peaks, call):
    return sorted(peaks)[:1]


# fmt: off
FAULTS = (
    Fault(PAPER, "Dropped cost: lost sales are free", "freshness", "money.lost_sale",
          Patch("analytic.papers.freshness:Freshness.outcome", "self.c2", to(0.0))),
    Fault(PAPER, "Wrong sign: freshness rises with age", "freshness", "units.balked",
          Patch("analytic.papers.freshness:Freshness.outcome", "self.mu", times(-1))),
    Fault(PAPER, "Price for cost: units are bought at the price", "inflation", "money.purchase",
          Patch("analytic.papers.inflation:Inflation.outcome", "self.C", lambda _, call: call.self.P)),
    Fault(PAPER, "Undiscounted: the whole shortage", "inflation", "money.backlog",
          Patch("analytic.papers.inflation:Inflation._shortage", "eta", to(0.0))),
    Fault(PAPER, "Waiting time reversed in the backlog's cost", "pricing", "money.backlog",
          Patch("analytic.papers.base:books", "money.backlog", _backlog_from_the_wrong_end)),
    Fault(PAPER, "Wrong unit: the spend is paid once a cycle", "preservation", "money.preservation",
          Patch("analytic.papers.base:books", "money.preservation", lambda _, call: call.spend)),
    Fault(PAPER, "Taylor cut: decay in the last period", "periodic", "money.holding",
          Patch("analytic.papers.periodic:Periodic._cycle", "self.taylor", to(True))),
    Fault(PAPER, "Period off by one: in the share who buy", "periodic", "units.sold",
          Patch("analytic.papers.periodic:Periodic._w", "j", plus(1))),

    Fault(QUADRATURE, "Wrong sign: disposal earns money", "mix", "money.disposal",
          Patch("analytic.ledger:Ledger.close", "self._scenario.costs.disposal", times(-1))),
    Fault(QUADRATURE, "Undiscounted: leftovers, of which the optimum has none", "mix", "money.disposal",
          Patch("analytic.ledger:Ledger.left_over", "self._scenario.costs.discount_rate", to(0.0))),
    Fault(QUADRATURE, "Waiting time reversed: the last to come waits longest", "mix", "money.backlog",
          Patch("analytic.ledger:Ledger.short", "waits", lambda waits, _: waits.max() - waits)),
    Fault(QUADRATURE, "Taylor cut: discounting on the shelf is linear", "mix", "money.revenue",
          Patch("analytic.ledger:Ledger.on_shelf", "shelf.discount", lambda worth, _: 1 + np.log(worth))),
    Fault(QUADRATURE, "Dropped delay: spoiling starts at once", "mix", "units.spoiled",
          Patch("analytic.shelf:Ageing.__init__", "scenario.deterioration.delay", to(0.0))),

    Fault(SEARCH, "Local optimum: only the first peak is climbed", "two peaks", None,
          Patch("analytic.climb:grid_peaks", "return", _first_peak)),
    Fault(SEARCH, "Dropped cost: the objective omits disposal", "mix", None,
          Patch("analytic.profit_tables:ProfitTables.__init__", "scenario.costs.disposal", to(0.0))),
    Fault(SEARCH, "Period off by one: the longest cycle is left out", "whole days", None,
          Patch("analytic.profit_tables:ProfitTables.__init__", "scenario.schedule.max_cycle", plus(-0.5))),
    Fault(SEARCH, "Wrong objective: the supplier is forgotten", "joint", None,
          Patch("analytic.profit_tables:ProfitTables.__init__", "scenario.supplier", to(None))),
    Fault(SEARCH, "Coarse search: the spend stays on its grid", "free spend", None,
          Patch("analytic.spending:best_spend", "spends", lambda spends, _: spends[:1])),

    Fault(EXACT, "Off by one: the chain starts a unit too high", "mix", "units.sold",
          Patch("analytic.chain:stock_law", "level", plus(1))),
    Fault(EXACT, "Mean for chance: stock runs out at its median time", "mix", "units.lost",
          Patch("analytic.chain:stock_law", "return.in_stock", lambda chance, _: chance.round())),
    Fault(EXACT, "Waiting time reversed: counted from the last delivery", "mix", "money.backlog",
          Patch("analytic.ledger:Ledger.short", "waits",
                lambda waits, call: call.times if np.ndim(call.out_of_stock) else waits)),

    Fault(FLUID_RUN, "Dropped cost: running is free", "mix", "money.running",
          Patch("sim.fluid:_Cycle.money", "self.scenario.costs.running", to(0.0))),
    Fault(FLUID_RUN, "Price for cost: a lost sale costs the price", "mix", "money.lost_sale",
          Patch("sim.fluid:_Cycle.money", "self.scenario.costs.lost_sale", lambda _, call: call.self.price)),
    Fault(FLUID_RUN, "Waiting time reversed: counted from the stock-out", "mix", "money.backlog",
          Patch("sim.fluid:_Cycle._queue_rates", "return.accepting", _patience_since_the_stock_out)),
    Fault(FLUID_RUN, "Undiscounted: fixed costs and backorders", "mix", "money.running",
          Patch("sim.fluid:_Cycle.money", "self.scenario.costs.discount_rate", to(0.0))),
    Fault(FLUID_RUN, "Wrong sign: preservation speeds decay", "mix", "units.spoiled",
          Patch("sim.fluid:_Cycle.__init__", "scenario.preservation.effectiveness", times(-1))),
    Fault(FLUID_RUN, "Dropped count: those who give up are not lost", "mix", "units.lost",
          Patch("sim.fluid:_Cycle.units", "return.lost", lambda _, call: call.self.queue.sums.refused)),

    Fault(SIMPY, "Biased sampler: gaps between customers stop at 3.5 means", "mix", "units.demanded",
          Patch("sim.shop.draws:exponentials", "return", _clipped_gaps)),
    Fault(SIMPY, "Biased sampler: uniform draws are cut to one decimal", "mix", "units.balked",
          Patch("sim.shop.draws:uniforms", "return", lambda draws, _: (int(10 * u) / 10 for u in draws))),
    Fault(SIMPY, "Waiting time reversed: counted from the last delivery", "mix", "units.lost",
          Patch("sim.shop.buyer:Buyer.wait_from", "return",
                lambda _, call: call.time % call.self._policy.period)),
    Fault(SIMPY, "Undiscounted: sales from stock", "mix", "money.revenue",
          Patch("sim.shop.books:Books.sell", "self._worth", to(1.0))),
    Fault(SIMPY, "Dropped cost: spoiled units go for free", "mix", "money.disposal",
          Patch("sim.shop.books:Books.__init__", "scenario.costs.disposal", to(0.0))),
    Fault(SIMPY, "Dropped count: leftovers vanish", "mix", "units.written_off",
          Patch("sim.shop.books:Books.write_off", "units", to(0))),

    Fault(COMPILED, "Biased sampler: the table of lifetimes omits preservation", "mix", "units.spoiled",
          Patch("sim.compiled.tables:lifetimes", "slowing", to(1.0))),
    Fault(COMPILED, "Period off by one: freshness ends a period early", "periodic", "units.balked",
          Patch("sim.compiled.plan:make_plan", "scenario.demand.freshness.periods", plus(-1))),
    Fault(COMPILED, "Dropped discount: backorders pay the full price", "mix", "money.revenue",
          Patch("sim.compiled.plan:make_plan", "scenario.shortage.price_fraction", to(1.0))),
    Fault(COMPILED, "Wrong sign: demand shrinks", "mix", "units.demanded",
          Patch("sim.compiled.plan:make_plan", "scenario.demand.growth", times(-1))),

    Fault(LAW, "Dropped factor: the Weibull hazard lacks its shape", "pricing", "units.spoiled",
          Patch("scenario.laws.hazard:WeibullHazard.__call__", "return",
                lambda hazard, call: hazard / call.self.beta)),
    Fault(LAW, "Period off by one: freshness steps down at once", "periodic", "units.balked",
          Patch("scenario.laws.freshness:SteppedFreshness.__call__", "age",
                lambda age, call: age + call.self.period)),
    Fault(LAW, "Taylor cut: hyperbolic patience is linear", "inflation", "units.lost",
          Patch("scenario.laws.patience:HyperbolicPatience.__call__", "return",
                lambda chance, _: np.maximum(2 - 1 / chance, 0.0))),
)
# fmt: on

BLIND_SPOTS = (FAULTS[-1]._replace(shop="mix"),)
"""Where no paper covers the scenario, nothing but the shared law says what the law is."""
