"""Reading a study file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.common.designs.planning import design_study
from experiments.common.designs.request import Request
from experiments.common.designs.study import Study
from scenario import CASES, MODELS, InputError, Problem, Source, load, offer, shown
from scenario.errors import in_file
from scenario.files import read_toml
from scenario.table import plain_word

# A scenario file has none of these.
_STUDY_KEYS = {"scenario", "vary", "together"}


def plan_study(source: Source, options: Mapping[str, Any], changes: Mapping[str, Any]) -> Study:
    """The study of a study file, a scenario or a case, with the caller's options and changed keys."""
    asked = Request(**options)
    if isinstance(source, Problem) or not os.path.isfile(source):  # noqa: PTH113 (never raises on an odd name)
        return design_study(load(source, changes), asked)
    path = Path(source)
    keys = read_toml(path)
    if _STUDY_KEYS.isdisjoint(map(plain_word, keys)):
        return design_study(load(source, changes), asked)
    try:
        written = Request(**keys)
        scenario = load(_beside(path, written.scenario), {**written.set, **changes})
        return design_study(scenario, _merged(written, asked, path.stem))
    except InputError as error:
        raise in_file(path, error) from None


def _merged(written: Request, asked: Request, file_name: str) -> Request:
    """A study file's request, in which what is `asked` besides wins, key by key."""
    again = {next(iter(group)) for group in asked.groups}
    merged = {key: getattr(asked, key) for key in asked.model_fields_set} | {
        "name": written.name or file_name[:200],
        "vary": {key: values for key, values in written.vary.items() if key in asked.vary or key not in again}
        | asked.vary,
        "together": (
            *(group for group in written.together if next(iter(group), None) not in again),
            *asked.together,
        ),
    }
    return written.model_copy(update=merged)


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
    if name.lower() not in CASES + MODELS:
        raise InputError(
            f"scenario: found {shown(name)}, but there is no file {file}; "
            f"{offer(name.lower(), CASES + MODELS)}"
        )
    return name
