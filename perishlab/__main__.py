"""The `perishlab` command, also as `python -m perishlab`."""

from importlib import import_module

from _perishlab_imports import prefer_own


def main() -> None:
    """Runs the command line, and exits with its status."""
    prefer_own()
    from perishlab.cli.status import run_and_exit

    run_and_exit(lambda: import_module("perishlab.cli.app").build_app())


if __name__ == "__main__":
    main()
