"""The public surface as lines of text, each a promise. `python -m tests.product.surface` records new ones."""

import dataclasses
import inspect
import re
import tempfile
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel

from scenario import CASES
from tests.commands import run, run_json
from tests.product.tour import CARRIED_COMMANDS, COMMANDS, MODEL_COMMANDS, arguments

PACKAGES = ("perishlab", "scenario", "analytic", "sim", "experiments")
PROMISES = Path(__file__).parent.parent / "fixtures" / "promises.txt"


def promised(prefix):
    return {line for line in PROMISES.read_text(encoding="utf-8").splitlines() if line.startswith(prefix)}


def python_lines():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing, path = getattr(package, name), f"python {package.__name__}.{name}"
            yield path
            if package.__name__ == "perishlab":  # Its names are the others' own objects, pinned there.
                continue
            if inspect.isfunction(thing):
                yield from _parameters(path, thing)
            elif inspect.isclass(thing):
                yield from _members(path, thing)


def _parameters(path, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = "*" if parameter.kind is parameter.KEYWORD_ONLY else place
        if not parameter.name.startswith("_"):
            yield f"{path}({position}: {parameter.replace(annotation=parameter.empty)})"


def _members(path, kind):
    if issubclass(kind, BaseModel):
        yield from (f"{path}.{field}" for field in kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        yield from (f"{path}.{field.name}" for field in dataclasses.fields(kind) if field.name[0] != "_")
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        if name[0] != "_" and method.__module__.split(".")[0] in PACKAGES:
            yield from _parameters(f"{path}.{name}", method)


def flag_lines():
    for command in COMMANDS:
        for flag, value in re.findall(r"^  (--[\w-]+) ?(\S*)", run(command, "--help").stdout, re.MULTILINE):
            choices = value.strip("<>[]").split("|") if "|" in value and value.islower() else [""]
            yield from (f"flag {command} {flag} {choice}".strip() for choice in choices)


def json_lines(command, folder, cases=CASES):
    """The keys that a command prints for the cases."""
    for case in cases[:1] if command == "fit" else cases:
        yield from _keys(f"json {command} ", run_json(*arguments(command, case, folder)))


def model_json_lines(command):
    """The keys that a command prints for a model file, whose claim here is wrong."""
    printed = run_json(command, "credit", *MODEL_COMMANDS[command].split(), exits=int(command == "validate"))
    return _keys(f"model-json {command} ", printed)


def carried_json_lines(command):
    return _keys(f"carried-json {command} ", run_json(command, "hendrix", *CARRIED_COMMANDS[command].split()))


def _keys(path, value):
    """Only leaves are listed, since each implies the keys above it."""
    if isinstance(value, dict) and value:
        for key, inner in value.items():
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
        for entry in value:
            yield from _keys(f"{path}[]", entry)
    else:
        yield path


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        printed = [line for command in COMMANDS for line in json_lines(command, Path(scratch))]
    printed += [line for command in MODEL_COMMANDS for line in model_json_lines(command)]
    printed += [line for command in CARRIED_COMMANDS for line in carried_json_lines(command)]
    lines = {*promised(""), *python_lines(), *flag_lines(), *printed}
    PROMISES.write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8")
