"""The `expectation` check: random runs must average what the exact solver expects, line by line."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scipy.special import ndtri, stdtr, stdtrit

from experiments.common.phrases import objective_word, per_time
from experiments.common.words import number, percent
from experiments.methods.validate.checks import Check, Comparison
from experiments.methods.validate.lines import (
    before_rent,
    line_check,
    money_total,
    named,
    unit_worth,
    units_total,
)
from scenario import Outcome, Scenario
from sim import REPLICATIONS, RandomRun

NAME = "expectation"
BIAS = 0.02
"""The bias in profit that a run must be able to detect, to confirm."""
POWER = 0.999
"""A bias is detectable if it is refuted with this chance."""
NEAR_ZERO = 0.05
"""A profit below this share of the turnover is judged as if it were that large."""
# The false-alarm level is shared out so: the rest is kept back, because Student's t is not exact here.
PROFIT_WEIGHT, OTHER_WEIGHT = 0.5, 0.2
# The exact solver's mesh and the kernel's tables, as shares of a line and of the cycle's total.
_OF_LINE, _OF_TOTAL = 1e-6, 1e-8
_PROFIT = "money.profit"


class Trial(NamedTuple):
    """A random run, and what the exact solver expects of the same policy."""

    exact: Outcome
    run: RandomRun
    label: str = ""
    is_cut_short: bool = False
    """A run that its limit ended can still refute, but confirming is left to the other engine."""


@dataclass(frozen=True)
class LineTest:
    """A two-sided test of one line's mean over independent cycles.

    A rare event is missing from a run's mean and from its standard error alike. So the variance is raised
    by what the difference would add if it were made of bursts that the run happened not to meet.
    """

    std_error: float
    freedom: float
    cycles: float
    burst: float
    """About the most that a rare event in one cycle adds to the line."""
    rounding: float
    level: float
    """Its share of the false-alarm level."""
    most_freedom: float = math.inf
    """However long the run. Where one cycle depends on the last, only replications count."""

    def p_value(self, difference: float) -> float:
        """The chance of a difference at least this large, if the model is correct."""
        excess = abs(difference) - self.rounding
        if excess <= 0:
            return 1.0
        spread = math.hypot(self.std_error, math.sqrt(self.burst / self.cycles) * math.sqrt(excess))
        return 2 * float(stdtr(self.freedom, -excess / spread)) if 0 < spread < math.inf else 0.0

    @property
    def critical(self) -> float:
        """The critical value of Student's t at the test's level."""
        return -float(stdtrit(self.freedom, self.level / 2))

    @property
    def threshold(self) -> float:
        """The difference at which the p-value falls to the test's level."""
        critical = self.critical
        half = critical**2 * self.burst / self.cycles / 2
        return self.rounding + half + math.hypot(half, critical * self.std_error)

    @property
    def detectable(self) -> float:
        """The smallest bias that the test rejects with probability `POWER`."""
        # In a short run the threshold is itself uncertain, because the standard error is.
        inflation = math.hypot(1, self.critical / math.sqrt(2 * self.freedom))
        return self.threshold + float(ndtri(POWER)) * inflation * self.std_error

    def cycles_to_detect(self, bias: float) -> int:
        """A length of run that will detect this bias, with a margin for the error of both runs' variances."""
        cycles = 32.0
        while cycles < 1e15:
            safety = 1.02 + 2.5 / math.sqrt(max(self.freedom, 10)) + 2.5 / math.sqrt(cycles)
            error = safety * self.std_error * math.sqrt(self.cycles / cycles)
            if (
                replace(
                    self, std_error=error, cycles=cycles, freedom=min(cycles - 1, self.most_freedom)
                ).detectable
                <= bias
            ):
                break
            cycles *= 1.03
        unit = 10 ** (math.floor(math.log10(cycles)) - 1)
        return math.ceil(cycles / unit) * unit


def _scale(exact: Outcome) -> float:
    """The profit per cycle of which a bias is a share. Rent must not make a shorter run do."""
    moved = before_rent(exact.money)
    return max(min(abs(exact.money.profit), abs(moved.profit)), NEAR_ZERO * money_total(moved))


def profit_test(scenario: Scenario, trial: Trial, false_alarm: float) -> LineTest:
    """`false_alarm` is the level of the whole trial."""
    return _tests(scenario, trial, false_alarm)[_PROFIT]


def cycles_needed(scenario: Scenario, pilot: Trial, false_alarm: float, bias: float = BIAS) -> int:
    """The length of run that will detect `bias` in profit, going by a pilot run's variance."""
    return profit_test(scenario, pilot, false_alarm).cycles_to_detect(bias * _scale(pilot.exact))


