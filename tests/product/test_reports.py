"""Every report, under an awkward name: in the terminal, on disk and in a real browser."""

import base64
import csv
import json
import re
import shutil
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

from tests.commands import run, run_json
from tests.product.tour import arguments

NAME = "=1+1 <script> $x_$ [bold] ../a 딸기, in punnets of half a kilogram"
PHONE_WIDTH = 375
WRITERS = ["validate", "sweep", "stress", "sensitivity", "tune", "fit", "replay", "plan", "reproduce"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PAGE_FACTS = """() => ({
    width: document.documentElement.scrollWidth,
    scripts: document.scripts.length,
    text: document.body.innerText,
    images: [...document.images].map(image => ({
        natural: image.naturalWidth, shown: image.width, source: image.src, alt: image.alt
    })),
})"""


@contextmanager
def opened():
    """An empty page in a browser as wide as a phone."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser.new_page(viewport={"width": PHONE_WIDTH, "height": 700})


def page_facts(path):
    """What a phone makes of a page, and every address that the page asked for."""
    requests, complaints = [], []

    def note(route):
        requests.append(route.request.url)
        route.continue_() if route.request.url == path.as_uri() else route.abort()

    with opened() as page:
        page.route("**/*", note)
        # The page's own policy blocks an outside address before it is asked for, and says so here.
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        return page.evaluate(PAGE_FACTS) | {"requests": requests, "complaints": complaints}


def smallest_text(image):
    """In pixels, as the phone shows it."""
    svg = base64.b64decode(image["source"].split(",")[1]).decode()
    width = float(ElementTree.fromstring(svg).get("viewBox").split()[2])
    return min(map(float, re.findall(r"font(?:-size)?: [^;]*?([\d.]+)px", svg))) * image["shown"] / width


@pytest.mark.parametrize("command", WRITERS)
def test_report(command, tmp_path, monkeypatch):
    out = tmp_path / "deep" / "out"
    monkeypatch.chdir(tmp_path)
    name = None if command == "reproduce" else NAME
    printed = run(*arguments(command, "freshness", tmp_path, name), "--out", out).stdout

    assert {path.name for path in tmp_path.rglob("*") if path.is_file() and out not in path.parents} <= {
        "sales.csv",
        "items.csv",
    }
    saved = json.loads((out / "result.json").read_text(encoding="utf-8"))
    assert saved == run_json(*arguments(command, "freshness", tmp_path, name))
    drawings = sorted((out / "figures").glob("*.svg"))
    assert drawings or command == "plan"
    assert all(drawing.with_suffix(".png").read_bytes().startswith(b"\x89PNG") for drawing in drawings)
    for table in out.glob("*.csv"):
        cells = [cell for row in csv.reader(table.read_text("utf-8-sig").splitlines()) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=@]|[+-][^\d.]", cell)]
    if name:
        # A name in a table's cell is wrapped within its column.
        assert (name[:20] if command == "plan" else name) in " ".join(printed.split())
        # Each line of a wrapped title is a text of its own.
        texts = [
            " ".join(" ".join(ElementTree.parse(path).getroot().itertext()).split()) for path in drawings
        ]
        assert all(name in text for text in texts)

    page = page_facts(out / "report.html")
    assert page["requests"] == [(out / "report.html").as_uri()]
    assert (page["complaints"], page["scripts"]) == ([], 0)
    assert page["width"] <= PHONE_WIDTH
    assert (name or "freshness") in page["text"]
    assert len(page["images"]) == len(drawings)
    for image in page["images"]:
        assert image["natural"] > 0
        assert image["alt"]
        assert smallest_text(image) >= 7, image["alt"]
