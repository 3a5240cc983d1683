"""Prints each dependency at its declared lower bound, as pip constraints for `make test-oldest`."""

import sys
import tomllib
from pathlib import Path


def lower_bounds():
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    needs = [line for line in (*project["dependencies"], *extras) if not line.startswith(project["name"])]
    # Unpacking fails for a dependency without a lower bound.
    return [
        f"{name.partition('[')[0]}=={rest.partition(',')[0]}"
        for name, rest in (line.split(">=") for line in needs)
    ]


if __name__ == "__main__":
    sys.stdout.write("\n".join(lower_bounds()) + "\n")
