"""The global search for each gallery model against a local one by `solve_ivp`, `brentq` and Nelder–Mead.

The baseline is generic but does only what the gallery needs. It starts 20% from the optimum, and starts each
root from the last.
"""

import math
import operator
import statistics
import time
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize

from analytic import ModelSolution, solve_model
from benchmarks.measure import Row, best_times, duration
from experiments import validate
from scenario import MODELS, Model, load
from scenario.equations.system import Integral, Level
from scenario.equations.tree import Node
from scenario.equations.values import holds

ACCURACY = 1e-8
MOST_POLICIES = 400

_FUNCTIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_FUNCTIONS |= {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}
_FUNCTIONS |= {"neg": operator.neg, "min": min, "max": max, "exp": math.exp, "floor": math.floor}


@cache
def function_of(node: Node) -> Callable[[dict], float]:
    """Nested closures. `values` is made for arrays, and would make the baseline needlessly slow."""
    if not node.args:
        return operator.itemgetter(node.name) if node.name else lambda _, number=node.number: number
    first, *rest = map(function_of, node.args)
    if node.op == "if":
        return lambda at: rest[0](at) if first(at) else rest[1](at)
    function = _FUNCTIONS[node.op]
    return (lambda at: function(first(at), rest[0](at))) if rest else lambda at: function(first(at))


class Baseline:
    def __init__(self, model: Model, guess: float) -> None:
        self.model, self.equations, self.guess = model, model.equations, guess
        self.stocks = [stock.name for stock in model.equations.stocks]
        place = {name: index for index, name in enumerate(self.stocks)}
        rates = (node for flow in model.equations.flows for node in flow.rate.walk())
        self.breaks = [
            function_of(node.args[1]) for node in rates if node.op == "<" and node.args[0].name == "t"
        ]
        self.flows = [
            (flow.name, function_of(flow.rate), place.get(flow.source), place.get(flow.target))
            for flow in model.equations.flows
        ]

    def _change(self, t: float, y: np.ndarray, at: dict, empty: set[int], terms: list) -> list[float]:
        at.update(zip(self.stocks, y.tolist(), strict=False), t=min(t, self.latest))
        change = [0.0] * len(self.stocks)
        for name, rate, source, target in self.flows:
            at[name] = moved = 0.0 if source in empty else rate(at)
            if source is not None:
                change[source] -= moved
            if target is not None:
                change[target] += moved
        return change + [
            density(at) + sum(at[name] * weight(at) for name, weight in rest) for density, rest in terms
        ]

    def _run(self, at: dict, with_integrals: bool) -> None:
        """Puts the measures in `at`. A stock that lasts runs out where its last slope says."""
        eq, count = self.equations, len(self.stocks)
        length, empty, ran_out = function_of(eq.length)(at), set(), {}
        integrals = [each for each in eq.measures if isinstance(each, Integral) and with_integrals]
        limits = [
            [function_of(end)(at) for end in (each.low, each.high)] if each.low else [0, length]
            for each in integrals
        ]
        at |= dict.fromkeys((each.name for each in (*integrals, *eq.transfers)), 0.0)
        y, t = (
            [function_of(stock.opening)(at) for stock in eq.stocks],
            1e-13 * length,
        )  # Clear of a pole at 0.
        ends = [*(end for pair in limits for end in pair), *(each(at) for each in self.breaks)]
        for stop in sorted({length, *(end for end in ends if 0 < end < length)}):
            self.latest = math.nextafter(stop, 0)
            active = [each for each, (low, high) in zip(integrals, limits, strict=True) if low < stop <= high]
            terms = [
                (function_of(each.density), [(name, function_of(tree)) for name, tree in each.weights])
                for each in active
            ]
            while t < stop:
                falling = [k for k, stock in enumerate(eq.stocks) if not stock.negative and k not in empty]
                events = [_emptied(k) for k in falling]
                run = solve_ivp(self._change, (t, stop), y + [0] * len(terms), "DOP853", events=events,
                                args=(at, empty, terms), rtol=ACCURACY / 10, atol=ACCURACY / 10)  # fmt: skip
                if not run.success:
                    raise ValueError(run.message)
                t, y = run.t[-1], run.y[:count, -1].tolist()
                for each, added in zip(active, run.y[count:, -1], strict=True):
                    at[each.name] += added
                for k in (k for k, times in zip(falling, run.t_events, strict=True) if len(times)):
                    y[k], ran_out[k], empty = 0.0, t, empty | {k}
        slopes = self._change(length, np.array(y), at, empty, [])
        for each in eq.measures:
            if isinstance(each, Level):  # In the gallery, always at the cycle's end.
                at[each.name] = y[self.stocks.index(each.stock)]
            elif not isinstance(each, Integral):
                k = self.stocks.index(each.stock)
                at[each.name] = ran_out[k] if k in ran_out else length + y[k] / (abs(slopes[k]) or 1)
        for transfer in eq.transfers:  # As are these, each with a weight of 1.
            for each in integrals:
                at[each.name] += function_of(transfer.amount)(at) * (transfer.name in dict(each.weights))

    def _solve(self, at: dict) -> None:
        for unknown in self.equations.unknowns:

            @cache
            def residual(x: float, unknown=unknown) -> float:
                at[unknown.name] = x
                self._run(at, with_integrals=False)
                return function_of(unknown.left)(at) - function_of(unknown.right)(at)

            factor = 1.2
            while residual(self.guess / factor) * residual(self.guess * factor) > 0 and factor < 1e3:
                factor **= 2
            root = brentq(residual, self.guess / factor, self.guess * factor, rtol=ACCURACY / 10)
            at[unknown.name] = self.guess = root
        self._run(at, with_integrals=True)

    def loss(self, decisions: dict) -> float:
        eq, start = self.equations, 0.0
        money = dict.fromkeys(eq.money, 0.0)
        for at in self.model.given(decisions):
            at["start"] = start
            if not all(holds(each.condition, at) for each in eq.constraints):
                return math.inf
            try:
                self._solve(at)
            except ValueError:
                return math.inf
            start += function_of(eq.length)(at)
            money = {name: total + function_of(eq.money[name])(at) for name, total in money.items()}
        return -eq.sign * function_of(eq.objective)(at | money)


