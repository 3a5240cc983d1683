"""Taking a folder for a study, or refusing it untouched."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from experiments.common.designs.study import Study
from experiments.common.versions import installed_versions, version_gaps
from experiments.io.files import Folder, make_folder
from experiments.io.studies.journal import read_journal
from experiments.io.studies.manifest import MANIFEST, differences, read_manifest, write_manifest
from experiments.io.studies.rows import Rows
from scenario import InputError, shown

JOURNAL = "points.jsonl"
RESULTS = "results.csv"
LOCK = ".sweep.lock"
WRITTEN = (MANIFEST, JOURNAL, RESULTS, "result.json", "report.html", "figures")
_ADVICE = "Nothing was changed; choose another folder for --out"


def holds_study(folder: Folder, study: Study) -> bool:
    """Whether the folder holds this study already; refused if it is not free for it either. It only reads."""
    path = Path(folder)
    study.scenario.to_toml()  # Refuses a Python function, by which two studies could not be told apart.
    present = [name for name in WRITTEN if os.path.lexists(path / name)]
    # A shell makes an empty file for `--json > DIR/result.json` before the command starts.
    if not present or (present == ["result.json"] and not (path / "result.json").lstat().st_size):
        return False
    if MANIFEST not in present:
        raise InputError(f"{path}: holds {', '.join(present)}, which this study would overwrite. {_ADVICE}")
    try:
        saved = read_manifest(path)
    except InputError as error:
        raise InputError(f"{error}. {_ADVICE}") from None
    if differing := differences(saved.study, study):
        raise InputError(
            f"{path}: holds another study, {shown(saved.study.name)}, which differs in its "
            f"{' and '.join(differing)}. {_ADVICE}"
        )
    if links := [name for name in present if (path / name).is_symlink()]:
        raise InputError(f"{path}: {', '.join(links)} is a link, which could lead outside it. {_ADVICE}")
    gaps = version_gaps(saved.versions, installed_versions())
    if gaps and saved_rows(study, path).unfinished():
        raise InputError(
            f"{path}: was begun with {gaps}, and one table must not mix versions. {_ADVICE}, or install "
            "those versions to finish it"
        )
    return True


def saved_rows(study: Study, folder: Path) -> Rows:
    """The rows in a folder's journal. Every other point is "pending"."""
    rows = Rows(study)
    rows.add(read_journal(folder / JOURNAL))
    return rows


@contextmanager
def locked(folder: Folder, study: Study) -> Iterator[Path]:
    """The folder, with its manifest, for this run alone. The system frees the lock however the run ends."""
    path = make_folder(folder)
    lock = FileLock(path / LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{path}: another run is using it. {_ADVICE}, or wait for that run") from None
    try:
        # Another run may have come and gone since the first look.
        if not holds_study(path, study):
            write_manifest(path, study)
        _drop_drafts(path)
        yield path
    finally:
        lock.release()


def _drop_drafts(path: Path) -> None:
    """Removes the half-written files that a kill leaves."""
    ending = f".{'[0-9a-f]' * 8}.part"
    for pattern in (*(f".{name}" for name in WRITTEN), "figures/.*"):
        for draft in path.glob(pattern + ending):
            draft.unlink()
