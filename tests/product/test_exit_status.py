"""A status of 1 means refuted, whatever becomes of the output or of a library."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from perishlab.cli.app import build_app

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a POSIX shell")
CONFIRMED = ["validate", "periodic", "--bias", "1", "--cycles", "64", "--workers", "1"]
REFUTED = [*CONFIRMED, "--set", "claim={stock_time=5, profit_rate=1000}"]
INCONCLUSIVE = ["validate", "freshness", "--set", "store.lead_time=1"]


def perishlab(*arguments, first="", shell='"$@"', env=None, **streams):
    """`first` is Python that runs before the command."""
    start = ["-c", f"{first}\nfrom perishlab.__main__ import main; main()"] if first else ["-m", "perishlab"]
    command = ["sh", "-c", f"exec {shell}", "sh", sys.executable, *start, *arguments]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, cwd=ROOT, env=os.environ | (env or {}), text=True, timeout=300, **streams)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ([*REFUTED, "--json"], 1),
        (INCONCLUSIVE, 3),
        (["--help"], 0),
        (["--version"], 0),
        (["cases", "freshness"], 0),
    ],
)
def test_a_closed_pipe_leaves_the_status_alone(closed_pipe, arguments, status):
    done = perishlab(*arguments, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (status, "")


@pytest.mark.slow
def test_files_are_written_though_nobody_reads(closed_pipe, tmp_path):
    done = perishlab(*CONFIRMED, "--out", tmp_path, stdout=closed_pipe, stderr=closed_pipe)
    assert done.returncode == 0
    assert '"confirmed"' in (tmp_path / "result.json").read_text()


@pytest.mark.parametrize("arguments", [["solve", "nowhere.toml"], ["no-such-command"]])
def test_a_complaint_that_nobody_reads_is_still_bad_input(closed_pipe, arguments):
    assert perishlab(*arguments, stderr=closed_pipe).returncode == 2


def test_streams_closed_from_the_start():
    assert perishlab("solve", "periodic", "--json", shell='"$@" <&- >&- 2>&-').returncode == 0


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "periodic", "--json"], INCONCLUSIVE])
def test_a_full_disk_is_an_error(arguments):
    done = perishlab(*arguments, shell='"$@" >/dev/full')
    assert (done.returncode, done.stderr) == (2, "Error: standard output: No space left on device\n")


def test_a_letter_that_the_terminal_lacks_shows_its_code():
    done = perishlab("solve", "periodic", "--set", "name=寿司", env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "\\u5bff" in done.stdout


@pytest.mark.parametrize(
    "fault",
    [
        "import sys; sys.modules['pydantic'] = None",
        "import sys, typer; typer.Typer = lambda **_: sys.exit(0)",
        "import sys, typer; typer.echo = lambda _: sys.exit('no')",
        "import typer; typer.echo = lambda _: input()",
    ],
)
def test_a_failure_outside_a_command_is_a_crash(fault):
    done = perishlab("--version", first=fault, stdin=subprocess.DEVNULL)
    assert done.returncode == 70
    assert "Traceback" in done.stderr


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_an_exit_from_c_is_a_crash():
    fault = "import ctypes, typer; typer.echo = lambda _: ctypes.CDLL(None).exit(1)"
    assert perishlab("--version", first=fault).returncode == 70


@pytest.mark.parametrize("code", [0, 1, "a message"])
def test_a_library_that_exits_gives_no_verdict(monkeypatch, code):
    monkeypatch.setattr("analytic.solve", lambda *_, **__: sys.exit(code))
    assert CliRunner().invoke(build_app(), ["validate", "freshness"]).exit_code == 70
