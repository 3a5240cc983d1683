"""Seeded right and wrong claims. What is right is worked out here, from textbook closed forms alone."""

import math
import tomllib
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import minimize

import analytic
from experiments.methods.validate.claim import as_claimed, check_claim
from experiments.methods.validate.search import Search
from scenario import Scenario
from scenario.printed import Printed

TOLERANCE = 1e-3
# By kind of claim, the statuses that would be wrong.
WRONG_STATUSES = {"bad": ("passed",), "good": ("failed", "inconclusive"), "rounded": ("failed", "passed")}
KINDS = ("cost", "cost without purchases", "profit", "profit at a free price")


@dataclass(frozen=True)
class Model:
    """Constant demand and decay. Of those who find no stock a share waits, and the rest are lost."""

    kind: str
    demand: float
    order: float
    unit: float
    holding: float
    decay: float
    rent: float
    price: float
    backlog: float | None
    share: float
    lost_sale: float

    def rate(self, price):
        return self.demand * (price / self.price) ** -3 if self.kind == KINDS[3] else self.demand

    def figures(self, stock_time, shortage_time, price):
        """The order quantity, the profit rate, and the costs that the times move."""
        rate, cycle = self.rate(price), stock_time + shortage_time
        opening = rate * math.expm1(self.decay * stock_time) / self.decay
        spoiled, waiting = opening - rate * stock_time, self.share * rate * shortage_time
        margin = 0.0 if self.kind == KINDS[1] else price - self.unit
        moved = self.order + (self.unit + self.holding / self.decay) * spoiled
        moved += (self.backlog or 0) * waiting * shortage_time / 2
        moved += (self.lost_sale + margin) * (rate * shortage_time - waiting)
        return opening + waiting, margin * rate - self.rent - moved / cycle, moved / cycle

    def optimum(self, price=None):
        """The decisions, with the price among them where it is free and not given."""
        usual = math.sqrt(2 * self.order / self.demand / (self.holding + self.unit * self.decay))
        free = self.kind == KINDS[3] and price is None
        unburdened = replace(self, rent=0.0)

        def decisions(x):
            shortage = abs(x[1]) * usual if self.backlog else 0.0
            return (
                usual * math.exp(x[0]),
                shortage,
                self.price * math.exp(x[2]) if free else price or self.price,
            )

        def loss(x):
            _, profit, moved = unburdened.figures(*decisions(x))
            return (-profit if free else moved) * usual / self.order + (x[1] ** 2) * (not self.backlog)

        options = {
            "xatol": 1e-9,
            "fatol": 1e-13,
            "initial_simplex": 0.2 * np.eye(4, 3) + 0.01,
            "maxiter": 5000,
        }
        stock, shortage, best = decisions(
            minimize(loss, np.zeros(3), method="Nelder-Mead", options=options).x
        )
        return stock, shortage * (shortage > 1e-6 * usual), best

    def loss(self, decisions):
        """What the decisions lose, in multiples of the tolerance."""
        earned, shares = self.figures(*decisions)[1], []
        for price in {None, decisions[2]} if self.kind == KINDS[3] else {None}:
            best = self.optimum(price)
            _, profit, moved = self.figures(*best)
            moved += (best[2] - self.unit) * self.rate(best[2]) * (self.kind == KINDS[3] and price is None)
            shares.append((profit - earned) / min(abs(profit), abs(profit + self.rent), moved))
        return max(shares) / TOLERANCE

    def scenario(self, claim):
        free = self.kind == KINDS[3]
        law = {"kind": "isoelastic", "scale": self.demand * self.price**3, "elasticity": 3}
        costs = {"order": self.order, "unit": self.unit, "holding": self.holding, "running": self.rent}
        return Scenario(
            price={"min": self.unit, "max": 5 * self.price} if free else self.price,
            costs=costs | {"backlog": self.backlog, "lost_sale": self.lost_sale},
            demand={"rate": law if free else self.demand},
            deterioration={"hazard": {"kind": "constant", "rate": self.decay}},
            shortage={"share": self.share},
            schedule={"max_shortage": None if self.backlog else 0},
            claim=claim,
        )


