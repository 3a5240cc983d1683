"""Models for both sides: small ones that are worked by hand, and seeded random mixes of the format."""

import tomllib
from math import e, exp, log, sqrt
from typing import NamedTuple

import numpy as np

from scenario import Model

# By separate calculations for each model: the changes, the objective, and the decisions and unknowns.
OPTIMA = [
    ("credit", {}, 1484.4144, {"T": 0.231851, "Q": 234.5592}),
    ("credit", {"theta": 0, "A": 10, "h": 4, "p": 30, "Ic": 0.09, "Ie": 0.06}, 192.6425, {"T": 0.058722}),
    ("production", {}, 448.3068, {"T": 0.222528, "t1": 0.075282}),
    ("warehouses", {}, 234.4532, {"T": 0.725912, "R": 193.8744}),
    ("quadratic", {}, 193.5899, {"t1": 0.685442, "t2": 0.232875}),
    ("display", {}, 6.457187, {"S": 20.66977, "r": 3.39913}),
    ("discounts", {}, 111740.98, {"Q": 1000}),
    ("markdown", {}, 514.20045, {"T": 1.185387, "td": 0.59125, "p1": 15.25177, "p2": 14.75649}),
    ("horizon", {}, 165.8774, {"n": 10}),
    ("horizon", {"theta": 0}, 125.2604, {"n": 7}),
    ("carbon", {}, 2814.5215, {"Q": 7883.074}),
]


def small(stocks, flows, money="", length=1, more="", cycle=""):
    """A model without decisions, from the insides of its inline tables."""
    tables = f"stocks = {{{stocks}}}\nflows = {{{flows}}}\nmoney = {{{money}}}\n{more}"
    keys = tomllib.loads(f'{tables}\ncycle = {{length = "{length}", minimize = "1"{cycle}}}')
    return Model(**keys)


class Worked(NamedTuple):
    model: Model
    figures: dict
    """Money lines, totals of flows and unknowns of the fluid cycle, by name."""


