"""The `perishlab` command, also as `python -m perishlab`."""

import sys

from _perishlab_imports import prefer_own


def main() -> None:
    """Runs the command line, and exits with its status."""
    prefer_own()
    from perishlab.cli.app import build_app

    for stream in (sys.stdout, sys.stderr):
        # A terminal that lacks a letter should show its code, not stop the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    build_app()(prog_name="perishlab")


if __name__ == "__main__":
    main()
