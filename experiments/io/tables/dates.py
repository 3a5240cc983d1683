"""Dates and times of day in their usual spellings. The order of day and month is proven, never guessed."""

import datetime
import math
import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from itertools import count

import numpy as np
from numpy.typing import NDArray

from experiments.io.tables.names import fold
from experiments.io.tables.sheet import Column, Sheet

ORDERS = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd", "day-first": "dmy", "month-first": "mdy"}
YEARS = range(1950, 2101)

_EPOCH = datetime.date(1970, 1, 1)
_SERIAL_OF_EPOCH = 25569
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTH_BY_START = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag "
    "samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves "
    "viernes sabado domingo"
)
# Any other word makes a remark of a date, as in "Printed 2024-01-31".
_DATE_WORDS = {*_MONTH_BY_START, "t", "st", "nd", "rd", "th", "er", "de", "of", "the"} | {
    name[:length] for name in _WEEKDAYS.split() for length in range(2, len(name) + 1)
}
_CLOCK_START = re.compile(r"(?i)(?:(?:오전|오후) ?)?(?<![\d:+])\d{1,2}:\d\d|(?<=\s)\d{1,2} ?[ap]m\b")
_CLOCK = re.compile(
    r"(?:(?P<korean>오전|오후) ?)?(?P<hour>\d{1,2})"
    r"(?:[:h.](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)([.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?:[a-z]{1,4})? ?(?:[-+]\d\d:?(?:\d\d)?)?"
)
_SERIAL = re.compile(r"(\d{5})([.,]\d+)?")
_WEEK = re.compile(r"(\d{4})[- ]?k?w ?(\d\d?)")
_MONTH = re.compile(r"(\d{4})[-/m?](\d\d?)\??|(\d\d?)[-/](\d{4})")
_FRACTION = re.compile(r"0?[.,]\d+")


def day_readings(text: str, whole: bool = False) -> dict[str, int]:
    """Days since 1970 under each order with which a text is a date; under "" if the order is plain.

    A month or a week stands for its first day, unless a `whole` date is wanted.

    >>> day_readings("2 Jan 1970"), day_readings("01/02/1970"), day_readings("1970-02")
    ({'': 1}, {'dmy': 31, 'mdy': 1}, {'': 31})
    """
    plain = unicodedata.normalize("NFD", fold(text[:60])).encode("ascii", "replace").decode()
    if serial := _SERIAL.fullmatch(plain):
        day = int(serial[1]) - _SERIAL_OF_EPOCH
        return {"": day} if (_EPOCH + datetime.timedelta(day)).year in YEARS else {}
    if not whole and (week := _WEEK.fullmatch(plain)):
        with suppress(ValueError):
            return day_readings(str(datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1)))
    if not whole and (month := _MONTH.fullmatch(plain)):
        plain = f"{month[1] or month[4]}-{month[2] or month[3]}-1"
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0)?(?!\d)", r"\1-\2-\3", plain)
    numbers = re.findall(r"\d+", plain)
    words = re.findall(r"[a-z]+", plain.replace("?", ""))
    if not _DATE_WORDS.issuperset(words):
        return {}
    months = [_MONTH_BY_START[word] for word in words if word in _MONTH_BY_START]
    if not whole and len(months) == len(words) == len(numbers) == 1 and len(numbers[0]) == 4:
        spelt = {"": (numbers[0], str(months[0]), "1")}
    elif months and len(numbers) == 2:
        day_text, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        spelt = {"": (year, str(months[-1]), day_text)}
    elif len(numbers) != 3:
        return {}
    else:
        first, second, third = numbers
        spelt = {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}
        spelt = {"": spelt["ymd"]} if len(first) == 4 else spelt
    return {order: found for order, parts in spelt.items() if (found := _day(*parts)) is not None}


def _day(year: str, month: str, day: str) -> int | None:
    full = int(year) if len(year) != 2 else int(year) + (2000 if int(year) < 69 else 1900)
    try:
        return (datetime.date(full, int(month), int(day)) - _EPOCH).days if full in YEARS else None
    except (ValueError, OverflowError):
        return None


