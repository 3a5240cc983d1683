import datetime

import openpyxl
import pytest

from experiments.io.tables import sheet as sheets
from experiments.io.tables.dialect import Dialect
from experiments.io.tables.numbers import read_numbers
from experiments.io.tables.sheet import open_sheet
from scenario import InputError

KNOWN = {"date", "item"}


def cells(path, **options):
    sheet = open_sheet(path, Dialect(**options), KNOWN)
    columns = sheet.read(range(len(sheet.names))).values()
    return {column.name: [column.cell(at) for at in range(len(column.codes))] for column in columns}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def workbook(path, **tables):
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_quoted_cells_keep_separators_and_line_breaks(saved):
    path = saved('date,item\n1,"Rye, sliced"\n2,"two\nlines"\n3,12" pizza\n4\n')
    assert cells(path)["item"] == ["Rye, sliced", "two\nlines", '12" pizza', ""]


def test_one_column_keeps_its_decimal_commas(saved):
    assert cells(saved("age\n1,5\n2,25\n")) == {"age": ["1,5", "2,25"]}


def test_an_accent_far_down_decides_the_encoding(saved):
    path = saved(("date,item\n" + f"1,{'x' * 999}\n" * 1100 + "2,Crêpe\n").encode("cp1252"))
    assert cells(path)["item"][-1] == "Crêpe"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,item\n", "no rows below its header"),
        ("date,item\n1,Rye\n2,Rye, sliced\n", "row 3 has 3 cells, but the header has 2"),
        ('date,item\n1,"Rye\n2,Bun\n3,Bun\n', "row 2 opens a quotation mark"),
        ("a,b;c\n1,2;3\n", "--separator comma or --separator semicolon"),
        ("date,item\n1,Crêpe é è\n".encode() + b"2,Cr\xeape\n", "byte 0xea.*--encoding"),
        (b"PK\x03\x04broken", "cannot be read as a workbook"),
        (bytes(range(1, 128)) * 9, "is not a table"),
    ],
)
def test_refusals_name_the_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        cells(saved(content))


def test_the_flag_settles_the_separator(saved):
    assert cells(saved("a,b;c\n1,2;3\n"), separator="semicolon") == {"a,b": ["1,2"], "c": ["3"]}


@pytest.mark.parametrize(
    ("limit", "message"),
    [("LARGEST_FILE", "bytes"), ("MOST_CELLS", "too many rows"), ("MOST_COLUMNS", "columns")],
)
def test_limits_are_named(saved, monkeypatch, limit, message):
    monkeypatch.setattr(sheets, limit, 1)
    with pytest.raises(InputError, match=f"{message}; allowed"):
        cells(saved("date,item\n1,Rye\n2,Rye\n"))


def test_a_workbook_is_told_by_content_and_its_numbers_are_never_in_doubt(tmp_path):
    rows = [[], ["Takings"], ["Date", "Qty"], [datetime.datetime(2024, 1, 2, 9, 30), 1.234]]
    sheet = open_sheet(workbook(tmp_path / "book.csv", Notes=[["hello"]], Sales=rows), Dialect(), KNOWN)
    columns = sheet.read([0, 1])
    assert (sheet.first_row, columns[0].cell(0)) == (4, "2024-01-02 09:30:00")
    assert read_numbers(sheet, [columns[1]])[0].tolist() == [1.234]


def test_two_tables_in_a_workbook_need_the_flag(tmp_path):
    path = workbook(tmp_path / "book.xlsx", May=[["item"], ["Rye"]], June=[["item"], ["Bun"]])
    with pytest.raises(InputError, match="--sheet"):
        cells(path)
    assert cells(path, sheet="june") == {"item": ["Bun"]}


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ100000"] = "item", "x"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="reaches to cell ZZ100000"):
        cells(tmp_path / "book.xlsx")
