import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from tests.product.surface import PACKAGES

ROOT = Path(__file__).parent.parent.parent


def test_the_wheel_holds_every_file_and_runs_from_any_folder(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    assert "_perishlab_imports.py" in zipfile.ZipFile(wheel).namelist()
    site = tmp_path / "site"
    zipfile.ZipFile(wheel).extractall(site)
    sources = [path for package in PACKAGES for path in (ROOT / package).rglob("*") if path.is_file()]
    shipped = [path.relative_to(ROOT) for path in sources if "__pycache__" not in path.parts]
    assert [path for path in shipped if not (site / path).exists()] == []

    code = "import perishlab; print(perishlab.__file__, perishlab.solve('periodic').policy.cycle_time)"
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
    assert printed.split() == [str(site / "perishlab" / "__init__.py"), "30.0"]
