"""Decoding text files as people really save them."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "cp949",
    "gbk",
    "cp950",
]


def detect_encoding(raw: bytes) -> str:
    """The encoding that a file's bytes mark or, failing that, suggest."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:4096]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        # Incremental, so that a sample may end inside a character.
        codecs.getincrementaldecoder("utf-8")().decode(raw)
    except UnicodeDecodeError:
        return _code_page(raw)
    return "utf-8"


def _code_page(raw: bytes) -> str:
    # Western accents stand alone among plain letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]{3,}", raw)
    if not runs:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(runs[:2000]), cp_isolation=_WINDOWS_PAGES).best()
    return best.encoding if best else "cp1252"