def check_expectation(
    scenario: Scenario, trials: Sequence[Trial], *, false_alarm: float, bias: float = BIAS
) -> Check:
    """Fails a correct model with a chance below `false_alarm`. Passes only if `bias` would have shown."""
    tests = [_tests(scenario, trial, false_alarm / len(trials)) for trial in trials]
    profits = [(trial, lines[_PROFIT]) for trial, lines in zip(trials, tests, strict=True)]
    weakest, test = max(profits, key=lambda pair: pair[1].detectable / (_scale(pair[0].exact) or 1))
    profit = abs(weakest.exact.money.profit)
    share = test.detectable / profit if profit else None
    check = line_check(NAME, _comparisons(trials, tests), share)
    power = f"A bias of {per_time(scenario, test.detectable / weakest.exact.policy.cycle_time, 3)}"
    power += f" ({percent(share, 2)} of {objective_word(scenario)})" * bool(share) + " would have shown"
    if not check.passed:
        return replace(check, summary=f"{check.summary} {power}.")
    *others, last = (f"{number(trial.run.cycles)} cycles on {_source(trial)}" for trial in trials)
    played = " and ".join(filter(None, [", ".join(others), last]))
    summary = f"No line differs from the exact solver in {played}. {power}."
    if profit < _scale(weakest.exact):
        summary += f" Profit is near 0, so the aim is {percent(bias * NEAR_ZERO)} of the turnover."
    needed = [
        max(test.cycles_to_detect(bias * _scale(trial.exact)), math.ceil(1.2 * trial.run.cycles))
        for trial, test in profits
        if test.detectable > bias * _scale(trial.exact) and not trial.is_cut_short
    ]
    if weakest.is_cut_short and not needed:
        summary += " That is SimPy's figure, for it stopped at its limit; the compiled engine met the aim."
    if not needed:
        return replace(check, summary=summary)
    summary += f" That is too coarse to confirm; {number(max(needed))} cycles would settle it."
    return replace(check, status="inconclusive", summary=summary, cycles_needed=max(needed))


def _source(trial: Trial) -> str:
    engine = "SimPy" if trial.run.engine == "simpy" else f"the {trial.run.engine} engine"
    return f"{engine} for {trial.label}" if trial.label else engine


def _comparisons(trials: Sequence[Trial], tests: Sequence[Mapping[str, LineTest]]) -> list[Comparison]:
    rows = []
    for trial, lines in zip(trials, tests, strict=True):
        expected, means = _means(trial.exact, trial.exact), _means(trial.run, trial.exact)
        rows += [(_source(trial), line, expected[line], means[line], test) for line, test in lines.items()]
    return holm(rows)


def holm(rows: Sequence[tuple[str, str, float, float, LineTest]]) -> list[Comparison]:
    """Weighted Holm–Bonferroni: each line that is found to differ hands its level on to the rest.

    A row has its source, its line, the expected and the simulated mean, and its test.
    """
    comparisons = [Comparison(*row[:4], row[4].threshold, False, row[4].std_error) for row in rows]
    tests = [(test.p_value(found - expected), test.level) for _, _, expected, found, test in rows]
    whole = remaining = sum(level for _, level in tests)
    for index in sorted(range(len(rows)), key=lambda index: tests[index][0] / tests[index][1]):
        p_value, level = tests[index]
        if p_value * remaining > level * whole:
            break
        comparisons[index] = replace(comparisons[index], differs=True)
        remaining -= level
    return comparisons


def _means(result: Outcome | RandomRun, exact: Outcome) -> dict[str, float]:
    lines = named(result.units, result.money)
    if exact.supplier_profit_rate is not None:
        lines["supplier_profit_rate"] = result.supplier_profit_rate or 0.0
    lines["profit_rate"] = result.profit_rate.mean if isinstance(result, RandomRun) else result.profit_rate
    return lines


def _tests(scenario: Scenario, trial: Trial, false_alarm: float) -> dict[str, LineTest]:
    exact, run, period = trial.exact, trial.run, trial.exact.policy.cycle_time
    errors = named(run.units_std_error, run.money_std_error) | {
        "supplier_profit_rate": run.supplier_std_error or 0.0,
        "profit_rate": run.profit_rate.std_error,
    }
    expected, burst, worth = _means(exact, exact), _burst(scenario, exact), _worth(scenario, exact)
    totals = {"units": units_total(exact.units), "money": money_total(exact.money)}
    tests = {
        line: LineTest(
            std_error=errors[line],
            freedom=run.replications - 1,
            cycles=run.cycles,
            burst=burst * worth.get(line, float(line.startswith("units"))),
            rounding=_OF_LINE * abs(value) + _OF_TOTAL * totals.get(line[:5], totals["money"] / period),
            level=false_alarm * (PROFIT_WEIGHT if line == _PROFIT else OTHER_WEIGHT / len(expected)),
            most_freedom=REPLICATIONS - 1 if scenario.store.leftovers == "keep" else math.inf,
        )
        for line, value in expected.items()
    }
    if run.period_profits is not None:
        # Every cycle's own profit gives a far steadier variance than a few dozen replications do.
        error = float(run.period_profits.std(ddof=1)) / math.sqrt(run.cycles)
        tests[_PROFIT] = replace(tests[_PROFIT], std_error=error, freedom=run.cycles - 1)
    return tests


def _burst(scenario: Scenario, exact: Outcome) -> float:
    """The units that one rare event moves. When few still buy, an early stock-out turns many away."""
    units = exact.units
    swing = 1 + math.sqrt(units.demanded + exact.policy.max_stock)
    if spell := scenario.demand.variation or scenario.demand.per_period:
        # A rare period may bring many times the mean.
        swing += getattr(spell, "cv", 0) ** 2 * units.demanded + len(getattr(spell, "shares", ()))
    buying = float(scenario.demand.freshness(exact.policy.stock_time))
    return min(swing / max(buying, 1e-12), swing + units.balked)


def _worth(scenario: Scenario, exact: Outcome) -> dict[str, float]:
    """The most that one unit adds to each line of money that chance can move."""
    costs, plan, supplier = scenario.costs, exact.policy, scenario.supplier
    worth = unit_worth(scenario, plan)
    margin = abs(costs.unit - supplier.unit_cost) if supplier else 0.0
    if scenario.store.leftovers == "keep":  # Chance then decides whether there is an order at all.
        worth["money.ordering"] = costs.order
        margin += supplier.shipment_cost if supplier else 0.0
    return worth | {
        _PROFIT: max(worth.values()),
        "profit_rate": max(worth.values()) / plan.cycle_time,
        "supplier_profit_rate": margin / plan.cycle_time,
    }
