"""What older releases of our libraries get wrong. `make test-oldest` holds the lower bounds to these."""

import openpyxl
import pytest

from perishlab import InputError, read_sales, sweep
from tests.commands import run
from tests.product.tour import COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_its_help(command):
    assert run(command, "--help").stdout.startswith(f"Usage: perishlab {command} [OPTIONS]")


def test_a_link_in_place_of_a_studys_lock_harms_no_file(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / ".sweep.lock").symlink_to(tmp_path / "thesis.tex")
    with pytest.raises((InputError, OSError), match=r"\.sweep\.lock"):
        sweep("periodic", {"costs.order": [400]}, out=tmp_path / "out")
    assert (tmp_path / "thesis.tex").read_text() == "mine"


def test_a_number_too_large_for_its_date_cell_is_read_as_that_number(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "item", "quantity"])
    book.active.append([20240131, "Bun", 3])
    book.active["A2"].number_format = "yyyy-mm-dd"
    book.save(tmp_path / "sales.xlsx")
    assert read_sales(tmp_path / "sales.xlsx").first_day == "2024-01-31"
