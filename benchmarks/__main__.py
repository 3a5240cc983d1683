"""`python -m benchmarks [NAME…]` prints the hardware and a Markdown table of the named benchmarks, or all."""

import argparse
import importlib
import os
import pkgutil
import platform
import re
from importlib.metadata import version
from pathlib import Path

from scenario.errors import offer

VERDICTS = {True: "met", False: "**missed**", None: ""}


def hardware() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "simpy"))
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {system}, {libraries}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a module in benchmarks/")
    names = parser.parse_args().names
    # Ratios are for one core, unless a benchmark starts workers itself.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    found = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = {name: importlib.import_module(f"benchmarks.{name}") for name in found if name != "__main__"}
    runs = {name: module.run for name, module in modules.items() if hasattr(module, "run")}
    for name in names:
        if name not in runs:
            parser.error(f'no benchmark is called "{name}"; {offer(name, runs)}')
    print(f"{hardware()}\n\n| What | Against | Measured | Target | Result |\n|{' --- |' * 5}", flush=True)
    for name in names or runs:
        for row in runs[name]():
            cells = (row.what, row.against, row.measured, row.target, VERDICTS[row.met])
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
