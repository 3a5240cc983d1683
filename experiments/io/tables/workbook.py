"""The rows of a spreadsheet. Formulas are never evaluated: a cell counts as its saved value."""

import datetime
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from experiments.io.tables.dialect import Dialect
from experiments.io.tables.names import TOP_ROWS, find_header, fold, listed, nearest
from scenario import InputError, shown

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
LARGEST_UNPACKED = 1_000_000_000
MOST_SHEET_CELLS = 50_000_000


def workbook_rows(path: Path, dialect: Dialect, known: Collection[str]) -> Iterator[list[str]]:
    """As text, from the sheet that the dialect names, or else the only one that holds a table."""
    try:
        _check_size(path)
        # From an open file, the kind of workbook is told by its content and not by its name.
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheet = _chosen_sheet(path, book, dialect, known)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}); save it again as xlsx or CSV, with no password"
        ) from None
    return _rows(sheet)


def _check_size(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > LARGEST_UNPACKED:
            raise InputError(
                f"{path}: unpacks to {size:,} bytes; allowed: {LARGEST_UNPACKED:,}. Save it as CSV"
            )
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            with archive.open(name) as part:
                corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', part.read(4096))
            # A sheet is held as a full rectangle, so one stray far-off cell would exhaust the memory.
            if corner and _column_number(corner[1]) * int(corner[2]) > MOST_SHEET_CELLS:
                raise InputError(
                    f"{path}: a sheet reaches to cell {(corner[1] + corner[2]).decode()}; allowed: "
                    f"{MOST_SHEET_CELLS:,} cells. Delete the unused rows and columns, or save it as CSV"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _chosen_sheet(
    path: Path, book: CalamineWorkbook, dialect: Dialect, known: Collection[str]
) -> CalamineSheet:
    if dialect.sheet is not None:
        for name in book.sheet_names:
            if fold(name) == fold(dialect.sheet):
                return book.get_sheet_by_name(name)
        raise InputError(
            f"{path}: {dialect.prefix}sheet: found {shown(dialect.sheet)}; "
            f"{nearest(dialect.sheet, book.sheet_names)}"
        )
    sheets = [sheet for sheet in map(book.get_sheet_by_name, book.sheet_names) if sheet.height]
    if not sheets:
        raise InputError(f"{path}: is empty")
    tables = [sheet for sheet in sheets if find_header(list(islice(_rows(sheet), TOP_ROWS)), known).known]
    if len(candidates := tables or sheets) > 1:
        raise InputError(
            f"{path}: the sheets {listed(sheet.name for sheet in candidates)} each hold a table; "
            f"choose one with {dialect.prefix}sheet NAME"
        )
    return candidates[0]


def _rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    return ([_text(cell) for cell in row] for row in (sheet.iter_rows() if sheet.height else ()))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # 1.234 is a number here, and must not be taken for a thousand and more.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "seconds")
    return str(cell)
