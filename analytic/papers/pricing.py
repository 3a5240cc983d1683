"""Chung-Yuan Dye, Tsu-Pang Hsieh and Liang-Yuh Ouyang, "Determining optimal selling price and lot size with a
varying rate of deterioration and exponential partial backlogging" (online 24 August 2006).

s is the price, at most s_u; d(s) is `demand.rate`, theta the hazard and delta the patience rate; A, c, c1, c2
and c3 are `costs.order`, `unit`, `holding`, `backlog` and `lost_sale`.

Theorem 1(a) finds a local peak only. An endless shortage earns −c3·d(s) per time (Eq. 17) and can beat it,
so `solve` compares the two.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from analytic.papers.alternation import Alternation, Trial
from analytic.papers.base import PRICE_RANGE, SHARED_KEYS, Paper, assume, books, rate_of
from analytic.papers.decay import ANY_DECAY, Decay, Stock
from analytic.papers.numerics import convolved, rising_root
from analytic.solution import Solution, optimal
from scenario import Outcome, Scenario
from scenario.sections import bounds
from scenario.support import Support


@dataclass(frozen=True)
class Curve:
    """d(s) = level·s^−elasticity − slope·s, with at most one of the last two above 0."""

    level: float
    slope: float = 0.0
    elasticity: float = 0.0

    @classmethod
    def read(cls, rate: Any) -> Self:
        """From a plain number, or from the parameters of a linear or isoelastic law."""
        if not callable(rate):
            return cls(rate)
        return (
            cls(rate.intercept, rate.slope) if rate.kind == "linear" else cls(rate.scale, 0, rate.elasticity)
        )

    @property
    def choke(self) -> float:
        """The price at which nobody comes."""
        return self.level / self.slope if self.slope else math.inf

    def __call__(self, s: float) -> float:
        return self.slope * max(self.choke - s, 0) if self.slope else self.level * s**-self.elasticity

    def best_price(self, cost: float) -> float:
        """The root of d(s) + (s − cost)·d'(s); infinity where a higher price always earns more."""
        if self.elasticity > 1:
            return cost * self.elasticity / (self.elasticity - 1)
        return (self.choke + cost) / 2


