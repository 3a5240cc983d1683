"""Decoding text files as people really save them."""

import codecs
import locale
import os
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "À-ÖØ-öø-ÿŒœŠšŽž"
_CENTRAL = "ÁÂÄÇÉÍÎÓÔÖÚÜÝßáâäçéíîóôöúüýĂ-ž"
_SIGNS = "€£¥°µ½¼©®™№«»·×–—‘’“”„…\u00a0"

# By code page, a word as its users would write it. The first of equally good pages wins.
_WORDS = {
    "cp1252": rf"(?!.*[{_WESTERN}]{{3}})(?=.*[A-Za-z]|.$)[A-Za-z{_WESTERN}]+",
    "cp1250": rf"(?=.*[A-Za-z])[A-Za-z{_CENTRAL}]+",
    "cp1251": r"(?=.*[аеёиоуыэюяіїєАЕИОУЫЭЮЯ]|..?$)([Ѐ-Я]?[а-џґ]+|[Ѐ-Я]+)",
    "cp1253": r"[Ά-Ω]?[ά-ώ]+|[Ά-Ω]+",
    "cp1255": r"[א-ת]+",
    "cp1256": r"[ء-ْپچژگک]+",
    "cp949": r"[A-Za-z가-힣]+",
    "cp932": r"[A-Za-z々ぁ-ー一-鿿]+",
    "gbk": r"[A-Za-z一-鿿]+",
    "cp950": r"[A-Za-z一-鿿]+",
}
# The older, smaller standards within these pages, which hold the characters in daily use.
_EVERYDAY = {"cp949": "iso2022_kr", "cp932": "shift_jis", "gbk": "gb2312", "cp950": "big5"}
_ALPHABETS = {"cp1251", "cp1253", "cp1255", "cp1256"}
# The bytes of words beyond which a tie between pages is no accident of a short name.
_TELLING = 60
# By code page, how the locales of its users begin.
_LOCALES = {
    "cp1250": ("cs_", "hr_", "hu_", "pl_", "ro_", "sk_", "sl_"),
    "cp1251": ("be_", "bg_", "mk_", "ru_", "uk_"),
    "cp1253": ("el_",),
    "cp1255": ("he_",),
    "cp1256": ("ar_", "fa_"),
    "cp949": ("ko_",),
    "cp932": ("ja_",),
    "gbk": ("zh_CN", "zh_SG"),
    "cp950": ("zh_HK", "zh_TW"),
}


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
    # UTF-8 with a stray byte stays UTF-8, so that the reader names the byte and garbles no name.
    mended = raw.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", mended)) > 2 * mended.count("\ufffd"):
        return "utf-8"
    words = [word for word in dict.fromkeys(re.findall(rb"[@-\xff]+", raw)) if not word.isascii()][:500]
    scores = {page: sum(_is_word(word[:200], page) for word in words) for page in _WORDS}
    best = [page for page, score in scores.items() if score == max(scores.values())]
    sample = b" ".join(words)
    if len(sample) <= _TELLING and (local := _local_page()) in best and _decodes(sample, local):
        return local
    # Alphabets share their bytes, so only the frequency of letters tells them apart, and that takes many.
    if best[0] in _ALPHABETS and len(best) > 1 and len(sample) > _TELLING:
        from charset_normalizer import from_bytes

        if likeliest := from_bytes(sample, cp_isolation=best).best():
            return likeliest.encoding
    return best[0]


def _local_page() -> str:
    """The code page of the user's language. Windows names it; other systems name only the language."""
    name = os.environ.get("LC_ALL") or os.environ.get("LC_CTYPE") or os.environ.get("LANG", "")
    system = locale.getencoding().replace("cp936", "gbk")
    return next((page for page, starts in _LOCALES.items() if name.startswith(starts)), system)


def _decodes(raw: bytes, page: str) -> bool:
    return "\ufffd" not in raw.decode(page, "replace")


def _is_word(raw: bytes, page: str) -> bool:
    try:
        text = raw.decode(page)
        text.encode(_EVERYDAY.get(page, page))
    except UnicodeError:
        return False
    latin = page in ("cp1252", "cp1250")
    parts = re.split(f"[{_SIGNS}_]", text) if latin else re.split("[_\u00a0]", text.strip(_SIGNS))
    return all(part.isascii() or re.fullmatch(_WORDS[page], part) for part in parts)
