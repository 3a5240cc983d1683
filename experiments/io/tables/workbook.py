"""The rows of a spreadsheet. Formulas are never evaluated: a cell counts as its saved value."""

import datetime
import zipfile
import zlib
from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from experiments.io.tables.dialect import Dialect
from experiments.io.tables.names import TOP_ROWS, find_header, fold, listed, nearest
from experiments.io.tables.xlsx import Faults, Xlsx
from scenario import InputError, shown

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAYS_TO_1904 = 1462


def open_workbook(
    path: Path, dialect: Dialect, known: Collection[str]
) -> tuple[Iterator[list[str]], int, list[str]]:
    """The rows as text, the days that a bare date lacks, and notes.

    They are from the sheet that the dialect names, or else the only visible one that holds a table.
    """
    try:
        xlsx = Xlsx(path)
        # From an open file, the kind of workbook is told by its content and not by its name.
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheet, notes = _chosen_sheet(book, xlsx, dialect, known)
        faults = xlsx.faults(sheet.name)
    except (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}); save it again as xlsx or CSV, with no password"
        ) from None
    if not xlsx.parts:
        notes.append(
            f"In {path.name}, a cell with an error reads as a blank. To have those found, save it as xlsx."
        )
    return _rows(sheet, faults), _DAYS_TO_1904 * xlsx.counts_from_1904, notes


def _chosen_sheet(
    book: CalamineWorkbook, xlsx: Xlsx, dialect: Dialect, known: Collection[str]
) -> tuple[CalamineSheet, list[str]]:
    def loaded(name: str) -> CalamineSheet:
        xlsx.check_size(name)
        return book.get_sheet_by_name(name)

    path, flag = xlsx.path, f"{dialect.prefix}sheet"
    if dialect.sheet is not None:
        for name in book.sheet_names:
            if fold(name) == fold(dialect.sheet):
                return loaded(name), []
        raise InputError(
            f"{path}: {flag}: found {shown(dialect.sheet)}; {nearest(dialect.sheet, book.sheet_names)}"
        )
    grids = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    hidden = [each.name for each in grids if each.visible != SheetVisibleEnum.Visible]
    notes = [f"Hidden sheets were passed over: {listed(hidden)}. To read one, give {flag}."] * bool(hidden)
    sheets = [sheet for each in grids if each.name not in hidden and (sheet := loaded(each.name)).height]
    if not sheets:
        raise InputError(". ".join([f"{path}: is empty", *notes]))
    tables = [sheet for sheet in sheets if find_header(list(islice(_rows(sheet, {}), TOP_ROWS)), known).known]
    if len(candidates := tables or sheets) > 1:
        raise InputError(
            f"{path}: the sheets {listed(sheet.name for sheet in candidates)} each hold a table; "
            f"choose one with {flag} NAME"
        )
    return candidates[0], notes


def _rows(sheet: CalamineSheet, faults: Faults) -> Iterator[list[str]]:
    """From cell A1. The library gives an error, or a formula with no value, as an empty cell."""
    height, left = (
        (sheet.end[0] + 1, sheet.start[1]) if sheet.height and sheet.start and sheet.end else (0, 0)
    )
    width = max(left + sheet.width, *(max(cells) + 1 for cells in faults.values()), 0)
    rows = chain(
        sheet.iter_rows() if height else (), ([] for _ in range(height, max(faults, default=-1) + 1))
    )
    for number, row in enumerate(rows):
        texts = [""] * left + [_text(cell) for cell in row] + [""] * (width - left - len(row))
        for column, text in faults.get(number, {}).items():
            texts[column] = text
        yield texts


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # 1.234 is a number here, and must not be taken for a thousand and more.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "seconds")
    return str(cell)
