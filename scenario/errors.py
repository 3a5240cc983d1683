"""The one error for input that a user can correct."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and is fit to show as it is.

    Attributes:
        key_faults: Those of its lines that are about a key, which is unknown, missing or no table, and so
            would stand whatever the values.
    """

    key_faults: tuple[str, ...] = ()


def in_file(path: object, error: InputError) -> InputError:
    """The error with the file's name before each of its lines, but for those of an indented excerpt."""
    return InputError(
        "\n".join(line if line.startswith(" ") else f"{path}: {line}" for line in str(error).splitlines())
    )


def offer(found: str, allowed: Iterable[str]) -> str:
    """The end of a message about an unknown word: the likeliest meant, then all that are allowed."""
    words = list(allowed)
    close = get_close_matches(found, words, n=1)
    listed = ", ".join(words)
    return f'did you mean "{close[0]}"? Allowed: {listed}' if close else f"allowed: {listed}"


def shown(value: object) -> str:
    """A value as its owner typed it, cut short if long."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    text = text.lower() if isinstance(value, bool) else text
    return text if len(text) <= 60 else text[:57] + "..."