def seconds_of(text: str) -> float:
    """Seconds since midnight on the clock as written, whatever its zone; NaN for no time.

    >>> seconds_of("1:30 PM"), seconds_of("0.5")
    (48600.0, 43200.0)
    """
    plain = fold(text)
    if _FRACTION.fullmatch(plain):
        return float(min(round(float(plain.replace(",", ".")) * 86400), 86399))
    clock = _CLOCK.fullmatch(plain)
    if not clock or int(clock["hour"]) > 23:
        return math.nan
    hour, half = int(clock["hour"]), clock["half"] or clock["korean"]
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half in ("p", "오후"))
    return 3600.0 * hour + 60 * int(clock["minute"] or 0) + int(clock["second"] or 0)


def split_stamp(text: str) -> tuple[str, str]:
    """The date and the time of day in one cell; either may be empty."""
    if clock := _CLOCK_START.search(text):
        return text[: clock.start()], text[clock.start() :]
    serial = _SERIAL.fullmatch(text.strip())
    return (serial[1], serial[2].ljust(4, "0")) if serial and serial[2] else (text, "")


def is_date(text: str) -> bool:
    """Whether a cell holds a date in some order of day and month, with or without a time."""
    return bool(day_readings(split_stamp(text)[0]))


def is_written_date(text: str) -> bool:
    """Whether it holds one that no count or code could be mistaken for."""
    return not re.fullmatch(r"[\d\s]*([.,]\d+)?", text) and is_date(text)


def read_stamps(sheet: Sheet, column: Column, order: str | None) -> tuple[NDArray, NDArray]:
    """Each row's day since 1970 and its second of that day, NaN where the cell has none."""
    # Time stamps are nearly all distinct, but their dates and their clock times are few.
    dates, clocks = defaultdict[str, int](count().__next__), defaultdict[str, int](count().__next__)
    pairs = ((dates[date], clocks[clock]) for date, clock in map(split_stamp, column.texts))
    codes: NDArray = np.fromiter(pairs, np.dtype((np.int32, 2)), len(column.texts))
    parsed = [day_readings(text) for text in dates]
    order = order or _proven_order(sheet, column, parsed, codes[:, 0])
    days = np.array([found.get("", found.get(order, math.nan)) for found in parsed], np.float32)
    if sheet.days_lost:
        days += [sheet.days_lost * bool(_SERIAL.fullmatch(text.strip())) for text in dates]
    seconds = np.array([seconds_of(text) for text in clocks], np.float32)
    return days[codes[:, 0]][column.codes], seconds[codes[:, 1]][column.codes]


def read_times(column: Column) -> NDArray:
    """Each row's second of the day, NaN where the cell has none."""
    clocks = [split_stamp(text)[1] or text for text in column.texts]
    seconds = {clock: seconds_of(clock) for clock in set(clocks)}
    return np.array([seconds[clock] for clock in clocks], np.float32)[column.codes]


def _proven_order(sheet: Sheet, column: Column, parsed: list[dict[str, int]], codes: NDArray) -> str:
    unsettled = {at: found for at, found in enumerate(parsed) if found and "" not in found}
    if not unsettled:
        return ""

    def cite(at: int) -> str:
        return column.cite(int(np.argmax(codes == at)))

    days = {order: [found.get(order) for found in unsettled.values()] for order in ("dmy", "mdy", "ymd")}
    spans = {order: np.ptp(np.array(read)) for order, read in days.items() if None not in read}
    # 31/01/24 could be a day in 2031, but a year that changes from row to row is no year.
    if len(spans) > 1 and spans.get("ymd", 0) > max(365, min(spans.values())):
        del spans["ymd"]
    if not spans:
        against = [next(at for at in unsettled if order not in unsettled[at]) for order in ("mdy", "dmy")]
        raise sheet.error(
            f"the dates mix two orders: {cite(against[0])} cannot be month first, and {cite(against[1])} "
            "cannot be day first. Correct them, or give --date-order dmy or mdy to leave the others out"
        )
    for at, found in unsettled.items():
        if len({found[order] for order in spans}) > 1:
            options = (f"--date-order {order} for {np.datetime64(found[order], 'D')}" for order in spans)
            raise sheet.error(
                f"{cite(at)} does not show which is the day and which the month, nor does any other date; "
                f"give {' or '.join(options)}"
            )
    return next(iter(spans))
