"""Chung-Yuan Dye and Tsu-Pang Hsieh, "An optimal replenishment policy for deteriorating items with effective
investment in preservation technology", European Journal of Operational Research,
doi:10.1016/j.ejor.2011.10.016.

D is `demand.rate`, theta the hazard and delta the patience rate; p is the price; K, c, h, s and pi are
`costs.order`, `unit`, `holding`, `backlog` and `lost_sale`. The spend is xi, at most w, and it removes a
share m(xi) = 1 − exp(−a·xi) of the hazard, with a = `preservation.effectiveness`.

Eq. 6 drops the factor c·D from its spoilage term; Eqs. 7 to 11 have it.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analytic.papers.alternation import Alternation, Trial
from analytic.papers.base import SHARED_KEYS, SPENDING, Paper, assume, books, rate_of
from analytic.papers.decay import ANY_DECAY, Decay, Stock
from analytic.papers.numerics import convolved, rising_root
from analytic.solution import Solution, optimal
from scenario import Outcome, Scenario
from scenario.sections import bounds
from scenario.support import Support


@dataclass(frozen=True)
class Preservation(Paper):
    """Steady demand, any decay, hyperbolic backlogging, and a spend that slows the decay."""

    case = "preservation"
    support = Support(
        "the preservation paper",
        {
            "costs": "order unit holding backlog lost_sale",
            "shortage.patience[hyperbolic]": "rate",
        },
        ANY_DECAY,
        SHARED_KEYS,
    )
    covers = (SPENDING,)

    D: float
    theta: Decay
    delta: float
    p: float
    K: float
    c: float
    h: float
    s: float
    pi: float
    a: float
    xi: float
    """The spend in `outcome`, and the least that `solve` may choose."""
    w: float

    @classmethod
    def read(cls, scenario: Scenario) -> Self:
        """A fixed spend gives xi = w."""
        costs = scenario.costs
        least, most = bounds(scenario.preservation.spend)
        assert isinstance(scenario.demand.rate, float)
        return cls(
            D=scenario.demand.rate,
            theta=Decay.read(scenario),
            delta=rate_of(scenario.shortage.patience),
            p=bounds(scenario.price)[0],
            K=costs.order,
            c=costs.unit,
            h=costs.holding,
            s=costs.backlog,
            pi=costs.lost_sale,
            a=scenario.preservation.effectiveness,
            xi=least,
            w=most,
        )

    def outcome(self, t1: float, t2: float) -> Outcome:
        """Eqs. 2 to 6."""
        D, stock = self.D, self.theta.stock(t1, self._left(self.xi))
        filled, waited = self._shortage(t2)
        return books(
            t1,
            t2,
            price=self.p,
            spend=self.xi,
            max_stock=D * (t1 + stock.spoiled),
            units={
                "demanded": D * (t1 + t2),
                "sold": D * t1,
                "spoiled": D * stock.spoiled,
                "backlogged": D * filled,
                "lost": D * self.delta * waited,
            },
            money={
                "revenue": self.p * D * (t1 + filled),
                "purchase": self.c * D * (t1 + stock.spoiled + filled),
                "ordering": self.K,
                "holding": self.h * D * stock.held,
                "backlog": self.s * D * waited,
                "lost_sale": self.pi * D * self.delta * waited,
                "preservation": self.xi * (t1 + t2),
            },
        )

    def _left(self, xi: float) -> float:
        """1 − m(xi)."""
        return math.exp(-self.a * xi)

    def _shortage(self, t2: float) -> tuple[float, float]:
        """Per unit of demand: ln(1 + delta·t2)/delta filled, and (t2 − that)/delta of waiting."""
        filled = math.log1p(self.delta * t2) / self.delta if self.delta else t2
        return filled, convolved(filled, 0, 0, self.delta)

    @property
    def _waiting(self) -> float:
        return self.s + self.delta * (self.p - self.c + self.pi)

    def _last_cost(self, stock: Stock) -> float:
        """The right side of Eq. 10."""
        return self.c * stock.last_spoiled + self.h * stock.last_held

    def _t2(self, stock: Stock) -> float:
        """Eq. A.1; infinity from the bound on t1 onward."""
        room = self._waiting - self.delta * self._last_cost(stock)
        return self._last_cost(stock) / room if room > 0 else math.inf

    def G(self, t1: float, xi: float) -> float:
        """Eq. A.3."""
        stock = self.theta.stock(t1, self._left(xi))
        if (t2 := self._t2(stock)) == math.inf:
            return math.inf
        costs = self.c * stock.spoiled + self.h * stock.held + self._waiting * self._shortage(t2)[1]
        return self.D * (self._last_cost(stock) * (t1 + t2) - costs) - self.K

    def _slope(self, t1: float, t2: float, left: float) -> float:
        """Eq. 9."""
        return self.a * left * self.D * self.theta.cost_slope(t1, left, self.c, self.h) / (t1 + t2) - 1

    def _trial(self, xi: float) -> Trial:
        """Step 2 (Proposition 1)."""
        guess = math.sqrt(self.K / self.D / (self.h or self._waiting))
        t1 = rising_root(lambda time: self.G(time, xi), guess)
        stock = self.theta.stock(t1, self._left(xi))
        t2, profit = self._t2(stock), self.D * (self.p - self.c - self._last_cost(stock)) - xi
        return Trial(xi, t1, t2, profit, self._slope(t1, t2, self._left(xi)))

    def _respond(self, trial: Trial) -> float:
        """Step 3 (Eq. 13), solved for 1 − m(xi)."""
        most = self._left(self.xi)
        if self.xi == self.w:
            return self.xi
        left = rising_root(lambda share: self._slope(trial.t1, trial.t2, share), most, most)
        return self.xi if left == most else min(-math.log(left) / self.a, self.w)

    def _scan(self) -> list[float]:
        """Spends about half of 1/a apart, up to all that decay and shortages cost at the least spend."""
        if not self.a or self.xi == self.w:
            return [self.xi]
        costs = self.D * (self.p - self.c) - self._trial(self.xi).profit
        top = min(self.w, max(costs, self.xi), self.xi + 80 / self.a)
        return np.linspace(self.xi, top, min(5 + int(2 * self.a * (top - self.xi)), 40)).tolist()

    def solve(self) -> Solution:
        """Algorithm 1, from m(xi) = 0.5."""
        assume(
            {
                "a price above costs.unit": self.p > self.c,
                "costs.order above 0": self.K,
                "that stock costs something to keep": self.h or (self.c and self.theta.spoils),
                "that a shortage costs something": self._waiting,
            }
        )
        start = min(max(math.log(2) / self.a, self.xi), self.w) if self.a else self.xi
        search = Alternation("preservation_spend", self._trial, self._respond)
        best, iterations, notes = search.run(start, self._scan())
        # G grows only as ln(t2), and Eq. A.1 loses a digit each time t2 gains one.
        assume({"a best shortage that is not all but endless": self.delta * best.t2 < 1e6})
        if self.xi < self.w == best.decision:
            notes += ("The cap on the spend binds (Eq. 13).",)
        outcome = replace(self, xi=best.decision).outcome(best.t1, best.t2)
        return optimal(outcome, self.case, notes, tuple(iterations))
