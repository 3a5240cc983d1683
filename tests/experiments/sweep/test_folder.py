import errno
import json
import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock

from experiments import open_study, sweep
from experiments.io.files import csv_text
from experiments.io.studies import journal
from experiments.methods.sweep.point import Point, run_point
from scenario import InputError, load
from tests.commands import run
from tests.experiments.sweep.helpers import CASE, FLAGS, VARY, small, snapshot, stop_after

FIXTURE = Path(__file__).parents[2] / "fixtures" / "study-v1"


@pytest.fixture(scope="module")
def unbroken():
    return csv_text(small().to_frame()).encode()


@pytest.fixture(scope="module")
def interrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("interrupted")
    with pytest.raises(KeyboardInterrupt):
        small(folder, progress=stop_after(3))
    return folder


@pytest.fixture
def begun(interrupted, tmp_path):
    return shutil.copytree(interrupted, tmp_path, dirs_exist_ok=True)


def edit_manifest(folder, **keys):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def test_an_interrupted_study_opens_and_carries_on(begun, unbroken):
    before = snapshot(begun)
    part = open_study(begun)
    assert (part.counts["confirmed"], part.counts["pending"], part.verdict) == (3, 3, "inconclusive")
    assert snapshot(begun) == before
    assert "3 of the points were already in the folder" in run(*FLAGS, "--out", begun).stdout
    assert (begun / "results.csv").read_bytes() == unbroken
    assert small(begun).reused == 6
    assert (begun / "results.csv").read_bytes() == unbroken


@pytest.mark.parametrize(
    ("damage", "left"),
    [
        (lambda saved: saved[:-40], 2),
        (lambda saved: saved[:-1], 3),
        (lambda saved: saved + bytes(4096), 3),
        (lambda saved: saved.replace(b'"profit_rate": 5', b'"profit_rate": 6', 1), 2),
        (lambda saved: saved.replace(b'"point": 0', b'"point": 4'), 2),
        (lambda saved: saved.replace(b"\n", b"\r\n") + b"[1]\n\xff\n", 3),
    ],
)
def test_a_damaged_line_is_computed_again(begun, unbroken, damage, left):
    path = begun / "points.jsonl"
    path.write_bytes(damage(path.read_bytes()))
    (begun / ".results.csv.0123abcd.part").write_text("half")
    assert small(begun).reused == left
    assert (begun / "results.csv").read_bytes() == unbroken
    assert open_study(begun).reused == 6
    assert not list(begun.glob("*.part"))


def test_a_full_disk_stops_the_run_and_loses_nothing(tmp_path, monkeypatch, unbroken):
    def write(descriptor, data, real=os.write):
        if (room := 2000 - os.fstat(descriptor).st_size) <= 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(descriptor, data[:room])

    with monkeypatch.context() as patch:
        patch.setattr(journal.os, "write", write)
        message = run(*FLAGS, "--out", tmp_path, exits=2).stderr
    assert "points.jsonl: No space left on device. Finished points are saved" in message
    assert small(tmp_path).reused == 2
    assert (tmp_path / "results.csv").read_bytes() == unbroken


def refused(folder, message, vary=VARY, **options):
    before = snapshot(folder)
    with pytest.raises(InputError, match=re.escape(message)):
        sweep(CASE, vary, out=folder, **options)
    assert snapshot(folder) == before


def test_another_study_is_refused(begun):
    refused(begun, "differs in its seed", seed=1)
    refused(begun, "differs in its cycles", cycles=100)
    refused(begun, "differs in its scenario", changes={"price": 16})
    refused(begun, "differs in its varied values", {"costs.order": [200]})


@pytest.mark.parametrize("name", ["results.csv", "report.html", "manifest.json", "figures/parity.png"])
def test_other_peoples_files_are_refused(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("{}")
    refused(tmp_path, "Nothing was changed")


def test_files_that_are_not_in_the_way_stay(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    sweep(CASE, {"price": [15]}, out=tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_live_run_is_refused(begun):
    with FileLock(begun / ".sweep.lock"):
        refused(begun, "another run is using it")


def test_other_versions_may_reopen_a_study_but_not_add_to_it(begun, unbroken):
    versions = open_study(begun).versions
    edit_manifest(begun, versions=versions | {"numpy": "1.0"})
    refused(begun, "was begun with numpy 1.0 (here ")
    edit_manifest(begun, versions=versions | {"matplotlib": "1.0"})
    small(begun)
    edit_manifest(begun, versions=versions | {"numpy": "1.0"})
    assert small(begun).versions["numpy"] == "1.0"
    assert (begun / "results.csv").read_bytes() == unbroken


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"format_version": 2}, "found 2; this release reads up to 1"),
        ({"factors": [{"price": []}]}, "is damaged"),
        ({"design": "grid", "factors": [{"price": [1] * 1000}, {"name": [1] * 1000}]}, "100,000 points"),
        ({"scenario": {"price": "__import__('os')"}}, "is damaged"),
        ({"seed": None}, "is damaged"),
    ],
)
def test_a_bad_manifest_is_refused(tmp_path, keys, message):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    edit_manifest(tmp_path, **keys)
    with pytest.raises(InputError, match=message):
        open_study(tmp_path)


def test_a_python_law_runs_but_cannot_be_saved(tmp_path):
    shop = load(CASE, {"deterioration.hazard": lambda age: 0.05})
    assert sweep(shop, {"price": [15]}).to_frame()["profit_rate"][0] == pytest.approx(5212.105, abs=1e-3)
    with pytest.raises(InputError, match="is a Python function"):
        sweep(shop, {"price": [15]}, out=tmp_path / "a")
    assert not (tmp_path / "a").exists()


def test_the_first_format_opens_whole():
    """Never make this fixture anew: it stands for the folders that users keep."""
    saved, written = open_study(FIXTURE), pd.read_csv(FIXTURE / "results.csv")
    assert saved.reused == saved.study.points == len(written) == 9
    assert (saved.study.scenario.costs.unit, saved.study.seed, saved.versions["perishlab"]) == (5, 7, "0.1.0")
    assert set(written["verdict"]) == {"confirmed", "simulated", "no_optimum", "invalid"}
    table = saved.to_frame()
    for column, cells in written.items():
        assert table[column].isna().tolist() == cells.isna().tolist()
        assert table[column].dropna().tolist() == cells.dropna().tolist()


def test_a_users_result_file_is_not_overwritten_unless_it_is_empty(tmp_path):
    (tmp_path / "result.json").write_text("mine")
    with pytest.raises(InputError, match=r"holds result\.json"):
        small(out=tmp_path)
    (tmp_path / "result.json").write_text("")
    assert small(out=tmp_path).verdict == json.loads((tmp_path / "result.json").read_text())["verdict"]


def test_a_study_of_format_1_is_finished_with_the_seeds_that_it_began_with():
    saved = open_study(FIXTURE)
    study, table = saved.study, saved.to_frame()
    for index in table.index[table["seed"].notna()]:
        row = run_point(Point(study.scenario.to_dict(), study.changes(index), study.seed, study.cycles))
        assert (row["seed"], row["verdict"]) == (table["seed"][index], table["verdict"][index])
    assert table["seed"].count() > 1
