"""The rows of a text file: CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from statistics import mode

from experiments.io.tables.dialect import SEPARATORS, Dialect
from experiments.io.tables.names import TOP_ROWS, find_header
from scenario import InputError
from scenario.text import detect_encoding

_BLOCK = 1 << 20
_LONGEST_LINE = 1 << 20


def file_encoding(path: Path) -> str:
    """Judged by the start of the file, or by the first stretch that is not plain ASCII."""
    with path.open("rb") as file:
        while block := file.read(_BLOCK) + file.readline(_BLOCK):
            if b"\0" in block or not block.isascii():
                return detect_encoding(block)
    return "utf-8"


def count_lines(path: Path) -> int:
    """About how many there are, by the line ends and without decoding."""
    with path.open("rb") as file:
        return sum(block.count(b"\n") or block.count(b"\r") for block in iter(lambda: file.read(_BLOCK), b""))


def text_rows(path: Path, encoding: str, dialect: Dialect, known: Collection[str]) -> Iterator[list[str]]:
    """Every row, blank ones included, so that they count as a spreadsheet would show them."""
    try:
        with path.open(encoding=encoding) as file:
            top = file.read(_LONGEST_LINE)
            _check_is_text(path, top)
            separator = dialect.separator or _separator(path, top, dialect, known)
            file.seek(0)
            file.read(top.startswith("\ufeff"))  # A named encoding leaves the byte-order mark in.
            yield from csv.reader(file, delimiter=separator, skipinitialspace=True)
    except UnicodeError as error:
        raise InputError(
            f"{path}: {_undecodable(error)} is not {encoding} text; "
            f"save the file as UTF-8, or name its encoding with {dialect.prefix}encoding"
        ) from None
    except csv.Error:
        raise InputError(
            f"{path}: has a cell of over {csv.field_size_limit():,} characters; "
            'look for a quotation mark (") that is never closed'
        ) from None


def _undecodable(error: UnicodeError) -> str:
    if not isinstance(error, UnicodeDecodeError):
        return "the start"
    before = error.object[max(error.start - 30, 0) : error.start].decode("utf-8", "ignore")
    return f'byte 0x{error.object[error.start]:02x}, after "{before.rpartition(chr(10))[2]}",'


def _check_is_text(path: Path, top: str) -> None:
    if top.startswith("%PDF") or len(re.findall(r"[\x01-\x08\x0e-\x19]", top[:4096])) > 20:
        raise InputError(f"{path}: is not a table; allowed: CSV, TSV or an xlsx workbook")
    if len(top) == _LONGEST_LINE and "\n" not in top:
        raise InputError(f"{path}: the first line is too long; allowed: {_LONGEST_LINE:,} characters")


def _separator(path: Path, top: str, dialect: Dialect, known: Collection[str]) -> str:
    if declared := re.match(r'(?i)\ufeff?"?sep=([,;\t|])"?\n', top):
        return declared[1]
    scores = {name: _score(top, mark, known) for name, mark in SEPARATORS.items()}
    best = max(filter(None, scores.values()), default=None)
    if best is None or best[0] < find_header(_rows(top, "\x1f"), known).known:
        return "\x1f"  # One column, so its commas are decimal commas and nothing must split it.
    tied = [name for name, score in scores.items() if score == best]
    if len(tied) > 1:
        raise InputError(
            f"{path}: the columns could be separated by {' or by '.join(tied)}; "
            f"say which with {' or '.join(f'{dialect.prefix}separator {name}' for name in tied)}"
        )
    return SEPARATORS[tied[0]]


def _score(top: str, mark: str, known: Collection[str]) -> tuple[int, int] | None:
    """Usual names found, then rows as wide as the header; None if the mark splits no header."""
    rows = _rows(top, mark)
    header = find_header(rows, known)
    width = len(rows[header.position]) if rows else 0
    # A lone title may stand above rows with no header. Decimal commas would split a row in two at most.
    if width == 1 and not header.known and (usual := mode(map(len, rows))) > 2:
        width = usual
    return (header.known, sum(len(row) == width for row in rows)) if width > 1 else None


def _rows(top: str, mark: str) -> list[list[str]]:
    return list(
        islice(csv.reader(io.StringIO(top[:100_000]), delimiter=mark, skipinitialspace=True), TOP_ROWS)
    )
