import csv
import io

import pandas as pd
import pytest
from rich.console import Console

from experiments.common.words import visible
from experiments.io.files import check_folder, csv_text, file_stem, make_folder, write_file
from experiments.reports.render.blocks import Grid
from perishlab.cli.terminal import _table
from scenario import InputError


def test_text_in_a_csv_is_never_a_formula():
    frame = pd.DataFrame({"=name": ["=1+1", " @x", "-a", "bread"], "profit": [-1.5, 2, 3, 4]})
    rows = list(csv.reader(io.StringIO(csv_text(frame))))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "' @x", "'-a", "bread"]
    assert rows[1][1] == "-1.5"


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    path = write_file(tmp_path / "results.csv", "old")

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match=r"results\.csv"):
        write_file(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("results.csv", "old")]


def test_a_file_is_no_output_folder(tmp_path):
    with pytest.raises(InputError, match="it is a file"):
        make_folder(write_file(tmp_path / "taken", ""))


def test_names_cannot_leave_a_folder_or_steer_a_terminal():
    assert [file_stem(name) for name in ("../a", "..", "딸기 잼")] == ["a", "unnamed", "딸기-잼"]
    assert visible("\x1b[2Jred") == r"\x1b[2Jred"


def test_a_wide_table_splits_no_word_on_a_narrow_terminal():
    heads = [
        "costs.holding",
        "deterioration.hazard.rate",
        "cycle",
        "order",
        "fluid profit",
        "exact",
        "simulated",
    ]
    row = ["0.2", "0.02", "2.3466", "157.53", "-29.554", "-31.817", "-31.839", "0.076", "confirmed"]
    console = Console(width=80, file=io.StringIO())
    console.print(_table(Grid([*heads, "±", "verdict"], [row]), 80))
    words = console.file.getvalue().split()
    assert {*row, "deterioration.", "simulated"} <= set(words)


def test_checking_a_folder_leaves_nothing_behind(tmp_path):
    check_folder(tmp_path / "deep" / "out")
    check_folder(tmp_path)
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(InputError, match="cannot be used as the output folder"):
        check_folder(write_file(tmp_path / "taken", "") / "out")
