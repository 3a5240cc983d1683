"""M. Valliathal and R. Uthayakumar, "A new study of an EOQ model for deteriorating items with shortages under
inflation and time discounting" (accepted 17 February 2010).

Demand is a·exp(b·t) + beta·stock: `demand.rate`, `growth` and `stock_effect`. theta is the hazard, negative
for amelioration, delta the patience rate and eta `costs.discount_rate`; P is the price; K, C, h, s and pi are
`costs.order`, `unit`, `holding`, `backlog` and `lost_sale`. The cycle is T, and x = T − t1.

Eqs. 5 and 6 print P for C. Eq. 11 discounts the backlog's purchase from t; here it is from T, as in Eq. 14.
The special cases of Section 4.2 are this model with a rate at 0, or theta below it.

Propositions 1 to 3 do not hold as stated. They overlook optima on a boundary, and demand that shrinks or
outgrows the discounting. So `solve` compares every stationary point with the limit of ever longer cycles.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from analytic.papers.base import AMELIORATION, SHARED_KEYS, Paper, assume, books, rate_of
from analytic.papers.numerics import Panels, convolved, graded_edges, time_to_reach
from analytic.papers.paths import Path, Point, follow, refined
from analytic.solution import Solution, optimal
from scenario import Outcome, Scenario
from scenario.sections import bounds
from scenario.support import Support


@dataclass(frozen=True)
class Inflation(Paper):
    """Growing, stock-dependent demand with discounting and hyperbolic backlogging."""

    case = "inflation"
    support = Support(
        "the inflation paper",
        {
            "costs": "order unit holding backlog lost_sale discount_rate",
            "demand": "growth stock_effect",
            "shortage.patience[hyperbolic]": "rate",
        },
        SHARED_KEYS,
    )
    covers = (AMELIORATION,)

    a: float
    b: float
    beta: float
    theta: float
    delta: float
    eta: float
    P: float
    K: float
    C: float
    h: float
    s: float
    pi: float

    @classmethod
    def obstacles(cls, scenario: Scenario) -> list[str]:
        """The paper's customers pay when they order, which matters once money is discounted."""
        paid_late = bool(scenario.costs.discount_rate) and scenario.shortage.paid_on == "delivery"
        return super().obstacles(scenario) + ['shortage.paid_on = "delivery" under discounting'] * paid_late

    @classmethod
    def read(cls, scenario: Scenario) -> Self:
        """A law that is switched off gives a rate of 0."""
        costs, demand = scenario.costs, scenario.demand
        assert isinstance(demand.rate, float)
        return cls(
            a=demand.rate,
            b=demand.growth,
            beta=demand.stock_effect,
            theta=rate_of(scenario.deterioration.hazard),
            delta=rate_of(scenario.shortage.patience),
            eta=costs.discount_rate,
            P=bounds(scenario.price)[0],
            K=costs.order,
            C=costs.unit,
            h=costs.holding,
            s=costs.backlog,
            pi=costs.lost_sale,
        )

    def outcome(self, t1: float, t2: float) -> Outcome:
        """Eqs. 2 to 11."""
        a, b, drawn = self.a, self.b, self.b + self.theta + self.beta
        opening, held = a * convolved(t1, 0, drawn), a * convolved(t1, 0, drawn, b)
        held_worth = a * convolved(t1, 0, drawn, self._net)
        backlogged, lost, _, _ = self._shortage(t1, t2, eta=0.0)
        ordered_worth, lost_worth, waited_worth, filled_worth = self._shortage(t1, t2, self.eta)
        return books(
            t1,
            t2,
            price=self.P,
            max_stock=opening,
            units={
                "demanded": a * convolved(t1 + t2, 0, b),
                "sold": a * convolved(t1, 0, b) + self.beta * held,
                "display_sold": self.beta * held,
                "spoiled": self.theta * held,
                "backlogged": backlogged,
                "lost": lost,
            },
            money={
                "revenue": self.P
                * (a * convolved(t1, 0, self._net) + self.beta * held_worth + ordered_worth),
                "purchase": self.C * (opening + filled_worth),
                "ordering": self.K,
                "holding": self.h * held_worth,
                "backlog": self.s * waited_worth,
                "lost_sale": self.pi * lost_worth,
            },
        )

    def _shortage(self, t1: float, x: float, eta: float) -> tuple[float, float, float, float]:
        """Backorders when placed, lost sales, waiting time and backorders when filled, discounted at eta."""
        steepness = x * max(self.delta, abs(self.b) + eta)
        panels = Panels(x * graded_edges(1 + int(math.log2(1 + steepness))))
        wait = panels.points
        placed = self.a * np.exp((self.b - eta) * (t1 + x - wait)) / (1 + self.delta * wait)
        waited = -np.expm1(-eta * wait) / eta if eta else wait
        return (
            panels.total(placed),
            panels.total(placed * self.delta * wait),
            panels.total(placed * waited),
            panels.total(placed * np.exp(-eta * wait)),
        )

    def _shortage_profit(self, t1: float, x: float) -> float:
        ordered, lost, waited, filled = self._shortage(t1, x, self.eta)
        return self.P * ordered - self.C * filled - self.s * waited - self.pi * lost

    @property
    def _net(self) -> float:
        """The growth of demand's present worth."""
        return self.b - self.eta

    @property
    def _drain(self) -> float:
        return self.theta + self.beta + self.eta

    @property
    def display_gain(self) -> float:
        """P·beta − h − (theta + beta + eta)·C, of Proposition 1: what a unit on display earns per time."""
        return self.P * self.beta - self.h - self._drain * self.C

    @property
    def _waiting(self) -> float:
        """The slope of `_wait_cost` at 0."""
        return (self.P - self.C + self.pi) * self.delta + self.s - self.C * self.eta

    def _wait_cost(self, x: float) -> float:
        """The second term of F(x) in Proposition 2: the margin forgone on a customer who is to wait x."""
        cost = (self.P - self.C + self.pi) * self.delta * x
        return (cost + (self.s - self.C * self.eta) * convolved(x, 0, -self.eta)) / (1 + self.delta * x)

    def t1(self, x: float) -> float:
        """Eq. 15, which is explicit in t1; infinity where it has no root."""
        amount = -self._wait_cost(x) / self.display_gain if self.display_gain else -1
        return time_to_reach(amount, self._drain) if amount >= 0 else math.inf

    def _point(self, t1: float, x: float) -> Point:
        """TP, and Eq. 14: its slope in T, along t1 or, where there is no stock, along x."""
        net, margin, drawn = self._net, self.P - self.C, self.b + self.theta + self.beta
        shortage = self._shortage_profit(t1, x)
        stock = margin * convolved(t1, 0, net) + self.display_gain * convolved(t1, 0, net, drawn)
        profit = (self.a * stock + shortage - self.K) / (t1 + x)
        extra = self.display_gain * convolved(t1, net, drawn) if t1 else -self._wait_cost(x)
        return Point(t1, x, profit, self.a * (margin * math.exp(net * t1) + extra) + net * shortage - profit)

    def _paths(self) -> list[Path]:
        """The curve of Eq. 15, and each line along which an optimum can lie off it."""
        times = self._times()
        shortages, ends = refined(self.t1, times)
        paths = [Path(lambda x: self._point(self.t1(x), x), shortages)]
        if self._waiting <= 0:
            paths.append(Path(lambda x: self._point(0.0, x), times))
        if self.display_gain >= 0:
            ends.append(0.0)

        def with_shortage(x: float) -> Path:
            return Path(lambda t1: self._point(t1, x), times)

        return paths + [with_shortage(x) for x in ends]

    def _times(self) -> list[float]:
        """From well below the shortest span over which anything changes, to well above the longest."""
        margin, gain, waiting = self.P - self.C, abs(self.display_gain), abs(self._waiting)
        rates = [self.delta, self.eta, self._net, self._drain, self._net + self._drain]
        rates += [self.a * margin / self.K, gain / margin, waiting / margin]
        spans = [1 / abs(rate) for rate in rates if rate]
        shortest = min(spans) * (min(gain / waiting, 1) if gain and waiting else 1) / 100
        longest = 1000 * max(spans)
        return np.geomspace(shortest, longest, int(3 * math.log(longest / shortest))).tolist()

    def endless_profit(self) -> float:
        """The most that TP tends to as the cycle grows without end."""
        gain, net, drain = self.display_gain, self._net, self._drain
        if gain > 0 and net + drain > 0:
            return math.inf
        if net < 0:
            return self.a * gain / drain if gain > 0 and net + drain == 0 else 0.0
        if net > 0:
            if gain >= 0 or self._shortage_profit(0, 60 / net) > 0:
                return math.inf
            assume({"that amelioration is slower than the display and discounting together": drain >= 0})
            return -math.inf
        stocked = gain / -drain if drain < 0 else gain and gain * math.inf
        return max(self.a * (self.P - self.C + stocked), self._endless_shortage())

    def _endless_shortage(self) -> float:
        """What an endless shortage earns per time, when demand's present worth is steady."""
        if self.delta:
            return -self.a * (self.pi + (0 if self.eta else self.s / self.delta))
        if self.eta:
            return self.a * (self.P - self.s / self.eta)
        return -math.inf if self.s else self.a * (self.P - self.C)

    def solve(self) -> Solution:
        """Section 3.2: solve Eqs. 14 and 15 together."""
        assume(
            {
                "a price above costs.unit": self.P > self.C,
                "costs.order above 0": self.K,
                "that Eq. 15 ties t1 to T": self.display_gain or self._waiting > 0,
            }
        )
        gain = f"A unit on display earns {self.display_gain:.6g} per time (Proposition 1)."
        endless = self.endless_profit()
        if endless == math.inf:
            cause = "" if self.display_gain >= 0 else " But demand outgrows the discounting."
            return self.without_optimum(
                "unbounded", f"{gain}{cause} Profit rises without limit with the cycle."
            )
        stationary, highest = follow(self._paths())
        iterations = tuple(
            {"stock_time": at.t1, "shortage_time": at.t2, "profit_rate": at.profit} for at in stationary
        )
        best = max(stationary, key=lambda point: point.profit, default=Point(0, 0, -math.inf, 0))
        reached = max(best.profit, endless)
        # Under hyperbolic patience some very long shortage beats the endless one.
        beaten = self.delta and not self._net and best.profit <= endless == self._endless_shortage()
        noise = 1e-11 * (abs(highest) + self.a * self.P)
        assume({"a best cycle that is not all but endless": highest <= reached + noise and not beaten})
        if best.profit > endless + noise * (endless != 0):
            return optimal(self.outcome(best.t1, best.t2), self.case, (gain,), iterations)
        note = f"{gain} No cycle earns the {endless + 0:.6g} per time that ever longer ones tend to."
        return self.without_optimum("unbounded" if endless > 0 else "do_not_operate", note, iterations)
