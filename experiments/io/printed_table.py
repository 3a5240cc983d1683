"""A table as a paper prints it: parameters and figures by name, each figure with its digits."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from experiments.io.tables.dialect import Dialect
from experiments.io.tables.names import heading, listed, tidy
from experiments.io.tables.numbers import is_blank, read_numbers, readings
from experiments.io.tables.sheet import Column, File, Sheet, open_sheet
from scenario import shown
from scenario.equations.scope import did_you_mean
from scenario.printed import Printed
from scenario.table import plain_name

MOST_ROWS = 2000
# One-at-a-time tables name the parameter in one column, and give its value in the next.
_PARAMETER, _VALUE = ("parameter", "parameters"), ("value", "values", "change")
_LABELS = ("row", "no", "case", "example", "label", "scenario", "note", "notes", "remark")
_MISSING = ("n/a", "na", "…", "...", "--")


@dataclass(frozen=True)
class PrintedRow:
    """A parameter that the row leaves blank is None."""

    number: int
    """As a spreadsheet would show it."""
    label: str
    parameters: dict[str, float | None]
    figures: dict[str, Printed]


def read_printed(
    file: File, dialect: Dialect, parameters: Mapping[str, float], figures: Collection[str]
) -> tuple[list[PrintedRow], list[str]]:
    """The rows that print a figure, and notes on how the file was read."""
    known = {**dict.fromkeys(figures), **parameters}
    sheet = open_sheet(file, dialect, {heading(name) for name in (*known, *_PARAMETER)})
    columns = sheet.read(range(len(sheet.names)), MOST_ROWS)
    roles = _roles(sheet, columns, known)
    if not any(role in figures for role in roles.values()):
        raise sheet.error(f"has no column of printed figures; allowed: {listed(figures)}")
    numeric = {
        place: _bare(columns[place])
        for place, role in roles.items()
        if role not in ("", _PARAMETER[0]) or role in known
    }
    values = dict(zip(numeric, read_numbers(sheet, list(numeric.values()), {}), strict=True))
    rows, named = [], ""
    for position in range(len(columns[0].codes)):
        number, cells = sheet.first_row + position, {place: columns[place].cell(position) for place in roles}
        settings: dict[str, float | None] = {}
        printed, labels = {}, []
        for place, role in roles.items():
            text, where = cells[place], f"row {number}, column {shown(columns[place].name)}"
            if role == _PARAMETER[0] and role not in known:
                named = named if is_blank(text) else _name(text, parameters) or ""
                if not named:
                    raise sheet.error(
                        f"{where}: {shown(text)} is no parameter; {did_you_mean(text, parameters)}"
                    )
                continue
            role = named if role == _VALUE[0] and role not in known else role
            if not role or is_blank(text) or text.lower() in _MISSING:
                labels += [text] * (not role and not is_blank(text))
                settings |= {role: None} if role in parameters else {}
            elif role in parameters:
                is_change = "change" in heading(columns[place].name) or _has_signed_shares(columns[place])
                settings[role] = _setting(
                    sheet, where, text, values[place][position], parameters[role], is_change
                )
                labels.append(f"{role} = {text}")
            elif math.isnan(value := values[place][position]) or "%" in text:
                raise sheet.error(f"{where}: found {shown(text)}; allowed: a number, or nothing")
            else:
                printed[role] = _with_digits(numeric[place].cell(position), value, is_text=sheet.lines > 0)
        if printed:
            rows.append(PrintedRow(number, ", ".join(labels) or f"row {number}", settings, printed))
    if not rows:
        raise sheet.error("has no row with a printed figure")
    notes = ["A workbook keeps no closing zeros, so 0.250 counts as 0.25."] * (not sheet.lines)
    return rows, sheet.notes + notes


def _name(text: str, known: Collection[str]) -> str | None:
    """The name behind a heading with a star, a unit, a table's name or a Greek letter."""
    plain = plain_name(tidy(text))
    bare = re.sub(r"^(parameters|decisions|unknowns|money|flows)\.|\s*[(\[].*|\^?\s*\*+|\s+", "", plain)
    forms = [plain, bare, unicodedata.normalize("NFKC", bare)]
    forms.append(
        "".join(
            unicodedata.name(each, "").lower().removeprefix("greek small letter ")
            if "α" <= each <= "ω"
            else each
            for each in forms[-1]
        ).replace("lamda", "lambda")
    )
    # Case tells short names apart, as it does t and T.
    by_case = [name for name in known if len(name) > 2 and name.casefold() == bare.casefold()]
    return next((form for form in forms if form in known), by_case[0] if len(by_case) == 1 else None)


def _roles(sheet: Sheet, columns: Mapping[int, Column], known: Mapping[str, object]) -> dict[int, str]:
    """What each column holds: a name of the model, "parameter", "value", or "" for a label."""
    roles: dict[int, str] = {}
    is_long = any(heading(each.name) in _PARAMETER for each in columns.values())
    for place, column in columns.items():
        title, texts = heading(column.name), [text for text in column.texts if not is_blank(text)]
        role = _name(column.name, known)
        if role is None and is_long and (title in _PARAMETER or any(word in title for word in _VALUE)):
            role = _PARAMETER[0] if title in _PARAMETER else _VALUE[0]
        if role is None and title not in _LABELS and any(map(readings, texts)):
            raise sheet.error(
                f"the column {shown(column.name)} is no parameter and no result of the model; "
                f'{did_you_mean(column.name.strip("* "), known)} The total is called "objective"'
            )
        if role and role in roles.values():
            raise sheet.error(f"two columns stand for {role}; allowed: one")
        roles[place] = role or ""
    return roles


def _bare(column: Column) -> Column:
    """Without percent signs, and the stars that mark a best row."""
    return replace(column, texts=[re.sub(r"[%*†]", "", text) for text in column.texts])


def _has_signed_shares(column: Column) -> bool:
    return any(re.match(r"\s*[-+−–].*%", text) for text in column.texts)


def _setting(sheet: Sheet, where: str, text: str, value: float, own: float, is_change: bool) -> float:
    if is_change and not math.isnan(value):
        return own * (1 + value / 100)
    if not math.isnan(value):
        return float(value) / (100 if "%" in text else 1)
    with suppress(ValueError, ZeroDivisionError):
        above, below = text.split("/")
        return float(above) / float(below)
    raise sheet.error(f"{where}: found {shown(text)}; allowed: a number, a fraction or a change such as +20%")


def _with_digits(text: str, value: float, *, is_text: bool) -> Printed:
    """The value with as many digits as its text has, whatever marks stand between them."""
    digits = re.sub(r"\D", "", re.split(r"(?i)e[-+−]?\d", text)[0]).lstrip("0")
    if not is_text:
        return Printed(repr(float(value)).removesuffix(".0"))
    if not value:
        return Printed("0." + "0" * (text.count("0") - 1) if text.count("0") > 1 else "0")
    return Printed(f"{value:.{len(digits) - 1}e}")