def _emptied(index: int) -> Callable[..., float]:
    def level(_t: float, y: np.ndarray, *_: object) -> float:
        return y[index] or 1e-300  # A stock that starts at 0 has not run out.

    level.terminal, level.direction = True, -1
    return level


def nelder_mead(model: Model, known: ModelSolution, wholes: dict[str, int]) -> tuple[float, bool]:
    """The least loss for these whole numbers, and whether the search ended by itself."""
    baseline = Baseline(model, next((np.ravel(each)[0] for each in known.unknowns.values()), 1.0))
    free = {
        name: np.ravel(known.decisions[name]) for name, each in model.decisions.items() if not each.integer
    }
    has_horizon = model.equations.horizon is not None
    names = [name for name, values in free.items() for _ in values[has_horizon:]]
    bounds = np.array([(model.decisions[name].low, model.decisions[name].high) for name in names])
    best = np.concatenate([values[has_horizon:] for values in free.values()])

    def loss(x: np.ndarray) -> float:
        if has_horizon:  # The first cycle takes what the others leave.
            return baseline.loss(known.decisions | {names[0]: [sum(free[names[0]]) - x.sum(), *x]})
        return baseline.loss(wholes | dict(zip(names, x.tolist(), strict=True)))

    start = np.where((1.2 * best < bounds[:, 1]) & (not has_horizon), 1.2, 0.8) * best
    options = {"xatol": math.inf, "fatol": ACCURACY * abs(known.objective) / 10, "maxfev": MOST_POLICIES}
    found = minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options)
    return found.fun, found.success


def local_search(model: Model, known: ModelSolution) -> tuple[float, bool]:
    """Steps a whole number downhill, with a search over the rest for each. A count of cycles is given."""
    names = [name for name, each in model.decisions.items() if each.integer]
    if not names or model.equations.count is not None:
        return nelder_mead(model, known, {})
    (name,) = names
    searched = cache(lambda whole: nelder_mead(model, known, {name: whole}))
    whole = round(1.2 * known.decisions[name])
    while (step := min((whole, whole - 1, whole + 1), key=searched)) != whole:
        whole = step
    return searched(whole)


def _against_baseline(name: str) -> Row:
    model = load(name)
    solution = solve_model(model)
    (ours,) = best_times(lambda: solve_model(model), repeats=3)
    start = time.process_time()
    loss, has_ended = local_search(model, solution)
    theirs = time.process_time() - start
    if theirs < 2:  # One short run is at the mercy of the machine's drift.
        jobs = (lambda: solve_model(model)), (lambda: local_search(model, solution))
        ours, theirs = best_times(*jobs, repeats=math.ceil(4 / theirs))
    short = (loss + model.equations.sign * solution.objective) / abs(solution.objective)
    # Its integrator stumbles over the kinks of min and max, which costs it some accuracy.
    assert abs(short) < 30 * ACCURACY or (short > 0 and not has_ended), (
        f"{name}: the baseline is {short:g} off"
    )
    against = "Local search by `solve_ivp`" + f", stopped after {MOST_POLICIES} policies" * (not has_ended)
    detail = f"{duration(ours)} against {duration(theirs)}"
    return Row.at_least(f"Global solve, `{name}`", against, theirs / ours, 5, detail)


def _validation_time(name: str) -> float:
    start = time.process_time()
    (result,) = validate(name, workers=1).results
    assert result.verdict == "confirmed", f"{name} is {result.verdict}"
    return time.process_time() - start


def validation_row() -> Row:
    for name in ("freshness", MODELS[0]):  # Loads or compiles the kernels.
        validate(name, cycles=64, workers=1)
    theirs, times = _validation_time("freshness"), sorted(map(_validation_time, MODELS))
    ours = statistics.median(times)
    detail = f"{duration(ours)}, of {duration(times[0])} to {duration(times[-1])}, against {duration(theirs)}"
    return Row.at_most("`validate`, the gallery's median", "`validate freshness`", ours / theirs, 2, detail)


def run() -> Iterator[Row]:
    yield from map(_against_baseline, MODELS)
    yield validation_row()