@dataclass(frozen=True)
class Pricing(Paper):
    """Price-dependent demand, any decay and exponential backlogging."""

    case = "pricing"
    support = Support(
        "the pricing paper",
        {
            "costs": "order unit holding backlog lost_sale",
            "demand.rate[linear]": "intercept slope",
            "demand.rate[isoelastic]": "scale elasticity",
            "shortage.patience[exponential]": "rate",
        },
        ANY_DECAY,
        SHARED_KEYS,
    )
    covers = (PRICE_RANGE,)

    d: Curve
    theta: Decay
    delta: float
    A: float
    c: float
    c1: float
    c2: float
    c3: float
    s: float
    """The price in `outcome` and in Theorem 1, and the least that `solve` may choose."""
    s_u: float

    @classmethod
    def read(cls, scenario: Scenario) -> Self:
        """The highest price is cut to the one at which demand ends."""
        costs, curve = scenario.costs, Curve.read(scenario.demand.rate)
        least, most = bounds(scenario.price)
        return cls(
            d=curve,
            theta=Decay.read(scenario),
            delta=rate_of(scenario.shortage.patience),
            A=costs.order,
            c=costs.unit,
            c1=costs.holding,
            c2=costs.backlog,
            c3=costs.lost_sale,
            s=least,
            s_u=min(most, curve.choke),
        )

    def outcome(self, t1: float, t2: float) -> Outcome:
        """Eqs. 5 to 7."""
        d, delta, stock = self.d(self.s), self.delta, self.theta.stock(t1)
        filled, lost = convolved(t2, 0, -delta), delta * convolved(t2, 0, 0, -delta)
        return books(
            t1,
            t2,
            price=self.s,
            max_stock=d * (t1 + stock.spoiled),
            units={
                "demanded": d * (t1 + t2),
                "sold": d * t1,
                "spoiled": d * stock.spoiled,
                "backlogged": d * filled,
                "lost": d * lost,
            },
            money={
                "revenue": self.s * d * (t1 + filled),
                "purchase": self.c * d * (t1 + stock.spoiled + filled),
                "ordering": self.A,
                "holding": self.c1 * d * stock.held,
                "backlog": self.c2 * d * convolved(t2, 0, -delta, -delta),
                "lost_sale": self.c3 * d * lost,
            },
        )

    @property
    def _loss(self) -> float:
        """What a lost sale costs, its margin included."""
        return self.s - self.c + self.c3

    @property
    def t2_tilde(self) -> float:
        """Where the left side of Eq. 13 peaks; it is flat to the last digit by delta·t2 = 50."""
        if not self.delta:
            return math.inf
        return min(1 / self.delta + (self._loss / self.c2 if self.c2 else math.inf), 50 / self.delta)

    def _first_wait_cost(self, t2: float) -> float:
        """The left side of Eq. 13."""
        return self._loss * -math.expm1(-self.delta * t2) + self.c2 * t2 * math.exp(-self.delta * t2)

    def _last_cost(self, stock: Stock) -> float:
        """The right side of Eq. 13."""
        return self.c * stock.last_spoiled + self.c1 * stock.last_held

    def _t2(self, stock: Stock) -> float:
        """The first root of Eq. 13, or `t2_tilde` if it has none."""
        cost = self._last_cost(stock)
        guess = cost / (self.delta * self._loss + self.c2)
        return cost and rising_root(lambda t2: self._first_wait_cost(t2) - cost, guess, self.t2_tilde)

    def _G(self, t1: float, t2: float, stock: Stock) -> float:
        """Eq. 15 where Eq. 13 holds, with the shortage's terms integrated from Eq. 16."""
        delta = self.delta
        shortage = (delta * self._loss + self.c2) * convolved(t2, 0, -delta, -delta)
        shortage -= 2 * delta * self.c2 * convolved(t2, 0, -delta, -delta, -delta)
        stocked = self._last_cost(stock) * t1 - self.c * stock.spoiled - self.c1 * stock.held
        return self.A - self.d(self.s) * (stocked + shortage)

    @property
    def _guess(self) -> float:
        return math.sqrt(self.A / self.d.level / (self.c1 or self.delta * self._loss + self.c2))

    def criterion(self) -> float:
        """G at `t2_tilde`. Below 0, Theorem 1(a) applies; otherwise 1(b)."""
        if not self.delta:
            return -math.inf
        peak = self._first_wait_cost(self.t2_tilde)
        t1 = rising_root(lambda time: self._last_cost(self.theta.stock(time)) - peak, self._guess)
        return self._G(t1, self.t2_tilde, self.theta.stock(t1))

    def _times(self) -> tuple[float, float] | None:
        """Step 4, searched along t1, which rises with t2. None under Theorem 1(b)."""

        def minus_G(t1: float) -> float:
            stock = self.theta.stock(t1)
            return -self._G(t1, self._t2(stock), stock)

        if not self.d(self.s):
            return None
        t1 = rising_root(minus_G, math.sqrt(self.d.level / self.d(self.s)) * self._guess)
        t2 = self._t2(self.theta.stock(t1))
        return (t1, t2) if t2 < self.t2_tilde else None

    def _trial(self, s: float) -> Trial:
        priced = replace(self, s=s)
        if (times := priced._times()) is None:
            return Trial(s, math.inf, math.inf, -math.inf, 1.0)
        outcome = priced.outcome(*times)
        # Eq. 18 is d(s) + (s − cost)·d'(s) = 0, with every cost but ordering spread over the units sold.
        cost = s * (1 - (outcome.money.profit + self.A) / outcome.money.revenue)
        return Trial(s, *times, outcome.profit_rate, min(self.d.best_price(cost), 2 * self.s_u) - s)

    def solve(self) -> Solution:
        """The paper's algorithm, from the price s_l that is best when only purchases count."""
        assume(
            {
                "a price above costs.unit at which customers come": self.s_u > self.c,
                "costs.order above 0": self.A,
                "that stock costs something to keep": self.c1 or (self.c and self.theta.spoils),
                "that a shortage costs something": self.c2 or self.delta,
            }
        )
        s_l = min(max(self.d.best_price(self.c), self.s), self.s_u)
        scan = np.geomspace(s_l, self.s_u, 13).tolist() if s_l < self.s_u else [s_l]

        def respond(trial: Trial) -> float:
            if trial.profit == -math.inf:  # Step 3: try a higher price.
                return next((s for s in scan if s > trial.decision), self.s_u)
            return min(max(trial.decision + trial.slope, s_l), self.s_u)

        best, steps, notes = Alternation("price", self._trial, respond).run(s_l, scan)
        steps = [step | {"G": replace(self, s=step["price"]).criterion()} for step in steps]
        iterations = tuple(
            {key: value for key, value in step.items() if math.isfinite(value)} for step in steps
        )
        if best.profit == -math.inf:
            note = "Theorem 1(b): at every price allowed, the longer the shortage the smaller the loss."
            return self.without_optimum("do_not_operate", note, iterations)
        if best.profit < self._idle_profit:
            note = (
                f"The peak of Theorem 1(a) earns {best.profit:.6g} per time, and never delivering, "
                f"at the highest price, earns {self._idle_profit + 0:.6g}."
            )
            return self.without_optimum("do_not_operate", note, iterations)
        if self.s < self.s_u and best.decision in (self.s, self.s_u):
            notes += ("The range of prices binds.",)
        return optimal(replace(self, s=best.decision).outcome(best.t1, best.t2), self.case, notes, iterations)

    @property
    def _idle_profit(self) -> float:
        """Eq. 17 at the highest price: what an endless shortage earns per time."""
        demand = self.d(self.s_u)
        return -self.c3 * demand if self.delta or not demand else -math.inf
