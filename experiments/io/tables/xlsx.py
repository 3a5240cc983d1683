"""What an xlsx file holds and python-calamine does not tell: errors, unsaved formulas, size, date system."""

import html
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from experiments.io.tables.names import UNSAVED
from scenario import InputError, shown

LARGEST_UNPACKED = 1_000_000_000
MOST_SHEET_CELLS = 50_000_000

Faults = dict[int, dict[int, str]]
"""By row and column, each from 0, the text of a cell that has no value to read."""

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_BLOCK = 1 << 22
# Patterns, because parsing every cell in Python would take ten times as long as reading the workbook.
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.+?)</(?:\w+:)?c>", re.DOTALL)
_SUSPECT = re.compile(rb"""t=["']e["']|[<:]f[\s>/]""")
_PLACE = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,9})""")
_TYPE = re.compile(rb"""\st=["'](\w+)""")
_FORMULA, _VALUE = (re.compile(rb"<(?:\w+:)?%s(?:\s[^>]*|/)?>([^<]*)" % tag) for tag in (b"f", b"v"))
_CORNER = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')


class Xlsx:
    """For a workbook of another format, it has no `parts` and finds nothing."""

    def __init__(self, path: Path) -> None:
        self.path, self.parts = path, dict[str, str]()
        self.counts_from_1904 = self._awaits_calculation = False
        if not zipfile.is_zipfile(path):
            return
        with zipfile.ZipFile(path) as archive:
            if (size := sum(part.file_size for part in archive.infolist())) > LARGEST_UNPACKED:
                raise InputError(
                    f"{path}: unpacks to {size:,} bytes; allowed: {LARGEST_UNPACKED:,}. Save it as CSV"
                )
            if _BOOK not in archive.namelist():
                return
            book, links = (ElementTree.fromstring(archive.read(name)) for name in (_BOOK, _LINKS))
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            self.parts[sheet.get("name", "")] = posixpath.normpath(targets[link]).lstrip("/")
        settings = {key for each in book for key, value in each.items() if value in ("1", "true")}
        self.counts_from_1904, self._awaits_calculation = "date1904" in settings, "fullCalcOnLoad" in settings

    def check_size(self, sheet: str) -> None:
        """A sheet is held as a full rectangle, so one stray far-off value would exhaust the memory."""
        corner = _CORNER.search(next(self._blocks(sheet), b""), 0, 4096)
        if corner and _column_number(corner[1]) * int(corner[2]) <= MOST_SHEET_CELLS:
            return
        # The stated corner may be that of a cell with a format and no value.
        rows, letters = 0, b""
        for block in self._blocks(sheet):
            for place in filter(None, (_PLACE.search(tag) for tag, _ in _CELL.findall(block))):
                rows, letters = max(rows, int(place[2])), max(letters, place[1].rjust(3))
        if _column_number(letters.strip()) * rows > MOST_SHEET_CELLS:
            raise InputError(
                f"{self.path}: the sheet {shown(sheet)} reaches to cell "
                f"{letters.strip().decode()}{rows}; allowed: "
                f"{MOST_SHEET_CELLS:,} cells. Delete the unused rows and columns, or save it as CSV"
            )

    def faults(self, sheet: str) -> Faults:
        """The cells that hold an error, or a formula that was never worked out."""
        found, zeros = list[tuple[bytes, str]](), list[tuple[bytes, str]]()
        calculated = not self._awaits_calculation
        for block in filter(_SUSPECT.search, self._blocks(sheet)):
            for tag, content in _CELL.findall(block):
                kind, formula, value = _TYPE.search(tag), _FORMULA.search(content), _VALUE.search(content)
                saved = value[1].strip() if value else b""
                if kind and kind[1] == b"e":
                    found.append((tag, saved.decode(errors="replace") or "#VALUE!"))
                elif formula and not (
                    kind and kind[1] in (b"str", b"inlineStr") and (value or b"is>" in content)
                ):
                    text = f"={html.unescape(formula[1].decode(errors='replace'))[:30]}{UNSAVED}"
                    calculated = calculated or saved not in (b"", b"0")
                    if saved in (b"", b"0"):
                        (zeros if saved else found).append((tag, text))
        faults: Faults = defaultdict(dict)
        # Some programs save 0 for every formula, and ask for a calculation on opening.
        for tag, text in found + ([] if calculated else zeros):
            if not (place := _PLACE.search(tag)):
                raise InputError(
                    f"{self.path}: a cell holds {shown(text)}; mend it, or save the sheet as CSV"
                )
            faults[int(place[2]) - 1][_column_number(place[1]) - 1] = text
        return faults

    def _blocks(self, sheet: str) -> Iterator[bytes]:
        """The sheet's XML, cut between rows."""
        if sheet not in self.parts:
            return
        with zipfile.ZipFile(self.path) as archive, archive.open(self.parts[sheet]) as part:
            rest = b""
            while block := part.read(_BLOCK):
                whole, end, rest = (rest + block).rpartition(b"row>")
                yield whole + end


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