SOLD = 'sold = {from = "I", rate = 10}'
LASTS = 'unknowns = {Q = "runs_out(I) == 1"}'
WORKED = {
    "an empty stock gives nothing": Worked(
        small(
            "I = 4", SOLD, 'held = "integral(I)", out = "runs_out(I)", late = "integral(1, runs_out(I), 9)"'
        ),
        {"sold": 4, "held": 0.8, "out": 0.4, "late": 0.6},
    ),
    "a stock that lasts never runs out": Worked(
        small("I = 40", SOLD, 'late = "integral(1, runs_out(I), 9)", out = "min(runs_out(I), 7)"'),
        {"late": 0, "out": 7},
    ),
    "a net stock goes below 0": Worked(
        small(
            "I = {opening = 4, negative = true}",
            SOLD,
            'short = "integral(max(-I, 0))", out = "runs_out(I)", waits = "integral(sold if I < 0 else 0)"',
        ),
        {"sold": 10, "short": 1.8, "out": 0.4, "waits": 6},
    ),
    "outflows share the inflow, until it exceeds them": Worked(
        small(
            "I = 0",
            'made = {to = "I", rate = "8 * t"}, a = {from = "I", rate = 1}, b = {from = "I", rate = 3}',
            'end = "at(I, 1)"',
        ),
        {"made": 4, "a": 0.75, "b": 2.25, "end": 1},
    ),
    "a chain of empty stocks passes its inflow on": Worked(
        small(
            "B = 0, A = 0",
            'out = {from = "B", rate = 9}, on = {from = "A", to = "B", rate = 6}, '
            'off = {from = "A", rate = 2}, made = {to = "A", rate = 4}',
        ),
        {"on": 3, "off": 1, "out": 3},
    ),
    "a stock empties and fills again": Worked(
        small(
            "I = 1",
            SOLD + ', made = {to = "I", rate = 30, when = "0.5 <= t < 0.6"}',
            'held = "integral(I)", out = "runs_out(I)"',
        ),
        {"sold": 4, "held": 0.35, "out": 0.1},
    ),
    "production slides along a limit": Worked(
        small("I = 0", SOLD + ', made = {to = "I", rate = 30, when = "I < 5"}', 'held = "integral(I)"'),
        {"made": 15, "sold": 10, "held": 4.375},
    ),
    "production clears a backlog first": Worked(
        small(
            "I = 0, B = 5",
            SOLD + ', queued = {to = "B", rate = 10, when = "I == 0"}, '
            'filled = {from = "B", rate = 30, when = "B > 0"}, made = {to = "I", rate = 30, when = "B == 0"}',
            'held = "integral(I)", waited = "integral(B)"',
        ),
        {"filled": 7.5, "made": 22.5, "held": 5.625, "waited": 0.625},
    ),
    "a rate changes at a level": Worked(
        small('I = "Q"', 'sold = {from = "I", rate = "I if I > 10 else 20"}', more=LASTS),
        {"Q": 10 * sqrt(e)},
    ),
    "a hazard is infinite at 0": Worked(
        small("I = 1", 'spoiled = {from = "I", rate = "0.2 * t^-0.8 * I"}', 'odd = "integral(t^-0.5)"'),
        {"spoiled": 1 - 1 / e, "odd": 2},
    ),
    "a hazard is infinite after a delay": Worked(
        small("I = 1", 'spoiled = {from = "I", rate = "0.5 * I / sqrt(t - 0.36)", when = "t > 0.36"}'),
        {"spoiled": 1 - exp(-0.8)},
    ),
    "demand is infinite at 0": Worked(
        small('I = "Q"', 'sold = {from = "I", rate = "5 / sqrt(t)"}', 'held = "integral(I)"', more=LASTS),
        {"Q": 10, "held": 10 / 3},
    ),
    "a power of the stock runs out with a rate of 0": Worked(
        small('I = "Q"', 'sold = {from = "I", rate = "6 * sqrt(I)"}', 'held = "integral(I)"', more=LASTS),
        {"Q": 9, "held": 3},
    ),
    "an expiry hazard": Worked(
        small('I = "Q"', SOLD + ', spoiled = {from = "I", rate = "I / (2 - t)"}', more=LASTS),
        {"Q": 20 * log(2)},
    ),
    "fast decay is stiff": Worked(
        small(
            "I = 0",
            'made = {to = "I", rate = 3}, spoiled = {from = "I", rate = "1e4 * I"}',
            'held = "integral(I)"',
        ),
        {"held": 3e-4 * (1 - 1e-4)},
    ),
    "a rate moves in steps": Worked(
        small("", 'sold = {rate = "floor(4 * t) + abs(t - 0.25)"}', 'paid = "integral(ceil(2 * t) * sold)"'),
        {"sold": 1.8125, "paid": 3.3125},
    ),
    "a short pulse is not stepped over": Worked(
        small(
            "I = 0", 'made = {to = "I", rate = 1e4, when = "abs(t - 0.7312) < 5e-5"}', 'held = "integral(I)"'
        ),
        {"made": 1, "held": 0.2688},
    ),
    "limits are cut to the cycle": Worked(
        small(
            "I = 10",
            SOLD,
            'a = "integral(I, -1, 0.5)", b = "integral(I, 0.5, 7)", c = "integral(I, 0.6, 0.2)"',
        ),
        {"a": 3.75, "b": 1.25, "c": 0},
    ),
    "transfers are capped, ordered and counted once": Worked(
        small(
            "I = 6, R = 3",
            SOLD + ', moved = {from = "R", to = "I", at = 0.5, amount = 7}, '
            'half = {from = "I", at = 0.5, amount = "I / 2"}, never = {to = "I", at = 2, amount = 1}, '
            'last = {to = "R", at = 1, amount = 8}',
            'before = "integral(moved, 0, 0.5)", after = "integral(t * moved + last, 0.5, 1)", '
            'then = "at(I, 0.5)", end = "at(R, 1)", out = "runs_out(I)", gone = "runs_out(R)"',
        ),
        {"moved": 3, "half": 2, "never": 0, "before": 0, "after": 9.5, "then": 2, "end": 0}
        | {"out": 0.7, "gone": 0.5},
    ),
    "leftovers are written off at the end": Worked(
        small('I = "Q"', SOLD + ', waste = {from = "I", at = 1, amount = "I"}', more=LASTS),
        {"Q": 10, "waste": 0},
    ),
    "a transfer comes at an unknown time": Worked(
        small(
            "I = 4, R = 3",
            SOLD + ', moved = {from = "R", to = "I", at = "t1", amount = "R"}',
            'held = "integral(I)"',
            more='unknowns = {t1 = "integral(sold, 0, t1) == 3"}',
        ),
        {"t1": 0.3, "sold": 7, "held": 1.55},
    ),
    "the length is when the stock runs out": Worked(
        small("I = 25", SOLD, 'held = "integral(I)"', "runs_out(I)"), {"held": 31.25}
    ),
    "a rate uses the opening stock and the stock-out": Worked(
        small(
            "I = 4, B = 0",
            'sold = {from = "I", rate = "2 + 2 * at(I, 0)"}, '
            'late = {to = "B", rate = 5, when = "t > runs_out(I)"}',
        ),
        {"late": 3},
    ),
    "unknowns are solved together": Worked(
        small(
            'I = "S", B = 0',
            SOLD + ', queued = {to = "B", rate = 10, when = "I == 0"}',
            length="T",
            more='unknowns = {T = "at(B, T) == S / 4", S = "S + at(B, T) == 50"}',
        ),
        {"S": 40, "T": 5},
    ),
    "three phases of production": Worked(
        small(
            "I = {opening = 0, negative = true}",
            SOLD + ', made = {to = "I", rate = 30, when = "t < t1 or t > t3"}',
            more='unknowns = {t1 = "runs_out(I) == 0.6", t3 = "at(I, 1) == 0"}',
        ),
        {"t1": 0.2, "t3": 1 - 0.4 / 3},
    ),
    "an unknown may be negative or 0": Worked(
        small(
            'I = {opening = "s", negative = true}',
            'made = {to = "I", rate = 3}',
            more='unknowns = {s = {solves = "at(I, 1) == 1", min = -9, max = 9}, '
            'z = {solves = "z == 0", min = 0}}',
        ),
        {"s": -2, "z": 0},
    ),
    "sizes are far from 1": Worked(
        small(
            'I = "Q"',
            'sold = {from = "I", rate = 1e13}, spoiled = {from = "I", rate = "1e4 * I"}',
            length=1e-4,
            more='unknowns = {Q = "runs_out(I) == 1e-4"}',
        ),
        {"Q": 1e9 * (e - 1)},
    ),
    "cycles follow each other": Worked(
        small(
            'I = "Q"',
            'sold = {from = "I", rate = "start + t"}',
            'bought = "Q", square = "Q^2"',
            more=LASTS,
            cycle=", count = 3",
        ),
        {"bought": 4.5, "square": 8.75, "sold": 4.5, "Q": [0.5, 1.5, 2.5]},
    ),
}

