"""The manual builds without a warning, typesets its equations, works offline and lists the public names."""

import dataclasses
import inspect
import re

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import PluginError

import perishlab
from docs.hooks import on_page_content
from tests.docs.pages import PAGES, ROOT

# What a browser fetches by itself, as against a link that a reader follows.
FETCHED = re.compile(r"""(?:\bsrc(?:set)?=|<link [^>]*href=|url\(|@import )["']?([^"') >]+)""")


def check_equations(site):
    for page in PAGES[1:]:
        built = (site / page.relative_to(ROOT / "docs").with_suffix(".html")).read_text("utf-8")
        source = page.read_text("utf-8")
        assert built.count('display="block"') == source.count("```math\n"), page
        assert built.count('display="inline"') == len(re.findall(r"(?<!`)\$`[^`]+`\$", source)), page
    assert "<msubsup>" in (site / "background" / "model.html").read_text("utf-8")


def check_offline(site):
    for path in [*site.rglob("*.html"), *site.rglob("*.css")]:
        text = re.sub(r'url\((["\'])data:.*?\1\)', "", path.read_text("utf-8"))
        for address in FETCHED.findall(text):
            assert path.name == "404.html" or (path.parent / address).is_file(), f"{path} loads {address}"
        # The theme's script goes to the network for these, and for nothing else.
        assert not re.search(r'class="mermaid"|data-md-component="source"', text), path


def check_reference(site):
    page = (site / "reference" / "python.html").read_text("utf-8")
    entries = {part.partition('"')[0]: part for part in page.split('<h3 id="')[1:]}
    for name in perishlab.__all__:
        value = getattr(perishlab, name)
        assert f"perishlab.{name}" in entries
        record = inspect.signature(value).return_annotation if inspect.isfunction(value) else value
        if dataclasses.is_dataclass(record):
            (entry,) = (entry for path, entry in entries.items() if path.endswith(f".{record.__name__}"))
            fields = {field.name for field in dataclasses.fields(record) if field.name[0] != "_"}
            assert fields <= set(re.findall(r">(\w+)<", entry)), record


def test_site(tmp_path):
    """One test, so that parallel workers build the site once."""
    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(tmp_path), strict=True))
    check_equations(tmp_path)
    check_offline(tmp_path)
    check_reference(tmp_path)


def test_unknown_tex_stops_the_build():
    with pytest.raises(PluginError, match="thetta"):
        on_page_content(r"<p>$<code>\thetta</code>$</p>")
