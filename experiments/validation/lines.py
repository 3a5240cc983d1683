"""A cycle's figures by name, and the totals that they are judged against."""

from collections.abc import Iterable

from experiments.output.words import number, percent
from experiments.validation.checks import Comparison
from scenario import Money, Outcome, Units

PROFITS = ("money.profit", "profit_rate", "supplier_profit_rate")
_MOST_NAMED = 4


def named(units: Units, money: Money) -> dict[str, float]:
    records = {"units": units, "money": money}
    return {f"{kind}.{line}": value for kind in records for line, value in vars(records[kind]).items()}


def units_total(units: Units) -> float:
    return max(abs(value) for value in vars(units).values())


def money_total(money: Money) -> float:
    """The larger of what comes in and what goes out."""
    costs = sum(abs(value) for line, value in vars(money).items() if line not in ("revenue", "profit"))
    return max(abs(money.revenue), costs)


def turnover(outcome: Outcome) -> float:
    """The money that flows per unit time."""
    return money_total(outcome.money) / outcome.policy.cycle_time + abs(outcome.supplier_profit_rate or 0)


def culprits(comparisons: Iterable[Comparison]) -> list[Comparison]:
    """Each line that differs, once. The largest share comes first, and profits, which only follow, last."""
    differing = [comparison for comparison in comparisons if comparison.differs]
    differing.sort(key=lambda found: (found.line in PROFITS, -_share(found)))
    first: dict[str, Comparison] = {}
    for comparison in differing:
        first.setdefault(comparison.line, comparison)
    return list(first.values())


def _share(comparison: Comparison) -> float:
    size = max(abs(comparison.expected), abs(comparison.simulated))
    return abs(comparison.expected - comparison.simulated) / size if size > 0 else 1.0


def difference_words(differing: list[Comparison]) -> str:
    first, others = differing[0], [comparison.line for comparison in differing[1:]]
    text = (
        f"{first.line} differs by {percent(_share(first))}: {number(first.expected, 8)} by analysis and "
        f"{number(first.simulated, 8)} simulated ({first.source})."
    )
    more = f" and {len(others) - _MOST_NAMED} more" * (len(others) > _MOST_NAMED)
    return text + f" Also off: {', '.join(others[:_MOST_NAMED])}{more}." * bool(others)
