"""The `accounting` check: the fluid run must repeat every line of the formulas."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import sim
from experiments.common.policies import order_up_to
from experiments.common.words import percent
from experiments.methods.validate.checks import Check, Comparison
from experiments.methods.validate.lines import (
    PROFITS,
    line_check,
    money_total,
    named,
    turnover,
    unit_worth,
    units_total,
)
from scenario import InputError, Outcome, Scenario
from sim import BalanceError

NAME = "accounting"
OF_TOTAL = 1e-6
# By the total alone, a line of under 0.02% of it could be 0.5% off unseen.
OF_LINE = 1e-5
# Shares of the total that neither side's integration resolves. A profit gathers every line's error.
NOISE, PROFIT_NOISE = 1e-10, 1e-9
# A change of the opening stock that is rounding to both sides.
STOCK_ROUNDING = 1e-9
# Below this share of the opening stock, it is a matter of convention whether the shelf is empty.
_TRACE = 1e-60


class Prediction(NamedTuple):
    """A cycle by analysis, with words for the formula and policy that gave it."""

    source: str
    outcome: Outcome
    reported: bool = True
    """Whether a user is given these figures. One that is only a probe cannot leave the check open."""


def check_accounting(scenario: Scenario, predictions: Iterable[Prediction]) -> Check:
    """Plays each predicted cycle from its opening stock, and compares all its figures."""
    comparisons: list[Comparison] = []
    unsettled = []
    for source, outcome, reported in predictions:
        try:
            found, is_conclusive = _compare(scenario, source, outcome)
        except InputError as refusal:
            unsettled += [f"The fluid run cannot play {source}: {refusal}."] * reported
            continue
        except RuntimeError as fault:
            return _breakdown(scenario, source, outcome, fault)
        if _is_trace_left(outcome) and any(comparison.differs for comparison in found):
            unsettled += [
                f"For {source}, stock that nobody buys decays to a mere trace, which the formula keeps on "
                "the shelf and the fluid run does not. A shorter deterioration.shelf_life settles this."
            ] * reported
            continue
        comparisons += found
        if reported and not is_conclusive:
            unsettled.append(
                f"For {source}, so few customers still buy when the stock runs out that a change of "
                f"{STOCK_ROUNDING:g} in the opening stock explains the difference found. No run can settle "
                "this; a shorter stock time or a deterioration.shelf_life can."
            )
    if not comparisons and not unsettled:
        return Check(NAME, "skipped", "There is no cycle that both sides can compute.")
    check = agreement(comparisons)
    return (
        replace(check, status="inconclusive", summary=unsettled[0]) if unsettled and check.passed else check
    )


def agreement(comparisons: list[Comparison]) -> Check:
    """The check that these lines, predicted and played, amount to."""
    check = line_check(NAME, comparisons, _resolution(comparisons))
    if not check.passed:
        return check
    cycles = len({comparison.source for comparison in comparisons})
    return replace(
        check,
        summary=f"The fluid run repeats all {len(comparisons)} figures of {cycles} predicted "
        f"cycle{'s' * (cycles > 1)}. An error of {percent(check.detectable_bias, 2)} in any line "
        f"{'above rounding ' * _is_any_hidden(comparisons)}would have shown.",
    )


def _is_trace_left(outcome: Outcome) -> bool:
    return 0 < outcome.units.expired + outcome.units.written_off < _TRACE * outcome.policy.max_stock


def _compare(scenario: Scenario, source: str, predicted: Outcome) -> tuple[list[Comparison], bool]:
    """Every line beside the fluid run's, and whether no sensitive stock-out had to excuse one."""
    played = _play(scenario, predicted, 0.0)
    values = dict(played)
    if not units_total(predicted.units):
        # With no stock and no customers, any split of the cycle is as true as another.
        del values["policy.stock_time"], values["policy.shortage_time"]
    comparisons = _side_by_side(scenario, source, predicted, values)
    if not any(comparison.differs for comparison in comparisons):
        return comparisons, True
    runs = [played, _play(scenario, predicted, -STOCK_ROUNDING), _play(scenario, predicted, STOCK_ROUNDING)]
    ranges, is_conclusive = _ranges(runs, predicted.policy.cycle_time), True
    for index, row in enumerate(comparisons):
        low, high = ranges[row.line]
        if row.differs and low - row.tolerance <= row.expected <= high + row.tolerance:
            comparisons[index] = replace(row, differs=False, tolerance=row.tolerance + high - low)
            is_conclusive &= abs(row.expected - row.simulated) <= OF_TOTAL * _total(predicted, row.line)
    return comparisons, is_conclusive


