"""The built-in cases."""

from dataclasses import dataclass

from scenario import CASES, Record
from scenario.files import BUILT_IN, case_name, case_text


@dataclass(frozen=True)
class Case(Record):
    """A published model with the parameters of its paper's example."""

    name: str
    """What any command takes in place of a scenario file."""
    paper: str
    """The authors; for a model file in a standard form of the field, its feature."""
    about: str
    """The model in a line."""
    toml: str
    """A commented scenario file to start from."""


def cases(*names: str) -> list[Case]:
    """The built-in cases, each a published model with its paper's parameters.

    Args:
        *names: Any of `CASES`, of the model files in `MODELS`, or of the shops that carry stock: "de-moor",
            "hendrix" and "zheng-federgruen". Left out, the five `CASES`.

    Returns:
        Each case's `name`, `paper` and `about`, and in `toml` a scenario file to start from.

    Examples:
        >>> cases("periodic")[0].paper
        'Hsu'
    """
    return [_case(name) for name in names or CASES]


def _case(name: str) -> Case:
    text = case_text(name)
    paper, about = text.splitlines()[0].removeprefix("# ").split(": ", 1)
    return Case(case_name(name, BUILT_IN), paper, about.removesuffix("."), text)
