"""The built-in cases."""

from dataclasses import dataclass

from scenario import CASES, Record
from scenario.files import case_text


@dataclass(frozen=True)
class Case(Record):
    name: str
    paper: str
    about: str
    toml: str
    """A commented scenario file to start from."""


def cases(*names: str) -> list[Case]:
    """The built-in cases of these names, or all five.

    >>> cases("periodic")[0].paper
    'Hsu'
    """
    return [_case(name) for name in names or CASES]


def _case(name: str) -> Case:
    text = case_text(name)
    paper, about = text.splitlines()[0].removeprefix("# ").split(": ", 1)
    return Case(name.strip().lower(), paper, about.removesuffix("."), text)