# Each has no fluid cycle, and its message must have these words.
INFEASIBLE = {
    "a negative rate": (small("I = 9", 'sold = {from = "I", rate = "3 - 4 * t"}'), ["sold", "0.75"]),
    "a briefly negative rate": (small("", 'odd = {rate = "(t - 0.5)^2 - 1e-4"}'), ["odd", "0.49"]),
    "a rate that is no number": (small("", 'odd = {rate = "sqrt(0.5 - t)"}'), ["odd", "0.5"]),
    "a rate without a finite integral": (small("", 'odd = {rate = "1 / t"}'), ["odd"]),
    "a negative amount": (small("I = 1", 'back = {to = "I", at = 0.5, amount = -1}'), ["back", "0.5"]),
    "a negative opening stock": (small("I = -1", SOLD), ["stocks.I"]),
    "no length": (small("I = 1", SOLD, length=0), ["cycle.length"]),
    "a line that is not finite": (small("I = 99", SOLD, 'out = "runs_out(I)"'), ["money.out"]),
    "a level outside the cycle": (small("I = 99", SOLD, 'late = "at(I, 2)"'), ["at(I"]),
    "a stock-out after the cycle": (
        small('I = "Q"', SOLD, more='unknowns = {Q = "runs_out(I) == 2"}'),
        ["unknowns.Q"],
    ),
    "decay alone never runs out": (
        small('I = "Q"', 'spoiled = {from = "I", rate = "I"}', more=LASTS),
        ["unknowns.Q"],
    ),
}


def figures_of(outcome):
    return outcome.money | outcome.flows | outcome.unknowns


