import datetime
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.io.tables.dates import day_readings, seconds_of, split_stamp
from experiments.io.tables.numbers import readings
from scenario.text import detect_encoding

EPOCH = datetime.date(1970, 1, 1)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12), ("12.0", 12), ("12,5", 12.5), ("0,125", 0.125), ("1,234.5", 1234.5), ("1.234,5", 1234.5),
        ("1\u00a0234,5", 1234.5), ("1'234", 1234), ("1,234,567", 1234567), ("1,23,456", 123456), ("$3", 3),
        ("3,50 €", 3.5), ("-£2", -2), ("EUR 4", 4), ("−2", -2), ("(2)", -2), ("2-", -2), ("1.5E+03", 1500),
        ("３", 3), ("3 pcs", 3), (".5", 0.5),
    ],
)  # fmt: skip
def test_a_plain_number_has_one_value(text, value):
    assert set(readings(text).values()) == {value}


@pytest.mark.parametrize(
    "text", ["", ".", "nan", "inf", "1e999", "#REF!", "ca. 3", "2 dozen", "1,2,3", "3-4", "5%", "1 2"]
)
def test_other_text_is_no_number(text):
    assert readings(text) == {}


@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_grouping_reads_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert set(readings(text).values()) == {cents / 100}


@given(
    st.dates(datetime.date(1970, 1, 1), datetime.date(2068, 12, 31)),
    st.sampled_from(
        [
            ("", "%Y-%m-%d"), ("", "%Y/%m/%d"), ("", "%Y%m%d"), ("", "%d %b %Y"), ("", "%A, %B %d, %Y"),
            ("", "%d-%b-%y"), ("", "%Y-%m-%dT%H:%M:%SZ"), ("", "%Y년 %m월 %d일"), ("dmy", "%d.%m.%Y %H:%M"),
            ("mdy", "%m/%d/%y"), ("dmy", "%a %d/%m/%Y"), ("ymd", "%y-%m-%d"),
        ]
    ),
)  # fmt: skip
def test_any_spelling_of_a_date_reads_back(date, spelling):
    order, pattern = spelling
    assert day_readings(split_stamp(date.strftime(pattern))[0])[order] == (date - EPOCH).days


@pytest.mark.parametrize(
    "text", ["45352", "1. März 2024", "March 1st, 2024", "1 mars 2024", "1 de marzo de 2024"]
)
def test_serials_and_other_languages(text):
    assert day_readings(text) == {"": (datetime.date(2024, 3, 1) - EPOCH).days}


@pytest.mark.parametrize(
    ("text", "hours"),
    [("9:30", 9.5), ("12:00 AM", 0), ("12:30 p.m.", 12.5), ("3pm", 15), ("14h30", 14.5), ("0.75", 18),
     ("09:30:00.250+02:00", 9.5), ("오후 2:30", 14.5), ("14.30", 14.5)],
)  # fmt: skip
def test_times_of_day(text, hours):
    assert seconds_of(text) == hours * 3600


@given(st.text("0123456789.,:-/ e()+²٣$apmjan", max_size=14))
def test_no_cell_gives_an_error_or_an_endless_number(text):
    assert all(math.isfinite(value) for value in [*readings(text).values(), *day_readings(text).values()])
    assert not seconds_of(text) >= 86400


@pytest.mark.parametrize(
    ("page", "names"),
    [("cp1252", "Crème brûlée £3"), ("cp1252", "Größe"), ("cp1250", "Bułka żytnia"), ("cp1251", "Хлеб"),
     ("cp1253", "Ψωμί"), ("cp949", "식빵"), ("cp932", "クロワッサン"),
     ("gbk", "面包 蛋糕 油条"), ("cp950", "麵包 蛋糕")],
)  # fmt: skip
def test_a_code_page_is_told_from_a_name_or_two(page, names):
    assert detect_encoding(f"item\n{names}\n".encode(page)) == page