def random_model(rng):
    kind, size = KINDS[rng.integers(len(KINDS))], lambda low, high: 10 ** rng.uniform(low, high)
    unit, demand = size(0, 2), size(2, 5)
    holding, decay = unit * size(-1.3, -0.3), size(-2, -0.3)
    cycle = size(-2, -0.5)
    order = cycle**2 * demand * (holding + unit * decay) / 2
    price = 0.0 if kind in KINDS[:2] else 1.5 * unit if kind == KINDS[3] else unit * (1 + size(-1.5, 0.5))
    # A lost sale must cost more than it saves, or the best shop is a closed one.
    lost_sale = unit * (kind == KINDS[0]) + 2.5 * order / cycle / demand * size(0.1, 0.5)
    return Model(
        kind=kind,
        demand=demand,
        order=order,
        unit=unit,
        holding=holding,
        decay=decay,
        rent=rng.choice([0.0, order / cycle * size(0, 5)]),
        price=price,
        backlog=holding * size(0, 1) if rng.random() < 0.6 else None,
        share=rng.choice([1.0, rng.uniform(0.8, 1)]),
        lost_sale=lost_sale,
    )


def random_claim(seed):
    """A scenario with a claim, and its kind.

    A "good" one is within the tolerance both as meant and as printed. A "bad" one misstates a figure, or is
    off the optimum and loses too much as printed. A "rounded" one is the optimum, but loses too much as
    printed. Any other is "borderline".
    """
    rng = np.random.default_rng([seed, 11])
    model = random_model(rng)
    best, digits = model.optimum(), int(rng.integers(2, 7))
    off = rng.choice([0.0, rng.uniform(0, 0.08), rng.uniform(0, 0.5)])
    moves = 1 + off * rng.choice([-1, 1], 3) * [1, 1, 0.2 * (model.kind == KINDS[3]) * rng.integers(2)]
    meant = tuple(np.multiply(best, moves).tolist())
    texts = [f"{value:.{digits - 1}e}" if value else "0" for value in meant]
    written = [*map(float, texts[:2]), float(texts[2]) if model.kind == KINDS[3] else model.price]
    keys = dict(
        zip(("stock_time", "shortage_time", "price")[: 2 + (model.kind == KINDS[3])], texts, strict=False)
    )
    quantity, profit, moved = model.figures(*meant)
    figures = {"order_quantity": quantity, "profit_rate": profit}
    if is_misstated := rng.random() < 0.25:
        index = int(rng.integers(2))
        key = list(figures)[index]
        widths = [Printed(text).last_place / 2 * (text != "0") for text in keys.values()] + [0.0]
        steps = product(*(np.linspace(-width, width, 7) for width in widths[:3]))
        values = [model.figures(*np.add(written, step))[index] for step in steps]
        allowed = max(TOLERANCE * (quantity, moved)[index], 10.0 ** (1 - digits) * abs(figures[key]))
        figures[key] = max(values) + 0.1 * np.ptp(values) + 2 * allowed
    else:
        figures = {key: value for key, value in figures.items() if rng.random() < 0.7}
    if not model.price and "profit_rate" in figures:
        figures["cost_rate"] = -figures.pop("profit_rate")
    keys |= {key: f"{value:.{digits - 1}e}" for key, value in figures.items()}
    claim = tomllib.loads("\n".join(f"{key} = {text}" for key, text in keys.items()), parse_float=Printed)
    claim["leaves_out"] = ["purchase_of_sales"] * (model.kind == KINDS[1])
    as_written, as_meant = model.loss(written), model.loss(meant)
    if is_misstated or (as_written > 1.01 and off):
        return model.scenario(claim), "bad"
    if max(as_written, as_meant) < 0.99:
        return model.scenario(claim), "good"
    return model.scenario(claim), "borderline" if off else "rounded"


def judged(seed):
    """The kind of claim, and the status that its check gives."""
    scenario, kind = random_claim(seed)
    return kind, claim_check(scenario).status


def claim_check(scenario):
    shop = as_claimed(scenario)
    solution = analytic.solve(shop)
    return check_claim(Search(shop, solution.policy), solution, shop.claim)[0]
