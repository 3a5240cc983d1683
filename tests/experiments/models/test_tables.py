"""`reproduce MODEL --table FILE`, on an EOQ whose best cycle is √(30/D) and costs 200·√(D/120)."""

import openpyxl
import pytest

from experiments import reproduce
from scenario import InputError
from tests.commands import run, run_json
from tests.experiments.models.test_commands import SMALL


def judged(tmp_path, text, model=SMALL, encoding="utf-8"):
    (path := tmp_path / "table.csv").write_text(text, encoding=encoding)
    return reproduce(model, table=path)


def statuses(result):
    return [cell.status for cell in result.cells]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("D,T,objective\n240,0.3536,282.84\n3000,0.1000,1000.00\n", "utf-8"),
        ("Table 3\n\nD;T*;Objective ($)\r\n240;0,3536;282,84\r\n3.000;0,1000;1.000,00\r\n\r\n", "cp1252"),
        (
            'case\tparameters.D\tT^*\tobjective\nA\t240\t.3536\t$282.84\nB\t"3,000"\t0.1000\t"1,000.00"',
            "utf-16",
        ),
        ("parameter,change,T,objective\nD,+100%,0.3536,282.84\n,+2400%,1.000e-1,1000.00\n", "utf-8-sig"),
        ("K,D,T,objective\n50,480/2,0.3536,282.84\n,3000,0.1000,1000.00\n", "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, text, encoding):
    cells = judged(tmp_path, text, encoding=encoding).cells
    assert [(cell.digits, cell.status) for cell in cells] == [
        (digits, "matches") for digits in ("0.3536", "282.84", "0.1000", "1000.00")
    ]


def test_a_workbook_claims_no_digit_that_it_lacks(tmp_path):
    book = openpyxl.Workbook()
    for row in (["D", "T", "Q"], [240, 0.354, 85]):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    assert statuses(reproduce(SMALL, table=tmp_path / "table.xlsx")) == ["matches"] * 2


def test_each_kind_of_fault_has_its_status(tmp_path):
    rows = ["240,0.3537,282.84", "120,0.7123,212.66", "240,0.3536,292.84", "120,1.500,200.00", "-1,0.5,200"]
    result = judged(tmp_path, "\n".join(["D,T,objective", *rows]))
    assert statuses(result) == [
        *("near", "matches", "suboptimal", "suboptimal", "matches", "differs"),
        *("infeasible", "matches", "no_optimum", "no_optimum"),
    ]
    assert [each.status for each in result.policies] == [
        "optimal",
        "suboptimal",
        "optimal",
        "infeasible",
        "no_optimum",
    ]
    assert result.policies[1].earns.simulated == pytest.approx(50 / 0.7123 + 200 * 0.7123)


def test_figures_that_follow_from_the_papers_closed_forms_are_told_apart(tmp_path):
    model = SMALL.replace({"claim.formulas": {"T": "sqrt(K / h / D)", "objective": "K / T + h * D * T"}})
    assert statuses(judged(tmp_path, "D,T,objective\n120,0.3536,282.84", model)) == ["approximation"] * 2


def test_the_papers_objective_is_made_of_its_own_lines(tmp_path):
    model = SMALL.replace({"claim.formulas": {"T": "sqrt(K / h / D)", "holding": "h * D * T^2"}})
    assert statuses(judged(tmp_path, "D,T,objective\n120,0.3536,282.84", model)) == ["approximation"] * 2


def test_a_blank_parameter_means_what_fits(tmp_path):
    ditto = judged(tmp_path, "K,D,T\n200,120,1.000\n,480,0.5000\n")
    as_filed = judged(tmp_path, "K,D,T\n200,120,1.000\n,480,0.2500\n")
    assert statuses(ditto) == statuses(as_filed) == ["matches"] * 2
    assert "the value above it" in ditto.tables[0].findings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("D,T,TC\n1,2,3", 'The total is called "objective"'),
        ("d,T\n1,2", 'did you mean "D"'),
        ("D,K\n1,2", "no column of printed figures"),
        ("D,T\n120,0.5x", 'row 2, column "T"'),
        ("D,T,T*\n120,0.5,0.5", "two columns"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        judged(tmp_path, text)


def test_the_command_prints_cells_and_writes_a_page(tmp_path):
    (table := tmp_path / "table.csv").write_text(
        "θ,T,Q\n0.1,0.2319,234.6\n0.1,0.4000,408.1\n", encoding="utf-8"
    )
    found = run_json("reproduce", "credit", "--table", table, "--out", tmp_path / "out")
    assert [cell["status"] for cell in found["cells"]] == ["matches"] * 2 + ["suboptimal"] * 2
    assert "<math" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "1 of its 2 policies are not optimal" in " ".join(
        run("reproduce", "credit", "--table", table).stdout.split()
    )