def _side_by_side(
    scenario: Scenario, source: str, predicted: Outcome, played: Mapping[str, float]
) -> list[Comparison]:
    expected, worth = _figures(predicted), unit_worth(scenario, predicted.policy)
    comparisons = []
    for line, found in played.items():
        value, total = expected[line], _total(predicted, line)
        noise = (PROFIT_NOISE if line in PROFITS else NOISE) * total
        if line.startswith("money.") and line not in PROFITS:
            # A cheap line carries only the rounding of its units, however large the other lines are.
            noise = min(noise, NOISE * worth.get(line, 0.0) * units_total(predicted.units))
        tolerance = min(OF_TOTAL * total, OF_LINE * abs(value) + noise)
        comparisons.append(
            Comparison(source, line, value, found, tolerance, not abs(value - found) <= tolerance)
        )
    return comparisons


def _breakdown(scenario: Scenario, source: str, predicted: Outcome, fault: RuntimeError) -> Check:
    """A run whose units do not balance hands them on in its error, and the formula tells which is wrong."""
    units = vars(fault.units) if isinstance(fault, BalanceError) and fault.units else {}
    counts = {f"units.{line}": count for line, count in units.items()}
    comparisons = _side_by_side(scenario, source, predicted, counts)
    check = line_check(NAME, comparisons, _resolution(comparisons))
    summary = f"The fluid run broke down on {source}. {check.summary or fault}"
    return replace(check, status="failed", summary=summary)


def _ranges(runs: list[dict[str, float]], cycle_time: float) -> dict[str, tuple[float, float]]:
    """What each line can be at an opening stock between those of the runs."""
    values = {line: [run[line] for run in runs] for line in runs[0]}
    ranges = {line: (min(found), max(found)) for line, found in values.items()}
    # Other lines move one way as stock lasts longer, but profit may peak between the runs.
    swing = sum(high - low for line, (low, high) in ranges.items() if line.startswith("money."))
    for line, room in (("money.profit", swing), ("profit_rate", swing / cycle_time)):
        ranges[line] = ranges[line][0] - room, ranges[line][1] + room
    return ranges


def _play(scenario: Scenario, predicted: Outcome, perturbation: float) -> dict[str, float]:
    plan = replace(predicted.policy, max_stock=predicted.policy.max_stock * (1 + perturbation))
    return _figures(sim.run_fluid(scenario, order_up_to(plan)))


def _figures(outcome: Outcome) -> dict[str, float]:
    return named(outcome.units, outcome.money) | {
        "policy.stock_time": outcome.policy.stock_time,
        "policy.shortage_time": outcome.policy.shortage_time,
        "policy.order_quantity": outcome.policy.order_quantity,
        "profit_rate": outcome.profit_rate,
        "supplier_profit_rate": outcome.supplier_profit_rate or 0.0,
    }


def _total(outcome: Outcome, line: str) -> float:
    """The cycle's total in the line's own unit, of which its tolerance is a share."""
    if line.startswith(("units.", "policy.order_quantity")):
        return units_total(outcome.units)
    if line.startswith("money."):
        return money_total(outcome.money)
    return outcome.policy.cycle_time if line.startswith("policy.") else turnover(outcome)


def _is_any_hidden(comparisons: list[Comparison]) -> bool:
    """Whether a line is in use, yet in every cycle too small to be told from 0."""
    visible = {row.line for row in comparisons if abs(row.expected) > row.tolerance}
    return any(row.expected and row.simulated and row.line not in visible for row in comparisons)


def _resolution(comparisons: list[Comparison]) -> float | None:
    """The share of itself by which the least visible line would have to be off, where it shows best."""
    best: dict[str, float] = {}
    for comparison in comparisons:
        if abs(comparison.expected) > comparison.tolerance:
            share = comparison.tolerance / abs(comparison.expected)
            best[comparison.line] = min(best.get(comparison.line, math.inf), share)
    return max(best.values(), default=None)
