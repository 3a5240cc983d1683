"""Xiaoming Yan, "An EOQ Model for Perishable Items with Freshness-dependent Demand and Partial Backlogging".

alpha is `demand.rate`, mu the freshness rate, theta the hazard and gamma `shortage.renege_rate`; p is the
price; K, c, h, c1 and c2 are `costs.order`, `unit`, `holding`, `backlog` and `lost_sale`.

The paper prints every formula twice, for theta = mu and for theta ≠ mu; `convolved` is both branches.
Eqs. 28 and 35 print exp(−mu·t2) for exp(−gamma·t2), and Eq. 34 exp(−alpha·t1) for exp(−mu·t1).
"""

import math
from dataclasses import dataclass
from typing import Self

from analytic.papers.base import SHARED_KEYS, Paper, assume, books, rate_of
from analytic.papers.numerics import convolved, rising_root, time_to_reach
from analytic.solution import Solution, optimal
from scenario import Outcome, Scenario
from scenario.sections import bounds
from scenario.support import Support


@dataclass(frozen=True)
class Freshness(Paper):
    """Demand that fades exponentially with age, constant decay, and backorders that renege."""

    case = "freshness"
    support = Support(
        "the freshness paper",
        {
            "costs": "order unit holding backlog lost_sale",
            "demand.freshness[exponential]": "rate",
            "shortage": "renege_rate",
        },
        SHARED_KEYS,
    )

    alpha: float
    mu: float
    theta: float
    gamma: float
    p: float
    K: float
    c: float
    h: float
    c1: float
    c2: float

    @classmethod
    def read(cls, scenario: Scenario) -> Self:
        """A law that is switched off gives a rate of 0."""
        costs = scenario.costs
        assert isinstance(scenario.demand.rate, float)
        return cls(
            alpha=scenario.demand.rate,
            mu=rate_of(scenario.demand.freshness),
            theta=rate_of(scenario.deterioration.hazard),
            gamma=scenario.shortage.renege_rate,
            p=bounds(scenario.price)[0],
            K=costs.order,
            c=costs.unit,
            h=costs.holding,
            c1=costs.backlog,
            c2=costs.lost_sale,
        )

    def outcome(self, t1: float, t2: float) -> Outcome:
        """Eqs. 5 to 13."""
        alpha, mu, theta, gamma = self.alpha, self.mu, self.theta, self.gamma
        opening = alpha * convolved(t1, 0, theta - mu)
        sold = alpha * convolved(t1, 0, -mu)
        held = alpha * convolved(t1, 0, -mu, theta - mu)
        backlogged = alpha * convolved(t2, 0, -gamma)
        waited = alpha * convolved(t2, 0, 0, -gamma)
        return books(
            t1,
            t2,
            price=self.p,
            max_stock=opening,
            units={
                "demanded": alpha * (t1 + t2),
                "sold": sold,
                "spoiled": theta * held,
                "balked": alpha * mu * convolved(t1, 0, 0, -mu),
                "backlogged": backlogged,
                "lost": gamma * waited,
                "reneged": gamma * waited,
            },
            money={
                "revenue": self.p * (sold + backlogged),
                "purchase": self.c * (opening + backlogged),
                "ordering": self.K,
                "holding": self.h * held,
                "backlog": self.c1 * waited,
                "lost_sale": self.c2 * gamma * waited,
            },
        )

    @property
    def _keeping(self) -> float:
        """What a unit in stock costs per time, spoilage included."""
        return self.h + self.c * self.theta

    @property
    def _waiting(self) -> float:
        """What a waiting customer costs per time, giving up included."""
        return self.c1 + self.gamma * (self.p - self.c + self.c2)

    @property
    def t0(self) -> float:
        """Where f peaks (Lemma 3.1)."""
        return time_to_reach((self.p - self.c) / self._keeping, self.theta)

    def t2(self, t1: float) -> float:
        """Eqs. 26 and 33, which solve f'(t1) = g'(t2); infinity where g' never falls so low."""
        fall = (self.p - self.c) * -math.expm1(-self.mu * t1)
        fall += self._keeping * convolved(t1, -self.mu, self.theta - self.mu)
        return time_to_reach(fall / self._waiting, -self.gamma)

    def G(self, t1: float) -> float:
        """Eq. 30, as −K − ∫t·f'' − ∫t·g'', in which the margin has already cancelled."""
        mu, net, gamma, t2 = self.mu, self.theta - self.mu, self.gamma, self.t2(t1)
        stock = ((self.p - self.c) * mu + self._keeping) * convolved(t1, 0, -mu, -mu)
        stock += self._keeping * net * (convolved(t1, 0, -mu, -mu, net) + convolved(t1, 0, -mu, net, net))
        shortage = convolved(t2, 0, -gamma, -gamma) if t2 < math.inf else gamma**-2
        return self.alpha * (stock + self._waiting * shortage) - self.K

    @property
    def best_cycle_profit(self) -> float:
        """A + B − K, which Assumption 3.1 needs above 0. It is G where f' and g' are both 0."""
        return self.G(self.t0)

    def solve(self) -> Solution:
        """Propositions 4.1 and 4.2: the first root of G."""
        assume(
            {
                "a price above costs.unit": self.p > self.c,
                "costs.order above 0": self.K,
                "that stock costs something to keep": self._keeping,
                "that a shortage costs something": self._waiting,
            }
        )
        steps = []

        def recorded(t1: float) -> float:
            steps.append({"stock_time": t1, "shortage_time": self.t2(t1), "G": self.G(t1)})
            return steps[-1]["G"]

        most = self.best_cycle_profit
        verdict = f"Assumption 3.1 {'holds' if most > 0 else 'fails'}: one cycle earns at most {most:.6g}."
        limit = self.t0 if most > 0 else self._longest_at_a_loss()
        guess = math.sqrt(self.K / self.alpha / (self._keeping + (self.p - self.c) * self.mu))
        t1 = rising_root(recorded, guess, limit)
        iterations = tuple(step for step in steps if step["shortage_time"] < math.inf)
        if (most <= 0 and t1 == limit) or self.t2(t1) == math.inf:
            return self.without_optimum(
                "do_not_operate", f"{verdict} No finite cycle loses least.", iterations
            )
        branch = "4.2 (theta = mu)" if self.theta == self.mu else "4.1 (theta ≠ mu)"
        notes = (verdict, f"The times solve the equations of Proposition {branch}.")
        return optimal(self.outcome(t1, self.t2(t1)), self.case, notes, iterations)

    def _longest_at_a_loss(self) -> float:
        """How far a root of G is still the optimum when Assumption 3.1 fails, where the paper stops.

        With theta < mu an endless cycle loses next to nothing per time, and beats any root. Otherwise f is
        concave (Lemma 4.2), so a root is best; at theta = mu, G levels off and may have none.
        """
        if self.theta < self.mu:
            return self.t0
        return self.t0 + 50 / self.mu if self.theta == self.mu > 0 else math.inf
