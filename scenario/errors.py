"""The one error for input that a user can correct."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and is fit to show as it is."""


def offer(found: str, allowed: Iterable[str]) -> str:
    """The end of a message about an unknown word: the likeliest meant, then all that are allowed."""
    words = list(allowed)
    close = get_close_matches(found, words, n=1)
    guess = f'did you mean "{close[0]}"? ' if close else ""
    return f"{guess}Allowed: {', '.join(words)}" if close else f"allowed: {', '.join(words)}"
