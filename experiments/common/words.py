"""Numbers and names as a reader wants them."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim import Estimate

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def number(value: float | None, digits: int = 5) -> str:
    """A figure to some significant digits, without an exponent unless it is extreme.

    >>> number(13919.294), number(0.0220471), number(2_500_000.4), number(None)
    ('13,919', '0.022047', '2,500,000', '–')
    """
    if value is None or math.isnan(value):
        return "–"
    if 10 ** min(digits - 1, 3) <= abs(value) < 1e12:
        decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
        text = f"{value:,.{decimals}f}"
        return text.rstrip("0").rstrip(".") if decimals else text
    return f"{value + 0.0:.{digits}g}"


def percent(share: float | None, digits: int = 3) -> str:
    """A share as a percentage; a dash if there is none.

    >>> percent(0.08525)
    '8.53%'
    """
    return "–" if share is None or math.isnan(share) else f"{number(100 * share, digits)}%"


def signed(change: float, digits: int = 3) -> str:
    """A relative change as a percentage, always with its sign.

    >>> signed(0.25), signed(-0.0312, 2)
    ('+25%', '−3.1%')
    """
    return f"{'−' if change < 0 else '+'}{number(100 * abs(change), digits)}%"


def interval(low: float, high: float, digits: int = 5) -> str:
    """As in "38.9 to 39.3"."""
    return f"{number(low, digits)} to {number(high, digits)}"


def with_interval(found: "Estimate", digits: int) -> str:
    """As in "39.1 (95% interval 38.9 to 39.3)"; an exact figure has none."""
    if found.low == found.high:
        return number(found.mean, digits)
    return f"{number(found.mean, digits)} (95% interval {interval(found.low, found.high, digits)})"


def label(key: str) -> str:
    """A key or status as words: "no_optimum" becomes "no optimum"."""
    return key.replace("_", " ")


def first_few(things: Sequence[Any], most: int, words: Callable[[Any], str] = str) -> str:
    """A list cut short after `most` entries, with a count of the rest.

    >>> first_few("abcde", 2)
    'a, b and 3 more'
    """
    more = f" and {len(things) - most:,} more" if len(things) > most else ""
    return ", ".join(map(words, things[:most])) + more


def listed(names: Sequence[str]) -> str:
    """Names as prose lists them.

    >>> listed(["ordering", "holding", "decay"])
    'ordering, holding and decay'
    """
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def count_words(counts: Mapping[str, int]) -> str:
    """Each count that is not 0, with its name.

    >>> count_words({"confirmed": 1200, "refuted": 0, "no_optimum": 2})
    '1,200 confirmed, 2 no optimum'
    """
    return ", ".join(f"{count:,} {label(name)}" for name, count in counts.items() if count)


def visible(text: str) -> str:
    """Text with its control characters spelt out, so that they cannot steer a terminal or break a page."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)
