"""Builds the command line from `COMMANDS`, and turns what happens into an exit status."""

from collections.abc import Callable, Sequence
from importlib.metadata import version
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer

from perishlab.cli.commands import COMMANDS, Command
from perishlab.cli.flags import EVERYWHERE, REQUIRED, Flag
from perishlab.cli.help import help_page
from perishlab.cli.status import BAD_INPUT, BY_VERDICT, INTERRUPTED, Finished, crashed
from perishlab.cli.terminal import complain, long_run_notice, progress_bar, show
from scenario import InputError, load
from scenario.overrides import parse_settings


def build_app() -> typer.Typer:
    """Every command, in the order in which `--help` lists them."""
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )

    @app.callback()
    def overview(
        _: Annotated[
            bool, _printing("--version", f"perishlab {version('perishlab')}", "Show the version.")
        ] = False,
    ) -> None:
        """Is an "optimal" ordering policy for perishable goods really optimal, and what does it earn?

        Start with: perishlab validate freshness
        """

    for name, command in COMMANDS.items():
        # Given outright, a summary wraps in the list of commands, where it would otherwise be cut.
        summary = (command.run.__doc__ or "").partition("\n")[0]
        app.command(name, short_help=summary, add_help_option=False)(_callback(name, command))
    return app


def _printing(flag: str, text: str, meaning: str = "") -> Any:
    """A flag that prints this text and exits."""

    def callback(wanted: bool) -> None:
        if wanted:
            typer.echo(text)
            raise typer.Exit

    return typer.Option(flag, callback=callback, is_eager=True, help=meaning)


def _callback(name: str, command: Command) -> Callable[..., None]:
    """A function with the signature from which Typer reads the command's flags."""

    def callback(help: bool, **given: Any) -> None:
        raise Finished(_status(command, {key: value for key, value in given.items() if value is not None}))

    flags = command.flags | EVERYWHERE
    page = help_page(
        name,
        command.run.__doc__ or "",
        [*flags.values(), Flag("--help", bool, "Show this message and exit.")],
    )
    parameters = [_parameter(key, flag) for key, flag in flags.items()]
    parameters.append(
        Parameter(
            "help",
            Parameter.KEYWORD_ONLY,
            default=False,
            annotation=Annotated[bool, _printing("--help", page)],
        )
    )
    callback.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    callback.__annotations__ = {each.name: each.annotation for each in parameters}
    return callback


def _parameter(key: str, flag: Flag) -> Parameter:
    name = flag.spelling.split()[0]
    role = typer.Option(name) if name.startswith("--") else typer.Argument(metavar=name.strip("[]."))
    kind, default = flag.kind | None if flag.default is None else flag.kind, flag.default
    return Parameter(
        key,
        Parameter.KEYWORD_ONLY,
        default=Parameter.empty if default is REQUIRED else default,
        annotation=Annotated[kind, role],
    )


def _status(command: Command, options: dict[str, Any]) -> int:
    try:
        return _run(command, **options)
    except (InputError, OSError) as error:
        complain(
            f"{error.filename}: {error.strerror}"
            if isinstance(error, OSError) and error.filename
            else str(error)
        )
        return BAD_INPUT
    except KeyboardInterrupt as stop:
        complain(str(stop) or "interrupted")
        return INTERRUPTED
    except BaseException:  # A library's `sys.exit` too.
        return crashed()


def _run(command: Command, as_json: bool, verbose: bool, settings: Sequence[str] = (), **options: Any) -> int:
    changes = parse_settings(settings)
    options |= (
        {"scenario": load(options["scenario"], changes)} if "scenario" in options else {"changes": changes}
    )
    if command.activity:
        with long_run_notice(_shortening(command, options)), progress_bar(command.activity) as progress:
            report = command.run(**options, progress=progress)
    else:
        report = command.run(**options)
    show(report, as_json=as_json, verbose=verbose, out=options.get("out"))
    return BY_VERDICT.get(report.verdict or "", 0)


def _shortening(command: Command, options: dict[str, Any]) -> str:
    """Names the flags in force that set the run's length, or else the first that could."""
    flags = {key: flag for key, flag in command.flags.items() if flag.shortens}
    in_force = [flag for key, flag in flags.items() if key in options] or list(flags.values())[:1]
    return " or ".join(f"{flag.shortens} {flag.spelling.split()[0]}" for flag in in_force)
