"""A cycle's figures by name, and the totals that they are judged against."""

from collections.abc import Sequence
from dataclasses import replace

from experiments.common.words import number, percent
from experiments.methods.validate.checks import Check, Comparison
from scenario import Money, Outcome, Plan, Scenario, Units

PROFITS = ("money.profit", "objective", "profit_rate", "supplier_profit_rate")
# An error spreads down this list and never up: from arrivals to the shelf, then to what a stock-out leaves.
_CAUSES_FIRST = (
    ("units.demanded",),
    ("units.balked", "units.display_sold", "units.sold", "units.spoiled"),
    ("units.", "flows.", "unknowns."),
)


def named(units: Units, money: Money) -> dict[str, float]:
    """Every line under a dotted name, such as "units.sold"."""
    records = {"units": units, "money": money}
    return {f"{kind}.{line}": value for kind in records for line, value in vars(records[kind]).items()}


def units_total(units: Units) -> float:
    """The largest flow of units in the cycle."""
    return max(abs(value) for value in vars(units).values())


def money_total(money: Money) -> float:
    """The larger of what comes in and what goes out."""
    costs = sum(abs(value) for line, value in vars(money).items() if line not in ("revenue", "profit"))
    return max(abs(money.revenue), costs)


def before_rent(money: Money) -> Money:
    """The money without the running cost, which neither a decision nor chance moves."""
    return replace(money, running=0.0, profit=money.profit + money.running)


def turnover(outcome: Outcome) -> float:
    """The money that flows per unit time."""
    return money_total(outcome.money) / outcome.policy.cycle_time + abs(outcome.supplier_profit_rate or 0)


def unit_worth(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """The most that one unit adds to each line of money that depends on units."""
    costs = scenario.costs
    return {
        "money.revenue": plan.price,
        "money.purchase": costs.unit,
        "money.holding": costs.holding * plan.cycle_time,
        "money.backlog": costs.backlog * plan.cycle_time,
        "money.lost_sale": costs.lost_sale,
        "money.disposal": abs(costs.disposal),
    }


def line_check(name: str, comparisons: Sequence[Comparison], detectable_bias: float | None) -> Check:
    """A failed check that names each differing line once, or a passed one whose summary is still empty.

    Causes come before the lines that they move, and then the largest relative difference first.
    """
    differing = [comparison for comparison in comparisons if comparison.differs]
    differing.sort(key=lambda found: (_depth(found.line), -_share(found)))
    check = Check(name, "passed", "", detectable_bias=detectable_bias, comparisons=tuple(comparisons))
    if not differing:
        return check
    first, lines = differing[0], tuple(dict.fromkeys(comparison.line for comparison in differing))
    summary = (
        f"{first.line} differs by {percent(_share(first))}: {number(first.expected, 8)} by analysis and "
        f"{number(first.simulated, 8)} simulated ({first.source})."
    )
    summary += f" Also off: {', '.join(lines[1:])}." * (len(lines) > 1)
    return replace(check, status="failed", summary=summary, lines=lines)


def _depth(line: str) -> int:
    causes = (depth for depth, starts in enumerate(_CAUSES_FIRST) if line.startswith(starts))
    return next(causes, len(_CAUSES_FIRST) + (line in PROFITS))


def _share(comparison: Comparison) -> float:
    size = max(abs(comparison.expected), abs(comparison.simulated))
    return abs(comparison.expected - comparison.simulated) / size if size > 0 else 1.0
