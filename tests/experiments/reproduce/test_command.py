import csv

from tests.commands import run, run_json


def test_json_holds_every_cell_with_its_digits():
    cells = run_json("reproduce", "pricing", "Pricing")["cells"]
    assert len(cells) == 48
    cell = next(cell for cell in cells if cell["digits"] == "0.18990")
    assert (cell["case"], cell["table"], cell["row"]) == ("pricing", "Example 2", "optimum")
    assert (cell["quantity"], cell["printed"], cell["status"]) == ("shortage_time", 0.1899, "matches")
    assert round(cell["computed"], 6) == 0.189902


def test_verbose_has_a_line_a_table():
    lines = [line.split() for line in run("reproduce", "inflation", "--verbose").stdout.splitlines()]
    assert ["Table", "2", "Example", "2:", "steady", "demand", "24", "24"] in lines


def test_out_writes_the_report_and_its_data(tmp_path):
    run("reproduce", "freshness", "--out", tmp_path)
    for name, count in (("cells.csv", 304), ("policies.csv", 38)):
        with (tmp_path / name).open(encoding="utf-8-sig") as file:
            assert len(list(csv.DictReader(file))) == count
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("<figure>") == len(list((tmp_path / "figures").glob("*.png"))) == 3
    assert "3.2577" in page
    assert "Yan" in (tmp_path / "discrepancies.md").read_text("utf-8")


def test_other_parameters_no_longer_match_and_the_output_says_so():
    assert (
        run_json("reproduce", "pricing", "--set", "costs.order=100")["counts"]["matches"] == 2
    )  # First prices.
    assert "costs.order = 100" in run("reproduce", "pricing", "--set", "costs.order=100").stdout


def test_bad_input_is_refused(tmp_path):
    assert "pricing" in run("reproduce", "pricng", exits=2).stderr
    assert "costs.order" in run("reproduce", "pricing", "--set", "costs.order=-1", exits=2).stderr
    (tmp_path / "file").touch()
    assert "it is a file" in run("reproduce", "--out", tmp_path / "file", exits=2).stderr
