"""What a flag is, and those that several commands share."""

from pathlib import Path
from typing import Any, Literal, NamedTuple

REQUIRED: Any = ...


class Flag(NamedTuple):
    """A flag or an argument. One that is left out and has no default is not passed on."""

    spelling: str
    """As the help shows it: "--seed N", "--json", or "SCENARIO" for an argument."""
    kind: Any
    help: str
    default: Any = None
    shortens: str = ""
    """What to do to it for a shorter run, as in "lower"."""


SCENARIO = Flag("SCENARIO", str, "A scenario or model file, or the name of a built-in case.", REQUIRED)
SEED = Flag("--seed N", int, "The same seed gives the same result.", 0)
WORKERS = Flag("--workers N", int, "Cores to use; all by default. It never changes a result.")
ENGINE = Flag(
    "--engine auto|simpy|compiled",
    Literal["auto", "simpy", "compiled"],
    "auto takes the compiled engine where it applies.",
    "auto",
)
EFFORT = Flag(
    "--effort FACTOR",
    float,
    "Scales every simulation: 4 takes four times as long and halves the noise.",
    1.0,
    "lower",
)
OUT = Flag("--out DIR", Path, "Write a report and its data to this folder.")

EVERYWHERE = {
    "settings": Flag(
        "--set KEY=VALUE", list[str], "Change a scenario key, as in costs.order=100. Repeatable."
    ),
    "as_json": Flag("--json", bool, "Print one JSON document and nothing else.", False),
    "verbose": Flag("--verbose", bool, "Print every table, and not the summary alone.", False),
}

SALES_FILE = Flag("SALES", Path, "Sales records: CSV, TSV or xlsx.", REQUIRED)
# By the option of `read_sales` that each is.
SALES = {
    "join": Flag("--join FILE", Path, "A second file with more columns for the same rows."),
    "date_column": Flag("--date-column NAME", str, "The column of dates."),
    "time_column": Flag("--time-column NAME", str, "The column of times of day, or none."),
    "item_column": Flag("--item-column NAME", str, "The column of items; none for a column per item."),
    "quantity_column": Flag("--quantity-column NAME", str, "The column of units sold; none for one a row."),
    "receipt_column": Flag("--receipt-column NAME", str, "The column of receipt numbers, or none."),
    "closed_column": Flag("--closed-column NAME", str, "The column that flags closed days, or none."),
    "date_order": Flag("--date-order dmy|mdy|ymd", str, "How to read a date such as 01/02/2024."),
    "decimal": Flag("--decimal point|comma", str, "The decimal mark, which settles 1,234 and 1.234."),
    "separator": Flag("--separator NAME", str, "Between columns: comma, semicolon, tab or pipe."),
    "encoding": Flag("--encoding NAME", str, "The text's encoding, such as cp1252."),
    "sheet": Flag("--sheet NAME", str, "The sheet of a workbook."),
    "missing_days": Flag(
        "--missing-days closed|open", str, "What a date with no rows is; closed by default."
    ),
    "skip_days": Flag("--skip-day DATE", list[str], "Leave out a day, such as 2024-01-31. Repeatable."),
    "price_column": Flag("--price-column NAME", str, "Unit prices, by which a column of money is divided."),
    "where": Flag(
        "--where COLUMN=VALUE", list[str], "Keep only these rows, such as one store's. Repeatable."
    ),
    "pool": Flag("--pool COLUMN", list[str], "Add up over a column, such as the store. Repeatable."),
    "first_day": Flag("--from DAY", str, "The first date to keep."),
    "last_day": Flag("--to DAY", str, "The last date to keep."),
    "no_header": Flag("--no-header", bool, "The first row is one of sales; columns are named 1, 2, 3…"),
    "period": Flag(
        "--period day|week|month", str, "What a row adds up; by default, the dates' spacing shows."
    ),
}


def dialect_flags(option: str, flag: str, what: str) -> dict[str, Flag]:
    """For a second file, with these words before each option's and each flag's name."""
    return {
        f"{option}_{name}": Flag(
            SALES[name].spelling.replace("--", f"--{flag}-"), str, f"As --{name}, for {what}."
        )
        for name in ("decimal", "separator", "encoding", "sheet")
    }


# By the option of `read_spoilage`, after "log_".
SPOILAGE = {
    "log_age_column": Flag("--age-column NAME", str, "The spoilage log's column of ages."),
    "log_status_column": Flag(
        "--status-column NAME", str, "Its column that says which spoiled; none if all did."
    ),
    "log_age_unit": Flag("--age-unit UNIT", str, "The unit of its ages, such as hour; day by default."),
} | dialect_flags("log", "spoilage", "the spoilage log")
