"""The flags that say how to read a sales file. Each is the `read_sales` option of the same name."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

SalesFile = Annotated[Path, typer.Argument(metavar="SALES", help="Sales records: CSV, TSV or xlsx.")]

Flags = dict[str, tuple[Any, str, str, str]]
"""By option of the reader: the type, the flag, its placeholder and its help."""

SALES: Flags = {
    "join": (Path, "--join", "FILE", "A second file with more columns for the same rows."),
    "date_column": (str, "--date-column", "NAME", "The column of dates."),
    "time_column": (str, "--time-column", "NAME", "The column of times of day, or none."),
    "item_column": (str, "--item-column", "NAME", "The column of items; none for a column per item."),
    "quantity_column": (str, "--quantity-column", "NAME", "The column of units sold; none for one a row."),
    "receipt_column": (str, "--receipt-column", "NAME", "The column of receipt numbers, or none."),
    "closed_column": (str, "--closed-column", "NAME", "The column that flags closed days, or none."),
    "date_order": (str, "--date-order", "dmy|mdy|ymd", "How to read a date such as 01/02/2024."),
    "decimal": (str, "--decimal", "point|comma", "The decimal mark, which settles 1,234 and 1.234."),
    "separator": (str, "--separator", "NAME", "Between columns: comma, semicolon, tab or pipe."),
    "encoding": (str, "--encoding", "NAME", "The text's encoding, such as cp1252."),
    "sheet": (str, "--sheet", "NAME", "The sheet of a workbook."),
    "missing_days": (str, "--missing-days", "closed|open", "What a date with no rows is; closed by default."),
    "skip_days": (list[str], "--skip-day", "DATE", "Leave out a day, such as 2024-01-31. Repeatable."),
}
SPOILAGE: Flags = {
    "age_column": (str, "--age-column", "NAME", "The spoilage log's column of ages."),
    "status_column": (str, "--status-column", "NAME", "Its column that says which spoiled; none if all did."),
    "age_unit": (str, "--age-unit", "UNIT", "The unit of its ages, such as hour; day by default."),
} | {
    option: (str, f"--spoilage-{option}", SALES[option][2], f"As --{option}, for the spoilage log.")
    for option in ("decimal", "separator", "encoding", "sheet")
}

Command = Callable[..., None]


def with_flags(name: str, flags: Flags) -> Callable[[Command], Command]:
    """Gives a command these flags, in place of its parameter `name`, which gets a dict of those given."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**options: Any) -> None:
            given = {option: options.pop(f"{name}_{option}") for option in flags}
            command(**options, **{name: {key: value for key, value in given.items() if value is not None}})

        added = [
            inspect.Parameter(
                f"{name}_{option}",
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind | None, typer.Option(flag, metavar=placeholder, help=text)],
            )
            for option, (kind, flag, placeholder, text) in flags.items()
        ]
        own = [found for found in inspect.signature(command).parameters.values() if found.name != name]
        run.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        run.__annotations__ = {found.name: found.annotation for found in (*own, *added)}
        return run

    return decorate
