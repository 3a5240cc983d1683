"""Comparing names without the case, spacing and Unicode forms that vary, and finding the row of headings."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from experiments.common.words import first_few
from scenario import shown

_PADDING = "\x00\x1a\ufeff\u200b"
_YES = (
    "1",
    "true",
    "t",
    "yes",
    "y",
    "x",
    "✓",
    "✔",
    "j",
    "ja",
    "wahr",
    "oui",
    "vrai",
    "sí",
    "si",
    "sì",
    "sim",
    "tak",
    "да",
    "是",
    "예",
    "はい",
)
_NO = (
    "0",
    "false",
    "f",
    "no",
    "n",
    "nein",
    "falsch",
    "non",
    "faux",
    "não",
    "nee",
    "nie",
    "нет",
    "否",
    "아니오",
    "いいえ",
)
_TOTAL = re.compile(
    r"((grand|sub|day|daily|week|weekly|month|monthly)[ -]?)?"
    r"(totals?|totale|totaal|sum|summe|zwischensumme|gesamt|gesamtsumme|average|итого|합계|총계|合計|合计):?"
)
TOP_ROWS = 200
"""How many rows are searched for the header, and sampled for what each column holds."""

UNSAVED = ": no saved value"
"""Ends the text of such a formula's cell."""

_ERROR = re.compile(r"#(N/?A|NV|[A-ZÄÖÜ/0_]+[!?])")
_VALUE = re.compile(r"\W*\d[\d\W]*")


def tidy(text: str) -> str:
    """A cell as typed, less the padding around it."""
    return unicodedata.normalize("NFC", text.strip().strip(_PADDING).strip())


def fold(text: str) -> str:
    """The form in which two spellings of one name are equal.

    >>> fold(" Ｒye  LOAF") == fold("rye loaf")
    True
    """
    return " ".join(unicodedata.normalize("NFKC", tidy(text)).casefold().split())


def heading(text: str) -> str:
    """A column's name without its punctuation, accents or remark in brackets.

    >>> heading("Quantité_vendue (pcs)")
    'quantitevendue'
    """
    bare = re.sub(r"(?<=.)[(\[].*", "", fold(text))
    return unicodedata.normalize("NFC", "".join(filter(str.isalnum, unicodedata.normalize("NFD", bare))))


def headings(names: str) -> tuple[str, ...]:
    """A list of usual column names, written with commas between them."""
    return tuple(heading(name) for name in names.split(","))


def words(text: str) -> list[str]:
    """Those of a column's name, remarks included, each as `heading` spells it.

    >>> words("storeID"), words("Qté_vendue (kg)")
    (['store', 'id'], ['qte', 'vendue', 'kg'])
    """
    parts = re.split(r"[\s_\-/.,:;#?=+()\[\]（）]+|(?<=[a-z])(?=[A-Z\d])", tidy(text))
    return list(filter(None, map(heading, parts)))


def is_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #REF!, or a formula with no saved value."""
    return bool(_ERROR.fullmatch(text.strip())) or text.endswith(UNSAVED)


def is_total(text: str) -> bool:
    """Whether a cell holds only a word such as "Total", in any language known here."""
    return bool(_TOTAL.fullmatch(fold(text)))


def mentions_total(text: str) -> bool:
    """As a spreadsheet labels its subtotals: "Bread Total"."""
    return bool(re.search(r"(?i)total|summe|gesamt|ergebnis", text))


def listed(names: Iterable[str]) -> str:
    """The first dozen in quotes, for a message."""
    return first_few(list(names), 12, shown)


def nearest(wanted: str, names: Sequence[str]) -> str:
    """The end of a message about an unknown name, short however many names there are."""
    by_fold = {fold(name): name for name in names[:20_000]}
    close = get_close_matches(fold(wanted), by_fold, n=1)
    guess = f"did you mean {shown(by_fold[close[0]])}? Allowed" if close else "allowed"
    return f"{guess}: {listed(names)}"


def distinct_names(texts: Sequence[str], uses: Iterable[float]) -> tuple[list[str], list[int]]:
    """The names among these spellings, each in its most used form, and which name each spelling is."""
    keys = [fold(text) for text in texts]
    commonest: dict[str, tuple[float, str]] = {}
    for key, text, used in zip(keys, texts, uses, strict=True):
        if key not in commonest or used > commonest[key][0]:
            commonest[key] = used, tidy(text)
    places = {key: place for place, key in enumerate(commonest)}
    return [name for _, name in commonest.values()], [places[key] for key in keys]


def yes_or_no(text: str) -> bool | None:
    """What a word, digit or tick says; None if it is neither."""
    word = fold(text).removesuffix(".").removesuffix(".0")
    return True if word in _YES else False if word in _NO else None


class Header(NamedTuple):
    """Which row holds the column names, counted from 0."""

    position: int
    known: int
    """Its cells that are a usual column name."""


def find_header(rows: Sequence[Sequence[str]], known: Collection[str]) -> Header:
    """The row that looks most like a header; the first of equals."""
    scores = [_score(row, known) for row in rows] or [(0, 0)]
    best = max(scores)
    return Header(scores.index(best), best[0])


def _score(row: Sequence[str], known: Collection[str]) -> tuple[int, int]:
    """Cells that are a usual column name; then those that hold words, less those with a number or a date."""
    cells = {cell[:100] for cell in row[:1000] if cell.strip()}
    values = sum(bool(_VALUE.fullmatch(cell)) for cell in cells)
    words = len(cells) - values
    return sum(heading(cell) in known for cell in cells), words and max(words - values, 1)
