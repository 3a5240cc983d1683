"""Keeps a user's own `sim.py` or `scenario.py` from standing in for one of perishlab's packages.

It is a module of its own because any of those packages may be the one that is hidden.
"""

import sys
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("scenario", "analytic", "sim", "experiments")
_HOME = Path(__file__).resolve().parent


def shadowing_file(package: str) -> str | None:
    """The file that Python would import in place of our package of this name, if there is one."""
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        origin = getattr(find_spec(package), "origin", None)
    return (
        origin if origin and Path(origin).resolve() != (_HOME / package / "__init__.py").resolve() else None
    )


def refuse_shadowing(*packages: str) -> None:
    """Raises an ImportError that names the file, without running it."""
    for package in packages:
        if file := shadowing_file(package):
            raise ImportError(
                f"{file} hides perishlab's own package {package}. Rename it, or move it out of the folder "
                "of the script.",
                name=package,
                path=file,
            )


def prefer_own() -> None:
    """For the command, which imports nothing of the user's. Its worker processes inherit the path."""
    # `python -m` puts the working folder first, where a file could hide any library.
    if sys.path and Path(sys.path[0]).resolve() != _HOME and sys.path[0] == _working_folder():
        del sys.path[0]
    if any(map(shadowing_file, PACKAGES)):
        sys.path.insert(0, str(_HOME))


def _working_folder() -> str | None:
    try:
        return str(Path.cwd())
    except FileNotFoundError:
        return None
