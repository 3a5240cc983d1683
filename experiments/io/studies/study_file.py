"""Reading a study file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.common.designs.planning import design_study
from experiments.common.designs.request import Request
from experiments.common.designs.study import Study
from scenario import CASES, InputError, Scenario, Source, load, offer, shown
from scenario.errors import in_file
from scenario.files import read_toml
from scenario.table import plain_word

# A scenario file has none of these.
_STUDY_KEYS = {"scenario", "vary", "together"}


def is_study_file(source: Source) -> bool:
    if isinstance(source, Scenario) or not os.path.isfile(source):  # noqa: PTH113 (never raises on an odd name)
        return False
    return not _STUDY_KEYS.isdisjoint(map(plain_word, read_toml(Path(source))))


def read_study_file(path: Path, asked: Request, changes: Mapping[str, Any]) -> tuple[Scenario, Request]:
    """A study file's scenario and request. What is `asked` besides wins, key by key."""
    keys = read_toml(path)
    try:
        written = Request(**keys)
        scenario = load(_beside(path, written.scenario), {**written.set, **changes})
    except InputError as error:
        raise in_file(path, error) from None
    again = {next(iter(group)) for group in asked.groups}
    merged = {key: getattr(asked, key) for key in asked.model_fields_set} | {
        "name": written.name or path.stem[:200],
        "vary": {key: values for key, values in written.vary.items() if key in asked.vary or key not in again}
        | asked.vary,
        "together": (
            *(group for group in written.together if next(iter(group), None) not in again),
            *asked.together,
        ),
    }
    return scenario, written.model_copy(update=merged)


def _beside(path: Path, name: str) -> str | Path:
    """A study names its scenario from its own folder, so that it runs from anywhere."""
    name = name.strip()
    if not name:
        raise InputError(
            f"scenario: is required, but missing; allowed: a scenario file or {', '.join(CASES)}"
        )
    file = path.parent / name.replace("\\", "/")
    if os.path.isfile(file):  # noqa: PTH113
        return file
    if name.lower() not in CASES:
        raise InputError(
            f"scenario: found {shown(name)}, but there is no file {file}; {offer(name.lower(), CASES)}"
        )
    return name


def plan_study(source: Source, options: Mapping[str, Any], changes: Mapping[str, Any]) -> Study:
    """The study of a study file, a scenario or a case, with the caller's options and changed keys."""
    asked = Request(**options)
    if isinstance(source, Scenario) or not is_study_file(source):
        return design_study(load(source, changes), asked)
    scenario, request = read_study_file(Path(source), asked, changes)
    try:
        return design_study(scenario, request)
    except InputError as error:
        raise in_file(source, error) from None
