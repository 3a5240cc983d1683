"""A command's help, with each flag as it is typed. Typer's own shows Python's types."""

import inspect
import textwrap
from collections.abc import Iterable

from perishlab.cli.flags import REQUIRED, Flag

_WIDTH, _WIDEST_FLAG = 78, 28


def help_page(name: str, description: str, flags: Iterable[Flag]) -> str:
    """Usage, description, arguments and options."""
    sections: dict[str, list[Flag]] = {"Arguments": [], "Options": []}
    for flag in flags:
        sections["Options" if flag.spelling.startswith("--") else "Arguments"].append(flag)
    parts = [
        " ".join([f"Usage: perishlab {name} [OPTIONS]", *(flag.spelling for flag in sections["Arguments"])])
    ]
    parts += [_filled(text, "  ") for text in inspect.cleandoc(description).split("\n\n")]
    for title, listed in sections.items():
        width = min(max(len(flag.spelling) for flag in listed), _WIDEST_FLAG)
        parts.append(
            "\n".join(
                [f"{title}:", *(_filled(_meaning(flag), f"  {flag.spelling:{width}}  ") for flag in listed)]
            )
        )
    return "\n\n".join(parts)


def _filled(text: str, opening: str) -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=opening, subsequent_indent=" " * len(opening), break_on_hyphens=False
    )


def _meaning(flag: Flag) -> str:
    if flag.default is REQUIRED:
        return flag.help + " Required." * flag.spelling.startswith("--")
    return flag.help if flag.default is None or flag.kind is bool else f"{flag.help} Default: {flag.default}."