def random_model(seed):
    """A model that mixes the format's features, with a `[policy]` that is feasible but seldom best."""
    rng = np.random.default_rng([seed, 12])

    def pick(*options):
        return options[rng.integers(len(options))]

    def maybe(chance=0.5):
        return rng.random() < chance

    ranges = {
        "D": (15, 50),
        "g": (0.1, 0.6),
        "th": (0.03, 0.3),
        "be": (0.4, 2.2),
        "td": (0.1, 1.2),
        "W": (3, 9),
    }
    ranges |= {"K": (15, 60), "h": (0.5, 2), "c": (1, 4), "b": (2, 8), "M": (0.1, 2), "r": (0.02, 0.3)}
    parameters = {name: round(rng.uniform(*span), 3) for name, span in ranges.items()}
    shape = pick(
        "1", "1 + g * t", "exp(-g * t)", "min(0.3 + t, 0.3 + td)", "1 + g * (t >= td)", "1 + g * t^2"
    )
    hazard = pick(
        "th", "th * be * t^(be - 1)", "1 / (6 - t)", "th * (t - td) if t > td else 0", "th + g * t / 5"
    )
    decisions, policy = {"t1": {"min": 0.3, "max": 2.5}}, {"t1": round(rng.uniform(0.7, 1.8), 3)}
    definitions = {"demand": f"D * ({shape})", "hazard": hazard, "worth": pick("1", "exp(-r * t)"), "T": "t1"}
    stocks, cycle = {"I": "S"}, {"length": "T"}
    unknowns = {"S": "runs_out(I) == t1"}
    flows = {
        "sold": {"from": "I", "rate": "demand" + pick("", "", " + g * I", " + min(I, W)", " + sqrt(I)")},
        "spoiled": {"from": "I", "rate": "hazard * I"},
    }
    money = {
        "ordering": "K",
        "holding": pick(
            "h * integral(I * worth)", "integral(h * (1 + t) * I)", "integral(I * (h if t < M else 2 * h))"
        ),
        "decay": "c * integral(spoiled * worth)",
    }
    supply = pick("order", "order", "production", "two stores", "second delivery")
    if supply == "production":
        stocks["I"], unknowns = 0, {"t0": "runs_out(I) == t1"}
        flows["made"] = {"to": "I", "rate": "9 * D", "when": "t < t0", "steady": maybe()}
    elif supply == "two stores":
        stocks |= {"I": "W / 3", "R": "S"}
        flows["sold"]["when"] = "R == 0"
        flows["rented"] = {"from": "R", "rate": "demand"}
        money["rent"] = "2 * h * integral(R)"
    elif supply == "second delivery":
        flows["second"] = {"to": "I", "at": "t1 / 3", "amount": "S / 4"}
        money["freight"] = "r * integral(second * worth)"
    if maybe(0.6):
        decisions["t2"], policy["t2"] = {"min": 0, "max": 1}, round(rng.uniform(0.05, 0.5), 3)
        definitions |= {"T": "t1 + t2", "waits": pick("1", "1 / (1 + 2 * (T - t))", "exp(t - T)")}
        stocks["B"], empty = 0, "I == 0 and t > t1 / 2"
        flows["queued"] = {"to": "B", "rate": "demand * waits", "when": empty}
        flows["lost"] = {"rate": "demand * (1 - waits)", "when": empty}
        money |= {"backlog": "b * integral(B * worth)", "lost_sales": "3 * c * integral(lost)"}
        if maybe():
            flows["reneged"] = {"from": "B", "rate": "g * B"}
            money["lost_sales"] += " + 3 * c * integral(reneged)"
        if maybe():
            flows["filled"] = {"from": "B", "at": "T", "amount": "B"}
            money["handling"] = "r * integral(filled)"
    if maybe(0.4):
        money["interest"] = "r * c * integral(I, M, T) - r * integral(sold * (M - t), 0, M)"
    if maybe(0.25) and "S" in unknowns:
        money["surcharge"] = "0 if S >= 1.2 * D else K / 5"
    objective = f"({' + '.join(money)}) / T"
    if maybe(0.2):
        definitions["demand"] += " * (1 + start / 4)"
        cycle["count"], objective = 3, f"({' + '.join(money)}) / (3 * T)"
    cycle |= {"minimize": objective} if maybe() else {"maximize": f"200 - {objective}"}
    tables = {
        "parameters": parameters,
        "definitions": definitions,
        "decisions": decisions,
        "unknowns": unknowns,
    }
    return Model(
        name=f"mix {seed}", **tables, stocks=stocks, flows=flows, money=money, cycle=cycle, policy=policy
    )
