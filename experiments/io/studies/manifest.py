"""The file that says which study a folder holds, and what computed it."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field

from experiments.common.designs.study import MOST_KEYS, MOST_POINTS, Design, Study
from experiments.common.designs.values import plain_value
from experiments.common.versions import installed_versions
from experiments.io.files import json_text, write_file
from scenario import InputError
from scenario.files import problem_of

MANIFEST = "manifest.json"
FORMAT = "perishlab study"
FORMAT_VERSION = 1
LARGEST_MANIFEST = 200_000_000


@dataclass(frozen=True)
class Manifest:
    """A saved study, and the versions of the libraries that it was begun with."""

    study: Study
    versions: dict[str, str]


class _Saved(BaseModel):
    name: str
    scenario: dict[str, Any]
    design: Design
    factors: Annotated[list[dict[str, list[Any]]], Field(min_length=1, max_length=MOST_KEYS)]
    seed: int
    cycles: int | None
    versions: dict[str, str]


def differences(saved: Study, wanted: Study) -> list[str]:
    """The parts in which two studies differ. The order of keys counts, as it is the order of columns."""
    words = {"factors": "varied values"}
    names = [
        field.name for field in fields(Study) if getattr(saved, field.name) != getattr(wanted, field.name)
    ]
    return [words.get(name, name) for name in names] or ["order of keys"] * (saved.keys != wanted.keys)


def write_manifest(folder: Path, study: Study) -> None:
    """Marks a folder as this study's, begun with the libraries now installed."""
    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "versions": installed_versions()}
    write_file(folder / MANIFEST, json_text(head | {"points": study.points} | study.to_dict()))


def read_manifest(folder: Path) -> Manifest:
    """What a folder holds; `InputError` if its manifest is missing, damaged or of another format."""
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder}: holds no saved study, as it has no file {MANIFEST}")
    try:
        keys = json.loads(path.read_bytes()) if path.stat().st_size <= LARGEST_MANIFEST else None
    except (ValueError, RecursionError):
        keys = None
    if not isinstance(keys, dict) or keys.get("format") != FORMAT:
        raise InputError(f"{path}: is not the manifest of a perishlab study, or is damaged")
    if keys.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version: found {keys.get('format_version')}; this release reads up to "
            f"{FORMAT_VERSION}"
        )
    try:
        saved = _Saved.model_validate(keys)
        return Manifest(_study(saved), saved.versions)
    except ValueError as error:
        reason = str(error) if isinstance(error, InputError) else "a key is missing or of the wrong type"
        raise InputError(f"{path}: is damaged: {reason}") from None


def _study(saved: _Saved) -> Study:
    lengths = [{len(values) for values in factor.values()} for factor in saved.factors]
    if saved.design == "latin_hypercube":
        lengths = [set.union(*lengths)]
    if any(len(found) != 1 or 0 in found for found in lengths):
        raise InputError("factors: their lists of values do not fit together")
    for factor in saved.factors:
        for key, values in factor.items():
            plain_value(key, [value for value in values if isinstance(value, list | dict)], depth=-1)
    scenario = problem_of(saved.scenario, {})
    study = Study(saved.name, scenario, saved.design, tuple(saved.factors), saved.seed, saved.cycles)
    if study.points > MOST_POINTS or len(study.keys) > MOST_KEYS:
        raise InputError(f"factors: allowed: {MOST_POINTS:,} points and {MOST_KEYS} keys")
    return study
