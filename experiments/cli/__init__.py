"""The `perishlab` command. Each module of `commands/` is one subcommand, named after the module."""

import functools
import pkgutil
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, Any

import typer

from experiments.cli import commands
from experiments.cli.help import PlainHelp
from experiments.cli.statuses import BAD_INPUT, CRASHED, INTERRUPTED, PIPE_CLOSED
from experiments.cli.terminal import complain
from scenario import InputError


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            command(**options)
        except typer.Exit:
            raise
        except BrokenPipeError:
            raise typer.Exit(PIPE_CLOSED) from None
        except (InputError, OSError) as error:
            complain(_cause(error))
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt as stop:
            complain(str(stop) or "interrupted")
            raise typer.Exit(INTERRUPTED) from None
        except Exception:
            traceback.print_exc()
            complain("this is a fault in perishlab, not in your input")
            raise typer.Exit(CRASHED) from None

    return run


def _cause(error: InputError | OSError) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"perishlab {version('perishlab')}")
        raise typer.Exit


def _overview(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Is an "optimal" ordering policy for perishable goods really optimal, and what does it earn?

    Start with: perishlab validate freshness
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_overview)
    names = [found.name for found in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=commands.ORDER.index):
        command = import_module(f"{commands.__name__}.{name}").command
        # Given outright, a summary wraps in the list of commands, where it would otherwise be cut.
        summary = (command.__doc__ or "").partition("\n")[0]
        app.command(name, cls=PlainHelp, short_help=summary)(_guarded(command))
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A terminal that lacks a letter should show its code, not stop the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    build_app()(prog_name="perishlab")
