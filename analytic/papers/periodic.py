"""Ping-Hui Hsu, "Optimal ordering policy for fast deteriorating items" (accepted 27 May 2011).

T and N are the period and the periods of `demand.freshness`, d is `demand.rate` and k the hazard; p is the
price and lam `shortage.price_fraction`; c_o, c, h and r are `costs.order`, `unit`, `holding` and `lost_sale`,
and mu is `costs.running` times T; c_m and s are the supplier's `unit_cost` and `shipment_cost`. A cycle lasts
n periods, and stock runs out at v into the last.

The paper cuts exp(k·v) after its square term; here that happens only with `taylor`. Eqs. 23 and 24 misplace
the backlog inside the factor d/k, and Eq. 25 drops it; Eq. 7 is used. The search starts from no incumbent,
not from a profit of 0, so that it also finds the least loss.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from analytic.papers.base import SHARED_KEYS, Paper, assume, books, rate_of
from analytic.papers.numerics import convolved, rising_root
from analytic.solution import Solution, optimal
from scenario import InputError, Outcome, Scenario
from scenario.records import Record
from scenario.sections import bounds
from scenario.support import Support

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Coordination(Record):
    """What ordering for the joint profit is worth. Gain and payments are per unit of time.

    Attributes:
        independent: The optimum for the retailer alone.
        coordinated: The optimum for retailer and supplier together.
        gain: How much more the two earn together.
        least_payment: What the retailer loses. A payment from the supplier between this and `most_payment`
            leaves both better off.
        most_payment: What the supplier gains.
    """

    independent: Solution
    coordinated: Solution
    gain: float
    least_payment: float
    most_payment: float


@dataclass(frozen=True)
class Periodic(Paper):
    """Cycles of whole periods, with demand that steps down each period, and a supplier."""

    case = "periodic"
    support = Support(
        "the periodic paper",
        {
            "costs": "order unit holding lost_sale running",
            "demand.freshness[steps]": "period periods",
            "deterioration": "shelf_life",
            "shortage": "price_fraction",
            "shortage.patience[linear]": "max_wait",
            "supplier": "unit_cost shipment_cost objective=retailer objective=joint",
            "schedule": "multiple_of",
        },
        SHARED_KEYS,
    )

    T: float
    N: int
    d: float
    k: float
    p: float
    lam: float
    c_o: float
    c: float
    h: float
    r: float
    mu: float
    c_m: float | None
    s: float
    most_periods: int
    """N in the paper. A scenario may allow fewer, or one more that is all shortage."""
    least_v: float = 0.0
    joint: bool = False
    taylor: bool = False

    @classmethod
    def obstacles(cls, scenario: Scenario) -> list[str]:
        """The model also needs its steps, its patience and its limits to share one period."""
        steps: Any = scenario.demand.freshness
        if getattr(steps, "kind", None) != "steps":
            return ['demand.freshness not of kind "steps"', *super().obstacles(scenario)]
        period, limits = steps.period, scenario.schedule
        max_wait = getattr(scenario.shortage.patience, "max_wait", 0)
        life = scenario.deterioration.shelf_life * (1 + _ROUNDING)
        mismatches = {
            "schedule.multiple_of other than one period": not math.isclose(limits.multiple_of or 0, period),
            "shortage.patience.max_wait other than one period": not math.isclose(max_wait, period),
            "schedule.max_shortage above one period": limits.max_shortage > period * (1 + _ROUNDING),
            "deterioration.shelf_life before the last period ends": life < period * steps.periods,
        }
        return super().obstacles(scenario) + [words for words, found in mismatches.items() if found]

    @classmethod
    def read(cls, scenario: Scenario) -> Self:
        """Turns the limits of `[schedule]` into the range of n and v."""
        costs, supplier, limits = scenario.costs, scenario.supplier, scenario.schedule
        steps: Any = scenario.demand.freshness
        assert isinstance(scenario.demand.rate, float)
        least_v = steps.period - limits.max_shortage
        least_v = least_v if least_v > _ROUNDING * steps.period else 0.0
        return cls(
            T=steps.period,
            N=steps.periods,
            d=scenario.demand.rate,
            k=rate_of(scenario.deterioration.hazard),
            p=bounds(scenario.price)[0],
            lam=scenario.shortage.price_fraction,
            c_o=costs.order,
            c=costs.unit,
            h=costs.holding,
            r=costs.lost_sale,
            mu=costs.running * steps.period,
            c_m=supplier.unit_cost if supplier else None,
            s=supplier.shipment_cost if supplier else 0.0,
            most_periods=int(min(limits.max_cycle / steps.period + _ROUNDING, steps.periods + (not least_v))),
            least_v=least_v,
            joint=bool(supplier and supplier.objective == "joint"),
        )

    def _w(self, j: int) -> float:
        return (self.N - j + 1) / self.N

    def _needs(self, j: int, time: float, *, cut: bool) -> tuple[float, float]:
        """The opening stock, and the area under it, that serve the first `time` of period j (Eq. 5)."""
        k, age, demand = self.k, (j - 1) * self.T, self.d * self._w(j)
        area = time**2 / 2 if cut else convolved(time, 0, 0, k)
        stock = time + k * area
        return demand * stock * math.exp(k * age), demand * (area + stock * convolved(age, 0, k))

    @cached_property
    def _whole_periods(self) -> list[tuple[float, float]]:
        """`_needs` summed over the first 0, 1, … periods, as far as exp(k·age) stays a number."""
        sums = [(0.0, 0.0)]
        for j in range(1, self.N + 1):
            if self.k * j * self.T > 400:
                break
            stock, area = self._needs(j, self.T, cut=False)
            sums.append((sums[-1][0] + stock, sums[-1][1] + area))
        return sums

    def outcome(self, t1: float, t2: float) -> Outcome:
        """Refuses times that are not whole periods with a shortage of at most one."""
        n = round((t1 + t2) / self.T)
        late = t1 > self.N * self.T * (1 + _ROUNDING) or t2 > self.T * (1 + _ROUNDING)
        if late or not math.isclose(n * self.T, t1 + t2):
            raise InputError(
                f"policy: found stock_time {t1:g} and shortage_time {t2:g}; allowed: a cycle of whole "
                f"periods of {self.T:g}, with stock for at most {self.N} and a shortage of at most one"
            )
        return self._cycle(n, max(self.T - t2, 0.0))

    def _cycle(self, n: int, v: float) -> Outcome:
        """Eqs. 6 to 19."""
        T, N, d = self.T, self.N, self.d
        if n > len(self._whole_periods):
            raise OverflowError
        before, last = self._whole_periods[n - 1], self._needs(n, v, cut=self.taylor)
        opening, held = before[0] + last[0], before[1] + last[1]
        sold = d * ((n - 1) * (2 * N + 2 - n) * T / (2 * N) + self._w(n) * v)
        backlogged, lost = d * (T - v) * (T + v) / (2 * T), d * (T - v) ** 2 / (2 * T)
        return books(
            (n - 1) * T + v,
            T - v,
            price=self.p,
            max_stock=opening,
            units={
                "demanded": d * n * T,
                "sold": sold,
                "spoiled": self.k * held,
                "balked": d * (n - 1) * ((n - 2) * T / 2 + v) / N,
                "backlogged": backlogged,
                "lost": lost,
            },
            money={
                "revenue": self.p * (sold + self.lam * backlogged),
                "purchase": self.c * (opening + backlogged),
                "ordering": self.c_o,
                "holding": self.h * held,
                "lost_sale": self.r * lost,
                "running": n * self.mu,
            },
            supplier_profit=None
            if self.c_m is None
            else (self.c - self.c_m) * (opening + backlogged) - self.s,
        )

    @property
    def _cost(self) -> float:
        """What a unit costs those whose profit is maximised."""
        return self.c_m if self.joint and self.c_m is not None else self.c

    def v(self, n: int) -> float:
        """The root of Eq. 27, or jointly of Eq. 31, within the period. With `taylor` it is Eq. 28 or 32."""
        k, age = self.k, (n - 1) * self.T

        def falling_profit(v: float) -> float:
            kept = convolved(age, 0, k) + math.exp(k * age) * (v if self.taylor else convolved(v, 0, k))
            from_stock = self._w(n) * (self.p - self._cost - (self.h + k * self._cost) * kept)
            return (self.lam * self.p - self._cost + self.r) * v / self.T - self.r - from_stock

        if n > self.N or falling_profit(self.least_v) >= 0:
            return self.least_v
        return rising_root(falling_profit, self.T, self.T)

    def solve(self) -> Solution:
        """The solution search procedure: the best v for each n."""
        periods = min(self.most_periods, len(self._whole_periods))
        assume(
            {
                "that filling a backorder beats losing it": self.lam * self.p + self.r >= self._cost,
                "that stock costs something to keep": periods == self.most_periods or self._cost or self.h,
            }
        )
        times = {n: self.v(n) for n in range(1, periods + 1)}
        outcomes = [self._cycle(n, v) for n, v in times.items()]
        iterations = tuple(
            {"periods": n, "v": v, "profit_rate": outcome.profit_rate, "objective": self._objective(outcome)}
            for (n, v), outcome in zip(times.items(), outcomes, strict=True)
        )
        notes = ("Every figure rests on the paper's Taylor cut of exp(k·v).",) if self.taylor else ()
        return optimal(max(outcomes, key=self._objective), self.case, notes, iterations)

    def _objective(self, outcome: Outcome) -> float:
        return outcome.profit_rate + ((outcome.supplier_profit_rate or 0.0) if self.joint else 0.0)

    def coordination(self) -> Coordination:
        """Eq. 33 against Eq. 29."""
        assume({"a [supplier] table": self.c_m is not None})
        alone, together = (replace(self, joint=joint).solve() for joint in (False, True))
        loss = (alone.profit_rate or 0.0) - (together.profit_rate or 0.0)
        gain = (together.supplier_profit_rate or 0.0) - (alone.supplier_profit_rate or 0.0)
        return Coordination(alone, together, gain - loss, loss, gain)
