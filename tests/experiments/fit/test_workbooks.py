import datetime

import openpyxl
import pytest
from openpyxl.styles import PatternFill
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from experiments import read_sales
from scenario import InputError

DAYS = [datetime.date(2025, 3, day) for day in range(3, 13)]
BUNS = [4, 7, 5, 9, 6, 3, 8, 5, 7, 6]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [("Date", "Bun", "Tart"), *zip(DAYS, BUNS, [2] * 10, strict=True)]:
        book.active.append(row)
    return book


@pytest.fixture
def read(book, tmp_path):
    def read(**options):
        book.save(tmp_path / "sales.xlsx")
        return read_sales(tmp_path / "sales.xlsx", **options)

    return read


@pytest.mark.parametrize("cell", ["#REF!", "#N/A", "=2+3"])
def test_a_cell_without_a_value_is_unknown_and_not_zero(book, read, cell):
    book.active["B4"] = cell
    sales = read()
    assert sales.history("Bun").daily.tolist() == BUNS[:2] + BUNS[3:]
    assert 'row 4, column "Bun"' in " ".join(sales.reading.notes)


@pytest.mark.parametrize("cell", ["#DIV/0!", "=C2*2"])
def test_a_column_of_them_is_refused_by_its_first_cell(book, read, cell):
    for row in range(2, 12):
        book.active.cell(row, 2, cell)
    with pytest.raises(InputError, match='unreadable, as in row 2, column "Bun"'):
        read().history("Bun")


@pytest.mark.parametrize("is_formatted", [True, False])
def test_dates_that_count_from_1904(book, read, is_formatted):
    book.epoch = CALENDAR_MAC_1904
    for row, day in enumerate([] if is_formatted else DAYS, 2):
        book.active.cell(row, 1, (day - datetime.date(1904, 1, 1)).days).number_format = "General"
    assert read().first_day == "2025-03-03"


def test_a_far_format_and_a_hidden_sheet_do_not_get_it_refused(book, read):
    book.active["XFD1048576"].fill = PatternFill("solid", "FFFF00")
    old = book.copy_worksheet(book.active)
    old.sheet_state, old.title, old["B2"] = "hidden", "old", 104
    assert (read().items[0].units, read(sheet="old").items[0].units) == (60, 160)


def test_dates_across_the_top_of_a_sheet(book, read):
    book.active.delete_rows(1, 11)
    for number, row in enumerate([["March"], [None, *DAYS], ["Bun", *BUNS], ["Total", *BUNS]], 1):
        for column, cell in enumerate(row, 1):
            book.active.cell(number, column, cell)
    assert [(total.name, total.units) for total in read().items] == [("Bun", 60)]
