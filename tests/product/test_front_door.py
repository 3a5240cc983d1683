"""`import perishlab` and `python -m perishlab`, also beside a user's files of the same names as ours."""

import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import perishlab
from _perishlab_imports import PACKAGES

ROOT = Path(__file__).parents[2]
TRAP = "raise SystemExit('the user\\'s file was run')"


def python(folder, *arguments, path=ROOT):
    environment = os.environ | {"PYTHONPATH": str(path)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_it_has_every_public_name_and_no_other():
    # Both have a `solve`. That of `experiments` comes last, as it also takes a file or a case.
    theirs = {name: getattr(each, name) for each in map(import_module, PACKAGES) for name in each.__all__}
    assert {name: getattr(perishlab, name) for name in perishlab.__all__} == theirs
    assert dir(perishlab) == sorted(theirs)
    assert not hasattr(perishlab, "PairedRuns")


def test_names_load_on_first_use(tmp_path):
    loaded = (
        "print(*sorted(set(sys.modules) & {'numpy', 'scenario', 'sim', 'numba', 'pandas', 'matplotlib'}))"
    )
    code = f"import sys, perishlab; {loaded}; perishlab.solve('periodic'); {loaded}"
    assert python(tmp_path, "-c", code).stdout.splitlines() == ["", "numpy scenario"]


@pytest.mark.parametrize("on_the_path", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_command_and_its_workers_pass_over_a_users_files(tmp_path, on_the_path):
    for name in (*PACKAGES, *["simpy"] * (not on_the_path)):
        (tmp_path / f"{name}.py").write_text(TRAP)
    path = os.pathsep.join([*["."] * on_the_path, str(ROOT)])
    flags = ["--vary", "costs.order=400,500", "--workers", 2, "--json"]
    done = python(tmp_path, "-m", "perishlab", "sweep", "periodic", *flags, path=path)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["counts"]["confirmed"] == 2


@pytest.mark.parametrize(
    ("mine", "code"),
    [
        *((f"{name}.py", "import perishlab; perishlab.solve('periodic')") for name in PACKAGES),
        ("sim/__init__.py", "from perishlab import validate"),
        ("sim.py", "from experiments import validate"),
        ("scenario.py", "import analytic"),
        ("scenario.py", "import sim"),
    ],
)
def test_a_script_is_told_which_file_is_in_the_way(tmp_path, mine, code):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text(TRAP)
    (tmp_path / "study.py").write_text(code)
    last = python(tmp_path, "study.py").stderr.splitlines()[-1]
    assert last.startswith(f"ImportError: {tmp_path.resolve() / mine} hides perishlab's own package")


def test_a_folder_of_data_and_a_file_that_nothing_needs_are_not_in_the_way(tmp_path):
    (tmp_path / "scenario").mkdir()
    (tmp_path / "experiments.py").write_text("import analytic, scenario; print(scenario.CASES[0])")
    assert python(tmp_path, "experiments.py").stdout == "freshness\n"
