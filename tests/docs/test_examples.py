"""The manual's examples print what the pages show, and its links lead somewhere."""

import re
import shutil

import pytest

from tests.docs.pages import BLOCK, LINK, PAGES, ROOT, loose_figures, matches, run_page


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(page):
    text = page.read_text("utf-8")
    run_page(text)
    assert loose_figures(text, page.parent) == []
    for target, anchor in LINK.findall(BLOCK.sub("", text)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)$", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("tutorials/optimal.md", "Order 216.01 units", "Order 216.02 units"),
        ("tutorials/optimal.md", "earns ~35.8 per day", "earns ~36.8 per day"),
        ("how-to/sensitivity.md", "costs.order 0.500", "costs.order 0.501"),
    ],
)
def test_a_changed_digit_fails(name, right, wrong):
    with pytest.raises(AssertionError, match=f"(?s)The page shows.*{re.escape(wrong)}"):
        run_page((ROOT / "docs" / name).read_text("utf-8").replace(right, wrong))


def test_a_changed_digit_in_prose_fails():
    for page in (ROOT / "README.md", ROOT / "docs" / "tutorials" / "optimal.md"):
        text = page.read_text("utf-8").replace("**35.77**", "**35.78**")
        assert loose_figures(text, page.parent) == ["35.78"]


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("earns\n1,235.77   a day", True),
        ("earns 1,235.8 ...", True),
        ("... ~1,235.6 ...", True),
        ("... ~1,235.5 ...", False),
        ("... 1,235.7 ...", False),
        ("... -1,235.77 ...", False),
        ("... 235.77 ...", False),
        ("earns 1,235.77", False),
        ("loses ...", False),
    ],
)
def test_the_rule_of_comparison(shown, expected):
    assert matches(shown, "earns 1,235.77 a day\n") is expected


@pytest.mark.parametrize(
    "block",
    [
        "```sh\nmake test\n```\n",
        "```text\nearns 1\n```\n",
        "```console\nearns 1\n```\n",
        "```python\nprint(1)\n```\n",
        "```sh\nperishlab cases\n```\n\n```output\nearns 1\n```\n",
    ],
)
def test_nothing_goes_unchecked_without_a_mark(block):
    with pytest.raises(AssertionError, match=r"cannot run|It printed"):
        run_page(block)
    run_page(f"<!-- not run: a reason -->\n{block}")
