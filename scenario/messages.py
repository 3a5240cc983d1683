"""Turns a failed validation into one plain message."""

from collections.abc import Iterator

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenario.errors import InputError, offer, shown

_ALLOWED = {
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "a number of {ge:g} or more",
    "less_than": "a number below {lt:g}",
    "less_than_equal": "a number of {le:g} or less",
    "int_from_float": "a whole number",
    "string_type": "text in quotes",
    "string_too_long": "at most {max_length} characters",
    "model_type": "a table",
    "tuple_type": "a list",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
}


def explain(failure: ValidationError) -> InputError:
    """One line for each key that is wrong: the key, what was found and what is allowed."""
    errors = list(_unnested(failure))
    # A list with a bad entry is also reported as too short, which would mislead.
    parents = {error["loc"][:-1] for error in errors if error["loc"]}
    errors = [error for error in errors if not (error["type"] == "too_short" and error["loc"] in parents)]
    explained = InputError("\n".join(map(_line, errors)))
    explained.key_faults = tuple(map(_line, filter(_is_key_fault, errors)))
    return explained


def _unnested(failure: ValidationError, path: tuple[int | str, ...] = ()) -> Iterator[ErrorDetails]:
    """The errors with their full keys. A nested table has explained its own, without knowing where it is."""
    for error in failure.errors():
        error["loc"] = (*path, *error["loc"])
        inner = error.get("ctx", {}).get("error")
        if isinstance(inner, InputError) and isinstance(inner.__context__, ValidationError):
            yield from _unnested(inner.__context__, error["loc"])
        else:
            yield error


def _is_key_fault(error: ErrorDetails) -> bool:
    context = error.get("ctx", {})
    is_misplaced_table = isinstance(error["input"], dict) and not context.get("key")
    return error["type"] == "missing" or context.get("key_fault", False) or is_misplaced_table


def _line(error: ErrorDetails) -> str:
    context = error.get("ctx", {})
    if isinstance(context.get("error"), InputError):  # It names its own key.
        return str(context["error"])
    parts = [f"entry {part + 1}" if isinstance(part, int) else part for part in error["loc"]]
    key = ".".join(filter(None, [*parts, context.get("key")]))
    found = shown(error["input"])
    if error["type"] == "problem":
        text = context["text"]
    elif error["type"] == "missing":
        text = "is required, but missing"
    elif error["type"] == "literal_error":
        words = context["expected"].split("'")[1::2]
        text = f"found {found}; {offer(str(error['input']), words)}"
    elif error["type"] in _ALLOWED:
        text = f"found {found}; allowed: {_ALLOWED[error['type']].format(**context)}"
    else:
        text = f"found {found}; {error['msg']}"
    return f"{key}: {text}" if key else text
