"""What a user may state about a file, where the file itself leaves it open."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass

from scenario import InputError, offer, shown

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Dialect:
    """None means: tell it from the file. Messages name a setting's flag as `prefix` plus its name."""

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    prefix: str = "--"

    def __post_init__(self) -> None:
        separator = "tab" if self.separator == r"\t" else self.separator
        object.__setattr__(self, "separator", choice(separator, SEPARATORS, f"{self.prefix}separator"))
        object.__setattr__(self, "decimal", choice(self.decimal, DECIMALS, f"{self.prefix}decimal"))
        try:
            if self.encoding is not None:
                "".encode(codecs.lookup(self.encoding).name)
        except (LookupError, ValueError):
            raise InputError(
                f"{self.prefix}encoding: found {shown(self.encoding)}; "
                "allowed: an encoding's name, such as utf-8, cp1252 or cp949"
            ) from None


def choice(given: str | None, meanings: Mapping[str, str], flag: str) -> str | None:
    """What an option's word means. The meaning itself is accepted too."""
    if given is None or given in meanings.values():
        return given
    word = given.strip().lower()
    if word not in meanings:
        raise InputError(f"{flag}: found {shown(given)}; {offer(word, meanings)}")
    return meanings[word]
